"""Short trips for which breaking a rule would be the quickest way.

Random trips keep to main roads and meet few of a map's rules. These start just before a banned
turn, a barrier, a one-way street's exit, a closed road or a limit, and end just after it.
"""

from collections import defaultdict
from collections.abc import Iterator
from random import Random

from accuracy.legality import Checker
from accuracy.rules import Kind
from harness.osm import CAR_CLASSES, Map
from harness.trips import CAR, Trip, Vehicle, random_departure

TRUCKS = (Vehicle(True, 4, 2.55, 40), Vehicle(True, 3.2, 2.3, 7.5))


def _beside(osm: Map, node: int, other_than: int) -> list[int]:
    links = osm.links[node]
    return [x.to for x in links if x.to != other_than and x.way.tags.get("highway") in CAR_CLASSES]


def _paths(checker: Checker) -> Iterator[list[int]]:
    """Yields runs of nodes across everything that might be a rule."""
    osm = checker.osm
    for m in checker.manoeuvres:
        for i in range(1, len(m.nodes) - 1):
            yield from ([*m.nodes[: i + 1], to] for to in _beside(osm, m.nodes[i], m.nodes[i - 1]))
        if m.nodes[-1] == m.nodes[-3]:
            yield m.nodes
    for node in osm.node_tags:
        for before in _beside(osm, node, node):
            yield from ([before, node, after] for after in _beside(osm, node, before))
    for way in osm.ways.values():
        if len(way.nodes) > 1 and any(key.startswith(_RULE_KEYS) for key in way.tags):
            before = _beside(osm, way.nodes[0], way.nodes[1])
            after = _beside(osm, way.nodes[-1], way.nodes[-2])
            if before and after:
                path = [before[0], *way.nodes, after[0]]
                yield from (path, path[::-1])


_RULE_KEYS = ("oneway", "junction", "access", "vehicle", "motor", "hgv")
_RULE_KEYS += ("maxheight", "maxwidth", "maxweight")


def temptations(checker: Checker, most: int, rng: Random) -> list[Trip]:
    """Returns up to so many trips for each kind of fault that their direct paths have."""
    paths = list(_paths(checker))
    rng.shuffle(paths)
    trips: dict[Kind, list[Trip]] = defaultdict(list)
    for path in paths:
        start, end = checker.osm.between(*path[:2]), checker.osm.between(*path[-2:])
        if not start or not end:
            continue
        trip = Trip(start, end, random_departure(rng), rng.choice((CAR, rng.choice(TRUCKS))))
        kinds = [fault.kind for fault in checker.faults(trip, path, 0)]
        if kind := next((k for k in kinds if len(trips[k]) < most), None):
            trips[kind].append(trip)
    return [trip for some in trips.values() for trip in some]
