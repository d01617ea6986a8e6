"""Both clients against a real router."""

import asyncio
from itertools import pairwise

import nats
import pytest

import tideway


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


def test_a_jam_over_nats_slows_the_route(router: dict[str, str]) -> None:
    async def run() -> None:
        async with await nats.connect(router["nats"], token=router["write_token"]) as connection:
            client = tideway.NatsClient(connection)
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
