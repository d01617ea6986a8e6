"""Pings and matching, against a real router."""

import asyncio
import time
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import nats
import pytest

import tideway
from tideway.v1.pings_pb2 import Ping
from tideway.v1.traffic_pb2 import EtaErrors


def drive(
    client: tideway.HttpClient, vehicle: str, slowness: float
) -> tuple[list[int], list[Ping]]:
    """The nodes of a route, and a ping in the middle of each segment. The drive ends now."""
    request = tideway.route_request(3000, 3400, nodes=True, geometry="geojson", explain=True)
    request.traffic = "none"
    route = client.route(request).routes[0]
    flat = route.geojson.coordinates
    points = list(zip(flat[1::2], flat[::2], strict=True))
    clock = client.status().clock.ToDatetime(UTC)
    pings: list[Ping] = []
    for (a, b), stretch in reversed(
        list(zip(pairwise(points), route.legs[0].stretches, strict=True))
    ):
        half = timedelta(seconds=stretch.free_flow_s * slowness / 2)
        pings.append(tideway.ping(vehicle, clock - half, ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2)))
        clock -= 2 * half
    return list(route.nodes), pings[::-1]


def test_a_trace_is_matched_on_both_transports(router: dict[str, str]) -> None:
    client = tideway.HttpClient(router["http"], token=router["read_token"])
    nodes, pings = drive(client, "van", 1.5)
    timed = client.match(tideway.match_request(pings, nodes=True, segments=True))
    assert len(timed.points) == len(pings)
    assert [list(m.nodes)[1:-1] for m in timed.matchings] in ([nodes[1:-1]], [nodes[2:-2]])
    assert timed.matchings[0].segments[0].HasField("enter_at")

    async def run() -> None:
        async with await nats.connect(router["nats"], token=router["read_token"]) as connection:
            request = tideway.match_request([(p.lat, p.lon) for p in pings], nodes=True)
            untimed = await tideway.NatsClient(connection, namespace="north").match(request)
            assert untimed.matchings[0].nodes == timed.matchings[0].nodes
            assert not untimed.matchings[0].HasField("duration_s")

    asyncio.run(run())


def test_slow_pings_become_live_speeds(router: dict[str, str]) -> None:
    client = tideway.HttpClient(router["http"], token=router["write_token"])
    pings = [p for van in range(8) for p in drive(client, f"van-{van}", 4)[1][-20:]]
    reply = client.send_pings(pings)
    assert (reply.accepted, reply.rejected) == (len(pings), 0)
    deadline = time.monotonic() + 60
    while not client.reports(feed="pings"):
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_many_pings_go_in_parts_and_count_as_one(router: dict[str, str]) -> None:
    now = datetime.now(UTC)
    here = drive(tideway.HttpClient(router["http"], token=router["read_token"]), "", 1)[1][0]
    old = [tideway.ping("x" * 100, now - timedelta(days=1), (here.lat, here.lon))] * 12_000
    pings = [tideway.ping(7, now, (here.lat, here.lon), kmh=0), *old, tideway.ping(8, now, (0, 0))]

    async def run() -> None:
        async with await nats.connect(router["nats"], token=router["write_token"]) as connection:
            reply = await tideway.NatsClient(connection, namespace="north").send_pings(iter(pings))
            assert (reply.accepted, reply.rejected) == (1, 12_001)
            assert dict(reply.rejected_by_reason) == {"too_old": 12_000, "null_island": 1}

    asyncio.run(run())


def test_a_rejection_has_its_index_among_all_pings(
    router: dict[str, str], monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr("tideway._pings.MAX_MESSAGE_PINGS", 2)
    client = tideway.HttpClient(router["http"], token=router["write_token"])
    pings = drive(client, "bus", 1)[1][-5:]
    pings[3].vehicle = ""
    assert [r.entry.index for r in client.send_pings(pings).rejections] == [3]
    assert client.send_pings([]).warnings[0].code == "no_entries"
    with pytest.raises(ValueError, match="no time zone"):
        tideway.ping("bus", datetime(2026, 3, 10), (45, 9))
    with pytest.raises(tideway.TidewayError, match=r"^unauthorized"):
        tideway.HttpClient(router["http"], token=router["read_token"]).send_pings(pings)


def test_eta_errors_give_routes_a_window(router: dict[str, str]) -> None:
    client = tideway.HttpClient(router["http"], token=router["write_token"])

    def window(entry: EtaErrors) -> list[float]:
        reply = client.publish(tideway.traffic([entry], feed="measured"))
        route = client.route(tideway.route_request(1, 900, after=reply.position)).routes[0]
        return [seconds / route.duration_s for seconds in route.likely_s]

    table = tideway.eta_errors([(timedelta(minutes=5), 0.5, 2)])
    assert window(table) == pytest.approx([0.5, 2], rel=0.05)
    assert window(tideway.clear_eta_errors()) == []
