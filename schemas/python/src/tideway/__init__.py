"""A client for Tideway, the traffic-aware router.

Requests and replies are the protobuf messages in `tideway.v1`. The functions here build them:
their field `from` is a keyword in Python, so the generated constructors cannot name it.
"""

from tideway._http import HttpClient
from tideway._nats import NatsClient
from tideway._questions import (
    area,
    departures_request,
    isochrone_request,
    matrix_request,
    nearest_request,
    place,
    route_request,
    truck,
)
from tideway._reply import TidewayError
from tideway._traffic import (
    clear,
    closure,
    hours,
    lift,
    line,
    nodes,
    profile,
    speed,
    traffic,
    turn,
    way,
)

__all__ = [
    "HttpClient",
    "NatsClient",
    "TidewayError",
    "area",
    "clear",
    "closure",
    "departures_request",
    "hours",
    "isochrone_request",
    "lift",
    "line",
    "matrix_request",
    "nearest_request",
    "nodes",
    "place",
    "profile",
    "route_request",
    "speed",
    "traffic",
    "truck",
    "turn",
    "way",
]
