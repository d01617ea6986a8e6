"""A bicycle's routes beside OSRM's: the same trips without traffic, to each router in turn.

Each has its own default rules. So Tideway prefers quiet roads, and OSRM takes the quickest.
"""

from collections.abc import Mapping, Sequence
from random import Random
from statistics import mean
from typing import NamedTuple

from harness import servers
from peers import measure, probes
from peers.contender import Contender, UnsoundError
from peers.measure import Route
from peers.network import Network

_WARM_UP_TRIPS = 50
_TURN_TRIPS = 25  # then the other router has its turn, so that a change in the load hits both
_LEAST_ROUTED = 0.9


class Timing(NamedTuple):
    """The mean seconds for a route."""

    http_s: float  # less an empty call
    in_process_s: float
    processor_s: float  # of the whole server, which other load changes less


def common_routes(routes: Mapping[str, Sequence[Route | None]]) -> dict[str, list[Route]]:
    """Keeps the trips that all routers have a route for, which must be most, and alike."""
    trips = list(zip(*routes.values(), strict=True))
    common = [[route for route in trip if route] for trip in trips if all(trip)]
    if len(common) < _LEAST_ROUTED * len(trips):
        raise UnsoundError(f"only {len(common)} of {len(trips)} trips have all routes")
    first, *others = ([r.duration_s for r in column] for column in zip(*common, strict=True))
    for durations in others:
        if not 0.8 < (ratio := probes.typical_ratio(durations, first)) < 1.25:
            raise UnsoundError(f"one router's trips take {ratio:.0%} of the other's time")
    return {name: [trip[i] for trip in common] for i, name in enumerate(routes)}


def compare(
    routers: Sequence[Contender], network: Network, count: int, rng: Random
) -> dict[str, Timing]:
    warm_up, trips = network.trips(_WARM_UP_TRIPS, rng), network.trips(count, rng)
    for router in routers:
        measure.timed_routes(router, warm_up)
    began = [servers.processor_s(router.server) for router in routers]
    routes: dict[str, list[Route | None]] = {router.name: [] for router in routers}
    for first in range(0, count, _TURN_TRIPS):
        for router in routers:
            routes[router.name] += measure.timed_routes(router, trips[first : first + _TURN_TRIPS])
    spent = [servers.processor_s(r.server) - t for r, t in zip(routers, began, strict=True)]

    common, timings = common_routes(routes), {}
    for router, processor_s in zip(routers, spent, strict=True):
        http_alone_s, binding_s = measure.overheads(router)
        timings[router.name] = Timing(
            mean(route.http_s for route in common[router.name]) - http_alone_s,
            mean(route.in_process_s for route in common[router.name]) - binding_s,
            processor_s / count,
        )
    return timings
