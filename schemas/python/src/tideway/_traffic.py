"""Builds traffic messages.

A road is a pair of adjacent node ids, a way, a run of nodes, a line or an OpenLR reference.
An `area` stands for all roads that touch it. The builders of entries also take any other field of
their message, as `message` does.
"""

import math
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Literal, TypeVar

from tideway._fields import fill, is_list, timestamp
from tideway.v1.geojson_pb2 import LineString, Polygon
from tideway.v1.traffic_pb2 import (
    Closure,
    EtaErrors,
    Hours,
    Limit,
    Profile,
    Segment,
    Speed,
    Traffic,
    Turn,
)

Road = tuple[int, int] | Segment | Polygon
_Directed = TypeVar("_Directed", Segment, Speed)


def traffic(
    entries: Iterable[Speed | Closure | Limit | Profile | Turn | EtaErrors],
    *,
    observed_at: datetime | None = None,
    feed: str | None = None,
    priority: int = 0,
    retract_since: datetime | None = None,
    replace: bool = False,
    **fields: object,
) -> Traffic:
    """What was observed at one moment: by default, the moment that it enters the log.

    `feed` names the publisher, and the higher `priority` wins between feeds. `retract_since` takes
    back what the feed observed from then until this message, and `replace` all that came before.
    """
    if (retract_since or replace) and not feed:
        raise ValueError("a retraction needs a named feed")
    message = Traffic(
        observed_at=timestamp(observed_at),
        feed=feed,
        priority=priority,
        retract_since=timestamp(retract_since),
        replace=replace,
    )
    lists = {
        field.message_type: getattr(message, field.name)
        for field in Traffic.DESCRIPTOR.fields
        if field.message_type and is_list(message, field.name)
    }
    for entry in entries:
        try:
            lists[entry.DESCRIPTOR].append(entry)
        except (AttributeError, KeyError):
            raise TypeError(f"a {type(entry).__name__} is no entry of traffic") from None
    return fill(message, fields)


def way(
    id: int,
    direction: Literal["forward", "backward", "both"] | None = None,
    *,
    between: tuple[int, int] | None = None,
) -> Segment:
    """An OSM way, by default in both directions, or its part between two of its nodes."""
    whole = Segment(way=id, direction=direction)
    return whole if between is None else _along(whole, between)


def nodes(ids: Iterable[int]) -> Segment:
    """A run of adjacent nodes, in driving order."""
    return Segment(nodes=ids)


def line(
    points: Iterable[tuple[float, float]], direction: Literal["forward", "both"] | None = None
) -> Segment:
    """A line of (lat, lon) in driving order, which the router matches onto its roads."""
    coordinates = [x for lat, lon in points for x in (lon, lat)]
    return Segment(line=LineString(coordinates=coordinates), direction=direction)


def openlr(reference: str) -> Segment:
    """An OpenLR line or point along a line, in base64, which the router matches onto its roads."""
    return Segment(openlr=reference)


def speed(
    segment: Road,
    *,
    kmh: float | None = None,
    factor: float | None = None,
    valid_until: datetime | None = None,
    **fields: object,
) -> Speed:
    """A live report, in either km/h or a share of the free-flow speed."""
    built = _along(Speed(kmh=kmh, factor=factor, valid_until=timestamp(valid_until)), segment)
    return fill(built, fields)


def clear(segment: Road) -> Speed:
    """Withdraws a segment's live report."""
    return _along(Speed(clear=True), segment)


def closure(
    id: str,
    segments: Iterable[Road],
    *,
    start: datetime | None = None,
    end: datetime | None = None,
    vehicles: Iterable[Literal["car", "truck"]] = (),
    every: Iterable[Hours] = (),
    description: str | None = None,
    **fields: object,
) -> Closure:
    """Closes segments: by default from the observation on, and until lifted."""
    closed = [_along(Segment(), segment) for segment in segments]
    built = Closure(
        id=id,
        segments=closed,
        start=timestamp(start),
        end=timestamp(end),
        vehicles=vehicles,
        every=every,
        description=description,
    )
    return fill(built, fields)


def limit(
    id: str,
    segments: Iterable[Road],
    *,
    kmh: float,
    start: datetime | None = None,
    end: datetime | None = None,
    every: Iterable[Hours] = (),
    description: str | None = None,
    **fields: object,
) -> Limit:
    """A top speed on segments: by default from the observation on, and until lifted."""
    built = Limit(
        id=id,
        segments=[_along(Segment(), segment) for segment in segments],
        kmh=kmh,
        start=timestamp(start),
        end=timestamp(end),
        every=every,
        description=description,
    )
    return fill(built, fields)


def hours(start: str = "", end: str = "", *, days: Iterable[str] = (), **fields: object) -> Hours:
    """Local times such as "22:00" to "05:00", beginning on days such as "sun" or on any."""
    span = Hours(days=days, to=end)
    setattr(span, "from", start)
    return fill(span, fields)


def lift(id: str) -> Closure:
    """Ends a closure."""
    return Closure(id=id, lifted=True)


def lift_limit(id: str) -> Limit:
    """Ends a limit."""
    return Limit(id=id, lifted=True)


def profile(
    segments: Iterable[Road],
    *,
    factors: Iterable[float | None] | None = None,
    kmh: Iterable[float | None] | None = None,
    period: Literal["week", "day"] | None = None,
    valhalla: str | None = None,
    **fields: object,
) -> Profile:
    """Predicted speeds, evenly spaced over a week from Sunday 00:00 or over a day.

    A value of None or NaN is a gap, which the router fills from its neighbours in time.
    """
    built = Profile(
        segments=[_along(Segment(), segment) for segment in segments],
        factors=_with_gaps(factors),
        kmh=_with_gaps(kmh),
        period=period,
        valhalla=valhalla,
    )
    return fill(built, fields)


def clear_profile(segments: Iterable[Road]) -> Profile:
    """Withdraws the profile of segments."""
    return Profile(segments=[_along(Segment(), segment) for segment in segments], clear=True)


def turn(start: int, via: int, end: int, *, seconds: float | None, **fields: object) -> Turn:
    """The time of a turn at the junction via, or with None the map's own again."""
    entry = Turn(via=via, to=end, seconds=seconds, clear=seconds is None)
    setattr(entry, "from", start)
    return fill(entry, fields)


def eta_errors(rows: Iterable[tuple[timedelta, float, float]], **fields: object) -> EtaErrors:
    """The feed's table of how far ETAs were off, which gives routes their `likely_s`.

    A row has a predicted time of driving, and the 10th and the 90th percentile of the true time
    divided by that. The predicted times must rise.
    """
    table = EtaErrors()
    for predicted, low, high in rows:
        table.predicted_s.append(predicted.total_seconds())
        table.low.append(low)
        table.high.append(high)
    return fill(table, fields)


def clear_eta_errors() -> EtaErrors:
    """Withdraws the feed's table of ETA errors."""
    return EtaErrors(clear=True)


def _along(message: _Directed, segment: Road) -> _Directed:
    if isinstance(segment, Segment):
        message.MergeFrom(type(message)(**{f.name: value for f, value in segment.ListFields()}))
    elif isinstance(segment, Polygon):
        message.area.CopyFrom(segment)
    else:
        start, message.to = segment
        setattr(message, "from", start)
    return message


def _with_gaps(values: Iterable[float | None] | None) -> list[float] | None:
    return None if values is None else [math.nan if value is None else value for value in values]
