"""The same work for each router, checked as it is timed."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from random import Random
from statistics import mean, median
from typing import NamedTuple

from harness import servers
from harness.servers import PATIENCE_S, memory_mb
from peers import probes
from peers.contender import Contender, Table, TimeDependent, UnsoundError, Updatable
from peers.network import Ends
from peers.scenario import Change, Scenario
from peers.wire import Connection, Http, Nats, Request, at_once

_WARM_UP_TRIPS = 50
_CALLERS, _LOAD_S, _LOAD_TRIPS = 8, 3, 20_000
_MATRICES, _MATRIX_PLACES = 3, 50
_UPDATES, _CHANGES, _CRAWL_KMH = 7, 100, 2


class Update(NamedTuple):
    changes: list[Change]
    trip: Ends  # starts in the middle of a segment that slows to a crawl
    delay_s: float  # that it must then show, at the least


class Workload:
    def __init__(self, scenario: Scenario, trips: int, rng: Random) -> None:
        network = scenario.network
        self.later = scenario.now + probes.LATER
        self.probes = probes.choose(scenario)
        self.warm_up = network.trips(_WARM_UP_TRIPS, rng)
        self.trips = network.trips(trips, rng)
        self.load = [network.trips(_LOAD_TRIPS, rng) for _ in range(2)]
        self.matrices = [network.trips(_MATRIX_PLACES, rng) for _ in range(_MATRICES)]

        major = (s for s in network.main if s.road.major and network.length(s) > 100)
        quick = {s.road.way: s for s in major if scenario.present_kmh(s.road) > 10 * _CRAWL_KMH}
        self.updates = []
        for s in rng.sample(list(quick.values()), _UPDATES):
            crawl = [Change(s.tail, s.head, _CRAWL_KMH)]
            if any(r.way == s.road.way and r is not s.road for r in scenario.predicted):
                crawl.append(Change(s.head, s.tail, _CRAWL_KMH))
            changes = scenario.changes(_CHANGES - len(crawl), rng) + crawl
            trip = network.point(s, 0.5), network.place(rng)
            self.updates.append(Update(changes, trip, 3.6 * 25 / _CRAWL_KMH))
        # Places of their own, so that they gain nothing from what the others leave behind.
        self.rough_matrices = [network.trips(_MATRIX_PLACES, rng) for _ in range(_MATRICES)]


class Route(NamedTuple):
    duration_s: float
    http_s: float
    in_process_s: float


@dataclass
class Figures:
    import_s: float
    traffic_s: float
    routes: list[Route | None] = field(default_factory=list)
    http_alone_s: float = 0
    binding_s: float = 0
    per_second: dict[str, float] = field(default_factory=dict)  # by transport
    memory_mb: float = 0
    matrix_s: float = 0
    rough_matrix_s: float = 0  # within 5%
    cell_ratio: float = 0  # a cell's duration over that of the same router's route
    taking_s: float = 0  # the first part of an update
    update_s: float = 0


def _table(
    router: TimeDependent, trips: Sequence[Ends], rough: bool = False
) -> tuple[float, Table]:
    ask = router.rough_matrix if rough else router.matrix
    requests = ask([trip[0] for trip in trips], [trip[1] for trip in trips])
    connect = partial(Http, router.server.http_port)
    took, replies = at_once(connect, requests, len(requests), PATIENCE_S)
    return took, [row for reply in replies for row in router.rows(reply)]


def _diagonal(table: Table) -> list[float | None]:
    return [row[i] for i, row in enumerate(table)]


def verify(router: Contender, work: Workload) -> None:
    live, predicted, later = work.probes
    for kind, some in (("live", live), ("predicted", predicted)):
        what, trips = f"{router.name}: {kind} speeds", [probe.trip for probe in some]
        probes.require(what, some, [router.drive(trip) for trip in trips])
        if isinstance(router, TimeDependent):
            probes.require(f"{what} in a matrix", some, _diagonal(_table(router, trips)[1]))
    if isinstance(router, TimeDependent):
        replies = [router.http.ask(router.route(probe.trip, work.later)) for probe in later]
        probes.require(f"{router.name}: later speeds", later, [*map(router.duration, replies)])


def timed_routes(router: Contender, trips: Sequence[Ends]) -> list[Route | None]:
    answers = [router.http.timed(request) for request in [*map(router.route, trips)]]
    durations = [router.duration(reply) for _, reply in answers]
    return [
        None if duration is None else Route(duration, took, router.in_process(trip, reply))
        for trip, duration, (took, reply) in zip(trips, durations, answers, strict=True)
    ]


def overheads(router: Contender) -> tuple[float, float]:
    """Returns the seconds of an empty call through HTTP, and of one through the binding."""
    http_s = median(router.http.timed(router.nothing)[0] for _ in range(200))
    return http_s, median(router.binding_s() for _ in range(200))


def _rate(router: Contender, connect: Callable[[], Connection], load: list[Request]) -> float:
    took, replies = at_once(connect, load, _CALLERS, _LOAD_S)
    return sum(router.duration(reply) is not None for reply in replies) / took


def routes(router: Contender, work: Workload) -> Figures:
    timed_routes(router, work.warm_up)
    verify(router, work)
    figures, server = Figures(router.import_s, router.traffic_s), router.server
    figures.routes = timed_routes(router, work.trips)
    figures.http_alone_s, figures.binding_s = overheads(router)
    load = [*map(router.route, work.load[0])]
    figures.per_second["HTTP"] = _rate(router, partial(Http, server.http_port), load)
    if server.nats_port:
        load = [Request("tideway.route", router.route(trip).body) for trip in work.load[1]]
        figures.per_second["NATS"] = _rate(router, partial(Nats, server.nats_port), load)
    figures.memory_mb = memory_mb(server, "VmHWM")
    return figures


class Matrices(NamedTuple):
    """Medians for one matrix."""

    clock_s: float
    processor_s: float
    cell_ratio: float  # the typical one of a cell to its route


def matrices(router: TimeDependent, work: Workload, rough: bool = False) -> Matrices:
    times, spent, ratios = [], [], []
    for trips in work.rough_matrices if rough else work.matrices:
        before = servers.processor_s(router.server)
        took, table = _table(router, trips, rough)
        spent.append(servers.processor_s(router.server) - before)
        filled = mean(cell is not None for row in table for cell in row)
        ratio = probes.typical_ratio(_diagonal(table)[:10], [*map(router.drive, trips[:10])])
        if filled < 0.9 or not 0.5 < ratio < 2:
            raise UnsoundError(f"{router.name}: {filled:.0%} of a matrix, {ratio:.0%} of routes")
        times.append(took)
        ratios.append(ratio)
    return Matrices(median(times), median(spent), median(ratios))


def updates(router: Updatable, work: Workload) -> tuple[float, float]:
    """Returns the median seconds to take the changes, and those until a route has shown them."""
    times = []
    for changes, trip, delay_s in work.updates:
        before = router.drive(trip)
        taking, routing, after = router.update(changes, trip)
        if before is None or after is None or after < before + delay_s:
            raise UnsoundError(f"{router.name}: a crawl changes {before} s into {after} s")
        times.append((taking, taking + routing))
        time.sleep(0.2)
    return median(t[0] for t in times), median(t[1] for t in times)
