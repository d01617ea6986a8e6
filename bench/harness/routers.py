"""Tideway and OSRM as servers on loopback, both asked through OSRM's HTTP API."""

import json
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from harness import servers
from harness.osm import Point, map_name
from harness.servers import HOST, PATIENCE_S
from harness.trips import Trip


class Route(NamedTuple):
    distance_m: float
    duration_s: float
    nodes: list[int]  # with the far nodes of the first and the last segment
    start: Point
    end: Point
    least_kmh: Sequence[float] = ()  # on each segment, allowing for the rounding of its time


class Router:
    """A client of OSRM's route service."""

    def __init__(self, port: int) -> None:
        self._http = HTTPConnection(HOST, port, timeout=PATIENCE_S)

    def close(self) -> None:
        self._http.close()

    def _request(self, trip: Trip) -> str:
        places = ";".join(f"{p.lon:.6f},{p.lat:.6f}" for p in (trip.start, trip.end))
        v = trip.vehicle
        profile = "truck" if v.truck else "van" if v.van else "taxi" if v.taxi else v.by
        return f"/route/v1/{profile}/{places}?overview=false&annotations=nodes,distance,duration"

    def _get(self, path: str) -> bytes:
        self._http.request("GET", path)
        return self._http.getresponse().read()

    def route(self, trip: Trip) -> Route | None:
        """Returns None if there is no route. Any other refusal is an error."""
        path = self._request(trip)
        try:
            body = self._get(path)
        except ConnectionError:  # OSRM drops a connection that is idle or much used
            self.close()
            body = self._get(path)
        reply = json.loads(body)
        if reply["code"] in ("NoRoute", "NoSegment"):
            return None
        if reply["code"] != "Ok":
            raise RuntimeError(f"{path}: {reply}")
        route = reply["routes"][0]
        notes = route["legs"][0]["annotation"]
        nodes = [int(node) for node in notes["nodes"]]
        kmh = [
            3.6 * m / (s + 0.1) for m, s in zip(notes["distance"], notes["duration"], strict=True)
        ]
        start, end = (Point(*place["location"]) for place in reply["waypoints"])
        return Route(route["distance"], route["duration"], nodes, start, end, kmh)


class Tideway(Router):
    """Asks for free flow, at the trip's time and for its vehicle."""

    def _request(self, trip: Trip) -> str:
        path = f"{super()._request(trip)}&traffic=none&depart_at={trip.depart:%FT%R}"
        v = trip.vehicle
        if v.by == "bicycle" and v.width_m:
            path += f"&max_width={v.width_m}"
        if v.truck or v.van:
            path += f"&max_height={v.height_m}&max_width={v.width_m}&max_weight={v.weight_t}"
            path += f"&max_length={v.length_m}&max_axle_load={v.axle_t}" + "&hazmat=true" * v.hazmat
        return path + "&exclude=toll" * v.avoids_tolls


@contextmanager
def tideway(binary: Path, osm: Path, by: str = "car") -> Iterator[Router]:
    with TemporaryDirectory() as folder:
        graph = Path(folder, "map.graph")
        command: servers.Command = [binary, "import", osm, "--by", by, "--output", graph]
        done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
        if done.returncode:
            raise RuntimeError(f"{osm} was not imported: {done.stderr}")
        serving = servers.tideway(binary, graph, "--timeout", f"{PATIENCE_S}s")
        with serving as server, closing(Tideway(server.http_port)) as router:
            yield router


def prepare_osrm(package: Path, osm: Path, work: Path, profile: str = "car") -> Path:
    """Makes OSRM's MLD files with one of its profiles in work, unless they are there."""
    base = work / f"{map_name(osm)}-{profile}" / f"{map_name(osm)}.osrm"
    done = base.with_name("done")
    if not done.exists():
        base.parent.mkdir(parents=True, exist_ok=True)
        programs, rules = package / "bin", package / f"share/profiles/{profile}.lua"
        commands: list[list[str | Path]] = [
            [programs / "osrm-extract", osm, "--profile", rules, "--output", base],
            [programs / "osrm-partition", base],
            [programs / "osrm-customize", base],
        ]
        for command in commands:
            subprocess.run([*command, "--verbosity", "ERROR"], check=True, timeout=PATIENCE_S)
        done.touch()
    return base


@contextmanager
def osrm(package: Path, base: Path) -> Iterator[Router]:
    with servers.osrm(package, base) as server, closing(Router(server.http_port)) as router:
        yield router
