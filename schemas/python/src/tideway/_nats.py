"""The client for NATS."""

import asyncio
import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from nats import errors
from nats.aio.client import Client
from nats.aio.subscription import Subscription

from tideway import _feeds, _pings
from tideway._reply import CONTENT_TYPE, Reply, parse
from tideway.v1.departures_pb2 import DeparturesReply, DeparturesRequest
from tideway.v1.feeds_pb2 import Feed, FeedsReply, ListReply, ListRequest, TrafficFeature
from tideway.v1.isochrone_pb2 import IsochroneReply, IsochroneRequest
from tideway.v1.match_pb2 import MatchReply, MatchRequest
from tideway.v1.matrix_pb2 import MatrixReply, MatrixRequest
from tideway.v1.nearest_pb2 import NearestReply, NearestRequest
from tideway.v1.pings_pb2 import Ping, PingsReply
from tideway.v1.route_pb2 import RouteReply, RouteRequest
from tideway.v1.status_pb2 import StatusReply
from tideway.v1.tour_pb2 import TourReply, TourRequest
from tideway.v1.traffic_pb2 import PublishReply, Traffic
from tideway.v1.watch_pb2 import WatchRequest, WatchUpdate

_HEADER_BYTES = 64  # of a call that is no question


class NatsClient:
    """Calls the routers on a bus, through a connection from `nats.connect` that stays yours.

    A refusal raises `TidewayError`. Errors of the bus are those of `nats.errors`, such as
    `NoRespondersError` while no router is ready, and `MaxPayloadError` for a request that is over
    the server's limit. `namespace` is the routers' `--namespace`. `timeout` is in seconds.
    """

    def __init__(
        self, connection: Client, *, namespace: str = "tideway", timeout: float = 30
    ) -> None:
        if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,63}", namespace):
            raise ValueError(f"the namespace {namespace!r} is not 1 to 64 of a-z, 0-9, - and _")
        self._connection = connection
        self._namespace = namespace
        self._timeout = timeout

    async def publish(self, traffic: Traffic) -> PublishReply:
        """Returns once the message is in the log. Rejected entries are listed, not raised.

        `superseded` and `unknown_id` count the accepted entries that changed nothing.
        """
        return await self._call("publish", traffic.SerializeToString(), PublishReply)

    async def send_pings(self, pings: Iterable[Ping]) -> PingsReply:
        """Sends GPS pings, each vehicle's in order of time, and returns once they are stored.

        They go in as many messages as it takes. Rejected pings are counted, not raised.
        """
        total = PingsReply()
        room = min(_pings.MAX_MESSAGE_BYTES, self._connection.max_payload - _HEADER_BYTES)
        for message in _pings.messages(pings, room):
            _pings.add(total, await self._call("pings", message.SerializeToString(), PingsReply))
        return total

    async def match(self, request: MatchRequest) -> MatchReply:
        """Finds the roads that a trace followed."""
        return await self._ask("match", request.SerializeToString(), MatchReply)

    async def route(self, request: RouteRequest) -> RouteReply:
        """Finds a route."""
        return await self._ask("route", request.SerializeToString(), RouteReply)

    async def matrix(self, request: MatrixRequest) -> MatrixReply:
        """Finds times and distances between many places. A cell without a route is infinity.

        `tideway.arrays` turns the reply into NumPy arrays.
        """
        return await self._ask("matrix", request.SerializeToString(), MatrixReply)

    async def tour(self, request: TourRequest) -> TourReply:
        """Finds the best order of a trip's stops, and the route in that order."""
        return await self._ask("tour", request.SerializeToString(), TourReply)

    async def departures(self, request: DeparturesRequest) -> DeparturesReply:
        """Compares times of departure for one trip."""
        return await self._ask("departures", request.SerializeToString(), DeparturesReply)

    async def isochrone(self, request: IsochroneRequest) -> IsochroneReply:
        """Finds the areas within some travel times."""
        return await self._ask("isochrone", request.SerializeToString(), IsochroneReply)

    async def nearest(self, request: NearestRequest) -> NearestReply:
        """Lists the roads nearest to a position."""
        return await self._ask("nearest", request.SerializeToString(), NearestReply)

    async def watch(self, request: WatchRequest) -> WatchUpdate:
        """Starts, renews or ends the watch of a trip."""
        return await self._call("watch", request.SerializeToString(), WatchUpdate)

    async def status(self) -> StatusReply:
        """Describes the router that answers first."""
        return await self._call("status", b"", StatusReply)

    async def feeds(self, *, after: int | None = None) -> list[Feed]:
        """Lists the feeds, by name."""
        request = _feeds.feeds_request(after)
        feeds: list[Feed] = []
        while True:
            page = await self._ask("feeds", request.SerializeToString(), FeedsReply)
            feeds += page.feeds
            if not page.next_page_token:
                return feeds
            request.page_token = page.next_page_token

    async def closures(
        self, *, feed: str | None = None, bbox: _feeds.Box | None = None, after: int | None = None
    ) -> list[TrafficFeature]:
        """Lists the closures and limits in force or to come. `bbox` is west, south, east, north."""
        return await self._list("closures", _feeds.list_request(feed, bbox, after))

    async def reports(
        self, *, feed: str | None = None, bbox: _feeds.Box | None = None, after: int | None = None
    ) -> list[TrafficFeature]:
        """Lists the live speeds that hold now. `bbox` is west, south, east, north."""
        return await self._list("reports", _feeds.list_request(feed, bbox, after))

    async def retract(
        self, feed: str, *, since: datetime | timedelta | None = None
    ) -> PublishReply:
        """Takes back what a feed has observed: all, or since a time, or since so long ago."""
        if isinstance(since, timedelta):
            since = _feeds.ago(await self.status(), since)
        return await self.publish(_feeds.retraction(feed, since))

    async def _list(self, operation: str, request: ListRequest) -> list[TrafficFeature]:
        features: list[TrafficFeature] = []
        while True:
            page = await self._ask(operation, request.SerializeToString(), ListReply)
            features += page.features
            if not page.next_page_token:
                return features
            request.page_token = page.next_page_token

    async def _call(self, operation: str, body: bytes, kind: type[Reply]) -> Reply:
        headers = {"Content-Type": CONTENT_TYPE}
        self._check_size(body, headers)
        subject = self._subject(operation)
        answer = await self._connection.request(subject, body, self._timeout, headers=headers)
        return parse(kind, answer.data)

    async def _ask(self, operation: str, body: bytes, kind: type[Reply]) -> Reply:
        """Takes a reply of any size, and stops the router's work if the caller gives up."""
        name = secrets.token_hex(16)
        headers = {
            "Content-Type": CONTENT_TYPE,
            "Tideway-Request-Id": name,
            "Tideway-Accept-Parts": "yes",
        }
        self._check_size(body, headers)
        inbox = await self._connection.subscribe(self._connection.new_inbox())
        try:
            await self._connection.publish(self._subject(operation), body, inbox.subject, headers)
            async with asyncio.timeout(self._timeout):
                return parse(kind, await _join_parts(inbox))
        except (TimeoutError, asyncio.CancelledError) as reason:
            with suppress(errors.Error):  # failing that, the router's deadline stops it
                await self._connection.publish(self._subject("cancel"), name.encode())
            if isinstance(reason, TimeoutError):
                raise errors.TimeoutError from None
            raise
        finally:
            with suppress(errors.Error):
                await inbox.unsubscribe()

    def _subject(self, operation: str) -> str:
        return f"{self._namespace}.{operation}"

    def _check_size(self, body: bytes, headers: dict[str, str]) -> None:
        """nats-py counts only the body. The server counts the headers too, and hangs up."""
        lines = ["NATS/1.0", *(f"{name}: {value}" for name, value in headers.items()), "", ""]
        if len("\r\n".join(lines)) + len(body) > self._connection.max_payload:
            raise errors.MaxPayloadError


async def _join_parts(inbox: Subscription) -> bytes:
    parts: list[bytes] = []
    while True:
        message = await inbox.next_msg(timeout=None)
        headers = message.headers or {}
        if headers.get("Status") == "503":
            raise errors.NoRespondersError
        parts.append(message.data)
        number, _, total = headers.get("Tideway-Part", "1/1").partition("/")
        if number != str(len(parts)):
            raise ConnectionError(f"part {len(parts)} of the reply was lost")
        if number == total:
            return b"".join(parts)
