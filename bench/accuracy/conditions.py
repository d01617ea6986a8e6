"""The values of `:conditional` tags: `value @ (condition); value @ (condition)`."""

import re
from datetime import datetime
from functools import cache
from typing import NamedTuple

import opening_hours

from harness.osm import Point, Tags
from harness.trips import Vehicle

_CLAUSE = re.compile(r"([^@;]+)@\s*(?:\(((?:[^()]|\([^()]*\))*)\)?|([^;]*))")
_MEASURE = re.compile(r"(?:max)?(weight|length|height|width|axleload) *([<>]=?) *([\d.]+) *[tm]?")
_NAMES = "mo|tu|we|th|fr|sa|su|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_WEATHER = ("wet", "snow", "ice", "flood")
_PERMITS = ("yes", "permissive", "designated", "none")


class Moment(NamedTuple):
    at: datetime  # in local time
    near: Point  # which decides the holidays and the sun


@cache
def _schedule(text: str, lat: float, lon: float) -> opening_hours.OpeningHours | None:
    text = re.sub(rf"\b({_NAMES})\b", lambda name: name[0].title(), text)
    text = re.sub(r"\bph\b", "PH", re.sub(r"(\d:\d\d):00", r"\1", text))
    text = re.sub(r";\s*sh off", "", text)  # any day may be a school day
    if not opening_hours.validate(text):
        return None
    return opening_hours.OpeningHours(text, coords=(lat, lon))


def _in_hours(text: str, moment: Moment) -> bool | None:
    """Returns None if the hours cannot be read."""
    schedule = _schedule(text, round(moment.near.lat, 1), round(moment.near.lon, 1))
    return schedule.is_open(moment.at) if schedule else None


def _holds(term: str, vehicle: Vehicle, moment: Moment, permits: bool) -> bool:
    if test := _MEASURE.fullmatch(term):
        size, limit = vehicle.measures[test[1]], float(test[3])
        return (size == limit and "=" in test[2]) or (
            size > limit if ">" in test[2] else size < limit
        )
    if term in ("destination", "delivery"):
        return True  # an exemption that any trip may turn out to have
    if term == "hazmat":
        return vehicle.hazmat
    if term in _WEATHER:
        return not permits  # nobody can know, so a router must be careful
    holds = _in_hours(term, moment)
    return permits if holds is None else holds  # a router may read more than this check does


def _is_met(condition: str, vehicle: Vehicle, moment: Moment, permits: bool) -> bool:
    """Where brackets do not say whether AND or OR binds first, the vehicle has the benefit."""
    operators = [(r" and ", all), (r" or |\|\|", any)]
    for word, join in operators[::-1] if permits else operators:
        parts = re.split(rf"(?:{word})(?![^()]*\))", condition)
        if len(parts) > 1:
            return join(_is_met(part, vehicle, moment, permits) for part in parts)
    if group := re.fullmatch(r"\s*\(([^()]*)\)\s*", condition):
        return _is_met(group[1], vehicle, moment, permits)
    return _holds(condition.strip(), vehicle, moment, permits)


def value(tags: Tags, key: str, vehicle: Vehicle, moment: Moment) -> str | None:
    """Returns the last conditional value of the key that applies, or else the plain one."""
    result = tags.get(key)
    if conditional := tags.get(f"{key}:conditional"):
        for then, bracketed, bare in _CLAUSE.findall(conditional.lower()):
            permits = then.strip() in _PERMITS and not key.startswith(("oneway", "toll"))
            if _is_met(bracketed or bare, vehicle, moment, permits):
                result = then.strip()
    return result


def is_out_of_hours(tags: Tags, moment: Moment) -> bool:
    return "opening_hours" in tags and _in_hours(tags["opening_hours"].lower(), moment) is False


def in_old_hours(tags: Tags, moment: Moment) -> bool:
    """Tells whether a relation's `day_on`, `hour_on` and so on apply. They do if it has none."""
    days = "-".join(tags[key][:2].lower() for key in ("day_on", "day_off") if key in tags)
    hours = "-".join(tags[key] for key in ("hour_on", "hour_off") if key in tags)
    return not (days or hours) or bool(_in_hours(f"{days} {hours}".strip(), moment))
