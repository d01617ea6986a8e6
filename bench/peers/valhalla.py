"""Valhalla for cars alone, with predicted speeds in its tiles and live ones mapped beside them."""

import json
import os
import sys
import tarfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import valhalla
from valhalla.baldr import GraphId, GraphTileHeader
from valhalla.baldr.utils import GraphUtils

from harness import servers
from harness.osm import Point
from peers.codec import Encoder, Profile
from peers.contender import Table, TimeDependent, UnsoundError, position, run, seconds
from peers.edges import Matcher, live_record
from peers.network import Ends
from peers.scenario import Scenario
from peers.wire import Request, post

_PACKAGE = Path(valhalla.__file__).parent
_CORES = len(os.sched_getaffinity(0))
_TRAFFIC_HEADER_BYTES = 32
_NO_PATH = (170, 442)
_SECOND_PASSES = (400, 401)  # warnings that it searched again with fewer limits

Live = dict[str, dict[int, bytes]]  # by tile and edge


class Valhalla(TimeDependent):
    """Its time-dependent searches, which run forward from the start."""

    name = "Valhalla"
    nothing = Request("/status")
    _bidirectional = False
    _matrix_algorithm = "timedistancematrix"

    def __init__(self, server: servers.Server, import_s: float, traffic_s: float, config: Path):
        super().__init__(server, import_s, traffic_s)
        self._actor = valhalla.Actor(config)

    def _options(self, depart: datetime | None = None) -> dict[str, object]:
        when = {"type": 1, "value": f"{depart:%FT%R}"} if depart else {"type": 0}
        return {
            "costing": "auto",
            "date_time": when,
            "prioritize_bidirectional": self._bidirectional,
        }

    def route(self, trip: Ends, depart: datetime | None = None) -> Request:
        places = {"locations": [*map(position, trip)], "directions_type": "none"}
        return post("/route", places | self._options(depart))

    def duration(self, reply: bytes) -> float | None:
        answer = json.loads(reply)
        if answer.get("error_code") in _NO_PATH:
            return None
        warnings = answer.get("trip", {}).get("warnings", [])
        if "trip" not in answer or any(w["code"] not in _SECOND_PASSES for w in warnings):
            raise UnsoundError(f"Valhalla did not search as asked: {reply[-300:]!r}")
        return float(answer["trip"]["summary"]["time"])

    def in_process(self, trip: Ends, reply: bytes) -> float:
        text = self.route(trip).body.decode()
        return seconds(lambda: self._actor.route(text))

    def binding_s(self) -> float:
        return seconds(self._actor.status)

    def matrix(self, sources: Sequence[Point], targets: Sequence[Point]) -> list[Request]:
        """A matrix takes one core, so each core gets some of the rows."""
        rest = {"targets": [*map(position, targets)], "verbose": False, **self._options()}
        step = -(-len(sources) // _CORES)
        parts = ([*map(position, sources[i : i + step])] for i in range(0, len(sources), step))
        return [post("/sources_to_targets", {"sources": part, **rest}) for part in parts]

    def rows(self, reply: bytes) -> Table:
        answer = json.loads(reply)
        warnings = [w for w in answer.get("warnings", []) if w["code"] not in _SECOND_PASSES]
        if answer.get("algorithm") != self._matrix_algorithm or warnings:
            raise UnsoundError(f"Valhalla did not search as asked: {reply[-300:]!r}")
        return list(answer["sources_to_targets"]["durations"])


class Bidirectional(Valhalla):
    """Its quicker searches, whose backward halves do not know the time."""

    name = "Valhalla, bidirectional"
    _bidirectional = True
    _matrix_algorithm = "costmatrix"


def _configure(work: Path, port: int) -> dict[str, Any]:
    config: dict[str, Any] = valhalla.get_config(tile_extract="", tile_dir=work / "tiles")
    tiles, limits = config["mjolnir"], config["service_limits"]
    for unused in ("admin", "landmarks", "timezone", "transit_dir", "transit_feeds_dir"):
        tiles.pop(unused, None)
    config["additional_data"] = {}
    tiles |= {"include_bicycle": False, "include_pedestrian": False, "shortcut_caching": True}
    tiles |= {"tile_extract": f"{work}/tiles.tar", "traffic_extract": f"{work}/traffic.tar"}
    # Without this, it silently takes the time out of a matrix.
    limits["max_timedep_distance_matrix"] = limits["max_timedep_distance"]
    limits["auto"]["max_matrix_distance"] = limits["max_timedep_distance"]
    config["thor"]["costmatrix"]["max_reserved_locations"] = 50
    config["httpd"]["service"]["listen"] = f"tcp://{servers.HOST}:{port}"
    for name in ("loopback", "interrupt"):
        config["httpd"]["service"][name] = f"ipc://{work}/{name}"
    for name in ("loki", "thor", "odin", "meili"):
        config[name]["service"]["proxy"] = f"ipc://{work}/{name}"
    return config


def _translate(scenario: Scenario, config: Path, work: Path) -> Live:
    """Writes the predicted speeds of all edges, shortcuts included, and returns the live ones."""
    graph, matcher, encoder = GraphUtils(config), Matcher(scenario), Encoder(scenario.curves)
    live: Live = defaultdict(dict)
    for file in (work / "tiles").rglob("*.gph"):
        tile, name = GraphId.from_tile_path(str(file)), file.relative_to(work / "tiles")
        rows = []
        for edge in range(GraphTileHeader.from_file(file).directededgecount):
            if not (roads := matcher.roads(graph.get_edge_shape(tile + edge))):
                continue
            profiles: dict[Profile, float] = defaultdict(float)
            for road, metres in roads.items():
                profiles[scenario.predicted[road], road.kmh] += metres
            rows.append(f"{tile + edge},0,0,{encoder.chain(profiles)}\n")
            if roads.keys() & scenario.live.keys():
                slowness = sum(m / scenario.present_kmh(road) for road, m in roads.items())
                live[str(name)][edge] = live_record(sum(roads.values()) / slowness)
        if rows:
            table = work / "predicted" / name.with_suffix(".csv")
            table.parent.mkdir(parents=True, exist_ok=True)
            table.write_text("".join(rows))
    if matcher.coverage() < 0.98:
        raise UnsoundError(f"Valhalla has only {matcher.coverage():.1%} of the roads with traffic")
    return live


def _write_live(live: Live, extract: Path) -> None:
    with tarfile.open(extract) as archive:
        starts = {member.name: member.offset_data for member in archive}
    with extract.open("r+b") as out:
        for tile, records in live.items():
            for edge, record in records.items():
                out.seek(starts[tile] + _TRAFFIC_HEADER_BYTES + edge * len(record))
                out.write(record)


@contextmanager
def start(osm: Path, scenario: Scenario, work: Path) -> Iterator[list[Valhalla]]:
    (work / "tiles").mkdir()
    config, port, programs = work / "valhalla.json", servers.free_port(), _PACKAGE / "bin"
    config.write_text(json.dumps(_configure(work, port)))
    import_s = run([programs / "valhalla_build_tiles", "-c", config, osm])
    live = _translate(scenario, config, work)

    began = time.perf_counter()
    run(
        [programs / "valhalla_add_predicted_traffic", "-c", config, work / "predicted"],
        [sys.executable, "-m", "valhalla.valhalla_build_extract", "-c", config, "--with-traffic"],
    )
    _write_live(live, work / "traffic.tar")
    with servers.listening([programs / "valhalla_service", config, str(_CORES)], port) as server:
        traffic_s = time.perf_counter() - began
        yield [kind(server, import_s, traffic_s, config) for kind in (Valhalla, Bidirectional)]
