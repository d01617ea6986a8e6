"""What the measurements need of a router."""

import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial

from harness.osm import Point
from harness.servers import PATIENCE_S, Command, Server
from peers.network import Ends
from peers.scenario import Change
from peers.wire import Http, Request

Table = list[list[float | None]]  # seconds, by source and then by target


class UnsoundError(Exception):
    """A router did not do the work that it is timed for."""


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def run(*commands: Command) -> float:
    """Runs programs one after the other, and returns the seconds that they took."""
    call = partial(subprocess.run, check=True, timeout=PATIENCE_S, stdout=subprocess.DEVNULL)
    return seconds(lambda: [call(command) for command in commands])


class Contender(ABC):
    """A running router that has its traffic, and one way to ask it.

    A route's reply has the duration, the distance and the whole line, and no steps.
    """

    name: str
    nothing: Request  # is answered without any search

    def __init__(self, server: Server, import_s: float, traffic_s: float) -> None:
        self.server, self.import_s, self.traffic_s = server, import_s, traffic_s
        self.http = Http(server.http_port)

    @abstractmethod
    def route(self, trip: Ends) -> Request:
        """Asks to leave now."""

    @abstractmethod
    def duration(self, reply: bytes) -> float | None:
        """Returns None if there is no route. Any other refusal is an error."""

    @abstractmethod
    def in_process(self, trip: Ends, reply: bytes) -> float:
        """Returns the seconds that the route of this reply takes without HTTP."""

    def binding_s(self) -> float:
        """Returns the part of that which goes to a call from Python."""
        return 0

    def drive(self, trip: Ends) -> float | None:
        return self.duration(self.http.ask(self.route(trip)))


class TimeDependent(Contender):
    @abstractmethod
    def route(self, trip: Ends, depart: datetime | None = None) -> Request: ...

    @abstractmethod
    def matrix(self, sources: Sequence[Point], targets: Sequence[Point]) -> list[Request]:
        """Returns requests to send at once, for consecutive rows."""

    def rough_matrix(self, sources: Sequence[Point], targets: Sequence[Point]) -> list[Request]:
        """Is `matrix` for cells that may be off by 5%. Few routers have a quicker way for those."""
        return self.matrix(sources, targets)

    @abstractmethod
    def rows(self, reply: bytes) -> Table: ...


class Updatable(Contender):
    @abstractmethod
    def update(self, changes: Sequence[Change], trip: Ends) -> tuple[float, float, float | None]:
        """Returns the seconds to take the changes, those to route then, and the trip's duration."""


def position(point: Point) -> dict[str, float]:
    return {"lat": point.lat, "lon": point.lon}
