"""Watches and streams over HTTP. Each has threads of its own."""

import socket
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from typing import Self, TypeAlias

from tideway._questions import Where
from tideway._reply import TidewayError
from tideway._updates import Backoff, Follower, Update, is_final
from tideway._watch_state import RENEWAL_TIMEOUT_S, Change, Round, WatchState, unchanged
from tideway.v1.route_pb2 import RouteRequest
from tideway.v1.watch_pb2 import WatchRequest, WatchUpdate

Pushes: TypeAlias = Generator[WatchUpdate, None, None]
# Opens the events of a trip, or of all. Shutting the socket down ends them.
Connect: TypeAlias = Callable[[str | None], tuple[socket.socket, Pushes]]
# Sends a request, within so many seconds or else the client's timeout.
Send: TypeAlias = Callable[[WatchRequest, float | None], WatchUpdate]


class _Listener:
    """Hands pushes to a receiver until its backlog is over, and reconnects."""

    def __init__(self, receiver: Follower | WatchState, connect: Connect) -> None:
        self.changed = threading.Condition()  # also guards the receiver
        self._receiver, self._backlog, self._connect = receiver, receiver.backlog, connect
        self._socket, pushes = connect(receiver.id)
        threading.Thread(target=self._run, args=[pushes], name="tideway", daemon=True).start()

    def next(self, timeout: float | None) -> Update | None:
        with self.changed:
            if not self.changed.wait_for(self._backlog.is_ready, timeout):
                raise TimeoutError(f"no update came within {timeout} s")
            return self._backlog.take()

    def stop(self, error: BaseException | None = None) -> None:
        with self.changed, suppress(OSError):
            self._backlog.finish(error)
            self.changed.notify_all()
            self._socket.shutdown(socket.SHUT_RDWR)

    def _run(self, pushes: Pushes | None) -> None:
        while pushes is not None:
            for push in pushes:
                with self.changed:
                    self._receiver.hear(push)
                    self.changed.notify_all()
                    if self._backlog.over:
                        pushes.close()
            pushes = self._reconnect()

    def _reconnect(self) -> Pushes | None:
        pauses = Backoff()
        while True:
            with self.changed:
                if self.changed.wait_for(lambda: self._backlog.over, pauses.next()):
                    return None
            try:
                opened, pushes = self._connect(self._receiver.id)
            except (OSError, TidewayError) as error:
                if is_final(error):
                    self.stop(error)
                continue
            with self.changed:
                self._socket = opened
                self._receiver.after_gap()
                self.changed.notify_all()
                if self._backlog.over:
                    self.stop()
            return pushes


class Stream:
    """Follows watches that others keep. It reconnects, and drops stale updates. Close it."""

    def __init__(self, id: str | None, connect: Connect) -> None:
        self._follower = Follower(id)
        self._listener = _Listener(self._follower, connect)

    @property
    def gaps(self) -> int:
        """How often it has reconnected. When that grows, `watches` has what was missed."""
        return self._follower.gaps

    def updates(self, timeout: float | None = None) -> Iterator[WatchUpdate]:
        """Yields the updates as they come. `timeout` seconds without one raise `TimeoutError`."""
        while update := self._listener.next(timeout):
            yield update.message

    def close(self) -> None:
        """Stops following. The watches go on."""
        self._listener.stop()

    def __iter__(self) -> Iterator[WatchUpdate]:
        return self.updates()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Watch:
    """A trip under watch, from `HttpClient.open_watch`. Threads may share it. Close it.

    It renews its lease, carries the route's token, and goes on when a router is lost. A change
    returns its reply, which is also yielded. If the router refuses a change as invalid, or finds
    no road or route, the watch stays as it was. After any other error it keeps the change, and
    sends it again by itself.
    """

    def __init__(self, request: WatchRequest, send: Send, connect: Connect) -> None:
        self._state, self._send = WatchState(request), send
        self._turn = threading.Lock()  # is held through a request, so that they arrive in order
        self._listener = _Listener(self._state, connect)
        try:
            self._ask(unchanged)
        except BaseException:
            self._listener.stop()
            raise
        threading.Thread(target=self._keep_renewing, name="tideway", daemon=True).start()

    @property
    def id(self) -> str:
        return self._state.id

    @property
    def view_token(self) -> str:
        """Opens this trip's updates and nothing else, for a browser or `follow_trip`."""
        return self._state.view_token

    @property
    def error(self) -> BaseException | None:
        """Why no updates are coming. Unless the watch is over, it goes on trying."""
        return self._state.backlog.error or self._state.failure

    def updates(self, timeout: float | None = None) -> Iterator[Update]:
        """Yields replies and pushes in order, each once, until the watch is closed or ended.

        It raises if the routers refuse the trip for good, and `TimeoutError` after `timeout`
        seconds without an update. A later loop goes on where one has left off.
        """
        while update := self._listener.next(timeout):
            yield update

    def move(self, to: Where, *, when: datetime | None = None, made: Iterable[int] = ()) -> Update:
        """Reports where the vehicle is, or was, and the numbers of the stops that it has made."""
        return self._ask(lambda now: now.moved(to, when, made))

    def drop(self, *stops: int) -> Update:
        """Takes stops out of the trip by their numbers. At least one must be left."""
        return self._ask(lambda now: now.without(stops))

    def replace(self, trip: RouteRequest) -> Update:
        """Gives the watch another trip, whose stops count from 0 again."""
        return self._ask(lambda _: Round.of(trip))

    def close(self) -> None:
        """Ends the watch. If the router cannot be told, it keeps it until the lease runs out."""
        self._listener.stop()
        with self._turn, suppress(OSError, TidewayError):
            if not self._state.ended:
                self._state.ended = True
                self._send(WatchRequest(id=self.id, end=True), RENEWAL_TIMEOUT_S)

    def __iter__(self) -> Iterator[Update]:
        return self.updates()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ask(self, change: Change, *, renewing: bool = False) -> Update:
        changed = self._listener.changed
        with self._turn:
            with changed:
                request = self._state.begin(change)
            try:
                reply = self._send(request, RENEWAL_TIMEOUT_S if renewing else None)
            except BaseException as error:
                with changed:
                    self._state.fail(error, renewing=renewing)
                    changed.notify_all()
                raise
            with changed:
                changed.notify_all()
                return self._state.succeed(reply)

    def _keep_renewing(self) -> None:
        state, changed = self._state, self._listener.changed
        while not state.backlog.over:
            with changed:
                while not state.backlog.over and (wait := state.until_renewal()) > 0:
                    changed.wait(wait)
            with suppress(OSError, TidewayError, ValueError):  # the state has it, or is over
                self._ask(unchanged, renewing=True)
        self._listener.stop()
