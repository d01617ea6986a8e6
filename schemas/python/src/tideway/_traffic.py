"""Builds traffic messages. A road is a pair of adjacent node ids, a way, a run or a line."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal, TypeVar

from google.protobuf.timestamp_pb2 import Timestamp

from tideway.v1.geojson_pb2 import LineString
from tideway.v1.traffic_pb2 import Closure, Hours, Profile, Segment, Speed, Traffic, Turn

Road = tuple[int, int] | Segment
_Directed = TypeVar("_Directed", Segment, Speed)


def traffic(
    entries: Iterable[Speed | Closure | Profile | Turn], *, observed_at: datetime | None = None
) -> Traffic:
    """What was observed at one moment: by default, the moment that it enters the log."""
    message = Traffic(observed_at=_timestamp(observed_at))
    for entry in entries:
        if isinstance(entry, Speed):
            message.speeds.append(entry)
        elif isinstance(entry, Closure):
            message.closures.append(entry)
        elif isinstance(entry, Profile):
            message.profiles.append(entry)
        else:
            message.turns.append(entry)
    return message


def way(id: int, direction: Literal["forward", "backward", "both"] | None = None) -> Segment:
    """An OSM way, by default in both directions."""
    return Segment(way=id, direction=direction)


def nodes(ids: Iterable[int]) -> Segment:
    """A run of adjacent nodes, in driving order."""
    return Segment(nodes=ids)


def line(points: Iterable[tuple[float, float]]) -> Segment:
    """A line of (lat, lon) in driving order, which the router matches onto its roads."""
    return Segment(line=LineString(coordinates=[x for lat, lon in points for x in (lon, lat)]))


def speed(
    segment: Road,
    *,
    kmh: float | None = None,
    factor: float | None = None,
    valid_until: datetime | None = None,
) -> Speed:
    """A live report, in either km/h or a share of the free-flow speed."""
    return _along(Speed(kmh=kmh, factor=factor, valid_until=_timestamp(valid_until)), segment)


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
) -> Closure:
    """Closes segments: by default from the observation on, and until lifted."""
    closed = [_along(Segment(), segment) for segment in segments]
    return Closure(
        id=id,
        segments=closed,
        start=_timestamp(start),
        end=_timestamp(end),
        vehicles=vehicles,
        every=every,
    )


def hours(start: str = "", end: str = "", *, days: Iterable[str] = ()) -> Hours:
    """Local times such as "22:00" to "05:00", beginning on days such as "sun" or on any."""
    span = Hours(days=days, to=end)
    setattr(span, "from", start)
    return span


def lift(id: str) -> Closure:
    """Ends a closure."""
    return Closure(id=id, lifted=True)


def profile(
    segments: Iterable[Road],
    *,
    factors: Iterable[float] | None = None,
    kmh: Iterable[float] | None = None,
    period: Literal["week", "day"] | None = None,
    valhalla: str | None = None,
) -> Profile:
    """Predicted speeds, evenly spaced over a week from Sunday 00:00 or over a day."""
    covered = [_along(Segment(), segment) for segment in segments]
    return Profile(segments=covered, factors=factors, kmh=kmh, period=period, valhalla=valhalla)


def turn(start: int, via: int, end: int, *, seconds: float | None) -> Turn:
    """The time of a turn at the junction via, or with None the map's own again."""
    entry = Turn(via=via, to=end, seconds=seconds, clear=seconds is None)
    setattr(entry, "from", start)
    return entry


def _along(message: _Directed, segment: Road) -> _Directed:
    if isinstance(segment, Segment):
        message.MergeFrom(type(message)(**{f.name: value for f, value in segment.ListFields()}))
    else:
        start, message.to = segment
        setattr(message, "from", start)
    return message


def _timestamp(time: datetime | None) -> Timestamp | None:
    if time is None:
        return None
    if time.utcoffset() is None:
        raise ValueError(f"{time} has no time zone, and traffic needs an instant")
    stamp = Timestamp()
    stamp.FromDatetime(time)
    return stamp
