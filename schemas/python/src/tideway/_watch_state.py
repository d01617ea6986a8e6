"""What a watch knows and decides, on either transport. It does no I/O, and takes no lock."""

import secrets
import time
from collections.abc import Callable, Iterable
from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime
from typing import TypeAlias

from tideway._fields import fill
from tideway._questions import Where, place
from tideway._reply import TidewayError
from tideway._updates import TRIP_BACKLOG, Backlog, Backoff, Update, is_final
from tideway.v1.route_pb2 import RouteRequest
from tideway.v1.watch_pb2 import WatchRequest, WatchUpdate

RENEWAL_TIMEOUT_S = 10

_USUAL_LEASE_S = 60
_RENEWALS_PER_LEASE = 3  # so that one may be lost
# A push with such a reason has no route only if that was too large for the bus.
_ROUTE_REASONS = ("faster", "closure", "new_map")


@dataclass(frozen=True)
class Round:
    """What is left of a watched trip. A change makes a new one."""

    trip: RouteRequest
    ahead: tuple[int, ...]  # the numbers of its via places and its end
    count: int  # of the stops that it began with

    @staticmethod
    def of(trip: RouteRequest) -> "Round":
        count = len(trip.via) + 1
        return Round(deepcopy(trip), tuple(range(count)), count)

    def without(self, stops: Iterable[int]) -> "Round":
        """If the end is among them, the last stop that is left becomes the end."""
        gone = set(stops)
        if unknown := gone.difference(range(self.count)):
            raise ValueError(f"there is no stop {unknown.pop()}; they are 0 to {self.count - 1}")
        places = zip(self.ahead, [*self.trip.via, self.trip.to], strict=True)
        left = {number: where for number, where in places if number not in gone}
        if not left:
            raise ValueError("no stop would be left; close the watch instead")
        *via, end = left.values()
        trip = fill(deepcopy(self.trip), {"via": via, "to": end})
        trip.to.ClearField("service_s")  # only a via place may have these
        trip.to.ClearField("not_before")
        return Round(trip, tuple(left), self.count)

    def moved(self, to: Where, when: datetime | None, made: Iterable[int]) -> "Round":
        rest = self.without(made)
        fill(rest.trip, {"from": place(to), "depart_at": when or ""})
        return rest


Change: TypeAlias = Callable[[Round], Round]


def unchanged(now: Round) -> Round:
    return now


class WatchState:
    """Requests take turns: each `begin` is followed by `succeed` or `fail`."""

    def __init__(self, request: WatchRequest) -> None:
        if request.end or not request.HasField("trip"):
            raise ValueError("a watch starts with a trip, and without end")
        self.id: str = request.id or secrets.token_hex(16)
        self.backlog = Backlog(TRIP_BACKLOG)
        self.view_token = ""
        self.ended = False  # in the router
        # While the latest request has failed, the router may have either round.
        self.failure: BaseException | None = None

        self._settings = deepcopy(request)
        self._interval = (request.lease_s or _USUAL_LEASE_S) / _RENEWALS_PER_LEASE
        self._round = self._asked = Round.of(request.trip)
        self._token = request.token
        self._sequence = 0  # of the newest update
        self._router: str | None = None  # that gave the latest reply
        self._renew_at, self._urgent, self._pauses = 0.0, False, Backoff()
        # A request's pushes wait here, since only its reply tells which stops they are about.
        self._held: list[WatchUpdate] | None = None

    def until_renewal(self) -> float:
        """In seconds. Any reply puts it off."""
        return 0 if self._urgent else max(self._renew_at - time.monotonic(), 0)

    def after_gap(self) -> None:
        """The next reply makes up for the pushes that were lost."""
        self._urgent = True

    def begin(self, change: Change) -> WatchRequest:
        if self.backlog.over:
            raise ValueError("the watch is over")
        self._asked = change(self._round)
        self._held, self._urgent = [], False
        fields = {"id": self.id, "trip": self._asked.trip, "token": self._token}
        return fill(deepcopy(self._settings), fields)

    def succeed(self, reply: WatchUpdate) -> Update:
        """What came before the request is older than its reply, whatever a router's clock said."""
        held = self._release()
        for push in held:
            if push.sequence < reply.sequence:
                self.hear(push)
        self._round, self._router, self.failure = self._asked, reply.router, None
        self._round.trip.ClearField("after")  # it has been seen
        self._renew_at, self._pauses = time.monotonic() + self._interval, Backoff()
        self.view_token = reply.view_token or self.view_token
        update = self._take(reply)
        for push in held:
            self.hear(push)
        return update

    def fail(self, error: BaseException, *, renewing: bool) -> None:
        refused = is_final(error) or (isinstance(error, TidewayError) and error.code == "no_route")
        if renewing and is_final(error):
            self.backlog.finish(error)
        elif renewing or not refused:
            self._round, self.failure = self._asked, error
            self._renew_at = time.monotonic() + self._pauses.next()
        for push in self._release():
            self.hear(push)

    def hear(self, push: WatchUpdate) -> None:
        if self._held is not None:
            self._held.append(push)
        elif self._router is None or push.sequence <= self._sequence:
            pass
        elif push.reason == "ended":
            self._take(push)
            self.ended = True
            self.backlog.finish()
        elif push.router != self._router or self.failure is not None:
            pass  # it may be about other stops
        elif push.reason in ("released", "expired"):
            self._sequence, self._urgent = push.sequence, True
        else:
            self._take(push)
            self._urgent |= push.reason in _ROUTE_REASONS and not push.HasField("route")

    def _release(self) -> list[WatchUpdate]:
        held, self._held = self._held or [], None
        return sorted(held, key=lambda push: push.sequence)

    def _take(self, message: WatchUpdate) -> Update:
        self._sequence, self._token = message.sequence, message.token or self._token
        update = Update(message, self._round.ahead)
        self.backlog.add(update)
        return update
