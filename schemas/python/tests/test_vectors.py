"""Holds the package to the bytes that Go and Java are held to."""

import json
import math
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import pytest
from google.protobuf.message import Message

import tideway
from tideway._reply import parse
from tideway.v1.matrix_pb2 import MatrixReply
from tideway.v1.route_pb2 import RouteReply, RouteRequest
from tideway.v1.traffic_pb2 import PublishReply

VECTORS = json.loads((Path(__file__).parents[2] / "testdata" / "vectors.json").read_bytes())


def at(hour: int, minute: int = 0) -> datetime:
    return datetime(2026, 3, 10, hour, minute, tzinfo=UTC)


def route_request() -> RouteRequest:
    request = tideway.route_request(
        (0, -7.42),
        25345350,
        via=[0],
        depart_at=datetime(2026, 3, 10, 8, 5),
        avoid=["tunnel", "toll"],
        traffic="predicted",
        geometry="none",
        nodes=True,
    )
    request.timeout_ms, request.epsilon = 1500, 0.25
    return request


BUILT: dict[str, Message] = {
    "speeds": tideway.traffic(
        [
            tideway.speed((1, 2), kmh=12.5),
            tideway.speed((2, 3), factor=0.4, valid_until=at(8, 20)),
            tideway.clear((3, 4)),
        ],
        observed_at=at(7, 58).replace(microsecond=123456),
    ),
    "zeros": tideway.traffic([tideway.speed((0, 1), kmh=0), tideway.speed((1, 0), factor=0)]),
    "wide ids": tideway.traffic([tideway.speed((2**53 + 1, -5), kmh=250)]),
    "closures": tideway.traffic(
        [
            tideway.closure("Brücke 橋 🚧", [(3, 4), (4, 3)], start=at(7), end=at(10)),
            tideway.lift("parade"),
        ],
        observed_at=at(8).astimezone(timezone(timedelta(hours=1))),
    ),
    "profiles": tideway.traffic(
        [
            tideway.profile([(1, 2)], factors=[1, 0.95, 0.4]),
            tideway.profile([(2, 1)], kmh=[50, 20], period="day"),
        ]
    ),
    "ways, bans and turns": tideway.traffic(
        [
            tideway.speed(tideway.way(7, "backward"), kmh=20),
            tideway.closure(
                "night",
                [tideway.nodes([1, 2, 3])],
                vehicles=["truck"],
                every=[tideway.hours("22:00", "05:00", days=["sat"])],
            ),
            tideway.turn(1, 2, 3, seconds=0),
            tideway.turn(3, 2, 1, seconds=None),
        ]
    ),
    "a feed that replaces": tideway.traffic(
        [
            tideway.speed(tideway.openlr("CwRbWyNG9RpsCQCb/jsbtAT/6/+jK1lE"), kmh=20),
            tideway.closure("a", [tideway.way(7, between=(1, 2))], description="Works"),
            tideway.limit("a", [(1, 2)], kmh=30, end=at(10), description="Works"),
            tideway.lift_limit("b"),
            tideway.clear_profile([(2, 1)]),
        ],
        feed="city",
        priority=-2,
        replace=True,
    ),
    "a retraction": tideway.traffic([], feed="city", retract_since=at(7), observed_at=at(8)),
    "route request": route_request(),
    "truck's route request": tideway.route_request(
        tideway.place((43.73, 7.42), heading=0),
        2,
        via=[tideway.place(3, service=timedelta(minutes=5))],
        arrive_by=at(9),
        vehicle=tideway.truck(height_m=3.5, max_kmh=80),
        alternatives=2,
        steps=True,
        explain=True,
    ),
    "matrix request": tideway.matrix_request([1, (43.73, 7.42)], [0], traffic="none", after=7),
    "departures request": tideway.departures_request(
        1, 2, depart_at=at(6), until=at(10), every=timedelta(minutes=15)
    ),
    "isochrone request": tideway.isochrone_request(1, [timedelta(minutes=5), timedelta(hours=1)]),
    "nearest request": tideway.nearest_request((43.73, 7.42), count=3),
}


def vector(name: str) -> bytes:
    return bytes.fromhex(VECTORS[name]["hex"])


@pytest.mark.parametrize("name", [n for n, v in VECTORS.items() if not v["type"].endswith("Reply")])
def test_writes_the_shared_bytes(name: str) -> None:
    assert BUILT[name].SerializeToString() == vector(name)


def test_reads_a_route() -> None:
    route = parse(RouteReply, vector("route reply")).routes[0]
    assert (route.duration_s, list(route.nodes)) == (512.345, [1, 2, 3])
    assert route.arrive_at.ToDatetime(UTC) == at(8, 13) + timedelta(seconds=32.345)


def test_reads_a_matrix() -> None:
    assert parse(MatrixReply, vector("matrix reply")).rows[0].durations_s == [0, math.inf]


def test_an_area_has_longitudes_first() -> None:
    assert tideway.area([(1, 2), (3, 4)]).rings[0].coordinates == [2, 1, 4, 3]


def test_reads_rejections() -> None:
    reply = parse(PublishReply, vector("publish reply"))
    assert (reply.accepted, reply.rejections[0].reason) == (5, "not_adjacent")


def test_raises_an_error() -> None:
    with pytest.raises(tideway.TidewayError, match=r"^no_route: no way leads there$"):
        parse(RouteReply, vector("error"))


def test_writes_a_line_with_the_longitude_first() -> None:
    report = tideway.speed(tideway.line([(43.7, 7.4), (43.8, 7.5)]), kmh=5)
    assert list(report.line.coordinates) == [7.4, 43.7, 7.5, 43.8]


def test_writes_a_gap_as_nan() -> None:
    values = tideway.profile([(1, 2)], factors=[1, None, 0.5]).factors
    assert [math.isnan(value) for value in values] == [False, True, False]


def test_refuses_a_retraction_without_a_feed() -> None:
    with pytest.raises(ValueError, match="named feed"):
        tideway.traffic([], replace=True)


def test_refuses_traffic_without_a_time_zone() -> None:
    with pytest.raises(ValueError, match="no time zone"):
        tideway.traffic([], observed_at=datetime(2026, 3, 10))
