"""A watch's decisions, with the test as the router."""

import pytest

import tideway
from tideway._events import updates
from tideway._updates import TRIP_BACKLOG, Backlog, Follower
from tideway._watch_state import WatchState, unchanged
from tideway.v1.watch_pb2 import WatchUpdate


def news(sequence: int, reason: str = "eta", token: str = "", router: str = "a") -> WatchUpdate:
    update = WatchUpdate(id="van", sequence=sequence, reason=reason, token=token, router=router)
    update.arrive_at.seconds = 1
    if token:
        update.route.duration_s = 1
    return update


def read(backlog: Backlog) -> list[tuple[int, ...]]:
    """The sequence and the stops of each update that waits."""
    waiting: list[tuple[int, ...]] = []
    while backlog.is_ready() and (update := backlog.take()):
        waiting.append((update.message.sequence, *update.ahead))
    return waiting


@pytest.fixture
def state() -> WatchState:
    trip = tideway.route_request(1, 4, via=[2, tideway.place(3, service_s=60)], after=7)
    state = WatchState(tideway.watch_request(trip, id="van"))
    state.begin(unchanged)
    state.hear(news(9, "ended"))
    state.hear(news(10, "started", "first"))
    state.succeed(news(10, "started", "first"))
    assert read(state.backlog) == [(10, 0, 1, 2)]
    assert 0 < state.until_renewal() <= 20
    return state


def test_stale_pushes_are_dropped_and_the_newest_token_is_carried(state: WatchState) -> None:
    for push in (news(12, "faster", "second"), news(11, "faster", "stale"), news(12), news(13)):
        state.hear(push)
    assert read(state.backlog) == [(12, 0, 1, 2), (13, 0, 1, 2)]
    renewal = state.begin(unchanged)
    assert renewal.token == "second"
    assert not renewal.trip.HasField("after")


def test_pushes_around_a_change_keep_their_own_stops(state: WatchState) -> None:
    request = state.begin(lambda now: now.without([0, 2]))
    assert (list(request.trip.via), request.trip.to) == ([], tideway.place(3))
    for sequence in (13, 11, 12):
        state.hear(news(sequence))
    state.succeed(news(12, "changed", "second"))
    assert read(state.backlog) == [(11, 0, 1, 2), (12, 1), (13, 1)]
    with pytest.raises(ValueError, match="no stop would be left"):
        state.begin(lambda now: now.without([1]))
    with pytest.raises(ValueError, match="no stop 3"):
        state.begin(lambda now: now.without([3]))


@pytest.mark.parametrize("reason", ["released", "expired"])
def test_another_router_takes_over(state: WatchState, reason: str) -> None:
    state.hear(news(11, reason))
    assert state.until_renewal() == 0
    state.begin(unchanged)
    state.succeed(news(5, "renewed", router="b"))  # its clock is behind
    state.hear(news(20))
    state.hear(news(6, router="b"))
    assert read(state.backlog) == [(5, 0, 1, 2), (6, 0, 1, 2)]


def test_a_change_outlives_an_outage_but_not_a_refusal(state: WatchState) -> None:
    state.begin(lambda now: now.moved(99, None, [0]))
    state.hear(news(11))
    state.fail(tideway.TidewayError("no_road", ""), renewing=False)
    assert read(state.backlog) == [(11, 0, 1, 2)]

    state.begin(lambda now: now.moved(2, None, [0]))
    state.hear(news(12))
    state.fail(ConnectionError(), renewing=False)
    assert state.until_renewal() <= 0.1
    assert getattr(state.begin(unchanged).trip, "from").node == 2
    state.succeed(news(13, "renewed"))
    assert read(state.backlog) == [(13, 1, 2)]

    state.begin(unchanged)
    state.fail(tideway.TidewayError("unauthorized", ""), renewing=True)
    with pytest.raises(tideway.TidewayError, match="unauthorized"):
        read(state.backlog)


def test_a_slow_reader_still_gets_the_newest_route(state: WatchState) -> None:
    for sequence in range(11, 1000):
        state.hear(news(sequence, token="second" if sequence == 500 else ""))
    *_, last = (state.backlog.take() for _ in range(TRIP_BACKLOG))
    assert last is not None
    assert (last.message.sequence, last.message.token) == (999, "second")
    assert not state.backlog.is_ready()


def test_a_follower_orders_each_trip() -> None:
    fleet = Follower(None)
    for push in (news(7), WatchUpdate(id="lorry", sequence=3), news(9, "ended"), news(8)):
        fleet.hear(push)
    assert read(fleet.backlog) == [(7,), (3,), (9,)]
    assert not fleet.backlog.over


def test_events_are_read_as_the_router_writes_them() -> None:
    stream = (
        b': listening\n\ndata: {"id": "a", "sequence": 9007199254740993, "later": 1,\r\n'
        b'data: "route": {"geojson": {"type": "LineString", "coordinates": [[9, 45], [8, 44]]}}}'
        b'\r\n\r\ndata: [1]\n\ndata: \xff\n\ndata: {"id": "cut off"}\n'
    )
    (update,) = updates(stream.splitlines(keepends=True))
    assert update.sequence == 2**53 + 1
    assert list(update.route.geojson.coordinates) == [9, 45, 8, 44]
