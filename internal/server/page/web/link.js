// The address holds the whole view, so that a reload or a link shows the same. It never holds a token.
import { parsePoint } from "./geometry.js";
import { goHome, isOnMap, reveal } from "./map.js";
import { optionNames } from "./options.js";
import { blankView, emit, on, state } from "./state.js";

/** Browsers refuse a page that changes its address much more often. */
const pause = 350;
const viewTopics = /** @type {import("./state.js").Topic[]} */ (Object.keys(blankView()));
const tabs = ["trip", "closures", "limits", "feeds", "file"];

/** @param {number | null} ms */
const timeText = (ms) => ms !== null && `${new Date(ms).toISOString().slice(0, 16)}Z`;

/** @param {string} text */
function timeIn(text) {
  const ms = Date.parse(text.replace(" ", "+"));
  return ms > 0 && ms < Date.UTC(2200) ? ms : null;
}

/** @param {L.Map} map */
function write(map) {
  const { places, departure, deadline, item } = state;
  const { lat, lng } = map.getCenter();
  const fields = {
    from: places[0],
    via: places.slice(1, -1).filter(Boolean).join(";"),
    to: places.at(-1),
    depart: deadline === null && timeText(departure),
    arrive: timeText(deadline),
    ...state.options,
    way: state.way,
    steps: state.steps && 1,
    language: state.language,
    reach: state.reach,
    road: state.road,
    direction: state.direction !== null && String(state.direction),
    tab: state.tab !== "trip" && state.tab,
    search: state.search,
    feed: item?.feed,
    id: item?.id,
    map: `${map.getZoom()}/${lat.toFixed(5)}/${lng.toFixed(5)}`,
  };
  const pairs = Object.entries(fields).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  history.replaceState(null, "", `#${new URLSearchParams(pairs)}`.replace(/%2C|%3B|%2F|%3A/g, decodeURIComponent));
}

/**
 * What cannot be read is left out.
 * @param {URLSearchParams} address
 * @returns {ReturnType<typeof blankView>}
 */
function viewIn(address) {
  const get = (/** @type {string} */ name) => address.get(name) ?? "";
  return {
    places: [parsePoint(get("from")), ...get("via").split(";").map(parsePoint).filter(Boolean), parsePoint(get("to"))],
    departure: timeIn(get("depart")),
    deadline: timeIn(get("arrive")),
    options: Object.fromEntries(optionNames().flatMap((name) => (get(name) ? [[name, get(name)]] : []))),
    way: get("way"),
    steps: address.has("steps"),
    language: /^[a-z]{2,3}(-\w{2,8})?$/.test(get("language")) ? get("language") : "",
    reach: Math.max(0, Number(get("reach")) || 0),
    road: parsePoint(get("road")),
    direction: /^\d$/.test(get("direction")) ? Number(get("direction")) : null,
    tab: tabs.includes(get("tab")) ? get("tab") : "trip",
    search: get("search"),
    item: get("feed") ? { feed: get("feed"), id: get("id") } : null,
  };
}

/** @param {L.Map} map */
export function startLink(map) {
  let [timer, writtenAt] = [0, -Infinity];

  /** @param {string} url */
  function read(url) {
    const address = new URLSearchParams(new URL(url).hash.slice(1));
    Object.assign(state, viewIn(address));
    emit(...viewTopics);
    const [zoom, lat, lon] = (address.get("map") ?? "").split("/");
    const centre = parsePoint(`${lat},${lon}`);
    const points = [...state.places, state.road].filter((at) => at !== null);
    if (centre && Number(zoom) > 0) map.setView(centre, Number(zoom), { animate: false });
    else reveal(map, points);
    if (!isOnMap(map.getBounds())) goHome(map);
  }

  function writeSoon() {
    timer ||= setTimeout(
      () => {
        [timer, writtenAt] = [0, performance.now()];
        write(map);
      },
      Math.max(0, writtenAt + pause - performance.now()),
    );
  }

  on(viewTopics, writeSoon);
  map.on("moveend", writeSoon);
  // The page may have written its old view over the new address by now.
  addEventListener("hashchange", ({ newURL }) => read(newURL));
  read(location.href);
}
