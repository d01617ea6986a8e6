"""The public roads of a map that all lead to one another."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import NamedTuple

from accuracy.rules import Driver
from harness.osm import CAR_CLASSES, Map, Point, Way
from harness.trips import CAR, MONDAY

# The speeds of OSRM's car profile, for a road and for its links.
_MAJOR_KMH = {
    "motorway": (90, 45),
    "trunk": (85, 40),
    "primary": (65, 30),
    "secondary": (55, 25),
    "tertiary": (40, 20),
}
_MINOR_KMH = 25
METRES_PER_DEGREE = 111_195

Ends = tuple[Point, Point]


def metres(p: Point, q: Point) -> float:
    east = (q.lon - p.lon) * math.cos(math.radians(p.lat))
    return METRES_PER_DEGREE * math.hypot(east, q.lat - p.lat)


@dataclass(frozen=True, eq=False, slots=True)
class Road:
    """One direction of a way."""

    way: int
    forward: bool
    nodes: list[int]
    major: bool
    kmh: int  # on empty roads
    public: bool


class Segment(NamedTuple):
    tail: int
    head: int
    road: Road


class Arc(NamedTuple):
    """From one junction to the next."""

    tail: int
    head: int
    millis: int


def _roads(way: Way) -> Iterator[Road]:
    kind, _, link = way.tags["highway"].partition("_")
    kmh = _MAJOR_KMH[kind][bool(link)] if kind in _MAJOR_KMH else _MINOR_KMH
    if (limit := way.tags.get("maxspeed", "")).isdigit():
        kmh = min(max(round(0.8 * int(limit)), 10), 120)
    driver = Driver(CAR, MONDAY, Point(0, 0))
    public = driver.access(way.tags) in (None, "open") and way.tags["highway"] != "service"
    for forward in (True, False):
        if not driver.on_way(way.tags, forward):
            nodes = way.nodes if forward else way.nodes[::-1]
            yield Road(way.id, forward, nodes, kind in _MAJOR_KMH, kmh, public)


def _reach(steps: Iterable[tuple[int, int]], start: int) -> set[int]:
    onward = defaultdict(list)
    for a, b in steps:
        onward[a].append(b)
    seen, stack = {start}, [start]
    while stack:
        fresh = set(onward[stack.pop()]) - seen
        seen |= fresh
        stack += fresh
    return seen


class Network:
    def __init__(self, osm: Map) -> None:
        ways = [way for way in osm.ways.values() if way.tags.get("highway") in CAR_CLASSES]
        self.at = {n: p for way in ways for n in way.nodes if (p := osm.between(n, n))}
        self.roads = [
            r for way in ways if all(n in self.at for n in way.nodes) for r in _roads(way)
        ]

        driver = Driver(CAR, MONDAY, Point(0, 0))
        barred = {node for node, tags in osm.node_tags.items() if driver.at_node(tags)}
        public = [s for s in segments(r for r in self.roads if r.public) if s.head not in barred]
        steps = [(s.tail, s.head) for s in public]
        for start, _ in Random(0).sample(steps, min(20, len(steps))):
            main = _reach(steps, start) & _reach(((b, a) for a, b in steps), start)
            self.main = [s for s in public if s.tail in main and s.head in main]
            if len(self.main) > len(public) / 2:
                return
        raise ValueError("most of the map's public roads do not lead to one another")

    def length(self, segment: Segment) -> float:
        return metres(self.at[segment.tail], self.at[segment.head])

    def point(self, segment: Segment, share: float) -> Point:
        p, q = self.at[segment.tail], self.at[segment.head]
        return Point(*(round(a + share * (b - a), 6) for a, b in zip(p, q, strict=True)))

    def place(self, rng: Random) -> Point:
        """Returns a new point each time, so that no router can answer from a cache."""
        return self.point(rng.choice(self.main), rng.uniform(0.1, 0.9))

    def trips(self, count: int, rng: Random) -> list[Ends]:
        return [(self.place(rng), self.place(rng)) for _ in range(count)]

    def arcs(self) -> list[Arc]:
        """Returns the main network between its junctions, without turns or traffic."""
        ways = Counter(node for node, _ in {(n, s.road.way) for s in self.main for n in s[:2]})
        leaving = Counter((s.tail, s.road) for s in self.main)
        arcs, tail, seconds = [], None, 0.0
        for segment, following in zip(self.main, [*self.main[1:], None], strict=True):
            tail = segment.tail if tail is None else tail
            seconds += 3.6 * self.length(segment) / segment.road.kmh
            head, road = segment.head, segment.road
            goes_on = following and (following.tail, following.road) == (head, road)
            if not goes_on or ways[head] > 1 or leaving[head, road] > 1:
                if tail != head:
                    arcs.append(Arc(tail, head, max(1, round(1000 * seconds))))
                tail, seconds = None, 0.0
        return arcs


def segments(roads: Iterable[Road]) -> Iterator[Segment]:
    return (Segment(a, b, road) for road in roads for a, b in pairwise(road.nodes) if a != b)
