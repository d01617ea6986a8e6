"""Map matching beside OSRM: the same requests to /match, to each router in turn."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from itertools import pairwise
from random import Random
from typing import NamedTuple

from harness import servers
from harness.osm import Point
from peers.contender import UnsoundError
from peers.network import METRES_PER_DEGREE, Ends, Network, metres
from peers.wire import Http, Request

_MOST_PINGS = 100  # in one request, by OSRM's default
_LEAST_PINGS = 5
_WARM_UP_TRACES = 5
_START = 1_700_000_000


class Receiver(NamedTuple):
    period_s: int
    noise_m: float  # the deviation east and north

    def __str__(self) -> str:
        return f"{self.period_s} s, {self.noise_m:g} m"


RECEIVERS = (Receiver(5, 5), Receiver(15, 10), Receiver(60, 20))


class Drive(NamedTuple):
    line: list[Point]
    duration_s: float


class Trace(NamedTuple):
    pings: list[Point]
    driven_m: float  # from the first to the last


class Speed(NamedTuple):
    """Pings a second."""

    by_clock: float
    by_processor: float  # of the server's own time, which other load changes less


def sample(drive: Drive, receiver: Receiver, rng: Random) -> Trace:
    """Drives along the line at an even speed."""
    lengths = [metres(p, q) for p, q in pairwise(drive.line)]
    apart = sum(lengths) * receiver.period_s / drive.duration_s
    pings: list[Point] = []
    behind = 0.0
    for (p, q), length in zip(pairwise(drive.line), lengths, strict=True):
        while len(pings) < _MOST_PINGS and (into := len(pings) * apart - behind) < length:
            lon, lat = (a + (b - a) * into / length for a, b in zip(p, q, strict=True))
            east, north = (rng.gauss(0, receiver.noise_m) / METRES_PER_DEGREE for _ in range(2))
            pings.append(Point(lon + east / math.cos(math.radians(lat)), lat + north))
        behind += length
    return Trace(pings, apart * (len(pings) - 1))


def _places(points: Sequence[Point]) -> str:
    return ";".join(f"{p.lon:.6f},{p.lat:.6f}" for p in points)


def _drives(http: Http, trips: Sequence[Ends]) -> Iterator[Drive]:
    for trip in trips:
        path = f"/route/v1/driving/{_places(trip)}?overview=full&geometries=geojson"
        for route in json.loads(http.ask(Request(path))).get("routes", []):
            if route["duration"] > 0:
                line = [Point(*p) for p in route["geometry"]["coordinates"]]
                yield Drive(line, route["duration"])


def _request(trace: Trace, receiver: Receiver) -> Request:
    times = ";".join(str(_START + i * receiver.period_s) for i in range(len(trace.pings)))
    radiuses = ";".join(f"{receiver.noise_m:g}" for _ in trace.pings)
    options = "overview=full&geometries=polyline6&gaps=ignore&generate_hints=false"
    places = _places(trace.pings)
    return Request(f"/match/v1/driving/{places}?timestamps={times}&radiuses={radiuses}&{options}")


def verify(name: str, traces: Sequence[Trace], replies: Sequence[bytes]) -> None:
    """Requires that most pings were matched, onto about as much road as was driven."""
    answers = [json.loads(reply) for reply in replies]
    matched = sum(p is not None for answer in answers for p in answer.get("tracepoints", []))
    length = sum(m["distance"] for answer in answers for m in answer.get("matchings", []))
    share = matched / sum(len(trace.pings) for trace in traces)
    ratio = length / sum(trace.driven_m for trace in traces)
    if share < 0.9 or not 0.8 < ratio < 1.25:
        raise UnsoundError(f"{name} matched {share:.0%} of the pings, on {ratio:.0%} of the length")


def _speeds(
    routers: Mapping[str, servers.Server], traces: Sequence[Trace], receiver: Receiver
) -> Iterator[tuple[str, Speed]]:
    requests = [_request(trace, receiver) for trace in traces]
    pings = sum(len(trace.pings) for trace in traces)
    for name, server in routers.items():
        with closing(Http(server.http_port)) as http:
            for request in requests[:_WARM_UP_TRACES]:
                http.ask(request)
            began = servers.processor_s(server)
            times, replies = zip(*map(http.timed, requests), strict=True)
            used = servers.processor_s(server) - began
        verify(name, traces, replies)
        yield name, Speed(pings / sum(times), pings / used)


def compare(
    routers: Mapping[str, servers.Server], driver: str, network: Network, trips: int, rng: Random
) -> dict[Receiver, dict[str, Speed]]:
    """The traces follow the routes of the router that driver names."""
    with closing(Http(routers[driver].http_port)) as http:
        drives = list(_drives(http, network.trips(trips, rng)))
    speeds = {}
    for receiver in RECEIVERS:
        traces = [sample(drive, receiver, rng) for drive in drives]
        if not (traces := [trace for trace in traces if len(trace.pings) >= _LEAST_PINGS]):
            raise UnsoundError(f"no trip is long enough for pings at {receiver}")
        speeds[receiver] = dict(_speeds(routers, traces, receiver))
    return speeds
