"""The traffic that every router is given.

Valhalla fades live speeds by the system's clock, which cannot be set. So all routers run on the
real time in UTC, and the measured week is turned until its Tuesday 08:00 falls on the present.
"""

import csv
import gzip
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from random import Random
from typing import NamedTuple

from peers.network import Network, Road, Segment

BINS = 7 * 288  # of five minutes, from Sunday 00:00
_RUSH_HOUR = 5 * 288 + 8 * 12  # in the measured week, which starts on a Thursday
_LEAST_SHARE = 0.1
_NEIGHBOURHOOD_DEGREES = 0.01
_JAMMED = 0.01  # of all ways

Curve = Sequence[float]  # a share of the free-flow speed for each bin


class Change(NamedTuple):
    tail: int
    head: int
    kmh: int


def bin_of(moment: datetime) -> int:
    return moment.isoweekday() % 7 * 288 + moment.hour * 12 + moment.minute // 5


def read_curves(path: Path, now: datetime) -> list[Curve]:
    """Reads METR-LA's week. Free flow is a sensor's 85th percentile, and 0 is a gap."""
    with gzip.open(path, "rt") as text:
        rows = [[float(cell) for cell in row] for row in list(csv.reader(text))[1:]]
    if len(rows) != BINS:
        raise ValueError(f"{path} has {len(rows)} rows of speeds, not {BINS}")
    turn = (_RUSH_HOUR - bin_of(now)) % BINS
    curves: list[Curve] = []
    for speeds in zip(*rows, strict=True):
        if known := [speed for speed in speeds if speed]:
            free, last, shares = sorted(known)[len(known) * 85 // 100], known[-1], []
            for speed in speeds:
                last = speed or last
                shares.append(min(max(last / free, _LEAST_SHARE), 1))
            curves.append(shares[turn:] + shares[:turn])
    return curves


def _even(kmh: float) -> int:
    """Valhalla keeps live speeds in steps of 2 km/h."""
    return max(2 * round(kmh / 2), 4)


@dataclass
class Scenario:
    network: Network
    now: datetime
    curves: Sequence[Curve]
    predicted: dict[Road, int]  # the index of its curve
    live: dict[Road, int]  # km/h

    def usual_kmh(self, road: Road, bins_ahead: int = 0) -> float:
        curve = self.curves[self.predicted[road]]
        return max(road.kmh * curve[(bin_of(self.now) + bins_ahead) % BINS], 1)

    def present_kmh(self, road: Road) -> float:
        return self.live.get(road) or self.usual_kmh(road)

    def changes(self, count: int, rng: Random) -> list[Change]:
        """Returns new speeds for random segments of major roads, both slower and quicker."""
        major: list[Segment] = [s for s in self.network.main if s.road.major]
        chosen = rng.sample(major, min(count, len(major)))
        return [Change(s.tail, s.head, _even(s.road.kmh * rng.uniform(0.2, 1))) for s in chosen]


def compose(network: Network, curves: Sequence[Curve], now: datetime, rng: Random) -> Scenario:
    """Gives each major road the curve of its neighbourhood, and jams some of them."""
    major = [road for road in network.roads if road.major]
    curve_at: dict[tuple[float, float, bool], int] = {}
    predicted = {}
    for road in major:
        lon, lat = network.at[road.nodes[len(road.nodes) // 2]]
        cell = lon // _NEIGHBOURHOOD_DEGREES, lat // _NEIGHBOURHOOD_DEGREES, road.forward
        predicted[road] = curve_at.setdefault(cell, rng.randrange(len(curves)))

    ways = sorted({road.way for road in major})
    count = max(round(_JAMMED * len({road.way for road in network.roads})), 20)
    jams = {way: rng.uniform(0.1, 0.5) for way in rng.sample(ways, min(count, len(ways)))}
    live = {road: _even(road.kmh * jams[road.way]) for road in major if road.way in jams}
    return Scenario(network, now, curves, predicted, live)
