"""What the tags of one way, node or relation allow a vehicle at one moment.

These are written from OSM's tagging rules, and share nothing with the importer. Where routers
disagree about a tag, the vehicle has the benefit of the doubt.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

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
_CLOSED |= {"psv", "bus", "taxi", "foot", "minibus", "share_taxi", "hov", "use_sidepath"}
_ADVICE = {"discouraged": "local", "unsuitable": "closed"}
UNBUILT = {"construction", "proposed", "planned", "abandoned", "razed"}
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


@dataclass(frozen=True)
class Driver:
    """The driver of a car, van, taxi or truck."""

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
            longer = ("access:" + key,) if key in self.modes else ()
            for spelling in (key, *longer):
                if value := conditions.value(tags, spelling, self.vehicle, self._moment):
                    return value
        return None

    def access(self, tags: Tags, side: str = "") -> str | None:
        """Returns "open", "local" or "closed" by the narrowest key, or None if none says."""
        if self.vehicle.hazmat and self._first(tags, "hazmat" + side, "hazmat") == "no":
            return "closed"
        modes = (*self.modes[:-2], "motorcar", *self.modes[-2:], "access")
        return self._access(tags, side, dict.fromkeys(modes))

    def _access(self, tags: Tags, side: str, modes: Iterable[str]) -> str | None:
        for mode in modes:
            for key in (mode + side, mode):
                if not (text := self._first(tags, key)):
                    continue
                if _entries(text) & {*self.modes}:  # such as access=psv
                    return "open"
                if text in _ADVICE and "motor_vehicle" in self.modes:
                    return _ADVICE[text]
                for verdict, known in (("open", _OPEN), ("local", _LOCAL), ("closed", _CLOSED)):
                    if _entries(text) & known:
                        # What bars cars bars trucks, but what admits cars need not admit them.
                        if mode == "motorcar" and self.vehicle.truck and verdict == "open":
                            break
                        return verdict
        return None

    def _opened(self, tags: Tags, side: str, *modes: str) -> bool:
        return self._access(tags, side, modes) in ("open", "local")

    def _too_big(self, tags: Tags, side: str = "") -> bool:
        v = self.vehicle
        sizes = {"maxheight": v.height_m, "maxheight:physical": v.height_m}
        sizes |= {"maxwidth": v.width_m, "maxwidth:physical": v.width_m}
        sizes |= {"maxweight": v.weight_t, "maxweightrating": v.weight_t}
        sizes |= {"maxlength": v.length_m, "maxaxleload": v.axle_t}
        sizes |= {"maxactualweight": v.weight_t, "maxbogieweight": min(v.weight_t, 2 * v.axle_t)}
        own = self.modes[0]
        for key, size in sizes.items():
            text = self._first(tags, f"{key}:{own}", f"{own}:{key}", key + side, key)
            if text and (limit := measure(text)) and size > limit + 1e-9:
                return True
        return False

    def _admits(self, tags: Tags, side: str) -> bool:
        highway, access = tags.get("highway"), self.access(tags, side)
        by_default = highway in CAR_CLASSES or tags.get("route") in FERRIES
        return not (
            access == "closed"
            or highway in (*UNBUILT, "steps")
            or not (by_default or (highway and access))
            or "yes" in (tags.get("area"), tags.get("impassable"))
            or tags.get("service") == "emergency_access"
            or (tags.get("hov") == "designated" and not self._first(tags, *self.modes[:-2]))
        )

    def _has_contraflow(self, tags: Tags, side: str) -> bool:
        return self.vehicle.taxi and any(
            tags.get(mode + side) in _OPEN
            or tags.get(mode) in ("opposite", "opposite_lane")
            or tags.get(f"lanes:{mode}{side}", "0") != "0"
            for mode in ("taxi", "psv")
        )

    def _is_wrong_way(self, tags: Tags, forward: bool) -> bool:
        oneway = self._first(tags, *(f"oneway:{mode}" for mode in self.modes), "oneway")
        ring = tags.get("junction") in ("roundabout", "circular")
        implied = (ring or tags.get("highway") == "motorway") and oneway in (None, "alternating")
        if oneway in ("-1", "reverse"):
            wrong = forward
        else:
            wrong = not forward and (oneway in ("yes", "true", "1") or implied)
        side = ":forward" if forward else ":backward"
        return oneway == "reversible" or (wrong and not self._has_contraflow(tags, side))

    def drives(self, tags: Tags, forward: bool) -> bool:
        """Tells whether it is a vehicle there, which the rules of turning bind."""
        return True

    def on_way(self, tags: Tags, forward: bool) -> Kind | None:
        side = ":forward" if forward else ":backward"
        shut = "highway" in tags and conditions.is_out_of_hours(tags, self._moment)
        if shut or not self._admits(tags, side):
            return Kind.CLOSED_ROAD
        if self._is_wrong_way(tags, forward):
            return Kind.WRONG_WAY
        if self.vehicle.avoids_tolls and self._pays(tags):
            return Kind.TOLL
        return Kind.LIMIT if self._too_big(tags, side) else None

    def _pays(self, tags: Tags) -> bool:
        weighed = ["N3" if self.vehicle.weight_t > 12 else "N2"] * self.vehicle.truck
        return self._first(tags, *(f"toll:{m}" for m in (*weighed, *self.modes)), "toll") == "yes"

    def top_kmh(self, tags: Tags, forward: bool) -> float | None:
        """Returns the vehicle's own speed limit, if the way has one."""
        side = ":forward" if forward else ":backward"
        text = self.vehicle.truck and self._first(tags, "maxspeed:hgv" + side, "maxspeed:hgv")
        number = re.fullmatch(r"(\d+)( mph)?", text or "")
        return number and int(number[1]) * (1.609344 if number[2] else 1)

    def _passes(self, tags: Tags) -> bool:
        """Tells whether a barrier without access tags lets it through."""
        low = tags.get("kerb") in ("lowered", "flush") or tags.get("highway") == "crossing"
        return (
            (tags["barrier"] in _PASSABLE and tags.get("locked") != "yes")
            or tags.get("bollard") == "rising"
            or (tags["barrier"] == "kerb" and low)
        )

    def at_node(self, tags: Tags) -> Kind | None:
        barrier, access = tags.get("barrier"), self.access(tags)
        if self.vehicle.avoids_tolls and self._pays(tags):
            return Kind.TOLL
        if not barrier:  # a crossing's access tags are about those who cross
            crossing = tags.get("highway") == "crossing" or "crossing" in tags
            if access == "closed" and not crossing:
                return Kind.BARRIER
            return Kind.LIMIT if self._too_big(tags) else None
        shut = access == "closed" or conditions.is_out_of_hours(tags, self._moment)
        if shut or not (access or self._passes(tags)):
            return Kind.BARRIER
        return Kind.LIMIT if self._too_big(tags) else None

    def restriction(self, tags: Tags) -> str | None:
        """Returns the relation's `no_*` or `only_*` value if it binds the vehicle now."""
        keys = [f"restriction:{mode}" for mode in self.modes]
        if tags["type"] not in ("restriction", *keys):
            return None
        if _entries(tags.get("except", "").replace(",", ";")) & set(self.modes):
            return None
        value = self._first(tags, *keys, "restriction") or ""
        binds = value.startswith(("no_", "only_")) and not value.endswith("_on_red")
        return value if binds and conditions.in_old_hours(tags, self._moment) else None
