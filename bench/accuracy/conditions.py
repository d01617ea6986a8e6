"""The values of `:conditional` tags: `value @ (condition); value @ (condition)`."""

import re
from datetime import datetime
from functools import cache

from harness.osm import Tags
from harness.trips import Vehicle

_DAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_DAY = f"(?:{'|'.join(_DAYS)}|ph)"
_SPAN = r"(\d\d?):(\d\d)(?::00)?-(\d\d?):(\d\d)(?::00)?"
_RULE = re.compile(rf"(?P<days>(?:{_DAY}[-,]?)*)(?P<spans>off|(?:{_SPAN},?)*)")
_CLAUSE = re.compile(r"([^@;]+)@\s*(?:\(([^)]*)\)?|([^;]*))")
_DAY_MINUTES = 24 * 60


def _weekdays(text: str) -> list[int]:
    if not text:
        return list(range(7))
    days: list[int] = []
    for run in text.split(","):
        if run != "ph":  # the trips' week has no public holiday
            first, last = _DAYS.index(run[:2]), _DAYS.index(run[-2:])
            days += ((first + i) % 7 for i in range((last - first) % 7 + 1))
    return days


@cache
def _minutes(hours: str) -> frozenset[int]:
    """Returns the minutes from Monday 00:00 that the hours name; none if they can't be read."""
    spans: dict[int, list[range]] = {}
    for text in filter(None, hours.replace(" ", "").replace("24/7", "mo-su").split(";")):
        if not (rule := _RULE.fullmatch(text)):
            return frozenset()
        ranges = [] if rule["spans"] else [range(_DAY_MINUTES)]
        for h0, m0, h1, m1 in re.findall(_SPAN, rule["spans"]):
            start, end = int(h0) * 60 + int(m0), int(h1) * 60 + int(m1)
            ranges.append(range(start, end if end > start else end + _DAY_MINUTES))
        spans.update(dict.fromkeys(_weekdays(rule["days"]), ranges))  # a later rule wins
    return frozenset(
        (day * _DAY_MINUTES + minute) % (7 * _DAY_MINUTES)
        for day, ranges in spans.items()
        for span in ranges
        for minute in span
    )


def _holds(term: str, vehicle: Vehicle, at: datetime) -> bool:
    if weight := re.fullmatch(r"weight *> *([\d.]+) *t?", term):
        return vehicle.weight_t > float(weight[1])
    if term in ("destination", "delivery"):
        return True  # an exemption that any trip may turn out to have
    return at.weekday() * _DAY_MINUTES + at.hour * 60 + at.minute in _minutes(term)


def value(tags: Tags, key: str, vehicle: Vehicle, at: datetime) -> str | None:
    """Returns the last conditional value of the key that applies, or else the plain one."""
    result = tags.get(key)
    if conditional := tags.get(f"{key}:conditional"):
        for then, bracketed, bare in _CLAUSE.findall(conditional.lower()):
            if all(_holds(t.strip(), vehicle, at) for t in (bracketed or bare).split(" and ")):
                result = then.strip()
    return result


def in_old_hours(tags: Tags, at: datetime) -> bool:
    """Tells whether a relation's `day_on`, `hour_on` and so on apply. They do if it has none."""
    days = "-".join(tags[key][:2].lower() for key in ("day_on", "day_off") if key in tags)
    hours = "-".join(tags[key] for key in ("hour_on", "hour_off") if key in tags)
    minute = at.weekday() * _DAY_MINUTES + at.hour * 60 + at.minute
    return minute in _minutes(days + hours or "24/7")
