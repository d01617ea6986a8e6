// Leaflet Routing Machine, unchanged, against the router on Monaco at TIDEWAY_TEST_URL.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import test from "node:test";

import { launch } from "./chromium.mjs";

const router = process.env.TIDEWAY_TEST_URL;
const { resolve } = createRequire(import.meta.url);
const [beach, casino, harbour, stadium] = [[43.7465, 7.4335], [43.7392, 7.4277], [43.7347, 7.4215], [43.7277, 7.4155]];

// The page has an origin of its own, so the browser holds the router to CORS.
async function openMap(t) {
  const site = createServer((_, reply) => reply.end('<!doctype html><meta charset="utf-8"><div id="map" style="height: 700px"></div>'));
  await once(site.listen(0, "127.0.0.1"), "listening");
  const page = await (await launch(t)).newPage();
  t.after(() => site.close());
  await page.goto(`http://127.0.0.1:${site.address().port}/`);
  for (const dist of ["leaflet/dist/leaflet", "leaflet-routing-machine/dist/leaflet-routing-machine"]) {
    await page.addStyleTag({ path: resolve(`${dist}.css`) });
    await page.addScriptTag({ path: resolve(`${dist}.js`) });
  }
  await page.evaluate((router) => {
    // Its default is a public server.
    window.control = L.Routing.control({ router: L.Routing.osrmv1({ serviceUrl: `${router}/route/v1` }) }).addTo(L.map("map").setView([43.73, 7.42], 14));
  }, router);
  return page;
}

function route(page, ...places) {
  return page.evaluate(
    (places) =>
      new Promise((found, failed) => {
        control.once("routesfound", ({ routes }) => found(JSON.parse(JSON.stringify(routes))));
        control.once("routingerror", ({ error }) => failed(new Error(`${error.message} ${error.target?.responseText}`)));
        control.setWaypoints(places);
      }),
    places,
  );
}

async function post(path, message) {
  return (await fetch(router + path, { method: "POST", body: JSON.stringify(message) })).json();
}

test("Leaflet Routing Machine", async (t) => {
  const page = await openMap(t);
  const [from, to] = [casino, stadium].map(([lat, lon]) => ({ lat, lon }));
  const [own] = (await post("/v1/route", { from, to, nodes: true })).routes;

  await t.test("draws our route, with directions", async () => {
    const [best] = await route(page, casino, stadium);
    assert.deepEqual(best.summary, { totalTime: own.duration_s, totalDistance: own.distance_m });
    const end = best.coordinates.at(-1);
    assert.ok(best.coordinates.length > own.nodes.length && Math.hypot(end.lat - to.lat, end.lng - to.lon) < 1e-3);
    const shown = await page.locator(".leaflet-routing-alt").first().innerText();
    for (const words of [/Head \w+ on Place du Casino/, /take the \d\w\w exit/, /You have arrived/]) {
      assert.match(shown, words);
    }
    assert.doesNotMatch(shown, /undefined|NaN|\{/);
    assert.ok((await page.locator(".leaflet-overlay-pane path").count()) > 0);
  });

  await t.test("lists an alternative", async () => {
    assert.equal((await route(page, beach, harbour)).length, 2);
    assert.equal(await page.locator(".leaflet-routing-alt").count(), 2);
  });

  await t.test("stops at a via point", async () => {
    const [tour] = await route(page, casino, harbour, stadium);
    assert.equal(tour.waypointIndices.length, 3);
    assert.equal(tour.instructions.filter(({ type }) => type === "WaypointReached").length, 1);
  });

  await t.test("sees a jam", async () => {
    await post("/v1/traffic", { speeds: own.nodes.slice(1).map((to, i) => ({ from: own.nodes[i], to, factor: 0.2 })) });
    const [jammed] = await route(page, casino, stadium);
    assert.ok(jammed.summary.totalTime > own.duration_s + 10);
  });

  await t.test("hears of a place off the map", () => assert.rejects(route(page, casino, [0, 0]), /"code":"NoSegment"/));
});
