"""OSRM's MLD with its car profile. It knows no time of day, so it gets the speeds of now."""

import json
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import osrm

from harness import routers, servers
from peers.contender import UnsoundError, Updatable, run, seconds
from peers.network import Ends, segments
from peers.scenario import Change, Scenario
from peers.wire import Request

_PACKAGE = Path(osrm.__file__).parent


def _customize(base: Path, speeds: Iterable[tuple[int, int, float]]) -> float:
    file = base.with_name("speeds.csv")
    file.write_text("".join(f"{a},{b},{kmh:.1f}\n" for a, b, kmh in speeds))
    flags = ["--segment-speed-file", str(file), "--verbosity", "ERROR"]
    return run([_PACKAGE / "bin/osrm-customize", base, *flags])


def _parameters(trip: Ends) -> Any:
    places = [tuple(point) for point in trip]
    return osrm.RouteParameters(
        coordinates=places, geometries="polyline6", overview="full", generate_hints=False
    )


def _load(base: Path, mapped: bool) -> Any:
    return osrm.OSRM(
        storage_config=str(base), algorithm="MLD", use_shared_memory=False, use_mmap=mapped
    )


class Osrm(Updatable):
    name = "OSRM"
    nothing = Request("/nothing/v1/driving/0,0")

    def __init__(self, server: servers.Server, import_s: float, traffic_s: float, base: Path):
        super().__init__(server, import_s, traffic_s)
        self._base, self._engine = base, _load(base, mapped=False)

    def route(self, trip: Ends) -> Request:
        places = ";".join(f"{p.lon},{p.lat}" for p in trip)
        options = "overview=full&geometries=polyline6&generate_hints=false"
        return Request(f"/route/v1/driving/{places}?{options}")

    def duration(self, reply: bytes) -> float | None:
        answer = json.loads(reply)
        if answer["code"] not in ("Ok", "NoRoute"):
            raise UnsoundError(f"OSRM did not search: {answer}")
        return float(answer["routes"][0]["duration"]) if answer["code"] == "Ok" else None

    def in_process(self, trip: Ends, reply: bytes) -> float:
        parameters = _parameters(trip)
        return seconds(lambda: self._engine.Route(parameters))

    def binding_s(self) -> float:
        return seconds(osrm.RouteParameters().IsValid)

    def update(self, changes: Sequence[Change], trip: Ends) -> tuple[float, float, float | None]:
        """The quickest way there is: only the changed rows, and new files mapped in place."""
        parameters = _parameters(trip)
        taking = _customize(self._base, changes)
        began = time.perf_counter()
        engine = _load(self._base, mapped=True)
        reply = engine.Route(parameters)
        return taking, time.perf_counter() - began, float(reply["routes"][0]["duration"])


@contextmanager
def start_without_traffic(osm: Path, work: Path) -> Iterator[servers.Server]:
    with servers.osrm(_PACKAGE, routers.prepare_osrm(_PACKAGE, osm, work)) as server:
        yield server


@contextmanager
def start_for_bicycles(osm: Path, work: Path) -> Iterator[Osrm]:
    base = routers.prepare_osrm(_PACKAGE, osm, work, "bicycle")
    with servers.osrm(_PACKAGE, base) as server:
        yield Osrm(server, 0, 0, base)


@contextmanager
def start(osm: Path, scenario: Scenario, work: Path) -> Iterator[list[Osrm]]:
    began = time.perf_counter()
    base = routers.prepare_osrm(_PACKAGE, osm, work)
    import_s = time.perf_counter() - began
    speeds = ((s.tail, s.head, scenario.present_kmh(s.road)) for s in segments(scenario.predicted))
    customize_s = _customize(base, speeds)
    began = time.perf_counter()
    with servers.osrm(_PACKAGE, base) as server:
        yield [Osrm(server, import_s, customize_s + time.perf_counter() - began, base)]
