"""Builds traffic messages. Segments are pairs of adjacent node ids, in driving order."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal, TypeVar

from google.protobuf.timestamp_pb2 import Timestamp

from tideway.v1.traffic_pb2 import Closure, Profile, Segment, Speed, Traffic

_Directed = TypeVar("_Directed", Segment, Speed)


def traffic(
    entries: Iterable[Speed | Closure | Profile], *, observed_at: datetime | None = None
) -> Traffic:
    """What was observed at one moment: by default, the moment that it enters the log."""
    message = Traffic(observed_at=_timestamp(observed_at))
    for entry in entries:
        if isinstance(entry, Speed):
            message.speeds.append(entry)
        elif isinstance(entry, Closure):
            message.closures.append(entry)
        else:
            message.profiles.append(entry)
    return message


def speed(
    segment: tuple[int, int],
    *,
    kmh: float | None = None,
    factor: float | None = None,
    valid_until: datetime | None = None,
) -> Speed:
    """A live report, in either km/h or a share of the free-flow speed."""
    return _along(Speed(kmh=kmh, factor=factor, valid_until=_timestamp(valid_until)), segment)


def clear(segment: tuple[int, int]) -> Speed:
    """Withdraws a segment's live report."""
    return _along(Speed(clear=True), segment)


def closure(
    id: str,
    segments: Iterable[tuple[int, int]],
    *,
    start: datetime | None = None,
    end: datetime | None = None,
) -> Closure:
    """Closes segments: by default from the observation on, and until lifted."""
    closed = [_along(Segment(), segment) for segment in segments]
    return Closure(id=id, segments=closed, start=_timestamp(start), end=_timestamp(end))


def lift(id: str) -> Closure:
    """Ends a closure."""
    return Closure(id=id, lifted=True)


def profile(
    segments: Iterable[tuple[int, int]],
    *,
    factors: Iterable[float] | None = None,
    kmh: Iterable[float] | None = None,
    period: Literal["week", "day"] | None = None,
) -> Profile:
    """Predicted speeds, evenly spaced over a week from Sunday 00:00 or over a day."""
    covered = [_along(Segment(), segment) for segment in segments]
    return Profile(segments=covered, factors=factors, kmh=kmh, period=period)


def _along(message: _Directed, segment: tuple[int, int]) -> _Directed:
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
