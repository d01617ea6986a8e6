"""Builds route requests."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from tideway.v1.route_pb2 import After, Place, RouteRequest


def route_request(
    origin: int | tuple[float, float],
    destination: int | tuple[float, float],
    *,
    via: Iterable[int | tuple[float, float]] = (),
    depart_at: datetime | None = None,
    avoid: Iterable[Literal["tunnel", "motorway", "toll", "ferry"]] = (),
    traffic: Literal["live", "predicted", "none"] | None = None,
    geometry: Literal["polyline6", "geojson", "none"] | None = None,
    nodes: bool = False,
    after: int | None = None,
) -> RouteRequest:
    """Asks for the fastest route. Set any other field on the result.

    A place is a node id or (lat, lon). A time without a zone is the map's local time. With the
    `position` of a publisher's reply as `after`, any router's answer sees that write.
    """
    request = RouteRequest(
        to=_place(destination),
        via=map(_place, via),
        depart_at=None if depart_at is None else depart_at.isoformat(),
        avoid=avoid,
        traffic=traffic,
        geometry=geometry,
        nodes=nodes,
        after=None if after is None else After(position=after),
    )
    getattr(request, "from").CopyFrom(_place(origin))
    return request


def _place(place: int | tuple[float, float]) -> Place:
    if isinstance(place, Iterable):
        lat, lon = place
        return Place(lat=lat, lon=lon)
    return Place(node=place)
