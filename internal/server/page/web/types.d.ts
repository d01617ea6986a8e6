// The replies that the page reads. Those of /v1 are defined in schemas/, the others in internal/server/page.

type Point = [lat: number, lon: number];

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
}

interface Live {
  map: string;
  clock_ms: number;
  version: number;
  fleet: number;
  vehicles: { id: string; lat: number; lon: number; heading: number; rerouted?: boolean }[];
}

interface Route {
  duration_s: number;
  distance_m: number;
  free_flow_s: number;
  arrive_at: string;
  geojson: { coordinates: [lon: number, lat: number][] };
  legs: { steps: { instruction: string; name: string; ref: string; distance_m: number }[] }[];
  waits: { duration_s: number; closure: string }[];
  warnings: { message: string }[];
}

interface RouteReply {
  routes: Route[];
}

interface Departure {
  depart_at: string;
  duration_s: number | null;
}

interface DeparturesReply {
  departures: Departure[];
}

interface IsochroneReply {
  features: { properties: { duration_s: number }; geometry: { coordinates: [lon: number, lat: number][][][] } }[];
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
  reported_until_ms: number;
  reporters: Record<string, number>;
  closures: Closure[];
}

interface Closure {
  id: string;
  feed: string;
  description: string;
  kmh: number;
  start_ms: number;
  end_ms: number;
  partial: boolean;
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
