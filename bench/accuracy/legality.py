"""Holds a route, given as node ids, against the raw map."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import groupby, islice, pairwise
from typing import NamedTuple

from accuracy.rules import Driver, Kind
from accuracy.travellers import traveller
from accuracy.turns import Manoeuvre, completes, cuts_roundabout, manoeuvres
from harness.osm import FERRIES, Link, Map, Tags, Way
from harness.trips import Trip, Vehicle

Segment = tuple[int, int]


class Fault(NamedTuple):
    kind: Kind
    element: str  # such as "way 12"


class _Verdict(NamedTuple):
    fault: Fault | None
    local: bool
    way: Way | None
    driven: bool = True  # and not walked

    def rank(self) -> tuple[bool, bool, bool, bool]:
        closed = self.fault is not None and self.fault.kind == Kind.CLOSED_ROAD
        return self.fault is not None, closed, self.local, self.driven


def _is_timed(tags: Tags) -> bool:
    return any(key.endswith((":conditional", "opening_hours")) for key in tags)


def _is_pushed(driver: Driver, steps: list[_Verdict]) -> bool:
    return driver.vehicle.by == "bicycle" and not all(step.driven for step in steps)


def _closed_for_now(driver: Driver, fault: Fault, way: Way) -> bool:
    """Tells whether a closed way opens within a year. Who starts in a segment may leave it."""
    hours = (*range(7 * 24), *range(7 * 24, 366 * 24, 7 * 24 + 5))
    later = (replace(driver, at=driver.at + timedelta(hours=h)) for h in hours)
    return fault.kind == Kind.CLOSED_ROAD and (
        _is_timed(way.tags)
        and any(all(d.on_way(way.tags, x) != fault.kind for x in (True, False)) for d in later)
    )


class Checker:
    def __init__(self, osm: Map, network_segments: int = 4000) -> None:
        """So many directed segments of public road make a network, and fewer an enclave."""
        self.osm = osm
        self._network_segments = network_segments
        self.manoeuvres = [m for relation in osm.restrictions for m in manoeuvres(osm, relation)]
        self._by_entry: dict[Segment, list[Manoeuvre]] = defaultdict(list)
        for m in self.manoeuvres:
            self._by_entry[m.nodes[0], m.nodes[1]].append(m)
        self._verdicts: dict[tuple[Way, bool, Vehicle], _Verdict] = {}

    def faults(self, trip: Trip, nodes: list[int], duration_s: float) -> list[Fault]:
        """Returns the rules that the route breaks.

        One that depends on the time counts only if it is in force in every minute of the trip,
        so the check need not trust the router about when the vehicle is where.
        """
        driver = traveller(trip)
        steps = self._steps(driver, nodes)
        found = list(dict.fromkeys(self._faults(driver, nodes, steps)))
        for minute in range(int(duration_s // 60), 0, -1):
            if not found:
                break
            later = replace(driver, at=trip.depart + timedelta(minutes=minute))
            still = set(self._faults(later, nodes, self._steps(later, nodes)))
            found = [fault for fault in found if fault in still]
        if any(step.local for step in steps[1:-1]):
            found += self._short_cuts(driver, nodes, steps)
        return found

    def speeding(
        self, trip: Trip, nodes: list[int], kmh: Sequence[float], duration_s: float = 0
    ) -> list[Fault]:
        """Returns the ways on which a vehicle is too fast, given its speed on each segment.

        As in `faults`, a limit must hold in every minute of the trip.
        """
        driver, found = traveller(trip), []
        minutes = range(int(duration_s // 60) + 2) if duration_s else [0]
        for i, ((a, b), speed) in enumerate(zip(pairwise(nodes), kmh, strict=False)):
            links = [link for link in self.osm.links[a] if link.to == b]
            if not links or (i == 0 and _is_timed(links[0].way.tags)):
                continue
            drivers = (
                replace(driver, at=trip.depart + timedelta(minutes=m)) if m else driver
                for m in minutes
            )
            limits = (d.top_kmh(x.way.tags, x.forward) for d in drivers for x in links)
            if all(limit and speed > limit for limit in limits):
                found.append(Fault(Kind.SPEED, f"way {links[0].way.id}"))
        return found

    def is_barred(self, trip: Trip, nodes: list[int]) -> bool:
        """Tells whether any rule stands against through traffic on these nodes."""
        driver = traveller(trip)
        steps = self._steps(driver, nodes)
        return (
            any(self._faults(driver, nodes, steps))
            or any(step.local for step in steps)
            or _is_pushed(driver, steps)
        )

    def _services(self, way: Way) -> list[Tags]:
        """Returns a way's tags, for a ferry filled in from each of its relations."""
        routes = self.osm.ferry_routes.get(way.id, []) * (way.tags.get("route") in FERRIES)
        return [{**route, "oneway": "no", **way.tags} for route in routes] or [way.tags]

    def _verdict(self, driver: Driver, link: Link) -> _Verdict:
        _, way, forward = link
        key = way, forward, driver.vehicle
        if not (verdict := self._verdicts.get(key)):
            tags = min(self._services(way), key=lambda x: driver.on_way(x, forward) is not None)
            kind = driver.on_way(tags, forward)
            local = driver.access(tags, ":forward" if forward else ":backward") == "local"
            fault = Fault(kind, f"way {way.id}") if kind else None
            verdict = _Verdict(fault, local, way, driver.drives(way.tags, forward))
            if not _is_timed(way.tags) and way.id not in self.osm.ferry_routes:
                self._verdicts[key] = verdict
        return verdict

    def _step(self, driver: Driver, a: int, b: int) -> _Verdict:
        """Judges one segment. Where ways overlap, the route has the best of them."""
        best = None
        for link in self.osm.links[a]:
            if link.to == b:
                verdict = self._verdict(driver, link)
                if best is None or verdict.rank() < best.rank():
                    best = verdict
        return best or _Verdict(Fault(Kind.NO_ROAD, f"nodes {a} and {b}"), False, None)

    def _steps(self, driver: Driver, nodes: list[int]) -> list[_Verdict]:
        return [self._step(driver, a, b) for a, b in pairwise(nodes)]

    def _faults(self, driver: Driver, nodes: list[int], steps: list[_Verdict]) -> Iterator[Fault]:
        for i, (fault, _, way, driven) in enumerate(steps):
            a, b = nodes[i], nodes[i + 1]
            if fault and not (i == 0 and way and _closed_for_now(driver, fault, way)):
                yield fault
            passes = i > 0 and nodes[i - 1] != b  # to turn round before a barrier is fine
            if passes and (tags := self.osm.node_tags.get(a)) and (kind := driver.at_node(tags)):
                yield Fault(kind, f"node {a}")
            for m in self._by_entry.get((a, b), ()):
                drives = all(step.driven for step in steps[i : i + len(m.nodes) - 1])
                if drives and self._breaks(driver, m, nodes[i:]):
                    yield Fault(Kind.TURN, f"relation {m.relation.id}")
            drives = i > 0 and driven and steps[i - 1].driven
            if drives and cuts_roundabout(self.osm, driver, nodes[i - 1], a, b):
                yield Fault(Kind.ROUNDABOUT, f"node {a}")

    def _breaks(self, driver: Driver, m: Manoeuvre, driven: list[int]) -> bool:
        value = driver.restriction(m.relation.tags)
        if value is None:
            return False
        if value.startswith("no_"):
            return completes(m, driven)
        # Nobody can be bound to turn into a road that is closed to them.
        into = self._verdict(driver, m.exit)
        possible = into.driven and not into.fault
        return possible and driven[: len(m.nodes)] != m.nodes[: len(driven)]

    def _short_cuts(
        self, driver: Driver, nodes: list[int], steps: list[_Verdict]
    ) -> Iterator[Fault]:
        """Finds roads that are always private or destination-only inside the public network."""
        clear = [  # where ways overlap, the nodes do not tell which was driven
            (step.local and not (step.way and _is_timed(step.way.tags)), (a, b))
            for step, (a, b) in zip(steps, pairwise(nodes), strict=True)
            if sum(link.to == b for link in self.osm.links[a]) == 1
        ]
        runs = [(local, [x[1] for x in run]) for local, run in groupby(clear, lambda x: x[0])]
        for (_, before), (local, run), (_, after) in zip(runs, runs[1:], runs[2:], strict=False):
            if local:
                onward = self._public_roads(driver, before, onward=True)
                back = self._public_roads(driver, [(b, a) for a, b in after], onward=False)
                both = islice(zip(onward, back, strict=False), self._network_segments)
                way = self._step(driver, *run[0]).way
                if way and len(list(both)) == self._network_segments:
                    yield Fault(Kind.THROUGH, f"way {way.id}")

    def _public_roads(
        self, driver: Driver, first: list[Segment], onward: bool
    ) -> Iterator[Segment]:
        """Yields the segments that public roads lead to, or come from, without a U-turn."""

        def public(*run: int) -> bool:
            nodes = list(run if onward else reversed(run))
            steps = self._steps(driver, nodes)
            return not (
                any(not step.way or step.local or _is_timed(step.way.tags) for step in steps)
                or driver.access(self.osm.node_tags.get(run[1], {})) == "local"
                or any(self._faults(driver, nodes, steps))
                # Routers differ on where a bicycle is pushed, and on whether `goods` binds a truck.
                or _is_pushed(driver, steps)
                or (driver.vehicle.truck and any(x.way and "goods" in x.way.tags for x in steps))
            )

        seen, queue = set(first), deque(first)
        while queue:
            a, b = queue.popleft()
            for c in {link.to for link in self.osm.links[b]} - {a}:
                if (b, c) not in seen and public(a, b, c):
                    seen.add((b, c))
                    queue.append((b, c))
                    yield b, c
