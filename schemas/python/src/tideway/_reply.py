"""Reads replies, on any transport."""

from typing import TypeVar

from google.protobuf.message import DecodeError

from tideway.v1.departures_pb2 import DeparturesReply
from tideway.v1.feeds_pb2 import FeedsReply, ListReply
from tideway.v1.fleet_pb2 import PositionsReply, SampleReply
from tideway.v1.isochrone_pb2 import IsochroneReply
from tideway.v1.match_pb2 import MatchReply
from tideway.v1.matrix_pb2 import MatrixReply
from tideway.v1.nearest_pb2 import NearestReply
from tideway.v1.pings_pb2 import PingsReply
from tideway.v1.preview_pb2 import PreviewReply
from tideway.v1.route_pb2 import RouteReply
from tideway.v1.status_pb2 import StatusReply
from tideway.v1.tour_pb2 import TourReply
from tideway.v1.traffic_pb2 import PublishReply
from tideway.v1.watch_pb2 import WatchesReply, WatchUpdate

CONTENT_TYPE = "application/protobuf"

Reply = TypeVar(
    "Reply",
    DeparturesReply,
    FeedsReply,
    IsochroneReply,
    ListReply,
    MatchReply,
    MatrixReply,
    NearestReply,
    PingsReply,
    PositionsReply,
    PreviewReply,
    PublishReply,
    RouteReply,
    SampleReply,
    StatusReply,
    TourReply,
    WatchesReply,
    WatchUpdate,
)
Page = TypeVar("Page", FeedsReply, ListReply, WatchesReply)


class TidewayError(Exception):
    """A router's refusal. `code` is stable, such as "no_route"; `message` is for people."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


def parse(kind: type[Reply], body: bytes) -> Reply:
    try:
        reply = kind.FromString(body)
    except DecodeError as error:
        raise ConnectionError("the answer is not that of a Tideway router") from error
    if reply.HasField("error"):
        raise TidewayError(reply.error.code, reply.error.message)
    return reply
