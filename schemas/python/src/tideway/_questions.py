"""Builds requests. Each builder also takes any other field of its message, as `message` does.

A place is a node id, (lat, lon), or the result of `place`. A time without a zone is the map's local
time. With the `position` of a publisher's reply as `after`, any router's answer sees that write.
"""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from itertools import chain
from typing import Literal, TypeAlias

from tideway._fields import fill, message
from tideway.v1.departures_pb2 import DeparturesRequest
from tideway.v1.geojson_pb2 import LineString, Polygon
from tideway.v1.isochrone_pb2 import IsochroneRequest
from tideway.v1.matrix_pb2 import MatrixRequest
from tideway.v1.nearest_pb2 import NearestRequest
from tideway.v1.route_pb2 import After, PenaltyZone, Place, Prefer, RouteRequest, Vehicle
from tideway.v1.tour_pb2 import TourRequest
from tideway.v1.watch_pb2 import WatchRequest

Where: TypeAlias = int | tuple[float, float] | Place
Writes: TypeAlias = int | After | Mapping[str, object]
Kinds: TypeAlias = Iterable[Literal["tunnel", "motorway", "toll", "ferry"]]
Mode: TypeAlias = Literal["live", "predicted", "none", "frozen"]


def place(
    where: Where,
    *,
    heading: float | None = None,
    service: timedelta | None = None,
    not_before: datetime | None = None,
    depart_at: datetime | None = None,
    **fields: object,
) -> Place:
    """A place, with the direction that the vehicle faces there.

    At a via place it waits until `not_before`, and then stays for `service`. A source of a matrix
    may have its own `depart_at`.
    """
    built = Place(
        heading=heading,
        service_s=_seconds(service),
        not_before=_time(not_before),
        depart_at=_time(depart_at),
    )
    if isinstance(where, Place):
        built.MergeFrom(where)
    elif isinstance(where, Iterable):
        built.lat, built.lon = where
    else:
        built.node = where
    return fill(built, fields)


def truck(
    *,
    height_m: float = 0,
    width_m: float = 0,
    weight_t: float = 0,
    max_kmh: float = 0,
    **fields: object,
) -> Vehicle:
    """A truck. A measure that is left out is that of a usual one."""
    built = Vehicle(
        type="truck", height_m=height_m, width_m=width_m, weight_t=weight_t, max_kmh=max_kmh
    )
    return fill(built, fields)


def vehicle(type: str, **fields: object) -> Vehicle:
    """A vehicle of any type, such as "car", "taxi" or "van"."""
    return message(Vehicle, type=type, **fields)


def area(outline: Iterable[tuple[float, float]]) -> Polygon:
    """An area to avoid, or a key of traffic, by its corners as (lat, lon)."""
    flat = chain.from_iterable((lon, lat) for lat, lon in outline)
    return Polygon(rings=[LineString(coordinates=flat)])


def prefer(
    *,
    per_km_s: float = 0,
    roads: Mapping[str, float] | None = None,
    zones: Iterable[tuple[Polygon, float]] = (),
) -> Prefer:
    """Penalties in seconds a kilometre: on all roads, by class or kind of road, and inside areas.

    Without any, a request's `prefer` switches the graph's own preferences off.
    """
    inside = [PenaltyZone(area=outline, per_km_s=seconds) for outline, seconds in zones]
    return Prefer(per_km_s=per_km_s, roads=roads, zones=inside)


def route_request(
    origin: Where,
    destination: Where,
    *,
    via: Iterable[Where] = (),
    depart_at: datetime | None = None,
    arrive_by: datetime | None = None,
    avoid: Kinds = (),
    avoid_areas: Iterable[Polygon] = (),
    vehicle: Vehicle | None = None,
    traffic: Mode | None = None,
    geometry: Literal["polyline6", "geojson", "none"] | None = None,
    nodes: bool = False,
    alternatives: int = 0,
    steps: bool = False,
    language: str | None = None,
    explain: bool = False,
    after: Writes | None = None,
    **fields: object,
) -> RouteRequest:
    """Asks for the fastest route."""
    request = RouteRequest(
        to=place(destination),
        via=map(place, via),
        depart_at=_time(depart_at),
        arrive_by=_time(arrive_by),
        avoid=avoid,
        avoid_areas=avoid_areas,
        vehicle=vehicle,
        traffic=traffic,
        geometry=geometry,
        nodes=nodes,
        alternatives=alternatives,
        steps=steps,
        language=language,
        explain=explain,
    )
    getattr(request, "from").CopyFrom(place(origin))
    return fill(request, {"after": after, **fields})


def tour_request(
    origin: Where | None,
    stops: Iterable[Where],
    destination: Where | None,
    *,
    depart_at: datetime | None = None,
    arrive_by: datetime | None = None,
    avoid: Kinds = (),
    avoid_areas: Iterable[Polygon] = (),
    vehicle: Vehicle | None = None,
    traffic: Mode | None = None,
    geometry: Literal["polyline6", "geojson", "none"] | None = None,
    nodes: bool = False,
    steps: bool = False,
    language: str | None = None,
    explain: bool = False,
    after: Writes | None = None,
    **fields: object,
) -> TourRequest:
    """Asks for the best order of some stops. With `None` for an end, it is at any stop."""
    request = TourRequest(
        via=map(place, stops),
        to=None if destination is None else place(destination),
        start_anywhere=origin is None,
        end_anywhere=destination is None,
        depart_at=_time(depart_at),
        arrive_by=_time(arrive_by),
        avoid=avoid,
        avoid_areas=avoid_areas,
        vehicle=vehicle,
        traffic=traffic,
        geometry=geometry,
        nodes=nodes,
        steps=steps,
        language=language,
        explain=explain,
    )
    if origin is not None:
        getattr(request, "from").CopyFrom(place(origin))
    return fill(request, {"after": after, **fields})


def matrix_request(
    sources: Iterable[Where],
    targets: Iterable[Where],
    *,
    depart_at: datetime | None = None,
    avoid: Kinds = (),
    vehicle: Vehicle | None = None,
    traffic: Mode | None = None,
    after: Writes | None = None,
    epsilon: float = 0,
    best: int = 0,
    max_duration: timedelta | None = None,
    partial: bool = False,
    **fields: object,
) -> MatrixRequest:
    """Asks for the time and distance from every source to every target.

    A cell may take 1 + `epsilon` times as long as the best route. It has none if it is not among
    its target's `best` quickest, or is over `max_duration`. With `partial`, a bad place gives a
    warning and cells without a route, and raises nothing.
    """
    request = MatrixRequest(
        sources=map(place, sources),
        targets=map(place, targets),
        epsilon=epsilon,
        best=best,
        max_duration_s=_seconds(max_duration),
        partial=partial,
        depart_at=_time(depart_at),
        avoid=avoid,
        vehicle=vehicle,
        traffic=traffic,
    )
    return fill(request, {"after": after, **fields})


def departures_request(
    origin: Where,
    destination: Where,
    *,
    depart_at: datetime | None = None,
    until: datetime | None = None,
    every: timedelta | None = None,
    vehicle: Vehicle | None = None,
    **fields: object,
) -> DeparturesRequest:
    """Asks how long one trip takes at many times of departure."""
    request = DeparturesRequest(
        to=place(destination),
        depart_at=_time(depart_at),
        until=_time(until),
        every_s=_seconds(every),
        vehicle=vehicle,
    )
    getattr(request, "from").CopyFrom(place(origin))
    return fill(request, fields)


def isochrone_request(
    origin: Where,
    durations: Iterable[timedelta],
    *,
    depart_at: datetime | None = None,
    vehicle: Vehicle | None = None,
    towards: bool = False,
    arrive_by: datetime | None = None,
    **fields: object,
) -> IsochroneRequest:
    """Asks for the area within each travel time.

    With `towards` or `arrive_by`, that is the area from which `origin` is reached by then. The
    default is the longest of the durations from now.
    """
    seconds = [duration.total_seconds() for duration in durations]
    request = IsochroneRequest(
        durations_s=seconds, depart_at=_time(depart_at), arrive_by=_time(arrive_by), vehicle=vehicle
    )
    getattr(request, "to" if towards or arrive_by else "from").CopyFrom(place(origin))
    return fill(request, fields)


def nearest_request(at: tuple[float, float], *, count: int = 1, **fields: object) -> NearestRequest:
    """Asks for the roads nearest to (lat, lon)."""
    return fill(NearestRequest(at=place(at), count=count), fields)


def watch_request(trip: RouteRequest, *, id: str | None = None, **fields: object) -> WatchRequest:
    """Asks to watch a trip, for `open_watch`. Without an `id`, one is made up."""
    return message(WatchRequest, trip=trip, id=id, **fields)


def _time(time: datetime | None) -> str | None:
    return None if time is None else time.isoformat()


def _seconds(span: timedelta | None) -> float | None:
    return None if span is None else span.total_seconds()
