"""The client for NATS."""

import asyncio
import re
import secrets
from collections.abc import AsyncIterator, Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from nats import errors
from nats.aio.client import Client
from nats.aio.subscription import Subscription

from tideway import _feeds, _pings, _request_id
from tideway._fields import message
from tideway._nats_watch import AsyncStream, AsyncWatch
from tideway._reply import CONTENT_TYPE, Page, Reply, parse
from tideway.v1.departures_pb2 import DeparturesReply, DeparturesRequest
from tideway.v1.feeds_pb2 import (
    Feed,
    FeedsReply,
    FeedsRequest,
    ListReply,
    ListRequest,
    TrafficFeature,
)
from tideway.v1.fleet_pb2 import Position, Positions, PositionsReply, SampleReply, SampleRequest
from tideway.v1.isochrone_pb2 import IsochroneReply, IsochroneRequest
from tideway.v1.match_pb2 import MatchReply, MatchRequest
from tideway.v1.matrix_pb2 import MatrixReply, MatrixRequest
from tideway.v1.nearest_pb2 import NearestReply, NearestRequest
from tideway.v1.pings_pb2 import Ping, PingsReply
from tideway.v1.preview_pb2 import PreviewReply
from tideway.v1.route_pb2 import RouteReply, RouteRequest
from tideway.v1.status_pb2 import StatusReply
from tideway.v1.tour_pb2 import TourReply, TourRequest
from tideway.v1.traffic_pb2 import PublishReply, Traffic
from tideway.v1.watch_pb2 import (
    WatchedTrip,
    WatchesReply,
    WatchesRequest,
    WatchRequest,
    WatchUpdate,
)

_HEADER_BYTES = 256  # of a call that is no question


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
        for some in _pings.messages(pings, room):
            _pings.add(total, await self._call("pings", some.SerializeToString(), PingsReply))
        return total

    async def send_positions(self, vehicles: Iterable[Position]) -> PositionsReply:
        """Shows vehicles on the routers' map page. It changes no route."""
        positions = Positions(vehicles=vehicles)
        return await self._call("positions", positions.SerializeToString(), PositionsReply)

    async def preview(self, traffic: Traffic) -> PreviewReply:
        """Tells what `publish` would take, and changes nothing."""
        return await self._ask("preview", traffic.SerializeToString(), PreviewReply)

    async def sample(self, count: int, **fields: object) -> SampleReply:
        """Gives random places on the roads. The same `seed` gives the same ones."""
        request = message(SampleRequest, count=count, **fields)
        return await self._ask("sample", request.SerializeToString(), SampleReply)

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
        """Sends one request that starts, renews or ends a watch. `open_watch` does them all."""
        return await self._ask("watch", request.SerializeToString(), WatchUpdate)

    async def open_watch(self, request: WatchRequest) -> AsyncWatch:
        """Keeps a trip under watch until the result is closed."""
        return await AsyncWatch(request, self.watch, self._connection, self._namespace)._start()

    async def follow_trip(self, id: str) -> AsyncStream:
        """Follows a watch that another caller keeps, until that ends."""
        if not id:
            raise ValueError("the id is missing")
        return await AsyncStream(id, self._connection, self._namespace)._start()

    async def follow_fleet(self) -> AsyncStream:
        """Follows all watches."""
        return await AsyncStream(None, self._connection, self._namespace)._start()

    async def status(self) -> StatusReply:
        """Describes the router that answers first."""
        return await self._call("status", b"", StatusReply)

    async def feeds(self, *, after: int | None = None, **fields: object) -> list[Feed]:
        """Lists the feeds, by name."""
        request = _feeds.first_page(FeedsRequest, {"after": after, **fields})
        pages = self._pages("feeds", request, FeedsReply)
        return [feed async for page in pages for feed in page.feeds]

    async def closures(
        self,
        *,
        feed: str | None = None,
        bbox: _feeds.Box | None = None,
        after: int | None = None,
        **fields: object,
    ) -> list[TrafficFeature]:
        """Lists the closures and limits in force or to come. `bbox` is west, south, east, north."""
        return await self._list("closures", feed=feed, bbox=bbox, after=after, **fields)

    async def reports(
        self,
        *,
        feed: str | None = None,
        bbox: _feeds.Box | None = None,
        after: int | None = None,
        **fields: object,
    ) -> list[TrafficFeature]:
        """Lists the live speeds that hold now. `bbox` is west, south, east, north."""
        return await self._list("reports", feed=feed, bbox=bbox, after=after, **fields)

    async def watches(self, **fields: object) -> list[WatchedTrip]:
        """Lists the watches of all routers, by id."""
        pages = self._pages("watches", _feeds.first_page(WatchesRequest, fields), WatchesReply)
        return [trip async for page in pages for trip in page.watches]

    async def retract(
        self, feed: str, *, since: datetime | timedelta | None = None
    ) -> PublishReply:
        """Takes back what a feed has observed: all, or since a time, or since so long ago."""
        if isinstance(since, timedelta):
            since = _feeds.ago(await self.status(), since)
        return await self.publish(_feeds.retraction(feed, since))

    async def _list(self, operation: str, **fields: object) -> list[TrafficFeature]:
        pages = self._pages(operation, _feeds.first_page(ListRequest, fields), ListReply)
        return [feature async for page in pages for feature in page.features]

    async def _pages(
        self, operation: str, request: _feeds.Listing, kind: type[Page]
    ) -> AsyncIterator[Page]:
        while True:
            page = await self._ask(operation, request.SerializeToString(), kind)
            yield page
            if not _feeds.turn_page(request, page.next_page_token):
                return

    async def _call(self, operation: str, body: bytes, kind: type[Reply]) -> Reply:
        headers = {"Content-Type": CONTENT_TYPE, **_request_id.header()}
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
            **_request_id.header(),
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
        part = await inbox.next_msg(timeout=None)
        headers = part.headers or {}
        if headers.get("Status") == "503":
            raise errors.NoRespondersError
        parts.append(part.data)
        number, _, total = headers.get("Tideway-Part", "1/1").partition("/")
        if number != str(len(parts)):
            raise ConnectionError(f"part {len(parts)} of the reply was lost")
        if number == total:
            return b"".join(parts)
