"""Holds a route, given as node ids, against the raw map."""

from collections import defaultdict, deque
from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from accuracy.rules import Driver, Kind
from accuracy.turns import Manoeuvre, manoeuvres
from harness.osm import Link, Map, Tags, Way
from harness.trips import Trip, Vehicle


class Fault(NamedTuple):
    kind: Kind
    element: str  # such as "way 12"


class _Verdict(NamedTuple):
    fault: Kind | None
    local: bool


def _is_timed(tags: Tags) -> bool:
    return any(key.endswith(":conditional") for key in tags)


class Checker:
    def __init__(self, osm: Map) -> None:
        self.osm = osm
        self.manoeuvres = [m for relation in osm.restrictions for m in manoeuvres(osm, relation)]
        self._by_entry: dict[tuple[int, int], list[Manoeuvre]] = defaultdict(list)
        for m in self.manoeuvres:
            self._by_entry[m.nodes[0], m.nodes[1]].append(m)
        self._verdicts: dict[tuple[Way, bool, Vehicle], _Verdict] = {}

    def faults(self, trip: Trip, nodes: list[int], duration_s: float) -> list[Fault]:
        """Returns the rules that the route breaks.

        One that depends on the time counts only if it is in force in every minute of the trip,
        so the check need not trust the router about when the vehicle is where.
        """
        found = list(dict.fromkeys(self._faults(Driver(trip.vehicle, trip.depart), nodes)))
        for minute in range(int(duration_s // 60), 0, -1):
            if not found:
                break
            later = Driver(trip.vehicle, trip.depart + timedelta(minutes=minute))
            still = set(self._faults(later, nodes))
            found = [fault for fault in found if fault in still]
        return found

    def _verdict(self, driver: Driver, way: Way, forward: bool) -> _Verdict:
        key = way, forward, driver.vehicle
        if not (verdict := self._verdicts.get(key)):
            access = driver.access(way.tags, ":forward" if forward else ":backward")
            verdict = _Verdict(driver.on_way(way.tags, forward), access == "local")
            if not _is_timed(way.tags):
                self._verdicts[key] = verdict
        return verdict

    def _faults(self, driver: Driver, nodes: list[int]) -> Iterator[Fault]:
        left_public: tuple[int, Way] | None = None
        was_public = False
        for i, (a, b) in enumerate(pairwise(nodes)):
            # Ways may overlap, and then the route has the best of them.
            best: tuple[_Verdict, Link] | None = None
            for link in self.osm.links[a]:
                if link.to == b:
                    verdict = self._verdict(driver, link.way, link.forward)
                    if best is None or _rank(verdict) < _rank(best[0]):
                        best = verdict, link
            if best is None:
                yield Fault(Kind.NO_ROAD, f"nodes {a} and {b}")
                continue
            verdict, link = best
            if verdict.fault:
                yield Fault(verdict.fault, f"way {link.way.id}")

            if verdict.local and was_public:
                left_public = a, link.way
            elif left_public and not verdict.local:
                entry, way = left_public
                left_public = None
                if self._joined(driver, entry, a) and self._joined(driver, a, entry):
                    yield Fault(Kind.THROUGH, f"way {way.id}")
            was_public = not verdict.local

            passes = i > 0 and nodes[i - 1] != b  # to turn round before a barrier is fine
            if passes and a in self.osm.node_tags and (kind := driver.at_node(self.osm.node_tags[a])):
                yield Fault(kind, f"node {a}")
            for m in self._by_entry.get((a, b), ()):
                if self._breaks(driver, m, nodes[i : i + len(m.nodes)]):
                    yield Fault(Kind.TURN, f"relation {m.relation.id}")

    def _breaks(self, driver: Driver, m: Manoeuvre, driven: list[int]) -> bool:
        value = driver.restriction(m.relation.tags)
        if value is None:
            return False
        if value.startswith("no_"):
            return driven == m.nodes
        # Nobody can be bound to turn into a road that is closed to them.
        possible = not self._verdict(driver, m.exit.way, m.exit.forward).fault
        return possible and driven != m.nodes[: len(driven)]

    def _joined(self, driver: Driver, start: int, end: int) -> bool:
        """Tells whether public roads lead from start to end. It searches from both."""
        seen, queues = ({start}, {end}), (deque([start]), deque([end]))
        while start != end and all(queues):
            for side in (0, 1):
                for link in self.osm.links[queues[side].popleft()]:
                    verdict = self._verdict(driver, link.way, link.forward != bool(side))
                    if verdict.fault or verdict.local or link.to in seen[side]:
                        continue
                    tags = self.osm.node_tags.get(link.to)
                    if tags and (driver.at_node(tags) or driver.access(tags) == "local"):
                        continue
                    if link.to in seen[1 - side]:
                        return True
                    seen[side].add(link.to)
                    queues[side].append(link.to)
        return start == end


def _rank(verdict: _Verdict) -> tuple[bool, bool, bool]:
    return verdict.fault is not None, verdict.fault == Kind.CLOSED_ROAD, verdict.local
