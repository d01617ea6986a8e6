"""Builds GPS pings, cuts them into messages, and builds requests to match a trace."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Literal

from tideway._fields import fill, timestamp
from tideway.v1.match_pb2 import MatchRequest
from tideway.v1.pings_pb2 import Ping, Pings, PingsReply
from tideway.v1.route_pb2 import Vehicle

MAX_MESSAGE_BYTES = 500_000
MAX_MESSAGE_PINGS = 10_000
REJECTIONS_KEPT = 100

_FIELD_BYTES = 4  # a ping's tag and length in its message


def ping(
    vehicle: str | int,
    time: datetime,
    at: tuple[float, float],
    *,
    kmh: float | None = None,
    heading: float | None = None,
    accuracy_m: float | None = None,
    **fields: object,
) -> Ping:
    """Where a vehicle was, as (lat, lon). `heading` is in degrees clockwise from north."""
    lat, lon = at
    built = Ping(
        vehicle=str(vehicle),
        time=timestamp(time),
        lat=lat,
        lon=lon,
        kmh=kmh,
        heading=heading,
        accuracy_m=accuracy_m,
    )
    return fill(built, fields)


def match_request(
    trace: Iterable[Ping | tuple[float, float]],
    *,
    vehicle: Vehicle | None = None,
    geometry: Literal["polyline6", "geojson", "none"] | None = None,
    nodes: bool = False,
    segments: bool = False,
    **fields: object,
) -> MatchRequest:
    """Asks for the roads that one vehicle drove: from its pings, or from (lat, lon) in order."""
    pings = [p if isinstance(p, Ping) else Ping(lat=p[0], lon=p[1]) for p in trace]
    request = MatchRequest(
        pings=pings, vehicle=vehicle, geometry=geometry, nodes=nodes, segments=segments
    )
    return fill(request, fields)


def messages(pings: Iterable[Ping], max_bytes: int = MAX_MESSAGE_BYTES) -> Iterator[Pings]:
    """Cuts pings into messages that fit, in order. No pings make one empty message."""
    message, size = Pings(), 0
    for one in pings:
        more = one.ByteSize() + _FIELD_BYTES
        if message.pings and (size + more > max_bytes or len(message.pings) == MAX_MESSAGE_PINGS):
            yield message
            message, size = Pings(), 0
        message.pings.append(one)
        size += more
    yield message


def add(total: PingsReply, part: PingsReply) -> None:
    """Adds the reply to the next message. A rejection's index then counts all pings."""
    before = total.accepted + total.rejected
    total.accepted += part.accepted
    total.rejected += part.rejected
    total.warnings.extend(part.warnings)
    for reason, count in part.rejected_by_reason.items():
        total.rejected_by_reason[reason] += count
    for rejection in part.rejections[: max(REJECTIONS_KEPT - len(total.rejections), 0)]:
        rejection.entry.index += before
        total.rejections.append(rejection)
