// Ferrostar's core, unchanged, reads a route of the router on Monaco at TIDEWAY_TEST_URL, and navigates along it.
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import test from "node:test";

// The package expects a bundler to load its WebAssembly.
const folder = new URL("node_modules/@stadiamaps/ferrostar/", import.meta.url);
const ferrostar = await import(new URL("ferrostar_bg.js", folder));
const { instance } = await WebAssembly.instantiate(await readFile(new URL("ferrostar_bg.wasm", folder)), {
  "./ferrostar_bg.js": ferrostar,
});
ferrostar.__wbg_set_wasm(instance.exports);
instance.exports.__wbindgen_start();

async function findRoute() {
  const url =
    `${process.env.TIDEWAY_TEST_URL}/route/v1/driving/7.4335,43.7465;7.4155,43.7277?steps=true&overview=full` +
    "&geometries=polyline6&banner_instructions=true&voice_instructions=true&annotations=maxspeed,congestion&language=it";
  const reply = await fetch(url);
  return new ferrostar.RouteAdapter(url, "auto").parseResponse(new Uint8Array(await reply.arrayBuffer()))[0];
}

test("every step has its instruction, and an annotation for each segment", async () => {
  const steps = (await findRoute()).steps.slice(0, -1);
  assert.match(steps[0].instruction, /^Parti verso /);
  for (const step of steps) {
    assert.equal(step.annotations.length, step.geometry.length - 1);
  }
  assert.ok(steps.some((step) => JSON.parse(step.annotations[0]).maxspeed.unit === "km/h"));
  assert.ok(steps.some((step) => step.visualInstructions[0].primaryContent.roundaboutExitDegrees > 0));
});

test("a simulated driver hears of every maneuver, and arrives", async () => {
  const route = await findRoute();
  const controller = new ferrostar.NavigationController(route, {
    stepAdvance: { DistanceToEndOfStep: { distance: 3, minimumHorizontalAccuracy: 10 } },
    routeDeviationTracking: "None",
    snappedLocationCourseFiltering: "Raw",
  });
  const fixAt = (coordinates) => ({ coordinates, horizontalAccuracy: 1, timestamp: 0 });
  const drive = ferrostar.locationSimulationFromRoute(route, 5, "None").remaining_locations;
  const heard = new Set();
  let state = controller.getInitialState(fixAt(route.geometry[0]));
  // The arrival is a step of its own, which takes one more position.
  for (const point of [...drive, drive.at(-1)]) {
    heard.add(state.Navigating?.spokenInstruction?.utteranceId);
    state = controller.updateUserLocation(fixAt(point), state);
  }
  assert.equal(state, "Complete");
  for (const step of route.steps.filter((step) => step.distance > 10)) {
    const last = step.spokenInstructions.at(-1);
    assert.ok(heard.has(last.utteranceId), last.text);
  }
});
