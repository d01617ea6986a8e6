"""Orders the updates of watched trips, and holds them for their reader. It does no I/O."""

import random
import time
from collections import deque
from dataclasses import dataclass
from datetime import UTC, datetime

from nats import errors

from tideway._reply import TidewayError
from tideway.v1.watch_pb2 import WatchUpdate

# How many updates may wait for a slow reader before each trip's are merged.
TRIP_BACKLOG = 256
FLEET_BACKLOG = 16_384

_SEQUENCE_MEMORY_S = 60  # far longer than one push can be overtaken by another
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 5.0
_FINAL_CODES = ("invalid_request", "unauthorized", "no_road", "too_large")


@dataclass(frozen=True)
class Update:
    """News of a watched trip.

    `ahead` has the number of each stop that was still ahead, in the order of `message.stops`. A
    trip's via places count from 0 and its end comes last, and each keeps its number when others
    are dropped.
    """

    message: WatchUpdate
    ahead: tuple[int, ...] = ()

    @property
    def arrivals(self) -> dict[int, datetime]:
        """The arrival at each stop, by its number. Empty while no open road leads there."""
        times = (stop.arrive_at.ToDatetime(UTC) for stop in self.message.stops)
        return dict(zip(self.ahead, times, strict=False))


def is_final(error: BaseException) -> bool:
    """Whether a request would fail in the same way if it were sent again."""
    if isinstance(error, TidewayError):
        return error.code in _FINAL_CODES
    return isinstance(error, errors.MaxPayloadError | errors.ConnectionClosedError)


class Backoff:
    """Pauses that double. They are spread, so that a fleet does not come back all at once."""

    def __init__(self) -> None:
        self._pause = 0.0

    def next(self) -> float:
        self._pause = min(max(2 * self._pause, _FIRST_PAUSE_S), _LONGEST_PAUSE_S)
        return random.uniform(self._pause / 2, self._pause)


@dataclass
class _Slot:
    update: Update


class Backlog:
    """The updates that are yet to be read, and what follows them.

    Once `limit` wait, a new one takes the place of the last that waits for its trip.
    """

    def __init__(self, limit: int) -> None:
        self.over = False
        self.error: BaseException | None = None
        self._limit = limit
        self._waiting: deque[_Slot] = deque()
        self._last: dict[str, _Slot] = {}

    def add(self, update: Update) -> None:
        if self.over:
            return
        new, slot = update.message, self._last.get(update.message.id)
        if slot is None or len(self._waiting) < self._limit:
            self._last[new.id] = slot = _Slot(update)
            self._waiting.append(slot)
            return
        old = slot.update.message
        if old.HasField("route") and new.HasField("arrive_at") and not new.HasField("route"):
            merged = WatchUpdate(route=old.route, token=old.token)  # the reader has yet to see it
            merged.MergeFrom(new)
            update = Update(merged, update.ahead)
        slot.update = update

    def finish(self, error: BaseException | None = None) -> None:
        """Only the first call counts."""
        if not self.over:
            self.over, self.error = True, error

    def is_ready(self) -> bool:
        return self.over or bool(self._waiting)

    def take(self) -> Update | None:
        """The next update once `is_ready`, or None after the last."""
        if not self._waiting:
            if self.error is not None:
                raise self.error
            return None
        slot = self._waiting.popleft()
        if self._last[slot.update.message.id] is slot:
            del self._last[slot.update.message.id]
        return slot.update


class Follower:
    """Takes the pushes of one watch that another caller keeps, or without an id of all."""

    def __init__(self, id: str | None) -> None:
        self.id = id
        self.gaps = 0
        self.backlog = Backlog(TRIP_BACKLOG if id else FLEET_BACKLOG)
        self._recent: dict[str, int] = {}
        self._older: dict[str, int] = {}
        self._since = time.monotonic()

    def hear(self, push: WatchUpdate) -> None:
        if (now := time.monotonic()) - self._since > _SEQUENCE_MEMORY_S:
            self._recent, self._older, self._since = {}, self._recent, now
        if push.sequence <= max(self._recent.get(push.id, 0), self._older.get(push.id, 0)):
            return
        self._recent[push.id] = push.sequence
        self.backlog.add(Update(push))
        if self.id and push.reason in ("ended", "expired"):
            self.backlog.finish()

    def after_gap(self) -> None:
        self.gaps += 1
