"""What the tags of one way, node or relation allow a vehicle at one moment.

These are written from OSM's tagging rules, and share nothing with the importer. Where routers
disagree about a tag, the vehicle has the benefit of the doubt.
"""

import re
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from accuracy import conditions
from harness.osm import CAR_CLASSES, FERRIES, Point, Tags
from harness.trips import Vehicle


class Kind(StrEnum):
    NO_ROAD = "no such road"
    WRONG_WAY = "wrong way"
    CLOSED_ROAD = "closed road"
    BARRIER = "closed barrier"
    TURN = "banned turn"
    LIMIT = "over a limit"
    THROUGH = "no way through"
    TOLL = "avoided toll"
    SPEED = "too fast"
    ROUNDABOUT = "across a roundabout"


_OPEN = {"yes", "permissive", "designated", "official", "public"}
_LOCAL = {"destination", "delivery", "customers", "residents", "private", "permit"}
_CLOSED = {"no", "agricultural", "forestry", "emergency", "restricted", "military"}
_CLOSED |= {"psv", "bus", "taxi", "foot", "minibus", "share_taxi", "hov"}
_NEVER = {"steps", "construction", "proposed"}
_PASSABLE = {"cattle_grid", "border_control", "toll_booth", "sally_port", "entrance", "arch", "no"}
_PASSABLE |= {"height_restrictor", "gate", "lift_gate", "swing_gate", "sliding_gate"}
_PASSABLE |= {"bump_gate", "hampshire_gate"}
_UNITS = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048, "t": 1, "kg": 0.001}
_UNITS |= {"lbs": 0.00045359237, "st": 0.90718474}


def measure(text: str) -> float | None:
    """Returns metres or tonnes, or None for a value such as `default`."""
    if feet := re.fullmatch(r"(\d+)' *(?:(\d+)\")?", text):
        return int(feet[1]) * 0.3048 + int(feet[2] or 0) * 0.0254
    if text == "below_default":
        return 3.99
    number = re.fullmatch(r"(\d+(?:[.,]\d+)?) *([a-z]*)", text)
    if number and number[2] in _UNITS:
        return float(number[1].replace(",", ".")) * _UNITS[number[2]]
    return None


def _entries(text: str | None) -> set[str]:
    return {entry.strip() for entry in (text or "").split(";")}


def _has_contraflow_lane(tags: Tags, side: str) -> bool:
    return any(
        tags.get(mode + side) in _OPEN
        or tags.get(mode) == "opposite_lane"
        or tags.get(f"lanes:{mode}{side}", "0") != "0"
        for mode in ("taxi", "psv")
    )


class Driver(NamedTuple):
    vehicle: Vehicle
    at: datetime
    near: Point

    @property
    def modes(self) -> tuple[str, ...]:
        """The names for the vehicle, narrowest first."""
        own = ("hgv",) if self.vehicle.truck else ("motorcar",)
        return (*("taxi", "psv") * self.vehicle.taxi, *own, "motor_vehicle", "vehicle")

    @property
    def _moment(self) -> conditions.Moment:
        return conditions.Moment(self.at, self.near)

    def _first(self, tags: Tags, *keys: str) -> str | None:
        for key in keys:
            if value := conditions.value(tags, key, self.vehicle, self._moment):
                return value
        return None

    def access(self, tags: Tags, side: str = "") -> str | None:
        """Returns "open", "local" or "closed" by the narrowest key, or None if none says."""
        if self.vehicle.hazmat and self._first(tags, "hazmat" + side, "hazmat") == "no":
            return "closed"
        for mode in dict.fromkeys((*self.modes[:-2], "motorcar", *self.modes[-2:], "access")):
            for key in (mode + side, mode):
                if not (text := self._first(tags, key)):
                    continue
                if _entries(text) & {*self.modes[:-2]}:  # such as access=psv
                    return "open"
                for verdict, known in (("open", _OPEN), ("local", _LOCAL), ("closed", _CLOSED)):
                    if _entries(text) & known:
                        # What bars cars bars trucks, but what admits cars need not admit them.
                        if mode == "motorcar" and self.vehicle.truck and verdict == "open":
                            break
                        return verdict
        return None

    def _too_big(self, tags: Tags, side: str = "") -> bool:
        v = self.vehicle
        sizes = {"maxheight": v.height_m, "maxheight:physical": v.height_m}
        sizes |= {"maxwidth": v.width_m, "maxwidth:physical": v.width_m}
        sizes |= {"maxweight": v.weight_t, "maxweightrating": v.weight_t}
        sizes |= {"maxlength": v.length_m, "maxaxleload": v.axle_t}
        for key, size in sizes.items():
            text = self._first(tags, f"{key}:{self.modes[0]}", key + side, key)
            if text and (limit := measure(text)) and size > limit + 1e-9:
                return True
        return False

    def on_way(self, tags: Tags, forward: bool) -> Kind | None:
        side = ":forward" if forward else ":backward"
        highway, access = tags.get("highway"), self.access(tags, side)
        by_default = highway in CAR_CLASSES or tags.get("route") in FERRIES
        if access == "closed" or highway in _NEVER or not (by_default or access):
            return Kind.CLOSED_ROAD
        if "yes" in (tags.get("area"), tags.get("impassable")):
            return Kind.CLOSED_ROAD
        if tags.get("service") == "emergency_access":
            return Kind.CLOSED_ROAD
        if tags.get("hov") == "designated" and not self._first(tags, *self.modes[:-2]):
            return Kind.CLOSED_ROAD

        oneway = self._first(tags, *(f"oneway:{mode}" for mode in self.modes), "oneway")
        implied = highway == "motorway" or tags.get("junction") in ("roundabout", "circular")
        unsigned = oneway in (None, "alternating")
        if oneway in ("-1", "reverse"):
            wrong = forward
        else:
            wrong = not forward and (oneway in ("yes", "true", "1") or (implied and unsigned))
        wrong &= not (self.vehicle.taxi and _has_contraflow_lane(tags, side))
        if wrong or oneway == "reversible":
            return Kind.WRONG_WAY
        if self.vehicle.avoids_tolls and self._pays(tags):
            return Kind.TOLL
        return Kind.LIMIT if self._too_big(tags, side) else None

    def _pays(self, tags: Tags) -> bool:
        weighed = ["N3" if self.vehicle.weight_t > 12 else "N2"] * self.vehicle.truck
        return self._first(tags, *(f"toll:{m}" for m in (*weighed, *self.modes)), "toll") == "yes"

    def top_kmh(self, tags: Tags, forward: bool) -> float | None:
        """Returns a truck's own speed limit, if the way has one."""
        side = ":forward" if forward else ":backward"
        text = self.vehicle.truck and self._first(tags, "maxspeed:hgv" + side, "maxspeed:hgv")
        number = re.fullmatch(r"(\d+)( mph)?", text or "")
        return number and int(number[1]) * (1.609344 if number[2] else 1)

    def at_node(self, tags: Tags) -> Kind | None:
        barrier, access = tags.get("barrier"), self.access(tags)
        if not barrier:  # a crossing's access tags are about those who cross
            crossing = tags.get("highway") == "crossing" or "crossing" in tags
            if access == "closed" and not crossing:
                return Kind.BARRIER
            return Kind.LIMIT if self._too_big(tags) else None
        low = tags.get("kerb") in ("lowered", "flush") or tags.get("highway") == "crossing"
        passable = (
            (barrier in _PASSABLE and tags.get("locked") != "yes")
            or tags.get("bollard") == "rising"
            or (barrier == "kerb" and low)
        )
        if access == "closed" or not (access or passable):
            return Kind.BARRIER
        return Kind.LIMIT if self._too_big(tags) else None

    def restriction(self, tags: Tags) -> str | None:
        """Returns the relation's `no_*` or `only_*` value if it binds the vehicle now."""
        keys = [f"restriction:{mode}" for mode in self.modes]
        if tags["type"] not in ("restriction", *keys):
            return None
        if _entries(tags.get("except")) & set(self.modes):
            return None
        value = self._first(tags, *keys, "restriction") or ""
        binds = value.startswith(("no_", "only_")) and not value.endswith("_on_red")
        return value if binds and conditions.in_old_hours(tags, self._moment) else None
