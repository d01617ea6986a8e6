"""Our routes beside OSRM's, on the same trips."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from accuracy.legality import Checker
from harness.osm import Map, Point
from harness.routers import Route
from harness.trips import Trip

TOLERANCE = 0.10
WANT_CLOSE = 0.90
WANT_SAME_VERDICT = 0.99

_SAME_PLACE_M = 1
_FAR_OFF_M = 20_000
_METRES_PER_DEGREE = 111_195


class Pair(NamedTuple):
    trip: Trip
    ours: Route | None
    theirs: Route | None

    @property
    def same_verdict(self) -> bool:
        return (self.ours is None) == (self.theirs is None)

    @property
    def far_off(self) -> bool:
        """Whether only OSRM has a route, and only by moving a place to quite another town."""
        trip, ours, theirs = self
        return ours is None and theirs is not None and _ends_apart_m(trip, theirs) > _FAR_OFF_M

    @property
    def difference(self) -> float:
        """By what share of OSRM's distance ours differs; infinite if only one has a route."""
        if self.ours is None or self.theirs is None:
            return 0 if self.same_verdict else math.inf
        return abs(self.ours.distance_m - self.theirs.distance_m) / max(self.theirs.distance_m, 1)


class Agreement(NamedTuple):
    close: float  # of the trips for which both have a route
    same_verdict: float
    same_or_far_off: float

    @property
    def met(self) -> bool:
        return self.close >= WANT_CLOSE and self.same_or_far_off >= WANT_SAME_VERDICT


def agreement(pairs: Sequence[Pair]) -> Agreement:
    routed = [pair for pair in pairs if pair.ours and pair.theirs]
    return Agreement(
        sum(pair.difference <= TOLERANCE for pair in routed) / max(len(routed), 1),
        sum(pair.same_verdict for pair in pairs) / len(pairs),
        sum(pair.same_verdict or pair.far_off for pair in pairs) / len(pairs),
    )


def on_our_streets(osm: Map, pair: Pair) -> Trip:
    """Returns the trip to ask OSRM for, so that both routers mean the same places.

    OSRM takes the nearest road. Where that is a motorway, tunnel or ferry, we may take a street.
    """
    trip, ours, theirs = pair
    if ours is None or theirs is None or len(theirs.nodes) < 2:
        return trip
    if _apart_m(ours.start, theirs.start) > _SAME_PLACE_M and _is_no_street(osm, *theirs.nodes[:2]):
        trip = trip._replace(start=ours.start)
    if _apart_m(ours.end, theirs.end) > _SAME_PLACE_M and _is_no_street(osm, *theirs.nodes[-2:]):
        trip = trip._replace(end=ours.end)
    return trip


def _is_no_street(osm: Map, a: int, b: int) -> bool:
    return any(
        tags.get("highway") in ("motorway", "motorway_link")
        or tags.get("tunnel", "no") != "no"
        or tags.get("route") == "ferry"
        for tags in (link.way.tags for link in osm.links[a] if link.to == b)
    )


def _apart_m(a: Point, b: Point) -> float:
    east = (a.lon - b.lon) * math.cos(math.radians(a.lat))
    return math.hypot(east, a.lat - b.lat) * _METRES_PER_DEGREE


def _ends_apart_m(a: Trip | Route, b: Route) -> float:
    return max(_apart_m(a.start, b.start), _apart_m(a.end, b.end))


def cause(checker: Checker, pair: Pair) -> tuple[str, str]:
    """Returns the first sign of why two routes differ, and its details."""
    trip, ours, theirs = pair
    if theirs and pair.far_off:
        return "OSRM from far off", f"{_ends_apart_m(trip, theirs):.0f} m"
    if theirs and (faults := checker.faults(trip, theirs.nodes, theirs.duration_s)):
        return "OSRM breaks a rule", f"{faults[0].kind}, {faults[0].element}"
    if ours is None or theirs is None:
        return "one has no route", "OSRM" if ours else "Tideway"
    apart = _ends_apart_m(ours, theirs)
    if apart > _SAME_PLACE_M:
        return "snapped elsewhere", f"{apart:.0f} m apart"
    return "another way", f"{ours.duration_s:.0f} s against {theirs.duration_s:.0f} s"


def describe(checker: Checker, pair: Pair) -> str:
    ours, theirs = (f"{r.distance_m:.0f} m" if r else "none" for r in (pair.ours, pair.theirs))
    return f"{pair.trip}: {ours} against {theirs}; {': '.join(cause(checker, pair))}"
