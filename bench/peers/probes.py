"""Proof that a router uses its traffic: short trips inside segments whose speeds are known."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from statistics import median
from typing import NamedTuple

from peers.contender import UnsoundError
from peers.network import Ends, Road
from peers.scenario import Scenario

LATER = timedelta(hours=13)  # the evening, after the rush hours
_LATER_BINS = LATER // timedelta(minutes=5)
_COUNT = 10
_TOLERANCE = 0.15  # and a second, since Valhalla's matrices have whole ones
_CONTRAST = 0.65  # of two speeds that the tolerance cannot confuse
_PASSED = 0.8  # a probe may snap to a road that crosses it


class Probe(NamedTuple):
    trip: Ends
    seconds: float


class Probes(NamedTuple):
    live: list[Probe]
    predicted: list[Probe]
    later: list[Probe]  # on roads that are slow now and quick by then


def _longest(scenario: Scenario, kmh: Callable[[Road], float | None]) -> list[Probe]:
    """Returns trips in the longest segment of each of some roads that have a speed."""
    network = scenario.network
    probes: dict[int, Probe] = {}  # by way
    speeds = {road: speed for road in scenario.predicted if (speed := kmh(road))}
    fit = (s for s in network.main if s.road in speeds)
    for s in sorted(fit, key=network.length, reverse=True):
        trip = network.point(s, 0.2), network.point(s, 0.8)
        probes.setdefault(s.road.way, Probe(trip, 3.6 * 0.6 * network.length(s) / speeds[s.road]))
        if len(probes) == _COUNT:
            break
    return list(probes.values())


def choose(scenario: Scenario) -> Probes:
    def steady(road: Road, ahead: int) -> float | None:
        around = [scenario.usual_kmh(road, ahead + i) for i in range(-1, 5)]
        return around[1] if max(around) < 1.1 * min(around) else None

    def live(road: Road) -> float | None:
        kmh = scenario.live.get(road)
        return kmh if kmh and kmh < _CONTRAST * scenario.usual_kmh(road) else None

    def slow(road: Road) -> bool:
        evening = scenario.usual_kmh(road, _LATER_BINS)
        return road not in scenario.live and 10 < scenario.usual_kmh(road) < _CONTRAST * evening

    return Probes(
        _longest(scenario, live),
        _longest(scenario, lambda road: steady(road, 0) if slow(road) else None),
        _longest(scenario, lambda road: steady(road, _LATER_BINS) if slow(road) else None),
    )


def require(what: str, probes: Sequence[Probe], durations: Sequence[float | None]) -> None:
    pairs = [(round(p.seconds, 1), d) for p, d in zip(probes, durations, strict=True)]
    right = sum(d is not None and abs(d - fed) <= _TOLERANCE * fed + 1 for fed, d in pairs)
    if not probes or right < _PASSED * len(probes):
        raise UnsoundError(f"{what} do not show; seconds as fed and as answered: {pairs}")


def typical_ratio(these: Sequence[float | None], those: Sequence[float | None]) -> float:
    """Returns the median ratio of the durations of the trips that have both."""
    return median(a / b for a, b in zip(these, those, strict=True) if a and b)
