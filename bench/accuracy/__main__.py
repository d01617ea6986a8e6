"""Checks Tideway's routes against the raw maps, and compares them with OSRM's."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from accuracy import comparison
from accuracy.legality import Checker
from accuracy.temptations import TAXI, TRAVELS, TRUCKS, VAN, in_any_week, temptations
from harness import routers
from harness.osm import Map, map_name
from harness.routers import Route
from harness.trips import Trip, random_trips


@dataclass
class Report:
    lines: list[str] = field(default_factory=list)
    failed: bool = False

    def add(self, line: str, ok: bool = True) -> None:
        self.lines.append(f"  {line}" if ok else f"  FAILED {line}")
        self.failed |= not ok


def check(
    report: Report, checker: Checker, router: routers.Router, title: str, trips: list[Trip]
) -> list[Route | None]:
    if not trips:
        return []
    routes = [router.route(trip) for trip in trips]
    faults = {
        fault: trip
        for trip, route in zip(trips, routes, strict=True)
        if route
        for fault in checker.faults(trip, route.nodes, route.duration_s)
        + checker.speeding(trip, route.nodes, route.least_kmh, route.duration_s)
    }
    routed = sum(route is not None for route in routes)
    # A router that refuses its trips must not pass for a lawful one.
    ok = not faults and routed >= len(trips) / 2
    report.add(f"{len(trips)} {title}: {routed} routes, {len(faults)} rules broken", ok)
    for fault, trip in faults.items():
        report.add(f"  {fault.kind}, {fault.element}: {trip}")
    return routes


def compare(report: Report, checker: Checker, pairs: list[comparison.Pair], worst: int) -> None:
    result = comparison.agreement(pairs)
    report.add(
        f"beside OSRM: {result.close:.1%} within {comparison.TOLERANCE:.0%}, "
        f"{result.same_verdict:.1%} with the same verdict, "
        f"{result.same_or_far_off:.1%} if OSRM's routes from far off do not count",
        result.met,
    )
    far = [pair for pair in pairs if pair.difference > comparison.TOLERANCE]
    causes = Counter(comparison.cause(checker, pair)[0] for pair in far)
    if causes:
        report.add("  " + ", ".join(f"{count} {cause}" for cause, count in causes.most_common()))
    for pair in sorted(far, key=lambda pair: (pair.far_off, -pair.difference))[:worst]:
        report.add(f"  {comparison.describe(checker, pair)}")


def examine_others(
    report: Report, checker: Checker, options: argparse.Namespace, path: Path, by: str
) -> None:
    rng, travel = Random(options.seed), TRAVELS[by]
    vehicles = [vehicle for group in travel.vehicles for vehicle in group]
    trips = [
        trip._replace(depart=in_any_week(rng), vehicle=rng.choice(vehicles))
        for trip in random_trips(checker.osm, options.trucks, rng, travel.classes)
    ]
    tempting = temptations(checker, options.temptations, rng, by)
    with routers.tideway(options.tideway, path, by) as router:
        check(report, checker, router, f"trips by {by}", trips)
        check(report, checker, router, f"temptations by {by}", tempting)


def examine_cars(report: Report, checker: Checker, options: argparse.Namespace, path: Path) -> None:
    rng = Random(options.seed)
    cars = random_trips(checker.osm, options.trips, rng)
    dated = [trip._replace(depart=in_any_week(rng)) for trip in cars[: options.trucks]]
    trucks = [trip._replace(vehicle=rng.choice(TRUCKS)) for trip in dated]
    taxis = [trip._replace(vehicle=TAXI) for trip in dated]
    vans = [trip._replace(vehicle=VAN) for trip in dated]
    tempting = temptations(checker, options.temptations, rng)
    with routers.tideway(options.tideway, path) as router:
        ours = check(report, checker, router, "car trips", cars)
        check(report, checker, router, "truck trips", trucks)
        check(report, checker, router, "taxi trips", taxis)
        check(report, checker, router, "van trips", vans)
        check(report, checker, router, "temptations", tempting)

    if options.osrm and map_name(path) not in options.no_osrm:
        with TemporaryDirectory() as temporary:
            base = routers.prepare_osrm(options.osrm, path, options.work or Path(temporary))
            with routers.osrm(options.osrm, base) as router:
                pairs = list(map(comparison.Pair, cars, ours, map(router.route, cars)))
                for i, pair in enumerate(pairs):
                    if (trip := comparison.on_our_streets(checker.osm, pair)) != pair.trip:
                        pairs[i] = pair._replace(theirs=router.route(trip))
        compare(report, checker, pairs, options.worst)


def examine(options: argparse.Namespace, path: Path) -> Report:
    report, checker = Report([map_name(path)]), Checker(Map(path))
    for by in options.by or TRAVELS:
        if by == "car":
            examine_cars(report, checker, options, path)
        elif map_name(path) not in options.only_cars:
            examine_others(report, checker, options, path, by)
    return report


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m accuracy", description=__doc__)
    add = parser.add_argument
    add("maps", nargs="+", type=Path, metavar="MAP", help="an OSM file")
    add("--tideway", type=Path, required=True, metavar="BINARY", help="it serves each map")
    add("--osrm", type=Path, metavar="DIR", help="the folder `osrm` of osrm-bindings")
    add("--no-osrm", action="append", default=[], metavar="NAME", help="a map not to compare")
    add("--by", action="append", choices=TRAVELS, help="a way of travel; by default all")
    add("--only-cars", action="append", default=[], metavar="NAME", help="a map for no other way")
    add("--work", type=Path, metavar="DIR", help="keep OSRM's files here, by the map's name")
    add("--trips", type=int, default=1000, help="random car trips on each map")
    add("--trucks", type=int, default=1000, help="random trips of each other vehicle")
    add("--temptations", type=int, default=10_000, help="the most for each kind of rule")
    add("--worst", type=int, default=20, help="differences to list")
    add("--seed", type=int, default=1)
    add("--jobs", type=int, default=2, help="maps at once")
    options = parser.parse_args()
    if options.trips < 1 or options.jobs < 1:
        parser.error("--trips and --jobs must be at least 1")
    for path in (*options.maps, options.tideway):
        if not path.is_file():
            parser.error(f"{path} is not a file")

    failed = False
    with ProcessPoolExecutor(options.jobs) as pool:
        for report in pool.map(partial(examine, options), options.maps):
            print(*report.lines, sep="\n", flush=True)
            failed |= report.failed
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
