"""A client for Tideway, the traffic-aware router.

Requests and replies are the protobuf messages in `tideway.v1`. The functions here build them:
their field `from` is a keyword in Python, so the generated constructors cannot name it. Beside
its own arguments, a builder takes any field of its message; see `message`.
"""

from tideway._arrays import MatrixArrays, arrays
from tideway._fields import message
from tideway._http import HttpClient
from tideway._http_watch import Stream, Watch
from tideway._nats import NatsClient
from tideway._nats_watch import AsyncStream, AsyncWatch
from tideway._pings import match_request, ping
from tideway._questions import (
    Where,
    area,
    departures_request,
    isochrone_request,
    matrix_request,
    nearest_request,
    place,
    prefer,
    route_request,
    tour_request,
    truck,
    vehicle,
    watch_request,
)
from tideway._reply import TidewayError
from tideway._request_id import request_id
from tideway._traffic import (
    clear,
    clear_eta_errors,
    clear_profile,
    closure,
    eta_errors,
    hours,
    lift,
    lift_limit,
    limit,
    line,
    nodes,
    openlr,
    profile,
    speed,
    traffic,
    turn,
    way,
)
from tideway._updates import Update

__all__ = [
    "AsyncStream",
    "AsyncWatch",
    "HttpClient",
    "MatrixArrays",
    "NatsClient",
    "Stream",
    "TidewayError",
    "Update",
    "Watch",
    "Where",
    "area",
    "arrays",
    "clear",
    "clear_eta_errors",
    "clear_profile",
    "closure",
    "departures_request",
    "eta_errors",
    "hours",
    "isochrone_request",
    "lift",
    "lift_limit",
    "limit",
    "line",
    "match_request",
    "matrix_request",
    "message",
    "nearest_request",
    "nodes",
    "openlr",
    "ping",
    "place",
    "prefer",
    "profile",
    "request_id",
    "route_request",
    "speed",
    "tour_request",
    "traffic",
    "truck",
    "turn",
    "vehicle",
    "watch_request",
    "way",
]
