"""Both clients against a real router."""

import asyncio
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import nats
import pytest
from nats import errors
from nats.aio.msg import Msg

import tideway
from tideway.v1.matrix_pb2 import MatrixReply, Row
from tideway.v1.traffic_pb2 import Closure, Limit
from tideway.v1.watch_pb2 import WatchRequest


def test_a_closure_over_http_moves_the_route(router: dict[str, str]) -> None:
    client = tideway.HttpClient(router["http"], token=router["write_token"])
    before = client.route(tideway.route_request(1, 900, nodes=True)).routes[0]
    segments = list(pairwise(before.nodes))
    middle = segments[len(segments) // 2]

    works = tideway.closure("works", [middle])
    reply = client.publish(tideway.traffic([works, tideway.speed((1, -1), kmh=5)]))
    assert reply.accepted == 1
    assert [rejection.reason for rejection in reply.rejections] == ["unknown_node"]
    detour = client.route(tideway.route_request(1, 900, nodes=True, after=reply.position))
    assert middle not in pairwise(detour.routes[0].nodes)

    closures = client.status().traffic.closures
    client.publish(tideway.traffic([tideway.lift("works")]))
    assert client.status().traffic.closures == closures - 1
    assert client.publish(tideway.traffic([tideway.lift("wroks")])).unknown_id == 1
    assert client.publish(tideway.traffic([])).warnings[0].code == "no_entries"


def test_a_jam_over_nats_slows_the_route(router: dict[str, str]) -> None:
    async def run() -> None:
        async with await nats.connect(router["nats"], token=router["write_token"]) as connection:
            client = tideway.NatsClient(connection, namespace="north")
            assert (await client.status()).ready
            before = (await client.route(tideway.route_request(5, 700, nodes=True))).routes[0]
            jam = [tideway.speed(segment, factor=0.01) for segment in pairwise(before.nodes)]
            reply = await client.publish(tideway.traffic(jam))
            assert reply.accepted == len(jam)
            after = await client.route(tideway.route_request(5, 700, after=reply.position))
            assert after.routes[0].duration_s > before.duration_s + 1
            with pytest.raises(tideway.TidewayError, match=r"^no_road"):
                await client.route(tideway.route_request(5, -1))

    asyncio.run(run())


def test_a_feed_is_listed_and_retracted(
    router: dict[str, str], monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr("tideway._feeds.PAGE_SIZE", 1)
    client = tideway.HttpClient(router["http"], token=router["write_token"])
    reply = client.route(tideway.route_request(20, 800, nodes=True))
    first, second, *_ = pairwise(reply.routes[0].nodes)
    works: list[Closure | Limit] = [
        tideway.closure("bridge", [first], description="Painting"),
        tideway.limit("bridge", [second], kmh=30),
    ]
    hour_ago = datetime.now(UTC) - timedelta(hours=1)
    client.publish(tideway.traffic(works, feed="city", observed_at=hour_ago))
    client.publish(tideway.traffic([tideway.profile([first], kmh=[50, None, 30])], feed="past"))
    jams = [tideway.speed(first, kmh=5), tideway.speed(second, kmh=6)]
    position = client.publish(tideway.traffic(jams, feed="city", priority=3)).position

    feeds = {feed.name: feed for feed in client.feeds(after=position)}
    assert (feeds["city"].priority, feeds["city"].limits) == (3, 1)
    assert feeds["past"].profiles > 0
    listed = [feature.properties for feature in client.closures(feed="city")]
    assert [(p.kind, p.description) for p in listed] == [("closure", "Painting"), ("limit", "")]
    assert {report.properties.kmh for report in client.reports(feed="city")} == {5, 6}
    lat, lon = reply.waypoints[0].lat, reply.waypoints[0].lon
    assert client.closures(feed="city", bbox=(lon - 1e-5, lat - 1e-5, lon + 1e-5, lat + 1e-5))
    assert not client.closures(feed="city", bbox=(lon + 1, lat, lon + 2, lat))

    client.retract("city", since=timedelta(minutes=10))
    assert not client.reports(feed="city")

    async def run() -> None:
        async with await nats.connect(router["nats"], token=router["write_token"]) as connection:
            client = tideway.NatsClient(connection, namespace="north")
            assert len(await client.closures(feed="city")) == 2
            await client.retract("city")
            await client.retract("past", since=timedelta(minutes=10))
            assert await client.closures(feed="city") == await client.reports(feed="city") == []
            assert not any(feed.profiles for feed in await client.feeds() if feed.name == "past")

    asyncio.run(run())


def test_the_questions_agree_with_routes(router: dict[str, str]) -> None:
    client = tideway.HttpClient(router["http"], token=router["read_token"])
    then, truck = datetime(2030, 3, 12, 8, tzinfo=UTC), tideway.truck(max_kmh=40)
    reply = client.route(tideway.route_request(1, 900, depart_at=then, vehicle=truck))
    route, start = reply.routes[0], reply.waypoints[0]

    matrix = client.matrix(tideway.matrix_request([5, 1], [900], depart_at=then, vehicle=truck))
    assert matrix.rows[1].durations_s == [route.duration_s]
    span = tideway.departures_request(1, 900, depart_at=then, vehicle=truck)
    assert client.departures(span).departures[0].duration_s == route.duration_s
    areas = client.isochrone(tideway.isochrone_request(1, [timedelta(minutes=2)]))
    assert areas.features[0].geometry.polygons
    assert client.nearest(tideway.nearest_request((start.lat, start.lon))).roads[0].distance_m < 1


def test_nats_joins_parts_and_says_when_it_gives_up(router: dict[str, str]) -> None:
    body = MatrixReply(rows=[Row(durations_s=range(100))]).SerializeToString()

    async def run() -> None:
        async with await nats.connect(router["nats"], token=router["write_token"]) as connection:
            client = tideway.NatsClient(connection, namespace="north")
            assert (await client.matrix(tideway.matrix_request([1], [1]))).rows[0].durations_s == [
                0
            ]
            with pytest.raises(errors.NoRespondersError):
                await client._ask("nobody", b"", MatrixReply)

            async def in_halves(request: Msg) -> None:
                for part, half in (("1/2", body[:99]), ("2/2", body[99:])):
                    await connection.publish(request.reply, half, headers={"Tideway-Part": part})

            await connection.subscribe("north.halves", cb=in_halves)
            assert await client._ask("halves", b"", MatrixReply) == MatrixReply.FromString(body)

            cancels = await connection.subscribe("north.cancel")
            with pytest.raises(errors.TimeoutError):
                await tideway.NatsClient(connection, namespace="north", timeout=0.05).matrix(
                    tideway.matrix_request([1], [1], after=2**40)
                )
            assert len((await cancels.next_msg(timeout=60)).data) == 32

    asyncio.run(run())


def test_nats_asks_only_its_own_namespace(router: dict[str, str]) -> None:
    async def run() -> None:
        async with await nats.connect(router["nats"], token=router["write_token"]) as connection:
            assert (await tideway.NatsClient(connection, namespace="north").status()).ready
            with pytest.raises(errors.NoRespondersError):
                await tideway.NatsClient(connection).status()
            with pytest.raises(ValueError, match="namespace"):
                tideway.NatsClient(connection, namespace="north.traffic")

    asyncio.run(run())


def test_nats_counts_headers_against_the_limit(router: dict[str, str]) -> None:
    async def run() -> None:
        async with await nats.connect(router["nats"], token=router["write_token"]) as connection:
            client = tideway.NatsClient(connection, namespace="north")
            for call, header_bytes in ((client._call, 48), (client._ask, 129)):
                largest = bytes(connection.max_payload - header_bytes)
                with pytest.raises(errors.MaxPayloadError):
                    await call("matrix", largest + b"x", MatrixReply)
                with pytest.raises(tideway.TidewayError, match=r"^too_large"):
                    await call("matrix", largest, MatrixReply)
            assert (await client.status()).ready

    asyncio.run(run())


def test_a_watch_starts_on_http_and_ends_on_nats(router: dict[str, str]) -> None:
    client = tideway.HttpClient(router["http"], token=router["read_token"])
    started = client.watch(WatchRequest(trip=tideway.route_request(1, 900)))
    assert started.reason == "started"

    async def run() -> None:
        async with await nats.connect(router["nats"], token=router["read_token"]) as connection:
            end = WatchRequest(id=started.id, end=True)
            client = tideway.NatsClient(connection, namespace="north")
            assert (await client.watch(end)).reason == "ended"

    asyncio.run(run())


def test_refusals_have_their_codes(router: dict[str, str]) -> None:
    reader = tideway.HttpClient(router["http"], token=router["read_token"])
    writer = tideway.HttpClient(router["http"], token=router["write_token"])
    with pytest.raises(tideway.TidewayError, match=r"^invalid_request"):
        reader.route(tideway.route_request((95, 0), 1))
    with pytest.raises(tideway.TidewayError, match=r"^unauthorized"):
        reader.publish(tideway.traffic([tideway.lift("works")]))
    with pytest.raises(tideway.TidewayError, match=r"^too_large"):
        writer.publish(tideway.traffic([tideway.lift("x" * (20 << 20))]))


def test_a_position_that_never_comes_meets_the_deadline(router: dict[str, str]) -> None:
    request = tideway.route_request(1, 900, after=2**40)
    request.timeout_ms = 50
    with pytest.raises(tideway.TidewayError, match=r"^deadline"):
        tideway.HttpClient(router["http"], token=router["read_token"]).route(request)
