"""Watches and streams against a real router."""

import asyncio
import socket
from collections.abc import Iterator
from itertools import pairwise

import nats
import pytest

import tideway
from tideway.v1.traffic_pb2 import Traffic
from tideway.v1.watch_pb2 import WatchRequest

PATIENCE_S = 60


def round_of_three(**fields: object) -> WatchRequest:
    trip = tideway.route_request(1, 900, via=[300, 600], nodes=True, geometry="geojson")
    # The demo's traffic follows the clock, and must not bring a faster route.
    return tideway.watch_request(trip, id=None, min_saving_s=86_400, **fields)


def works_on(update: tideway.Update) -> Traffic:
    """Closes a segment in the middle of the last leg."""
    nodes = list(update.message.route.nodes)
    last_leg = list(pairwise(nodes[nodes.index(600) :]))
    return tideway.traffic([tideway.closure("pipes", [last_leg[len(last_leg) // 2]])])


@pytest.fixture
def writer(router: dict[str, str]) -> Iterator[tideway.HttpClient]:
    client = tideway.HttpClient(router["http"], token=router["write_token"])
    yield client
    client.publish(tideway.traffic([tideway.lift("pipes")]))


def test_a_round_over_http(router: dict[str, str], writer: tideway.HttpClient) -> None:
    client = tideway.HttpClient(router["http"], token=router["read_token"])
    customer = tideway.HttpClient(router["http"])
    with client.follow_fleet() as fleet, client.open_watch(round_of_three()) as watch:
        updates = watch.updates(PATIENCE_S)
        started = next(updates)
        assert started.arrivals[0] < started.arrivals[1] < started.arrivals[2]
        assert watch.id in [trip.id for trip in client.watches(page_size=1)]
        with pytest.raises(tideway.TidewayError, match=r"^unauthorized"):
            customer.follow_trip(watch.id)
        view = customer.follow_trip(watch.id, view_token=watch.view_token)

        writer.publish(works_on(started))
        diverted = next(u.message for u in updates if u.message.reason == "closure")
        assert diverted.closure == "pipes"
        assert len(diverted.route.geojson.coordinates) == 2 * len(diverted.route.nodes)
        for stream in (fleet, view):
            assert any(u.sequence == diverted.sequence for u in stream.updates(PATIENCE_S))

        with pytest.raises(tideway.TidewayError, match=r"^no_road"):
            watch.move(-1, made=[1])
        moved = watch.move(300, made=[0])
        assert list(moved.arrivals) == [1, 2]
        assert not moved.message.HasField("route")  # it sent the pushed route's token
        assert list(watch.drop(2).arrivals) == [1]
    assert list(watch.updates(PATIENCE_S))[-1].ahead == (1,)
    assert list(view.updates(PATIENCE_S))[-1].reason == "ended"
    assert watch.id not in [trip.id for trip in client.watches()]


def test_a_watch_over_http_renews_and_reconnects(writer: tideway.HttpClient) -> None:
    with writer.open_watch(round_of_three(lease_s=1)) as watch:
        assert any(u.message.reason == "renewed" for u in watch.updates(PATIENCE_S))
    with writer.open_watch(round_of_three(lease_s=3600)) as watch:
        watch._listener._socket.shutdown(socket.SHUT_RDWR)
        assert any(u.message.reason == "renewed" for u in watch.updates(PATIENCE_S))
        writer.watch(WatchRequest(id=watch.id, end=True))
        assert list(watch.updates(PATIENCE_S))[-1].message.reason == "ended"


def test_a_round_over_nats(router: dict[str, str], writer: tideway.HttpClient) -> None:
    async def run() -> None:
        async with await nats.connect(router["nats"], token=router["read_token"]) as connection:
            client = tideway.NatsClient(connection, namespace="north")
            fleet = await client.follow_fleet()
            async with await client.open_watch(round_of_three(lease_s=3600)) as watch:
                follower = await client.follow_trip(watch.id)
                assert watch.id in [trip.id for trip in await client.watches()]
                writer.publish(works_on(await anext(watch)))
                assert (await anext(u async for u in watch if u.message.closure)).ahead == (0, 1, 2)
                assert (await anext(u async for u in fleet if u.closure)).id == watch.id
                assert list((await watch.move(300, made=[0])).arrivals) == [1, 2]
                assert (await watch.replace(tideway.route_request(1, 5))).ahead == (0,)
            assert [u.reason async for u in follower][-1] == "ended"

            async with await client.open_watch(round_of_three(lease_s=1)) as watch:
                await anext(u async for u in watch if u.message.reason == "renewed")
            with pytest.raises(tideway.TidewayError, match=r"^no_road"):
                await client.open_watch(tideway.watch_request(tideway.route_request(1, -1)))
            with pytest.raises(ValueError, match="id"):
                await client.follow_trip("*")
        with pytest.raises(nats.errors.ConnectionClosedError):
            [_ async for _ in fleet]

    asyncio.run(asyncio.wait_for(run(), PATIENCE_S))
