// The page never turns text into markup, and the Content-Security-Policy holds it
// to that. The one exception is the probe for SVG that Leaflet makes as it loads.

/** @type {{createPolicy(name: string, rules: object): unknown} | undefined} */
const trustedTypes = Reflect.get(window, "trustedTypes");

trustedTypes?.createPolicy("default", {
  createHTML: (/** @type {string} */ text) => (text === "<svg/>" ? text : null),
});
