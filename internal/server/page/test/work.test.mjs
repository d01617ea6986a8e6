// Uses the page as an operator would.
import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { launch } from "./chromium.mjs";
import {
  across,
  both,
  call,
  chosen,
  demo,
  eventually,
  heavy,
  hostile,
  ink,
  lacks,
  linked,
  middle,
  openTab,
  pixels,
  routeLine,
  serve,
  severe,
  shows,
  traffic,
  type,
  visit,
} from "./rig.mjs";

const gpx = `<gpx version="1.1"><trk><trkseg>
${["45,9.001", "45.0011,9.003", "45.0029,9.005", "45.0011,9.007", "45,9.009"]
  .map((at, i) => `<trkpt lat="${at.replace(",", '" lon="')}"><time>2026-03-01T10:0${i}:00Z</time></trkpt>`)
  .join("\n")}
</trkseg></trk></gpx>`;

const incident = (id, polyline) => ({
  id,
  polyline,
  type: "ROAD_CLOSED",
  direction: "BOTH_DIRECTIONS",
  description: hostile,
});
const cifs = JSON.stringify({
  incidents: [incident("here", "45 9.003 45 9.007"), incident("elsewhere", "10 10 10 10.01")],
});

const choose = (page, name, content) =>
  page.setInputFiles("#file", { name, mimeType: "", buffer: Buffer.from(content) });
const offered = (page) =>
  page.$$eval("#options label:not([hidden]) :is(input, select)", (all) =>
    all.map((f) => (f.name === "avoid" ? f.value : f.name)),
  );

test("the page is a place to work", async (t) => {
  const browser = await launch(t, "--disable-gpu");

  await t.test("routes across the demo, by day and by night", () =>
    visit(browser, demo, {}, async (page) => {
      await shows(page, "#trip-message", "set the start");
      await page.click("#map", { position: { x: 220, y: 580 } });
      await page.click("#map", { position: { x: 520, y: 220 } });
      await shows(page, chosen, /\d+ min.*arrives 0[89]:\d\d.* km via /);
      await shows(page, "#day-message", /Quickest at .* slowest at/);
      await eventually("streets are drawn", () => pixels(page, ".leaflet-tile-pane canvas", [0x91, 0x9c, 0xa9]));
      await eventually("the rush hour shows", async () => (await traffic(page, heavy)) > 500);
      await page.fill("#departure", "72");
      await shows(page, "#shown-time", "Wed 02:");
      await shows(page, chosen, "arrives 02:");
      await eventually("the night is quiet", async () => (await traffic(page, heavy)) < 50);
    }),
  );

  await t.test("plans with stops, vehicles, avoids and presets", async (t) => {
    const files = { "presets.json": JSON.stringify({ lorry: { vehicle: { type: "truck" } } }) };
    const { url } = await serve(t, { files, flags: ["--presets", "presets.json"] });
    await visit(browser, `${url}/${across}`, {}, async (page) => {
      const [direct, round] = [() => shows(page, chosen, hostile), () => shows(page, chosen, "Long Way Round")];
      await direct();
      await page.click("#travel summary");
      await page.selectOption("#preset", "lorry");
      await round();
      await page.selectOption("#preset", "");
      await direct();
      await page.selectOption("#vehicle", "truck");
      await round();
      await type(page, "[name=height_m]", "tall");
      await shows(page, "#options-message", "Height, m: give a number");
      await lacks(page, "#routes label");
      await type(page, "[name=height_m]", "2,8");
      await direct();
      await page.selectOption("#vehicle", "van");
      await page.check("[value=toll]");
      await round();
      await page.click("#directions summary");
      await shows(page, "#steps li", "Long Way Round");
      await page.selectOption("#language", { label: "Deutsch" });
      await linked(page, /steps=1&language=de/);
      await page.reload();
      await shows(page, "#options-summary", "Van · 2,8 m · no tolls");
      await shows(page, "#steps[lang=de] li", / auf Long Way Round/);

      await page.goto(`${url}/${across}`);
      await direct();
      for (const [i, at] of ["45, 9.009", "45, 9.001", "45, 9.006"].entries()) {
        await page.click("#add-stop");
        await type(page, `#via-${i + 1}`, at);
      }
      await shows(page, "#via-1-about", /East Street.* · arrives 09:/);
      await shows(page, "#via-3-about", hostile);
      await page.click("#best-order");
      await shows(page, "#trip-message", /In the new order, the trip is .* quicker/);
      await linked(page, /via=45,9.001;45,9.006;45,9.009&/);
      await page.click("#best-order");
      await shows(page, "#trip-message", "No better order was found.");
      await page.getByLabel("Remove stop 2").click();
      await linked(page, /via=45,9.001;45,9.009&/);
      await type(page, "#via-2", "10, 10");
      await shows(page, "#trip-message", /^Stop 2: /);
    });
  });

  await t.test("finds when to leave in order to arrive in time", async (t) => {
    const { url } = await serve(t);
    await visit(browser, `${url}/${across}`, {}, async (page) => {
      await shows(page, chosen, "arrives 09:0");
      await page.selectOption("#timing", "arrive");
      await shows(page, chosen, "leave by 09:1");
      await page.fill("#depart", "2026-03-12T17:00");
      await shows(page, chosen, "leave by 16:58");
      await shows(page, "#shown-time", "Traffic at Thu 16:58");
      await linked(page, /to=[\d.,]+&arrive=2026-03-12T16:00Z&map/);
      await page.reload();
      await shows(page, chosen, "leave by 16:58");
      assert.equal(await page.inputValue("#depart"), "2026-03-12T17:00");

      const [start, end] = ["2026-03-12T15:00:00Z", "2026-03-12T18:00:00Z"];
      await call(`${url}/v1/traffic`, { closures: [{ id: "fair", segments: both(3, 4), start, end }] });
      await shows(page, chosen, "leave by 15:5");
      await page.fill("#depart", "2026-03-10T09:01");
      await shows(page, "#depart-message.fault", "The time to leave has passed.");
      await page.click("#now");
      await shows(page, chosen, "arrives 09:0");
      assert.equal(await page.inputValue("#timing"), "leave");
      await linked(page, /^(?!.*arrive=)/);

      // A new address counts, also if the page writes its own before it hears of that.
      await page.evaluate(() => {
        const old = location.hash;
        location.hash += "&arrive=2026-03-12T10:00Z";
        history.replaceState(null, "", old);
      });
      await shows(page, chosen, "leave by 10:58");
    });
  });

  await t.test("asks for tokens, lists the traffic, and keeps names as text", async (t) => {
    const { url } = await serve(t, { flags: ["--read-token", "to-read", "--write-token", "to-write"] });
    const post = (path, body) => call(`${url}/v1/${path}`, body, "to-write");
    await visit(browser, `${url}/${across}&${middle}&steps=1`, {}, async (page) => {
      const giveToken = async (asked, token) => {
        await shows(page, "#access[open]", asked);
        await type(page, "#token", token);
      };
      await giveToken("read or write token", "wröng ✓");
      await giveToken("The token is wrong", "to-read");
      await shows(page, chosen, hostile);
      await shows(page, "#credit", "OpenStreetMap");
      await shows(page, "#steps li", hostile);
      await shows(page, "#road-name", hostile);
      await page.click("#jam");
      await shows(page, "#access[open]", "needs the write token");
      await page.keyboard.press("Escape");
      await shows(page, "#road-message.fault", "needs the write token");
      assert.equal(await traffic(page, severe), 0);

      await post("traffic", {
        feed: "city",
        closures: [
          { id: hostile, description: hostile, segments: both(2, 3) },
          { id: "fair", segments: both(3, 4), start: "2026-03-20T08:00:00Z", vehicles: ["truck"] },
        ],
        limits: [{ id: "school", kmh: 20, segments: both(1, 2) }],
      });
      await shows(page, "#road-closures li", hostile);
      await eventually("the closure is drawn", () => traffic(page, ink));
      await page.click("#road-dismiss");
      await openTab(page, "Closures");
      await shows(page, "#list li", /East Street.*Closed to trucks from 20 Mar 2026 09:00 until lifted/);
      await page.fill("#search", "EAST city");
      await shows(page, "#list-message", "1 of 2 closures");
      await page.click("#list .entry");
      await linked(page, /tab=closures&search=EAST\+city&feed=city&id=fair&map=\d+\/[\d.]+\/9\.009/);
      await page.reload();
      await shows(page, "#list [aria-pressed=true]", "fair");
      await page.fill("#search", "onerror");
      await shows(page, "#list li", hostile);
      await page.getByRole("button", { name: /^Lift/ }).click();
      await shows(page, "#confirm[open]", hostile);
      await page.click("#confirm-no");
      assert.equal((await post("closures")).features.length, 3);
      await page.getByRole("button", { name: /^Lift/ }).click();
      await page.click("#confirm-yes");
      await giveToken("needs the write token", "to-write");
      await shows(page, "#list-message", "0 of 1 closure");
      await eventually("the closure is gone", async () => (await traffic(page, ink)) === 0);

      await openTab(page, "Limits");
      await shows(page, "#list li", /West Street.*At most 20 km\/h until lifted/);
      await openTab(page, "Feeds");
      await page.locator("#list .entry", { hasText: /city1 closure, 1 limit/ }).click();
      await shows(page, "#list .remark", "The map marks");
      await page.getByRole("button", { name: "Retract" }).click();
      await page.click("#confirm-yes");
      await shows(page, "#list li", "Holds nothing");
      assert.equal((await post("closures")).features.length, 0);

      const fleet = () => page.$eval("#fleet", (canvas) => canvas.toDataURL());
      await post("positions", { vehicles: [{ id: hostile.slice(0, 60), lat: 45, lon: 9.004 }] });
      await eventually("the vehicle shows", () => pixels(page, "#fleet", ink));
      const parked = await fleet();
      await post("positions", { vehicles: [{ id: hostile.slice(0, 60), lat: 45, lon: 9.006 }] });
      await eventually("it moves", async () => (await fleet()) !== parked && (await pixels(page, "#fleet", ink)));

      await openTab(page, "Trip");
      await page.click("#compare");
      await shows(page, "#spaces-message", /takes \d+ min( \d+ s)? by every method/);
      assert.equal(await page.locator("#spaces figure", { hasText: /\d settled/ }).count(), 6);

      assert.equal(await page.title(), "village.osm · Tideway");
      assert.equal(await page.locator("img").count(), 1);
      assert.doesNotMatch(page.url(), /to-(read|write)/);
      const other = await browser.newPage();
      await other.goto(url);
      await assert.rejects(
        other.evaluate((text) => (document.body.innerHTML = text), hostile),
        /TrustedHTML/,
      );
      await other.close();
    });
  });

  await t.test("matches a GPS file, and previews a feed's", async (t) => {
    const { url } = await serve(t);
    await visit(browser, url, {}, async (page) => {
      await shows(page, "#trip-message", "set the start");
      const dataTransfer = await page.evaluateHandle((text) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], "drive.gpx"));
        return transfer;
      }, gpx);
      await page.dispatchEvent("#map", "drop", { dataTransfer });
      await shows(page, "#trace-message", /^5 of 5 pings are matched, to 9\d\d m/);
      await shows(page, "#drives li", /4 min.*% sure/);
      assert.match(await page.getAttribute("path.matched", "d"), /L/);

      const rows = ["near,45,9.003", "near,45,9.007", "far,45.05,9.003", "far,45.05,9.007"];
      await choose(page, `${hostile}.csv.gz`, gzipSync(["vehicle,lat,lon", ...rows].join("\r\n")));
      await shows(page, "#file-name", hostile);
      await shows(page, "#trace-message", "2 of 2 pings");
      await page.selectOption("#trace", { index: 1 });
      await shows(page, "#trace-message", "follows no road");

      await choose(page, "works.json", cifs);
      await shows(page, "#preview-summary", "Publishing it would give 1 closure. Left out: 1 skipped.");
      await shows(page, "#events li", hostile);
      assert.match(await page.getAttribute("path.would-close", "d"), /L/);
      assert.equal(await page.locator("path.matched").count(), 0);
      assert.equal((await call(`${url}/v1/closures`)).features.length, 0);

      await choose(page, "letter.txt", "Dear Sir,\nthe road is closed.\n");
      await shows(page, "#file-message.fault");
      assert.equal(await page.locator("path.would-close").count(), 0);
      await choose(page, "huge.csv", Buffer.alloc(9 << 20));
      await shows(page, "#file-message.fault", "8 MiB");
    });
  });

  await t.test("offers only what applies to the way of travel", async (t) => {
    const expected = {
      moped: ["max_kmh", "toll", "tunnel", "ferry"],
      bicycle: ["max_kmh", "width_m", "tunnel", "ferry"],
      foot: ["tunnel", "ferry"],
    };
    for (const [by, fields] of Object.entries(expected)) {
      const { url } = await serve(t, { by });
      // The link is from a router for cars.
      await visit(browser, `${url}/${across}&${middle}&vehicle=truck&height_m=4&avoid=motorway`, {}, async (page) => {
        await shows(page, chosen, hostile);
        await shows(page, "#options-summary", new RegExp(`^(On )?${by}$`, "i"));
        await shows(page, "#close");
        assert.deepEqual(await offered(page), fields);
        assert.equal(await page.isVisible("#jam"), by === "moped");
      });
    }
  });

  await t.test("works on a phone, upright and on its side", async (t) => {
    const { url } = await serve(t);
    const phone = { viewport: { width: 340, height: 640 }, isMobile: true, hasTouch: true };
    await visit(browser, `${url}/${across}`, phone, async (page) => {
      await shows(page, chosen, hostile);
      for (const viewport of [phone.viewport, { width: 640, height: 340 }]) {
        await page.setViewportSize(viewport);
        await page.tap("#home");
        const box = (selector) => page.locator(selector).boundingBox();
        await page.tap("#map");
        await shows(page, "#road-facts", "now");
        await page.locator("#eta", { hasText: "arrives" }).tap({ trial: true }); // nothing covers it
        assert.equal(await page.isVisible("#keys"), false);
        for (const part of [await box("#map"), await box("#road")]) assert.ok(Math.min(part.width, part.height) > 280);
        await page.tap("#road-dismiss");
        const overflows = (e) => e.scrollWidth > e.clientWidth;
        for (const part of ["html", "nav", "#panel"]) assert.equal(await page.$eval(part, overflows), false, part);
      }
    });
  });

  await t.test("works by keyboard", async (t) => {
    const { url } = await serve(t);
    await visit(browser, `${url}/#map=16/45/9.005`, {}, async (page) => {
      const { keyboard } = page;
      const focused = (selector) => page.evaluate((s) => document.activeElement.matches(s), selector);
      const press = async (selector, key, step = "Tab") => {
        for (let presses = 0; !(await focused(selector)); presses++) {
          assert.ok(presses < 60, `${step} does not reach ${selector}`);
          await keyboard.press(step);
        }
        await (key.includes(" ") ? keyboard.type(`${key}\n`) : keyboard.press(key));
      };
      await shows(page, "#trip-message", "set the start");
      await press("#from", "45, 9.001");
      await press("#to", "45 9.009");
      await shows(page, chosen, hostile);
      const before = await routeLine(page);
      await press("#map", "Enter");
      await shows(page, "#keys");
      await shows(page, "#road-name", hostile);
      await press("#close", "Enter");
      await shows(page, "#trip-message", "The route moved");
      assert.ok(await focused("#close"));
      await keyboard.press("Escape");
      await lacks(page, "#road");
      assert.ok(await focused("#map"));

      await press("#tabs input", "ArrowRight", "Shift+Tab");
      await shows(page, "#list li", "Closed until");
      await press("#list .entry + button", "Enter");
      assert.ok(await focused("#confirm-no"));
      await press("#confirm-yes", "Enter");
      await shows(page, "#list-message", "No closure");
      await eventually("the route is back", async () => (await routeLine(page)) === before);
    });
  });

  await t.test("leaves by the clock at the start, on a map with two zones", async (t) => {
    // From Elvas in Portugal to Badajoz in Spain.
    const nodes = [-7.17, -7.16, -7.15, -6.98, -6.97, -6.96].map(
      (lon, i) => `<node id="${i + 1}" lat="38.88" lon="${lon}"/>`,
    );
    const ways = [1, 2, 3, 4, 5].map(
      (n) =>
        `<way id="${n}"><nd ref="${n}"/><nd ref="${n + 1}"/><tag k="highway" v="primary"/><tag k="name" v="N${n}"/></way>`,
    );
    const { url } = await serve(t, { map: `<osm version="0.6">${[...nodes, ...ways].join("")}</osm>` });
    await visit(browser, `${url}/#from=38.88,-7.165&to=38.88,-6.965&depart=2026-03-10T12:00Z`, {}, async (page) => {
      await shows(page, "#shown-time", "12:00");
      await shows(page, chosen, "arrives 13:");
      await page.click("#swap");
      await shows(page, "#shown-time", "13:00");
      await shows(page, chosen, "arrives 12:");
      await page.fill("#depart", "2026-07-01T15:00");
      await linked(page, /depart=2026-07-01T13:00Z/);
    });
  });

  await t.test("explains a graph without coordinates", async (t) => {
    const { url } = await serve(t, { name: "bare.gr", map: "p sp 2 2\na 1 2 1000\na 2 1 1000\n" });
    await visit(browser, url, {}, (page) => shows(page, "#notice", "This graph has no coordinates"));
  });
});
