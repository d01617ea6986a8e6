// The replies that the page reads. Those of /v1 are defined in schemas/, the others in internal/server/page.

type Point = [lat: number, lon: number];
type Position = [lon: number, lat: number];

interface MapInfo {
  clock_ms: number;
  id: string;
  sources: string[];
  osm: boolean;
  time_zone: string;
  left_hand: boolean;
  bounds: [Point, Point] | null;
  core: [Point, Point] | null;
  max_zoom: number;
  potential: string;
  potentials: string[];
  languages: string[];
}

interface Status {
  graph: { by: string; time_zones: string[] };
  presets?: { names: string[] } | null;
}

interface Live {
  map: string;
  router: string;
  clock_ms: number;
  version: number;
  fleet: number;
  vehicles: { id: string; lat: number; lon: number; heading: number; rerouted?: boolean }[];
}

interface RawRoute {
  duration_s: number;
  distance_m: number;
  free_flow_s: number;
  cost_s?: number;
  language?: string;
  likely_s?: [low: number, high: number];
  depart_at: string;
  arrive_at: string;
  geojson: { coordinates: Position[] };
  legs: {
    arrive_at: string;
    steps: Step[];
    stretches?: { distance_m: number; wait_s: number; congestion: string }[];
  }[];
  waits: { duration_s: number; closure: string }[];
  warnings: Warning[];
}

interface Step {
  instruction: string;
  maneuver: string;
  modifier: string;
  driving_side?: string;
  name: string;
  ref: string;
  lat: number;
  lon: number;
  distance_m: number;
}

interface Warning {
  message: string;
}

interface RouteReply {
  routes: RawRoute[];
  waypoints: { lat: number; lon: number; name: string }[];
}

/** A route with what route.js works out from it. */
interface Route extends RawRoute {
  points: Point[];
  waypoints: RouteReply["waypoints"];
  /** Tells its line from others. */
  way: string;
  /** The name of its main road. */
  via: string;
  /** Places are shares of its length. */
  jams: { grade: string; from: number; to: number }[];
  halts: { at: number; seconds: number }[];
  /** A newer answer is awaited. */
  stale: boolean;
}

interface TourReply {
  order: number[];
}

interface Departure {
  depart_at: string;
  duration_s: number | null;
}

interface DeparturesReply {
  departures: Departure[];
}

interface IsochroneReply {
  features: { properties: { duration_s: number }; geometry: { coordinates: Position[][][] } }[];
}

interface NearestReply {
  roads: { lat: number; lon: number }[];
}

interface PublishReply {
  accepted: number;
  superseded: number;
  rejections: { message: string }[];
}

interface Road {
  name: string;
  at: Point;
  time_zone: string;
  start_ms: number;
  step_ms: number;
  directions: Direction[];
}

interface Direction {
  nodes: string[];
  line: Point[];
  length_m: number;
  free_flow_s: number;
  live_s: (number | null)[];
  predicted_s: (number | null)[];
  reports: SpeedReport[];
  profiles: string[];
  closures: Closure[];
}

interface SpeedReport {
  feed: string;
  priority: number;
  observed_ms: number;
  until_ms: number;
  kmh: number;
  reported: number;
  leading: number;
}

interface Closure {
  id: string;
  feed: string;
  description: string;
  kmh: number;
  observed_ms: number;
  start_ms: number;
  end_ms: number;
  recurring: boolean;
  vehicles: string[];
}

interface ListedClosure extends Closure {
  roads: string[];
  lines?: Point[][];
}

interface ClosureList {
  total: number;
  matches: number;
  items: ListedClosure[];
}

interface Feed {
  name: string;
  priority: number;
  as_of: string | null;
  reports: number;
  closures: number;
  limits: number;
  profiles: number;
  turns: number;
  rejected: number;
  eta_errors: boolean;
}

interface FeedsReply {
  feeds: Feed[];
  clock: string;
  next_page_token: string;
}

interface ListReply {
  features: { geometry: { coordinates: Position[][] } }[];
  next_page_token: string;
}

interface DroppedFile {
  format: string;
  notes?: string[];
  traces?: Trace[];
  traffic?: { counts: Record<string, number>; events: FileEvent[] };
}

interface Trace {
  vehicle: string;
  pings: { lat: number; lon: number; time?: number }[];
}

interface FileEvent {
  effect: string;
  id: string;
  description: string;
  cause: string;
  kmh: number | null;
  start: string;
  end: string;
  line: number;
  shape: Point[][];
  roads: Point[][];
}

interface MatchReply {
  matchings: {
    confidence: number;
    distance_m: number;
    duration_s?: number;
    split?: string;
    illegal: boolean;
    geojson: { coordinates: Position[] };
  }[];
  points: { dropped?: string }[];
}

interface SearchSpace {
  error?: { message: string };
  potential: string;
  settled: number;
  duration_s: number;
  searched: string;
  route: string;
  roads?: string;
}
