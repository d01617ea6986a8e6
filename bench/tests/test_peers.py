"""The logic of the comparison with other routers, without those routers."""

import gzip
import json
from datetime import datetime
from pathlib import Path
from random import Random

import pytest
from conftest import Draw

from harness.osm import Map, Point
from peers import cycling, matching, probes
from peers.contender import UnsoundError
from peers.edges import Matcher, live_record
from peers.measure import Figures, Route
from peers.network import Network
from peers.report import OSRM, OURS, Results, Static, verdict
from peers.scenario import BINS, Scenario, bin_of, compose, read_curves

NOW = datetime(2026, 1, 17, 23, 57)  # the last five minutes of a week


@pytest.fixture
def network(draw: Draw) -> Network:
    """A ring, half of it one-way and major, with a dead end, a private road and an island."""
    ways = ["11 12 13 23: highway=primary & oneway=yes", "23 22 21 11", "23 24: oneway=yes"]
    return Network(Map(draw([*ways, "21 31: access=private", "88 89"])))


def jammed_now(network: Network) -> Scenario:
    """The major road is at 26 km/h for the two hours around now, and otherwise at 65."""
    curve = [0.4 if (i - bin_of(NOW) + 12) % BINS < 24 else 1 for i in range(BINS)]
    return compose(network, [curve], NOW, Random(1))


def test_the_main_network_is_public_and_leads_everywhere(network: Network) -> None:
    assert {s.tail for s in network.main} == {11, 12, 13, 21, 22, 23}
    arcs = sorted((a.tail, a.head, round(333.6 * 3600 / a.millis)) for a in network.arcs())
    assert arcs == [(11, 23, 25), (11, 23, 65), (23, 11, 25)]  # with their km/h


def test_the_measured_rush_hour_falls_on_the_present(tmp_path: Path) -> None:
    rows = ["60,0"] * BINS
    tuesday = 5 * 288 + 8 * 12
    rows[tuesday : tuesday + 2] = "30,0", "0,0"
    path = tmp_path / "week.csv.gz"
    path.write_bytes(gzip.compress("\n".join(["a,b", *rows]).encode()))
    [curve] = read_curves(path, NOW)
    assert {i: share for i, share in enumerate(curve) if share != 1} == {BINS - 1: 0.5, 0: 0.5}


def test_probes_catch_a_router_that_ignores_its_traffic(network: Network) -> None:
    scenario = jammed_now(network)
    [road] = scenario.predicted
    scenario.live = {road: 10}
    live = probes.choose(scenario).live
    scenario.live = {}
    _, predicted, later = probes.choose(scenario)

    def at(kmh: float) -> list[float]:
        return [3.6 * 0.6 * 111.2 / kmh]

    for some, fed, ignored in ((live, 10, 26), (predicted, 26, 65), (later, 65, 26)):
        probes.require("speeds", some, at(fed))
        for wrong in (at(ignored), [None]):
            with pytest.raises(UnsoundError):
                probes.require("speeds", some, wrong)
    with pytest.raises(UnsoundError):
        probes.require("speeds", [], [])


def test_an_edge_gets_the_traffic_of_its_direction(network: Network) -> None:
    scenario = jammed_now(network)
    matcher, shape = Matcher(scenario), [network.at[node] for node in (11, 12, 13)]
    assert not matcher.roads(shape[::-1])
    assert matcher.roads(shape) == dict.fromkeys(scenario.predicted, pytest.approx(222.4, abs=0.1))
    assert matcher.coverage() == pytest.approx(2 / 3)


def test_a_live_speed_is_never_read_as_closed_or_unknown() -> None:
    assert [2 * (live_record(kmh)[0] & 127) for kmh in (0.1, 50, 300)] == [2, 50, 252]


def figures(routes: list[Route | None], http_alone_s: float, binding_s: float = 0) -> Figures:
    return Figures(1, 1, routes, http_alone_s, binding_s)


@pytest.mark.parametrize(("in_process_s", "ratio"), [(7, 3), (21, 4)])
def test_the_ratio_that_is_worse_for_us_counts(in_process_s: float, ratio: float) -> None:
    """The last trip has no route in one router, and so counts for neither."""
    ours = figures([*[Route(60, 4, 2)] * 9, Route(60, 1000, 1000)], http_alone_s=1)
    theirs = figures([*[Route(90, 14, in_process_s)] * 9, None], http_alone_s=2, binding_s=1)
    results = Results({OURS: ours, OSRM: theirs}, Static(1, 1, 1, 1), Static(1, 1, 1, 1))
    assert results.route_ratio(OSRM) == ratio
    assert results.likeness(OSRM) == 1.5


def test_bicycles_are_compared_only_on_like_routes() -> None:
    ours = [Route(600, 1, 1)] * 10
    common = cycling.common_routes({OURS: ours, OSRM: [*[Route(550, 2, 2)] * 9, None]})
    assert common == {OURS: ours[:9], OSRM: [Route(550, 2, 2)] * 9}
    by_car, stranded = [Route(200, 1, 1)] * 10, [*ours[:8], None, None]
    for theirs in (by_car, stranded):
        with pytest.raises(UnsoundError):
            cycling.common_routes({OURS: ours, OSRM: theirs})


def test_a_near_miss_is_a_miss() -> None:
    assert verdict(19.96, 20) == "**19\N{MULTIPLICATION SIGN}, missed**"
    assert verdict(0.999, 1) == "**0.99\N{MULTIPLICATION SIGN}, missed**"
    assert verdict(20, 20) == "20\N{MULTIPLICATION SIGN}"


def test_a_trace_is_sampled_evenly_and_must_be_matched() -> None:
    north = [Point(9, 45 + degrees) for degrees in (0, 0.001, 0.001, 0.0101)]
    trace = matching.sample(matching.Drive(north, 101), matching.Receiver(20, 0), Random(1))
    assert [p.lat for p in trace.pings] == pytest.approx([45 + 0.002 * i for i in range(6)])
    assert trace.driven_m == pytest.approx(1112, abs=1)

    def reply(matched: int, distance: float) -> list[bytes]:
        points = [{"name": ""} if i < matched else None for i in range(6)]
        return [json.dumps({"tracepoints": points, "matchings": [{"distance": distance}]}).encode()]

    matching.verify("it", [trace], reply(6, 1100))
    for idle in (reply(3, 1100), reply(6, 500), [b'{"code": "NoMatch"}']):
        with pytest.raises(UnsoundError):
            matching.verify("it", [trace], idle)
