// The page shows what the router has now, whoever changed it and whatever came between.
import assert from "node:assert/strict";
import { test } from "node:test";
import { launch } from "./chromium.mjs";
import {
  across,
  both,
  call,
  chosen,
  demo,
  demoTrip,
  eventually,
  hostile,
  ink,
  lacks,
  linked,
  middle,
  pointOn,
  routeLine,
  serve,
  shows,
  traffic,
  type,
  visit,
} from "./rig.mjs";

const dimmed = (page, selector) =>
  page.waitForFunction((s) => Number(getComputedStyle(document.querySelector(s)).opacity) < 0.5, selector);

// marks lists the pixels of the screen on which a closed road is drawn.
const marks = (page) =>
  page.$$eval(
    ".leaflet-traffic-pane canvas",
    (canvases, ink) =>
      canvases.flatMap((canvas) => {
        const [{ left, top }, side] = [canvas.getBoundingClientRect(), canvas.width];
        const { data } = canvas.getContext("2d").getImageData(0, 0, side, side);
        const found = [];
        for (let i = 0; i < side * side; i++) {
          if (ink.every((value, k) => data[4 * i + k] === value))
            found.push([left + (i % side), top + Math.floor(i / side)]);
        }
        return found;
      }),
    ink,
  );

test("the page tells the truth", async (t) => {
  const browser = await launch(t, "--disable-gpu");

  await t.test("after another client lifts a closure, or replaces a jam", async (t) => {
    const { url } = await serve(t);
    await visit(browser, `${url}/${across}&${middle}`, {}, async (page) => {
      await shows(page, chosen, hostile);
      await page.click("#close");
      await shows(page, "#road-closures", /Closed until 09:3\d/);
      await shows(page, "#trip-message", /The route moved .*Long Way Round.* slower/);
      const { features } = await call(`${url}/v1/closures`);
      await call(`${url}/v1/traffic`, { closures: [{ id: features[0].properties.id, lifted: true }] });
      await shows(page, chosen, hostile);
      await lacks(page, "body", /Closed until|The route (moved|stays)/);
      assert.equal(await page.locator("path.former-route").count(), 0);

      await page.click("#jam");
      await shows(page, "#road-speeds", /^1 km\/h from the feed .*default.*(just now|s ago) · until 09:3\d/);
      await shows(page, "#trip-message", "The route moved");
      const speeds = both(2, 3).map((segment) => ({ ...segment, kmh: 40 }));
      await call(`${url}/v1/traffic`, { feed: "radar", priority: 5, observed_at: "2026-03-10T07:53:00Z", speeds });
      await shows(page, "#road-speeds li:first-child", /^40 km\/h from the feed .*radar.*\d+ min ago/);
      await shows(page, "#road-speeds li.outranked", "default");
      await lacks(page, "body", "The route moved");
      await page.click("#unjam");
      await shows(page, "#road-speeds", "No live speed");
    });
  });

  await t.test("through a restart, after which a lift works or says why not", async (t) => {
    const router = await serve(t);
    const { url } = router;
    // As if it had been closed three minutes after the start.
    const ahead = (id) => ({
      observed_at: "2026-03-10T08:03:00Z",
      closures: [{ id, start: "2026-03-10T06:00:00Z", segments: both(2, 3) }],
    });
    await call(`${url}/v1/traffic`, ahead("first"));
    await call(`${url}/v1/traffic`, ahead("second"));
    await visit(browser, `${url}/${across}&${middle}`, {}, async (page) => {
      const lift = async (id) => {
        await page.locator("#road-closures li", { hasText: id }).getByRole("button").click();
        await page.click("#confirm-yes");
      };
      await shows(page, "#road-closures", "second");
      await router.stop();
      await shows(page, "#pulse.fault", "Not connected");
      await dimmed(page, "#road-body");
      await page.click("#jam");
      await shows(page, "#road-message", "The router does not answer.");
      await type(page, "#to", "45, 9.009");
      await shows(page, "#trip-message", "The router does not answer.");
      await page.click("#compare");
      await shows(page, "#spaces-message", "The router does not answer.");
      await page.keyboard.press("Escape");

      await router.start();
      await shows(page, chosen, "Long Way Round");
      await shows(page, "#day-message", /at any hour|Quickest/);
      await eventually("all faults clear", async () => (await page.locator(".fault:visible").count()) === 0);
      await lift("first");
      await lacks(page, "#road-closures li", "first");
      const left = async () => (await call(`${url}/v1/closures`)).features.map(({ properties }) => properties.id);
      assert.deepEqual(await left(), ["second"]);

      await router.stop();
      await router.start("2026-03-10T07:00:00Z");
      await shows(page, "#pulse", "08:0");
      await lift("second");
      await shows(page, "#confirm-fault", /an entry from 09:03, ahead of its clock. Try again at 08:59/);
      assert.deepEqual(await left(), ["second"]);
    });
  });

  await t.test("when the destination is closed, and when an answer is awaited", async (t) => {
    const router = await serve(t);
    const { url } = router;
    await visit(browser, `${url}/${across}`, {}, async (page) => {
      await shows(page, "#day-message", /min.* at any hour/);
      const close = (end) => call(`${url}/v1/traffic`, { closures: [{ id: "fair", segments: both(3, 4), end }] });
      await close("2026-03-10T11:00:00Z");
      await shows(page, chosen, /^([23]) h.*arrives 1[12]:\d\d.*waits .* for .fair/);
      const agree = () =>
        page.evaluate(() =>
          document
            .querySelector("#day-message")
            .textContent.includes(`(${document.querySelector("#routes strong").textContent})`),
        );
      assert.ok(await agree(), "the chart has another time than the route");
      await shows(page, "#day-message:not([aria-busy=true])", /Quickest at 1[2-9]:/);
      await shows(page, "#warnings", /^The destination is reached after a wait of [23] h/);
      await shows(page, ".wait-label", /waits [23] h/);
      await close();
      await shows(page, "#warnings", "The destination lies inside a closure");

      await page.fill("#from", "north pole");
      await dimmed(page, "#routes");
      await page.press("#from", "Enter");
      await shows(page, "#from-about.fault", "Give a latitude and a longitude");
      await lacks(page, "#routes label");
      assert.equal(await page.inputValue("#from"), "north pole");
      await type(page, "#from", "45, 9.0005");
      await shows(page, chosen, "arrives 09:");

      router.pause();
      await page.fill("#depart", "2026-03-10T15:00");
      await dimmed(page, "#routes");
      await shows(page, "#pulse.fault", "Waiting for the router");
      router.resume();
      await shows(page, chosen, "arrives 15:0");
    });
  });

  await t.test("for a place off the map, and for a reply that breaks off", async (t) => {
    const { url } = await serve(t);
    await visit(browser, `${url}/${across}&map=16/10/10`, {}, async (page) => {
      const onMap = /map=\d+\/(45\.00|44\.99)\d+\/9\.00/;
      await linked(page, onMap);
      await page.route("**/page/compare*", (route) => route.fulfill({ body: "" }));
      await page.click("#compare");
      await shows(page, "#spaces-message", "The router does not answer.");
      await page.keyboard.press("Escape");

      await type(page, "#to", "10, 10");
      await shows(page, "#trip-message.fault", /^The destination: .*no road/);
      await linked(page, /to=10,10/);
      assert.match(page.url(), onMap);
      await page.focus("#map");
      await eventually("the view leaves the map", async () => {
        await page.keyboard.press("Shift+ArrowUp");
        return !onMap.test(page.url());
      });
      await page.click("#reset");
      await linked(page, onMap);
    });
  });

  await t.test("about the chosen route, which the link keeps", () =>
    visit(browser, demoTrip, {}, async (page) => {
      await shows(page, chosen, "of delay");
      await page.locator("path.jam").first().waitFor({ state: "attached" });
      await page.locator(`${chosen} .strip rect`).first().waitFor({ state: "attached" });

      await page.fill("#depart", "2026-03-19T17:30");
      await shows(page, chosen, /arrives 1[78]:/);
      await shows(page, "#shown-time", "Traffic at 19 Mar 2026 17:30");
      const best = await routeLine(page);
      await page.mouse.click(...(await pointOn(page, "path.other-route", "path.route")));
      await page.locator("#routes label:nth-child(2) :checked").waitFor({ state: "attached" });
      const second = await routeLine(page);
      assert.notEqual(second, best);
      await linked(page, /depart=2026-03-19T17:30Z&way=/);
      await page.reload();
      await shows(page, `${chosen}:nth-child(2)`, /arrives 1[78]:/);
      assert.equal(await routeLine(page), second);
      assert.equal(await page.inputValue("#depart"), "2026-03-19T17:30");

      await page.click("#now");
      await shows(page, chosen, "arrives 08:");
      await page.click("#routes label:nth-child(3)");
      const third = await routeLine(page);
      await page.mouse.click(...(await pointOn(page, "path.route", "path.other-route")));
      await page.click("#close");
      await shows(page, "#trip-message", "The route moved");
      assert.equal(await page.getAttribute("path.former-route", "d"), third);
      await page.click("#road-closures button");
      await page.click("#confirm-yes");
      await lacks(page, "#road-closures li");
    }),
  );

  await t.test("in its marks, labels and figures", () =>
    visit(browser, demo, {}, async (page) => {
      await eventually("the closure is drawn", () => traffic(page, ink));
      const left = () => page.$eval(".leaflet-map-pane", (pane) => pane.getBoundingClientRect().left);
      const [all, start] = [await marks(page), await left()];
      for (let i = 0; i < 9; i++) {
        const [x, y] = all[Math.floor((i * (all.length - 1)) / 8)];
        await page.mouse.click(x + (await left()) - start, y); // the map moves out from under the card
        await shows(page, "#road-facts", "now");
        assert.match(await page.textContent("#road-facts"), /closed now/);
        await page.focus("#from");
        await page.keyboard.press("Escape");
        await lacks(page, "#road");
      }

      await type(page, "#from", "0.6, 0.62");
      await page.selectOption("#reach", "6");
      await eventually("three areas show", async () => (await page.locator("path.reach").count()) === 3);
      const boxes = await page.$$eval(".reach-label", (labels) =>
        labels.map((l) => l.getBoundingClientRect().toJSON()),
      );
      assert.ok(boxes.length > 0);
      const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
      assert.ok(boxes.every((a) => boxes.every((b) => a === b || !overlap(a, b))));

      const figures = await page.evaluate(async () => {
        const { arrival, duration, clockIn } = await import("./page/format.js");
        const start = "2026-03-10T12:00:00+01:00";
        const trip = (end) => `${duration((Date.parse(end) - Date.parse(start)) / 1000)} ${arrival(start, end)}`;
        const summer = new Date(clockIn("Europe/Rome").instant("2026-03-29T03:30")).toISOString();
        return [trip("2026-03-10T12:32:10+01:00"), trip("2026-03-10T12:32:50+01:00"), summer];
      });
      assert.deepEqual(figures, ["32 min 12:32", "33 min 12:33", "2026-03-29T01:30:00.000Z"]);
    }),
  );
});
