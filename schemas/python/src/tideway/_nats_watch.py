"""Watches and streams over NATS, for asyncio."""

import asyncio
import re
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import suppress
from datetime import datetime
from typing import Self, TypeAlias

from google.protobuf.message import DecodeError
from nats import errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.aio.subscription import Subscription

from tideway import _events
from tideway._questions import Where
from tideway._reply import CONTENT_TYPE, TidewayError
from tideway._updates import Follower, Update
from tideway._watch_state import RENEWAL_TIMEOUT_S, Change, Round, WatchState, unchanged
from tideway.v1.route_pb2 import RouteRequest
from tideway.v1.watch_pb2 import WatchRequest, WatchUpdate

Send: TypeAlias = Callable[[WatchRequest], Awaitable[WatchUpdate]]

# The connection's callbacks are its owner's, so its state is looked at this often.
_POLL_S = 1.0


class _Listener:
    """Hands pushes to a receiver until it is stopped. The connection renews the subscription."""

    def __init__(self, receiver: Follower | WatchState, connection: Client, namespace: str) -> None:
        if receiver.id and not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", receiver.id):
            raise ValueError(f"the id {receiver.id!r} is not 1 to 64 letters, digits, - and _")
        self._receiver, self._backlog, self._connection = receiver, receiver.backlog, connection
        self._subject = f"{namespace}.trip.{receiver.id or '*'}"
        self._subscription: Subscription | None = None
        self._reconnects = connection.stats["reconnects"]
        self._changed = asyncio.Event()

    async def start(self) -> None:
        self._subscription = await self._connection.subscribe(self._subject, cb=self._hear)
        try:
            await self._connection.flush()
        except BaseException:
            await self.stop()
            raise

    def notify(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()

    async def wait(self, seconds: float = _POLL_S) -> None:
        """Returns once the receiver may have changed, or sooner."""
        changed = self._changed
        with suppress(TimeoutError):
            async with asyncio.timeout(min(seconds, _POLL_S)):
                await changed.wait()
        self._check_connection()

    def _check_connection(self) -> None:
        if self._connection.is_closed:
            self._backlog.finish(errors.ConnectionClosedError())
        elif self._connection.stats["reconnects"] != self._reconnects:
            self._reconnects = self._connection.stats["reconnects"]
            self._receiver.after_gap()

    async def next(self) -> Update | None:
        while not self._backlog.is_ready():
            await self.wait()
        self._check_connection()
        return self._backlog.take()

    async def stop(self) -> None:
        self._backlog.finish()
        self.notify()
        subscription, self._subscription = self._subscription, None
        if subscription is not None:
            with suppress(errors.Error):
                await subscription.unsubscribe()

    async def _hear(self, message: Msg) -> None:
        """A push has the encoding of the latest request for its trip, whoever sent that."""
        if (message.headers or {}).get("Content-Type") == CONTENT_TYPE:
            try:
                push = WatchUpdate.FromString(message.data)
            except DecodeError:
                return
        else:
            push = _events.parse(message.data)
        if push.id:
            self._receiver.hear(push)
            self.notify()


class AsyncStream:
    """Follows watches that others keep, and drops stale updates. Close it."""

    def __init__(self, id: str | None, connection: Client, namespace: str) -> None:
        self._follower = Follower(id)
        self._listener = _Listener(self._follower, connection, namespace)

    @property
    def gaps(self) -> int:
        """How often it has reconnected. When that grows, `watches` has what was missed."""
        return self._follower.gaps

    async def _start(self) -> Self:
        await self._listener.start()
        return self

    async def close(self) -> None:
        """Stops following. The watches go on."""
        await self._listener.stop()

    def __aiter__(self) -> AsyncIterator[WatchUpdate]:
        return self

    async def __anext__(self) -> WatchUpdate:
        if update := await self._listener.next():
            return update.message
        raise StopAsyncIteration

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()


class AsyncWatch:
    """A trip under watch, from `NatsClient.open_watch`. It is `Watch` for asyncio. Close it.

    `async for` yields its updates. Limit the wait with `asyncio.timeout`.
    """

    def __init__(
        self, request: WatchRequest, send: Send, connection: Client, namespace: str
    ) -> None:
        self._state, self._send = WatchState(request), send
        self._turn = asyncio.Lock()  # is held through a request, so that they arrive in order
        self._listener = _Listener(self._state, connection, namespace)

    async def _start(self) -> Self:
        await self._listener.start()
        try:
            await self._ask(unchanged)
        except BaseException:
            await self._listener.stop()
            raise
        self._renewing = asyncio.create_task(self._keep_renewing())
        return self

    @property
    def id(self) -> str:
        return self._state.id

    @property
    def view_token(self) -> str:
        """Opens this trip's updates over HTTP and nothing else, for a customer's browser."""
        return self._state.view_token

    @property
    def error(self) -> BaseException | None:
        """Why no updates are coming. Unless the watch is over, it goes on trying."""
        return self._state.backlog.error or self._state.failure

    async def move(
        self, to: Where, *, when: datetime | None = None, made: Iterable[int] = ()
    ) -> Update:
        """Reports where the vehicle is, or was, and the numbers of the stops that it has made."""
        return await self._ask(lambda now: now.moved(to, when, made))

    async def drop(self, *stops: int) -> Update:
        """Takes stops out of the trip by their numbers. At least one must be left."""
        return await self._ask(lambda now: now.without(stops))

    async def replace(self, trip: RouteRequest) -> Update:
        """Gives the watch another trip, whose stops count from 0 again."""
        return await self._ask(lambda _: Round.of(trip))

    async def close(self) -> None:
        """Ends the watch. If the router cannot be told, it keeps it until the lease runs out."""
        await self._listener.stop()
        await asyncio.wait([self._renewing])
        with suppress(OSError, errors.Error, TidewayError):
            async with self._turn, asyncio.timeout(RENEWAL_TIMEOUT_S):
                if not self._state.ended:
                    self._state.ended = True
                    await self._send(WatchRequest(id=self.id, end=True))

    def __aiter__(self) -> AsyncIterator[Update]:
        return self

    async def __anext__(self) -> Update:
        if update := await self._listener.next():
            return update
        raise StopAsyncIteration

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _ask(self, change: Change, *, renewing: bool = False) -> Update:
        async with self._turn:
            request = self._state.begin(change)
            try:
                async with asyncio.timeout(RENEWAL_TIMEOUT_S if renewing else None):
                    reply = await self._send(request)
            except BaseException as error:
                self._state.fail(error, renewing=renewing)
                raise
            finally:
                self._listener.notify()
            return self._state.succeed(reply)

    async def _keep_renewing(self) -> None:
        while not self._state.backlog.over:
            if (wait := self._state.until_renewal()) > 0:
                await self._listener.wait(wait)
                continue
            # The state has the error, or is over.
            with suppress(OSError, errors.Error, TidewayError, ValueError):
                await self._ask(unchanged, renewing=True)
        await self._listener.stop()
