"""The client for HTTP."""

import http.client
import shutil
import socket
import ssl
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime, timedelta
from typing import BinaryIO
from urllib.parse import urlencode, urlsplit

from tideway import _events, _feeds, _pings, _request_id
from tideway._fields import message
from tideway._http_watch import Pushes, Stream, Watch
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

_LONGEST_SILENCE_S = 45  # three times the interval at which a router shows that a stream is alive
_LONGEST_REFUSAL = 1 << 20


class HttpClient:
    """Calls a router at a URL such as http://127.0.0.1:8080. Threads may share it.

    A refusal raises `TidewayError`, and a failure to get a router's answer an `OSError`.
    `timeout` is in seconds. Redirects are not followed, so the token goes nowhere else.
    """

    def __init__(
        self,
        url: str,
        *,
        token: str | None = None,
        timeout: float = 30,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self._url = urlsplit(url)
        if self._url.scheme not in ("http", "https") or not self._url.hostname:
            raise ValueError("the URL must be like http://127.0.0.1:8080")
        if "@" in self._url.netloc:
            raise ValueError("the URL cannot hold credentials; pass a token")
        self._timeout = timeout
        self._tls = tls
        self._headers = {"Content-Type": CONTENT_TYPE, "Accept": CONTENT_TYPE}
        if token:
            if not token.isascii() or not token.isprintable():  # http.client would quote it
                raise ValueError("the token has a character that no header may hold")
            self._headers["Authorization"] = f"Bearer {token}"

    def publish(self, traffic: Traffic) -> PublishReply:
        """Returns once the message is in the log. Rejected entries are listed, not raised.

        `superseded` and `unknown_id` count the accepted entries that changed nothing.
        """
        return self._call("POST", "/v1/traffic", traffic.SerializeToString(), PublishReply)

    def send_pings(self, pings: Iterable[Ping]) -> PingsReply:
        """Sends GPS pings, each vehicle's in order of time, and returns once they are stored.

        They go in as many messages as it takes. Rejected pings are counted, not raised.
        """
        total = PingsReply()
        for some in _pings.messages(pings):
            body = some.SerializeToString()
            _pings.add(total, self._call("POST", "/v1/pings", body, PingsReply))
        return total

    def send_positions(self, vehicles: Iterable[Position]) -> PositionsReply:
        """Shows vehicles on the routers' map page. It changes no route."""
        positions = Positions(vehicles=vehicles)
        return self._call("POST", "/v1/positions", positions.SerializeToString(), PositionsReply)

    def preview(self, traffic: Traffic) -> PreviewReply:
        """Tells what `publish` would take, and changes nothing."""
        return self._call("POST", "/v1/traffic/preview", traffic.SerializeToString(), PreviewReply)

    def sample(self, count: int, **fields: object) -> SampleReply:
        """Gives random places on the roads. The same `seed` gives the same ones."""
        request = message(SampleRequest, count=count, **fields)
        return self._call("POST", "/v1/sample", request.SerializeToString(), SampleReply)

    def match(self, request: MatchRequest) -> MatchReply:
        """Finds the roads that a trace followed."""
        return self._call("POST", "/v1/match", request.SerializeToString(), MatchReply)

    def route(self, request: RouteRequest) -> RouteReply:
        """Finds a route."""
        return self._call("POST", "/v1/route", request.SerializeToString(), RouteReply)

    def matrix(self, request: MatrixRequest) -> MatrixReply:
        """Finds times and distances between many places. A cell without a route is infinity.

        `tideway.arrays` turns the reply into NumPy arrays.
        """
        return self._call("POST", "/v1/matrix", request.SerializeToString(), MatrixReply)

    def tour(self, request: TourRequest) -> TourReply:
        """Finds the best order of a trip's stops, and the route in that order."""
        return self._call("POST", "/v1/tour", request.SerializeToString(), TourReply)

    def departures(self, request: DeparturesRequest) -> DeparturesReply:
        """Compares times of departure for one trip."""
        return self._call("POST", "/v1/departures", request.SerializeToString(), DeparturesReply)

    def isochrone(self, request: IsochroneRequest) -> IsochroneReply:
        """Finds the areas within some travel times."""
        return self._call("POST", "/v1/isochrone", request.SerializeToString(), IsochroneReply)

    def nearest(self, request: NearestRequest) -> NearestReply:
        """Lists the roads nearest to a position."""
        return self._call("POST", "/v1/nearest", request.SerializeToString(), NearestReply)

    def watch(self, request: WatchRequest) -> WatchUpdate:
        """Sends one request that starts, renews or ends a watch. `open_watch` does them all."""
        return self._call("POST", "/v1/watch", request.SerializeToString(), WatchUpdate)

    def open_watch(self, request: WatchRequest) -> Watch:
        """Keeps a trip under watch until the result is closed."""

        def send(request: WatchRequest, timeout: float | None) -> WatchUpdate:
            body = request.SerializeToString()
            return self._call("POST", "/v1/watch", body, WatchUpdate, timeout)

        return Watch(request, send, self._listen)

    def follow_trip(self, id: str, *, view_token: str | None = None) -> Stream:
        """Follows a watch that another caller keeps, until that ends.

        Its `view_token` takes the place of the client's token.
        """
        if not id:
            raise ValueError("the id is missing")
        return Stream(id, lambda id: self._listen(id, view_token))

    def follow_fleet(self) -> Stream:
        """Follows all watches."""
        return Stream(None, self._listen)

    def status(self) -> StatusReply:
        """Describes the router."""
        return self._call("GET", "/v1/status", None, StatusReply)

    def feeds(self, *, after: int | None = None, **fields: object) -> list[Feed]:
        """Lists the feeds, by name."""
        request = _feeds.first_page(FeedsRequest, {"after": after, **fields})
        pages = self._pages("feeds", request, FeedsReply)
        return [feed for page in pages for feed in page.feeds]

    def closures(
        self,
        *,
        feed: str | None = None,
        bbox: _feeds.Box | None = None,
        after: int | None = None,
        **fields: object,
    ) -> list[TrafficFeature]:
        """Lists the closures and limits in force or to come. `bbox` is west, south, east, north."""
        return self._list("closures", feed=feed, bbox=bbox, after=after, **fields)

    def reports(
        self,
        *,
        feed: str | None = None,
        bbox: _feeds.Box | None = None,
        after: int | None = None,
        **fields: object,
    ) -> list[TrafficFeature]:
        """Lists the live speeds that hold now. `bbox` is west, south, east, north."""
        return self._list("reports", feed=feed, bbox=bbox, after=after, **fields)

    def watches(self, **fields: object) -> list[WatchedTrip]:
        """Lists the watches of all routers, by id."""
        pages = self._pages("watches", _feeds.first_page(WatchesRequest, fields), WatchesReply)
        return [trip for page in pages for trip in page.watches]

    def retract(self, feed: str, *, since: datetime | timedelta | None = None) -> PublishReply:
        """Takes back what a feed has observed: all, or since a time, or since so long ago."""
        if isinstance(since, timedelta):
            since = _feeds.ago(self.status(), since)
        return self.publish(_feeds.retraction(feed, since))

    def export(
        self, out: BinaryIO, *, start: datetime | None = None, end: datetime | None = None
    ) -> None:
        """Writes a stretch of past traffic as a traffic file: by default, all of the archive.

        After an error, `out` may have a part of it.
        """
        times = {name: time.isoformat() for name, time in (("from", start), ("to", end)) if time}
        with ExitStack() as opened, self._whole_answer():
            _, response = self._open(
                opened, f"/v1/export?{urlencode(times)}", "application/x-ndjson"
            )
            shutil.copyfileobj(response, out)

    def _list(self, operation: str, **fields: object) -> list[TrafficFeature]:
        pages = self._pages(operation, _feeds.first_page(ListRequest, fields), ListReply)
        return [feature for page in pages for feature in page.features]

    def _pages(self, operation: str, request: _feeds.Listing, kind: type[Page]) -> Iterator[Page]:
        while True:
            page = self._call("GET", f"/v1/{operation}?{_feeds.query(request)}", None, kind)
            yield page
            if not _feeds.turn_page(request, page.next_page_token):
                return

    def _connection(self, timeout: float | None = None) -> http.client.HTTPConnection:
        host, timeout = self._url.netloc, min(timeout or self._timeout, self._timeout)
        if self._url.scheme == "https":
            return http.client.HTTPSConnection(host, timeout=timeout, context=self._tls)
        return http.client.HTTPConnection(host, timeout=timeout)

    def _send(
        self,
        connection: http.client.HTTPConnection,
        method: str,
        path: str,
        body: bytes | None,
        headers: dict[str, str],
    ) -> http.client.HTTPResponse:
        # A router may refuse a large body, and hang up, before all of it is sent.
        with suppress(BrokenPipeError, ConnectionResetError):
            path = self._url.path.rstrip("/") + path
            connection.request(method, path, body, headers | _request_id.header())
        return connection.getresponse()

    def _call(
        self,
        method: str,
        path: str,
        body: bytes | None,
        kind: type[Reply],
        timeout: float | None = None,
    ) -> Reply:
        with closing(self._connection(timeout)) as connection, self._whole_answer():
            connection.connect()
            response = self._send(connection, method, path, body, self._headers)
            answer = response.read()
        if response.getheader("Content-Type") == CONTENT_TYPE:
            reply = parse(kind, answer)
            if response.status == http.HTTPStatus.OK:
                return reply
        raise self._foreign(response)

    def _listen(
        self, id: str | None, view_token: str | None = None
    ) -> tuple[socket.socket, Pushes]:
        query = {name: text for name, text in (("id", id), ("access_token", view_token)) if text}
        with ExitStack() as opened:
            path = f"/v1/watch/events?{urlencode(query)}"
            sock, response = self._open(opened, path, "text/event-stream", not view_token)
            sock.settimeout(_LONGEST_SILENCE_S)
            return sock, _until_broken(response, opened.pop_all())

    def _open(
        self, opened: ExitStack, path: str, content_type: str, with_token: bool = True
    ) -> tuple[socket.socket, http.client.HTTPResponse]:
        """Gets a reply that is streamed, and that `opened` is to close."""
        headers = {"Accept": content_type}
        if with_token and "Authorization" in self._headers:
            headers["Authorization"] = self._headers["Authorization"]
        connection = opened.enter_context(closing(self._connection()))
        with self._whole_answer():
            connection.connect()
            sock = connection.sock
            response = opened.enter_context(self._send(connection, "GET", path, None, headers))
            as_asked = response.getheader("Content-Type", "").startswith(content_type)
            if response.status != http.HTTPStatus.OK or not as_asked:
                raise _events.refusal(response.read(_LONGEST_REFUSAL)) or self._foreign(response)
        return sock, response

    @contextmanager
    def _whole_answer(self) -> Iterator[None]:
        try:
            yield
        except http.client.HTTPException as error:
            raise ConnectionError(f"no whole answer from {self._url.netloc}") from error

    def _foreign(self, response: http.client.HTTPResponse) -> ConnectionError:
        return ConnectionError(
            f"{self._url.netloc} answered {response.status}, and not as a Tideway router does"
        )


def _until_broken(response: http.client.HTTPResponse, opened: ExitStack) -> Pushes:
    with opened, suppress(OSError, http.client.HTTPException):
        yield from _events.updates(response)
