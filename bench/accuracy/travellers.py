"""How the rules differ for mopeds, bicycles and walkers.

The defaults by class are those of OSM's worldwide table of access restrictions. As for cars, the
traveller has the benefit of the doubt where countries or routers disagree.
"""

from dataclasses import dataclass
from functools import cached_property

from accuracy.rules import UNBUILT, Driver, Kind
from harness.osm import CAR_CLASSES, FERRIES, Tags
from harness.trips import WALKER, Trip

_MOTORWAYS = {"motorway", "motorway_link"}
_STREETS = (CAR_CLASSES - _MOTORWAYS) | {"road", "track"}
_FOR_WALKERS = {"footway", "pedestrian", "steps", "corridor", "elevator", "platform", "crossing"}
_SIDES = ("", ":both", ":left", ":right")
_WALLS = {"wall", "retaining_wall", "city_wall", "fence", "hedge", "ditch"}
_STILES = {"stile", "kissing_gate", "turnstile", "full-height_turnstile"}
_MOPED_KMH = 45
_WALKING_KMH = 6


def _beside(tags: Tags, key: str) -> set[str]:
    """Returns what a key such as `sidewalk` says is part of the road, on either side."""
    return {tags.get(key + side, "no") for side in _SIDES} - {"no", "none", "separate"}


def _is_for_fast_traffic(tags: Tags) -> bool:
    return tags.get("highway") in _MOTORWAYS or tags.get("motorroad") == "yes"


@dataclass(frozen=True)
class Moped(Driver):
    @property
    def modes(self) -> tuple[str, ...]:
        return ("moped", "motor_vehicle", "vehicle")

    def access(self, tags: Tags, side: str = "") -> str | None:
        return self._access(tags, side, (*self.modes, "access"))

    def _admits(self, tags: Tags, side: str) -> bool:
        highway = tags.get("highway")
        if _is_for_fast_traffic(tags):  # which admit motor vehicles, but only fast ones
            return self._opened(tags, side, "moped")
        if highway in _FOR_WALKERS | {"cycleway", "bridleway", "path", "busway"}:
            return self._opened(tags, side, *self.modes) and highway != "steps"
        return super()._admits(tags, side)

    def _has_contraflow(self, tags: Tags, side: str) -> bool:
        return self.access({"moped": tags.get("moped" + side, "")}) == "open"

    def top_kmh(self, tags: Tags, forward: bool) -> float | None:
        return None if tags.get("route") in FERRIES else _MOPED_KMH


@dataclass(frozen=True)
class Walker(Driver):
    @property
    def modes(self) -> tuple[str, ...]:
        return ("foot",)

    def access(self, tags: Tags, side: str = "") -> str | None:
        return self._access(tags, side, (*self.modes, "access"))

    def _admits(self, tags: Tags, side: str) -> bool:
        highway = tags.get("highway")
        if self._opened(tags, side, "foot"):
            return True
        if highway in UNBUILT or self.access(tags, side) == "closed":
            return False
        if _beside(tags, "sidewalk"):
            return True
        if _is_for_fast_traffic(tags) or highway in ("busway", "bus_guideway", "raceway"):
            return False
        if highway is None:  # a ferry, a pier, a platform or a car park
            return tags.get("railway") in (None, "platform")
        return highway in _STREETS | _FOR_WALKERS | {"path", "pier"} or bool(self.access(tags))

    def _is_wrong_way(self, tags: Tags, forward: bool) -> bool:
        if oneway := self._first(tags, "oneway:foot"):
            return oneway == ("-1" if forward else "yes")
        return tags.get("conveying") == ("backward" if forward else "forward")

    def _too_big(self, tags: Tags, side: str = "") -> bool:
        return False

    def _passes(self, tags: Tags) -> bool:
        return tags["barrier"] not in _WALLS and tags.get("locked") != "yes"

    def drives(self, tags: Tags, forward: bool) -> bool:
        return False


@dataclass(frozen=True)
class Cyclist(Driver):
    """Where a bicycle may not be ridden it may be pushed, which shows in its speed."""

    @property
    def modes(self) -> tuple[str, ...]:
        return ("bicycle", "vehicle")

    @cached_property
    def _walker(self) -> Walker:
        return Walker(WALKER, self.at, self.near)

    def access(self, tags: Tags, side: str = "") -> str | None:
        if self._first(tags, "bicycle" + side, "bicycle") == "dismount":
            return "open"
        return self._access(tags, side, (*self.modes, "access"))

    def _admits(self, tags: Tags, side: str) -> bool:
        """Tells whether it may be ridden."""
        highway = tags.get("highway")
        if highway == "steps" or self._first(tags, "bicycle" + side, "bicycle") == "dismount":
            return False
        if self._opened(tags, side, "bicycle"):
            return True
        if highway in UNBUILT or self.access(tags, side) == "closed":
            return False
        if _beside(tags, "cycleway") - {"crossing", "sidewalk"}:
            return True
        if _is_for_fast_traffic(tags) or highway in _FOR_WALKERS | {"busway", "raceway"}:
            return False
        if highway is None:
            return tags.get("route") == "ferry" or tags.get("bridge") == "movable"
        return highway in _STREETS | {"cycleway", "path"} or bool(self.access(tags, side))

    def _has_contraflow(self, tags: Tags, side: str) -> bool:
        against = "-1" if side == ":backward" else "yes"
        return (
            any(lane.startswith("opposite") for lane in _beside(tags, "cycleway"))
            or any(tags.get(f"cycleway{x}:oneway") in ("no", against) for x in _SIDES)
            or self.access({"bicycle": tags.get("bicycle" + side, "")}) == "open"
        )

    def _too_big(self, tags: Tags, side: str = "") -> bool:
        cargo = self.vehicle.width_m > 0
        unfit = tags.get("cargo_bike") == "no" or tags.get("highway") == "steps"
        return cargo and (unfit or super()._too_big(tags, side))

    def drives(self, tags: Tags, forward: bool) -> bool:
        return super().on_way(tags, forward) is None

    def on_way(self, tags: Tags, forward: bool) -> Kind | None:
        riding, side = super().on_way(tags, forward), ":forward" if forward else ":backward"
        sign = self._first(tags, "bicycle" + side, "bicycle")
        # Countries differ on who may walk on a cycleway, but let cyclists get off there.
        walked = {**tags, "highway": "path"} if tags.get("highway") == "cycleway" else tags
        pushed = sign == "dismount" or (sign != "no" and not self._walker.on_way(walked, forward))
        if riding and pushed:
            return Kind.LIMIT if self._too_big(tags, side) else None
        return riding

    def top_kmh(self, tags: Tags, forward: bool) -> float | None:
        return None if "highway" not in tags or self.drives(tags, forward) else _WALKING_KMH

    def _passes(self, tags: Tags) -> bool:
        return tags["barrier"] not in _WALLS | _STILES and tags.get("locked") != "yes"


def traveller(trip: Trip) -> Driver:
    """Returns the one who makes the trip, as it starts."""
    kind = {"car": Driver, "moped": Moped, "bicycle": Cyclist, "foot": Walker}[trip.vehicle.by]
    return kind(trip.vehicle, trip.depart, trip.start)
