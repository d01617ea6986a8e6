"""Short trips for which breaking a rule would be the quickest way.

Random trips keep to main roads and meet few of a map's rules. These start just before a banned
turn, a barrier, a one-way street's exit, a closed road or a limit, and end just after it.
"""

import calendar
from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from datetime import datetime, timedelta
from functools import partial
from itertools import permutations
from random import Random
from typing import NamedTuple

from accuracy.legality import Checker
from harness.osm import CAR_CLASSES, PATH_CLASSES, Map, Tags
from harness.trips import BICYCLE, CAR, MOPED, WALKER, Trip, Vehicle, random_departure

TRUCKS = (
    Vehicle(True, 3.2, 2.3, 7.5, 7, 5),
    Vehicle(True, 4, 2.55, 40, 16.5, 11.5),
    Vehicle(True, 4, 2.55, 26, 10, 10, hazmat=True, avoids_tolls=True),
)
TAXI = CAR._replace(taxi=True)
VAN = Vehicle(False, 2.8, 2.2, 3.5, 7, 2.1, van=True)
CARGO_BIKE = BICYCLE._replace(width_m=1)
_TIMES = 30  # that are tried for one at which a condition holds

# The rarest first, since a way counts for the first that it has.
_ACCESS = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")
_SIZES = ("hazmat", "maxaxleload", "maxlength", "maxheight", "maxweight", "maxwidth")
_CAR_KEYS = (*_SIZES, "hov", "toll:hgv", "toll:N3", "toll", *_ACCESS, "junction", "oneway")
_MOPED_KEYS = ("moped", "motorroad", "maxwidth", *_ACCESS[2:], "oneway", "highway")
_BICYCLE_KEYS = ("motorroad", "maxwidth", "oneway:bicycle", "bicycle", *_ACCESS[3:], "oneway")
_FOOT_KEYS = ("motorroad", "oneway:foot", "conveying", "foot", "access", "highway")


class Travel(NamedTuple):
    """What to try on the graph of one way of travel."""

    classes: Set[str]  # of the roads on which its trips start and end
    keys: Sequence[str]  # that may bar it
    vehicles: Sequence[Sequence[Vehicle]]  # in groups, the least restricted first


TRAVELS = {
    "car": Travel(CAR_CLASSES, _CAR_KEYS, [(CAR, TAXI), (VAN, *TRUCKS[:1]), TRUCKS[1:]]),
    "moped": Travel(CAR_CLASSES, _MOPED_KEYS, [(MOPED,)]),
    "bicycle": Travel(
        CAR_CLASSES | PATH_CLASSES, (*_BICYCLE_KEYS, "highway"), [(BICYCLE, CARGO_BIKE)]
    ),
    "foot": Travel(CAR_CLASSES | PATH_CLASSES, _FOOT_KEYS, [(WALKER,)]),
}


def in_any_week(rng: Random) -> datetime:
    """Returns a time of some year. One in five is on a holiday of many countries."""
    at = random_departure(rng) + timedelta(weeks=rng.randrange(52))
    if rng.random() < 0.2:
        month, day = rng.choice(((1, 1), (5, 1), (8, 15), (12, 25), (12, 26)))
        at = at.replace(month=month, day=day)
    clocks_may_change = at.weekday() == calendar.SUNDAY and at.month in (3, 10, 11)
    return in_any_week(rng) if clocks_may_change else at


def _beside(osm: Map, node: int, classes: Set[str]) -> list[int]:
    return [x.to for x in osm.links[node] if x.way.tags.get("highway") in classes]


def _kind(tags: Tags, keys: Sequence[str]) -> str | None:
    """Names the first rule that a way may have. Each class of highway is a kind of its own."""
    key = next((key for key in keys if key in tags), None)
    return tags[key] if key == "highway" else key


def _paths(checker: Checker, travel: Travel) -> Iterator[tuple[str, list[int]]]:
    """Yields runs of nodes across everything that might be a rule, with the kind of rule."""
    osm = checker.osm
    beside = partial(_beside, osm, classes=travel.classes)
    keys = ("opening_hours", *(f"{key}:conditional" for key in travel.keys), *travel.keys)
    for m in checker.manoeuvres:
        kind = "via way" if any(x[:2] == ("via", "w") for x in m.relation.members) else "via node"
        for i in range(1, len(m.nodes) - 1):
            yield from ((kind, [*m.nodes[: i + 1], to]) for to in beside(m.nodes[i]))
    for node, tags in osm.node_tags.items():
        for before, after in permutations(beside(node), 2):
            yield "opening_hours" if "opening_hours" in tags else "barrier", [before, node, after]
    for way in osm.ways.values():
        for node in way.nodes * (way.tags.get("junction") == "roundabout"):
            for before, after in permutations(beside(node), 2):
                yield "roundabout", [before, node, after]
        if (rule := _kind(way.tags, keys)) and len(way.nodes) > 1:
            heads = [n for n in beside(way.nodes[0]) if n != way.nodes[1]]
            tails = [n for n in beside(way.nodes[-1]) if n != way.nodes[-2]]
            if heads and tails:
                path = [heads[0], *way.nodes, tails[0]]
                yield from ((rule, path), (rule, path[::-1]))


def temptations(checker: Checker, most: int, rng: Random, by: str = "car") -> list[Trip]:
    """Returns up to so many trips for each kind of rule, for a vehicle that the rule binds."""
    travel = TRAVELS[by]
    paths = list(_paths(checker, travel))
    rng.shuffle(paths)
    trips: dict[str, list[Trip]] = defaultdict(list)
    for kind, path in paths:
        if len(trips[kind]) >= most:
            continue
        start, end = checker.osm.between(*path[:2]), checker.osm.between(*path[-2:])
        if start and end:
            timed = kind.endswith((":conditional", "opening_hours"))
            times = [in_any_week(rng) for _ in range(_TIMES if timed else 1)]
            vehicles = [v for group in travel.vehicles for v in rng.sample(group, len(group))]
            tries = (Trip(start, end, at, vehicle) for at in times for vehicle in vehicles)
            if trip := next((t for t in tries if checker.is_barred(t, path)), None):
                trips[kind].append(trip)
    return [trip for some in trips.values() for trip in some]
