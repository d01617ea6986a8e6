"""A client for Tideway, the traffic-aware router.

Requests and replies are the protobuf messages in `tideway.v1`. The functions here build them:
their field `from` is a keyword in Python, so the generated constructors cannot name it.
"""

from tideway._http import HttpClient
from tideway._nats import NatsClient
from tideway._reply import TidewayError
from tideway._route import route_request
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
    "clear",
    "closure",
    "hours",
    "lift",
    "line",
    "nodes",
    "profile",
    "route_request",
    "speed",
    "traffic",
    "turn",
    "way",
]
