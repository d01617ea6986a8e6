"""The client for NATS."""

from nats.aio.client import Client

from tideway._reply import CONTENT_TYPE, Reply, parse
from tideway.v1.route_pb2 import RouteReply, RouteRequest
from tideway.v1.status_pb2 import StatusReply
from tideway.v1.traffic_pb2 import PublishReply, Traffic


class NatsClient:
    """Calls the routers on a bus, through a connection from `nats.connect` that stays yours.

    A refusal raises `TidewayError`. Errors of the bus are those of `nats.errors`, such as
    `NoRespondersError` while no router is ready. `timeout` is in seconds.
    """

    def __init__(self, connection: Client, *, timeout: float = 30) -> None:
        self._connection = connection
        self._timeout = timeout

    async def publish(self, traffic: Traffic) -> PublishReply:
        """Returns once the message is in the log. Rejected entries are listed, not raised."""
        return await self._call("tideway.publish", traffic.SerializeToString(), PublishReply)

    async def route(self, request: RouteRequest) -> RouteReply:
        """Finds a route."""
        return await self._call("tideway.route", request.SerializeToString(), RouteReply)

    async def status(self) -> StatusReply:
        """Describes the router that answers first."""
        return await self._call("tideway.status", b"", StatusReply)

    async def _call(self, subject: str, body: bytes, kind: type[Reply]) -> Reply:
        headers = {"Content-Type": CONTENT_TYPE}
        answer = await self._connection.request(subject, body, self._timeout, headers=headers)
        return parse(kind, answer.data)
