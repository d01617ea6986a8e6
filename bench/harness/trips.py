"""Seeded random trips."""

from collections.abc import Set
from datetime import datetime, timedelta
from itertools import pairwise
from random import Random
from typing import NamedTuple

from harness.osm import CAR_CLASSES, Map, Point

MONDAY = datetime(2026, 1, 12)  # no clock changes in this week


class Vehicle(NamedTuple):
    truck: bool
    height_m: float
    width_m: float
    weight_t: float
    length_m: float = 4.8
    axle_t: float = 1
    hazmat: bool = False
    taxi: bool = False
    avoids_tolls: bool = False
    van: bool = False
    by: str = "car"  # the way of travel that its graph is imported for

    @property
    def measures(self) -> dict[str, float]:
        """Its measures by the names that tags give them."""
        sizes = {"height": self.height_m, "width": self.width_m, "length": self.length_m}
        return sizes | {"weight": self.weight_t, "axleload": self.axle_t}


CAR = Vehicle(False, 2, 1.9, 2)
MOPED = Vehicle(False, 1.5, 0.7, 0.15, 1.8, 0.1, by="moped")
BICYCLE = Vehicle(False, 0, 0, 0, 0, 0, by="bicycle")  # with a width, it is a cargo bike
WALKER = BICYCLE._replace(by="foot")


class Trip(NamedTuple):
    start: Point
    end: Point
    depart: datetime  # in the map's local time
    vehicle: Vehicle = CAR

    def __str__(self) -> str:
        a, b, v = self.start, self.end, self.vehicle
        by = f", by {v.by}" if v in (MOPED, BICYCLE, WALKER) else f", {v}" * (v != CAR)
        return f"{a.lat:.6f},{a.lon:.6f} to {b.lat:.6f},{b.lon:.6f} at {self.depart:%FT%R}{by}"


def random_departure(rng: Random) -> datetime:
    return MONDAY + timedelta(minutes=rng.randrange(7 * 24 * 60))


def random_trips(osm: Map, count: int, rng: Random, classes: Set[str] = CAR_CLASSES) -> list[Trip]:
    """Returns car trips between points on segments of some classes of highway.

    Access tags play no part, so some places lie on closed, private or cut-off roads.
    """
    roads = (way for way in osm.ways.values() if way.tags.get("highway") in classes)
    segments = [segment for way in roads for segment in pairwise(way.nodes)]
    if not any(osm.between(*segment) for segment in segments):
        raise ValueError("the map has no road for cars")

    def place() -> Point:
        while True:
            if point := osm.between(*rng.choice(segments), rng.uniform(0.1, 0.9)):
                return point

    return [Trip(place(), place(), random_departure(rng)) for _ in range(count)]
