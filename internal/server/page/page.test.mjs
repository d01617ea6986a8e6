// Uses the page as a person would. .ci/page runs it, with the demo city at TIDEWAY_TEST_URL.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { launch } from "./chromium.mjs";

const demo = process.env.TIDEWAY_TEST_URL;
const hostile = `<img src=//example.invalid/x onerror="document.title='hacked'"></script>&amp;`;
const severe = [0x9c, 0x0f, 0x2e];
const ink = [0x17, 0x20, 0x2e];

// A street leads east from 1 to 4, and a longer one goes round its middle. Node ids pass 2^53.
const id = (n) => String(9007199254740992n + 2n * BigInt(n) + 1n);
const escaped = hostile.replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`);
const way = (n, name, ...nodes) =>
  `<way id="${n}">${nodes.map((node) => `<nd ref="${id(node)}"/>`).join("")}` +
  `<tag k="highway" v="residential"/><tag k="name" v="${name}"/></way>`;
const village = `<osm version="0.6">
${["45,9", "45,9.002", "45,9.008", "45,9.01", "45.003,9.005"]
  .map((at, i) => `<node id="${id(i + 1)}" lat="${at.split(",")[0]}" lon="${at.split(",")[1]}"/>`)
  .join("\n")}
${way(1, escaped, 1, 2, 3, 4)}
${way(2, "Long Way Round", 2, 5, 3)}
</osm>`;

// serve runs a router on a map of the test's own, and gives its address.
async function serve(t, name, map, ...flags) {
  const folder = await mkdtemp(join(tmpdir(), "tideway-page-"));
  await writeFile(join(folder, name), map);
  const ports = ["--http", "127.0.0.1:0", "--nats-listen", "127.0.0.1:0"];
  const router = spawn(process.env.TIDEWAY_TEST_BINARY, ["serve", name, ...ports, ...flags], { cwd: folder });
  const ended = once(router, "exit");
  t.after(async () => {
    router.kill();
    await ended;
    await rm(folder, { recursive: true });
  });
  let log = "";
  for await (const line of createInterface({ input: router.stderr })) {
    if (line.includes('"message":"ready"')) return JSON.parse(line).http;
    log += line;
  }
  assert.fail(`the router did not start: ${log}`);
}

async function post(url, body, token) {
  const response = await fetch(url, {
    method: "POST",
    body: JSON.stringify(body),
    headers: { Authorization: `Bearer ${token}` },
  });
  const reply = await response.json();
  assert.ok(response.ok && !reply.rejected, JSON.stringify(reply));
}

// visit runs steps on a page, which must throw nothing, break no policy and call only its router.
async function visit(browser, url, options, steps) {
  const page = await browser.newPage({ viewport: { width: 1100, height: 800 }, reducedMotion: "reduce", ...options });
  const faults = [];
  page.setDefaultTimeout(60_000);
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

const shows = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
const routeLine = (page) => page.evaluate(() => document.querySelector("path.route").getAttribute("d"));

async function clickRoute(page, share) {
  const [x, y] = await page.evaluate((share) => {
    const path = document.querySelector("path.route");
    const { x, y } = path.getPointAtLength(share * path.getTotalLength()).matrixTransform(path.getScreenCTM());
    return [x, y];
  }, share);
  await page.mouse.click(x, y);
}

// pixels counts those of a colour on some canvases.
const pixels = (page, selector, colour) =>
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
const traffic = (page, colour) => pixels(page, ".leaflet-traffic-pane canvas", colour);

async function eventually(what, holds) {
  for (const deadline = Date.now() + 60_000; !(await holds()); await new Promise((go) => setTimeout(go, 100))) {
    assert.ok(Date.now() < deadline, `gave up waiting until ${what}`);
  }
}

test("the map page", async (t) => {
  const browser = await launch(t, "--disable-gpu");

  await t.test("routes across the demo, and round a jam", () =>
    visit(browser, demo, {}, async (page) => {
      await shows(page, "#trip-message", "set the start");
      await page.click("#map", { position: { x: 220, y: 580 } });
      await page.click("#map", { position: { x: 520, y: 220 } });
      await shows(page, "#routes label", /\d+ min.*arrives 0[89]:\d\d.* km via /);
      await shows(page, "#day-message", /Quickest at .* slowest at/);
      await eventually("streets are drawn", () => pixels(page, ".leaflet-tile-pane canvas", [0x91, 0x9c, 0xa9]));
      const before = await routeLine(page);

      await clickRoute(page, 0.5);
      await page.click("#jam");
      await shows(page, "#trip-message", /The route moved, and is .* slower/);
      assert.notEqual(await routeLine(page), before);
      assert.equal(await page.getAttribute("path.former-route", "d"), before);
      await page.click("#unjam");
      await shows(page, "#trip-message", /The route moved, and is .* quicker/);
      assert.equal(await routeLine(page), before);

      await page.check("#reach");
      await eventually("three areas show", async () => (await page.locator("path.reach").count()) === 3);
      const heavy = [0xe8, 0x70, 0x1a];
      await eventually("the rush hour shows", async () => (await traffic(page, heavy)) > 500);
      await page.fill("#departure", "72");
      await shows(page, "#departure-text", "Wed 02:");
      await shows(page, "#routes label", "arrives 02:");
      await eventually("the night is quiet", async () => (await traffic(page, heavy)) < 50);
    }),
  );

  await t.test("asks for tokens, keeps names as text, and follows others' traffic", async (t) => {
    const url = await serve(t, "village.osm", village, "--read-token", "to-read", "--write-token", "to-write");
    await visit(browser, `${url}/#from=45,9.0005&to=45,9.0095`, {}, async (page) => {
      const giveToken = async (asked, token) => {
        await shows(page, "#access[open]", asked);
        await page.fill("#token", token);
        await page.press("#token", "Enter");
      };
      await giveToken("read or write token", "wröng ✓");
      await giveToken("The token is wrong", "to-read");
      await shows(page, "#routes label", hostile);
      await shows(page, "#credit", "OpenStreetMap");
      await page.click("summary");
      await shows(page, "#steps li", hostile);
      await clickRoute(page, 0.5);
      await shows(page, "#road-name", hostile);

      await page.click("#jam");
      await shows(page, "#access[open]", "needs the write token");
      await page.keyboard.press("Escape");
      await shows(page, "#road-message.fault", "needs the write token");
      assert.equal(await traffic(page, severe), 0);
      await page.click("#jam");
      await giveToken("needs the write token", "to-write");
      await shows(page, "#routes label:has(:checked)", "via \u2068Long Way Round");
      await eventually("the jam is drawn", () => traffic(page, severe));

      await post(
        `${url}/v1/traffic`,
        { feed: "city", closures: [{ id: hostile, description: hostile, segments: [{ from: id(2), to: id(3) }] }] },
        "to-write",
      );
      await shows(page, "#road-closures li", hostile);
      await eventually("the closure is drawn", () => traffic(page, ink));
      await page.click("#road-closures button");
      await eventually("the closure is gone", async () => (await traffic(page, ink)) === 0);

      const fleet = () => page.$eval("#fleet", (canvas) => canvas.toDataURL());
      await post(`${url}/v1/positions`, { vehicles: [{ id: hostile.slice(0, 60), lat: 45, lon: 9.004 }] }, "to-write");
      await eventually("the vehicle shows", () => pixels(page, "#fleet", ink));
      const parked = await fleet();
      await post(`${url}/v1/positions`, { vehicles: [{ id: hostile.slice(0, 60), lat: 45, lon: 9.006 }] }, "to-write");
      await eventually("it moves", async () => (await fleet()) !== parked && (await pixels(page, "#fleet", ink)));

      await page.click("#compare");
      await shows(page, "#spaces-message", /takes \d+ min( \d+ s)? by every method/);
      assert.equal(await page.locator("#spaces figure", { hasText: /\d settled/ }).count(), 6);

      assert.equal(await page.title(), "village.osm · Tideway");
      assert.equal(await page.locator("img").count(), 1);
      await page.reload();
      await shows(page, "#routes label", "Long Way Round");
      const other = await page.context().browser().newPage();
      await other.goto(url);
      await assert.rejects(
        other.evaluate((text) => (document.body.innerHTML = text), hostile),
        /TrustedHTML/,
      );
      await other.close();
    });
  });

  await t.test("works by keyboard, at a phone's width", async (t) => {
    const url = await serve(t, "village.osm", village);
    await visit(browser, url, { viewport: { width: 340, height: 640 } }, async (page) => {
      const focused = (selector) => page.evaluate((s) => document.activeElement.matches(s), selector);
      const tabTo = async (selector) => {
        for (let presses = 0; !(await focused(selector)); presses++) {
          assert.ok(presses < 40, `Tab does not reach ${selector}`);
          await page.keyboard.press("Tab");
        }
      };
      const type = async (field, text) => {
        await tabTo(field);
        await page.keyboard.type(`${text}\n`);
      };
      await shows(page, "#trip-message", "set the start");
      await type("#from", "north pole");
      assert.match(await page.$eval("#from", (field) => field.validationMessage), /latitude and a longitude/);
      await page.keyboard.press("Control+A");
      await type("#from", "45, 9.001");
      await type("#to", "45 9.009");
      await shows(page, "#routes label", hostile);
      await tabTo("#map");
      await page.locator("#crosshair").waitFor();
      await page.keyboard.press("Enter");
      await shows(page, "#road-name", hostile);
      await tabTo("#close");
      await page.keyboard.press("Enter");
      await shows(page, "#trip-message", "The route moved");
      assert.ok(await focused("#close"));
      await tabTo("#departure");
      await page.keyboard.press("End");
      await shows(page, "#routes label:has(:checked)", hostile);
      const overflows = (e) => e.scrollWidth > e.clientWidth;
      assert.deepEqual([await page.$eval("html", overflows), await page.$eval("#panel", overflows)], [false, false]);
    });
  });

  await t.test("explains a graph without coordinates", async (t) => {
    const url = await serve(t, "bare.gr", "p sp 2 2\na 1 2 1000\na 2 1 1000\n");
    await visit(browser, url, {}, (page) => shows(page, "#notice", "This graph has no coordinates"));
  });
});
