// What the browser tests share. .ci/page runs them, with the demo city at TIDEWAY_TEST_URL.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";

export const demo = process.env.TIDEWAY_TEST_URL;
export const demoTrip = `${demo}/#from=0.54999,0.54829&to=0.65985,0.70278`;
const binary = process.env.TIDEWAY_TEST_BINARY;
const patience = 60_000;

export const hostile = `<img src=//example.invalid/x onerror="document.title='hacked'"></script>&amp;`;
export const [severe, heavy, ink] = [
  [0x9c, 0x0f, 0x2e],
  [0xe8, 0x70, 0x1a],
  [0x17, 0x20, 0x2e],
];

// A street leads east from 1 to 4. Its middle is low and has a toll, and a longer street goes round that.
// Node ids pass 2^53.
const id = (n) => String(9007199254740992n + 2n * BigInt(n) + 1n);
const escaped = hostile.replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`);
const way = (n, name, nodes, tags = "") =>
  `<way id="${n}">${nodes.map((node) => `<nd ref="${id(node)}"/>`).join("")}` +
  `<tag k="highway" v="residential"/><tag k="name" v="${name}"/>${tags}</way>`;
const village = `<osm version="0.6">
${["45,9", "45,9.002", "45,9.008", "45,9.01", "45.003,9.005"]
  .map((at, i) => `<node id="${id(i + 1)}" lat="${at.split(",")[0]}" lon="${at.split(",")[1]}"/>`)
  .join("\n")}
${way(1, "West Street", [1, 2])}
${way(2, escaped, [2, 3], `<tag k="maxheight" v="3"/><tag k="toll" v="yes"/>`)}
${way(3, "East Street", [3, 4])}
${way(4, "Long Way Round", [2, 5, 3])}
</osm>`;
export const across = "#from=45,9.0005&to=45,9.0095";
export const middle = "road=45,9.005";
export const both = (a, b) => [
  { from: id(a), to: id(b) },
  { from: id(b), to: id(a) },
];

// serve runs a router of the test's own, on the village unless it is given a map. Its clock starts at 09:00 in Rome.
export async function serve(t, { name = "village.osm", map = village, by, files = {}, flags = [] } = {}) {
  const cwd = await mkdtemp(join(tmpdir(), "tideway-page-"));
  for (const [file, text] of Object.entries({ [name]: map, ...files })) await writeFile(join(cwd, file), text);
  if (by) await promisify(execFile)(binary, ["import", name, "--by", by, "-o", "map.graph"], { cwd });
  let child, ended;
  const router = {
    url: "http://127.0.0.1:0",
    async start(now = "2026-03-10T08:00:00Z") {
      const ports = ["--http", new URL(router.url).host, "--nats-listen", "127.0.0.1:0"];
      child = spawn(binary, ["serve", by ? "map.graph" : name, "--data", "data", "--now", now, ...ports, ...flags], {
        cwd,
      });
      ended = once(child, "exit");
      let log = "";
      for await (const line of createInterface({ input: child.stderr })) {
        log += line;
        if (!line.includes('"message":"ready"')) continue;
        router.url = JSON.parse(line).http;
        return router;
      }
      assert.fail(`the router did not start: ${log}`);
    },
    pause: () => child.kill("SIGSTOP"),
    resume: () => child.kill("SIGCONT"),
    async stop() {
      router.resume();
      child.kill();
      await ended;
    },
  };
  t.after(async () => {
    await router.stop();
    await rm(cwd, { recursive: true });
  });
  return router.start();
}

// call is another client of a router.
export async function call(url, body, token) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const response = await fetch(url, { method: body ? "POST" : "GET", body: JSON.stringify(body), headers });
  const reply = await response.json();
  assert.ok(response.ok && !reply.rejected, JSON.stringify(reply));
  return reply;
}

// visit runs steps on a page, which must throw nothing, break no policy and call only its router.
export async function visit(browser, url, options, steps) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 800 }, reducedMotion: "reduce", ...options });
  const faults = [];
  page.setDefaultTimeout(patience);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => new URL(request.url()).origin === new URL(url).origin || faults.push(request.url()));
  try {
    await page.goto(url);
    await steps(page);
  } finally {
    await page.close();
    assert.deepEqual(faults, []);
  }
}

export const shows = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
export const lacks = (page, selector, hasText) =>
  page.locator(selector, { hasText }).first().waitFor({ state: "hidden" });
export const chosen = "#routes:not([aria-busy=true]) label:has(:checked)";
export const routeLine = (page) => page.evaluate(() => document.querySelector("path.route")?.getAttribute("d"));
export const openTab = (page, name) => page.locator("#tabs label", { hasText: name }).click();
export const linked = (page, part) => page.waitForURL((url) => part.test(url.hash));

export async function type(page, selector, text) {
  await page.fill(selector, text);
  await page.press(selector, "Enter");
}

// pointOn gives the pixel on one kind of the map's lines that is furthest from all lines of some others.
export const pointOn = (page, selector, others) =>
  page.evaluate(
    ([selector, others]) => {
      const along = (path, n) =>
        Array.from({ length: n - 1 }, (_, i) =>
          path.getPointAtLength(((i + 1) / n) * path.getTotalLength()).matrixTransform(path.getScreenCTM()),
        );
      const avoided = [...document.querySelectorAll(others)].flatMap((path) => along(path, 200));
      const gap = (p) => Math.min(...avoided.map((q) => Math.hypot(p.x - q.x, p.y - q.y)));
      const free = along(document.querySelector(selector), 40).filter(
        (p) => document.elementFromPoint(p.x, p.y).id === "map",
      );
      const { x, y } = free.sort((p, q) => gap(q) - gap(p))[0];
      return [x, y];
    },
    [selector, others],
  );

// pixels counts those of a colour on some canvases.
export const pixels = (page, selector, colour) =>
  page.$$eval(
    selector,
    (canvases, [r, g, b]) => {
      let count = 0;
      for (const canvas of canvases.filter((canvas) => canvas.width > 0)) {
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        for (let i = 0; i < data.length; i += 4) count += data[i] === r && data[i + 1] === g && data[i + 2] === b;
      }
      return count;
    },
    colour,
  );
export const traffic = (page, colour) => pixels(page, ".leaflet-traffic-pane canvas", colour);

export async function eventually(what, holds) {
  for (const deadline = Date.now() + patience; !(await holds()); await new Promise((go) => setTimeout(go, 100))) {
    assert.ok(Date.now() < deadline, `gave up waiting until ${what}`);
  }
}
