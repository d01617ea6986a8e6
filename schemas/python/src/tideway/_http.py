"""The client for HTTP."""

import http.client
import ssl
from collections.abc import Iterable
from contextlib import closing, suppress
from datetime import datetime, timedelta
from urllib.parse import urlsplit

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
        for message in _pings.messages(pings):
            body = message.SerializeToString()
            _pings.add(total, self._call("POST", "/v1/pings", body, PingsReply))
        return total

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
        """Starts, renews or ends the watch of a trip."""
        return self._call("POST", "/v1/watch", request.SerializeToString(), WatchUpdate)

    def status(self) -> StatusReply:
        """Describes the router."""
        return self._call("GET", "/v1/status", None, StatusReply)

    def feeds(self, *, after: int | None = None) -> list[Feed]:
        """Lists the feeds, by name."""
        request = _feeds.feeds_request(after)
        feeds: list[Feed] = []
        while True:
            page = self._call("GET", f"/v1/feeds?{_feeds.query(request)}", None, FeedsReply)
            feeds += page.feeds
            if not page.next_page_token:
                return feeds
            request.page_token = page.next_page_token

    def closures(
        self, *, feed: str | None = None, bbox: _feeds.Box | None = None, after: int | None = None
    ) -> list[TrafficFeature]:
        """Lists the closures and limits in force or to come. `bbox` is west, south, east, north."""
        return self._list("closures", _feeds.list_request(feed, bbox, after))

    def reports(
        self, *, feed: str | None = None, bbox: _feeds.Box | None = None, after: int | None = None
    ) -> list[TrafficFeature]:
        """Lists the live speeds that hold now. `bbox` is west, south, east, north."""
        return self._list("reports", _feeds.list_request(feed, bbox, after))

    def retract(self, feed: str, *, since: datetime | timedelta | None = None) -> PublishReply:
        """Takes back what a feed has observed: all, or since a time, or since so long ago."""
        if isinstance(since, timedelta):
            since = _feeds.ago(self.status(), since)
        return self.publish(_feeds.retraction(feed, since))

    def _list(self, operation: str, request: ListRequest) -> list[TrafficFeature]:
        features: list[TrafficFeature] = []
        while True:
            page = self._call("GET", f"/v1/{operation}?{_feeds.query(request)}", None, ListReply)
            features += page.features
            if not page.next_page_token:
                return features
            request.page_token = page.next_page_token

    def _connection(self) -> http.client.HTTPConnection:
        host = self._url.netloc
        if self._url.scheme == "https":
            return http.client.HTTPSConnection(host, timeout=self._timeout, context=self._tls)
        return http.client.HTTPConnection(host, timeout=self._timeout)

    def _call(self, method: str, path: str, body: bytes | None, kind: type[Reply]) -> Reply:
        with closing(self._connection()) as connection:
            connection.connect()
            try:
                # A router may refuse a large body, and hang up, before all of it is sent.
                with suppress(BrokenPipeError, ConnectionResetError):
                    connection.request(
                        method, self._url.path.rstrip("/") + path, body, self._headers
                    )
                response = connection.getresponse()
                answer = response.read()
            except http.client.HTTPException as error:
                raise ConnectionError(f"no whole answer from {self._url.netloc}") from error
        if response.getheader("Content-Type") == CONTENT_TYPE:
            reply = parse(kind, answer)
            if response.status == http.HTTPStatus.OK:
                return reply
        raise ConnectionError(
            f"{self._url.netloc} answered {response.status}, and not as a Tideway router does"
        )
