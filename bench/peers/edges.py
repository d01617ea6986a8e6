"""Lays the scenario on Valhalla's edges, which have ids of their own, by their shapes."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product

from harness.osm import Point
from peers.network import Road, Segment, segments
from peers.scenario import Scenario

Spot = tuple[int, ...]  # millionths of a degree


def _roundings(point: Point) -> set[Spot]:
    """OSM has seven decimals and Valhalla six, so a last 5 may have gone either way."""
    return set(product(*({round(x * 1e6 - 0.01), round(x * 1e6 + 0.01)} for x in point)))


class Matcher:
    def __init__(self, scenario: Scenario) -> None:
        self._network = scenario.network
        self._segments: dict[tuple[Spot, Spot], Segment] = {}
        for s in segments(scenario.predicted):
            ends = _roundings(self._network.at[s.tail]), _roundings(self._network.at[s.head])
            self._segments |= dict.fromkeys(product(*ends), s)
        self._wanted = set(self._segments.values())
        self._found: set[Segment] = set()

    def roads(self, shape: Sequence[tuple[float, float]]) -> dict[Road, float]:
        """Returns the metres that an edge runs on each road that has traffic."""
        metres: dict[Road, float] = defaultdict(float)
        for step in pairwise((round(lon * 1e6), round(lat * 1e6)) for lon, lat in shape):
            if (segment := self._segments.get(step)) and step[0] != step[1]:
                metres[segment.road] += self._network.length(segment)
                self._found.add(segment)
        return metres

    def coverage(self) -> float:
        """Returns the share of the segments with traffic that some edge has run on."""
        return len(self._found) / len(self._wanted)


def live_record(kmh: float) -> bytes:
    """Returns Valhalla's TrafficSpeed for one speed over a whole edge."""
    speed, unknown, whole = min(max(round(kmh / 2), 1), 126), 127, 255
    bits = speed | speed << 7 | unknown << 14 | unknown << 21 | whole << 28 | whole << 36
    return bits.to_bytes(8, "little")
