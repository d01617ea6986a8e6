"""Measures Tideway beside OSRM, Valhalla and RoutingKit, on the same trips and traffic."""

import argparse
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from harness.osm import Map, map_name
from peers import codec, cycling, matching, measure, osrm, report, routingkit, tideway, valhalla
from peers.contender import Contender, TimeDependent, UnsoundError, Updatable
from peers.network import Network
from peers.scenario import Scenario, compose, read_curves

_MAPS = ("milan", "porto", "china-anhui")
_CURVES = "traffic/metr-la-week.csv.gz"

Start = Callable[[Path, Scenario, Path], AbstractContextManager[Sequence[Contender]]]


def _say(path: Path, stage: str) -> None:
    print(f"{map_name(path)}: {stage}", file=sys.stderr)


def _prepare(options: argparse.Namespace, path: Path) -> tuple[Scenario, measure.Workload, Random]:
    network, rng, now = Network(Map(path)), Random(options.seed), datetime.now(UTC)
    scenario = compose(network, codec.blur(read_curves(options.data / _CURVES, now)), now, rng)
    work = measure.Workload(scenario, options.trips, rng)
    _say(path, f"{len(scenario.predicted) / len(network.roads):.0%} of the roads have a profile")
    return scenario, work, rng


def examine(options: argparse.Namespace, path: Path) -> report.Results:
    scenario, work, rng = _prepare(options, path)
    figures = {}
    starts: list[Start] = [partial(tideway.start, options.tideway), osrm.start, valhalla.start]
    for start in starts:  # one at a time, so that each has the whole machine
        with TemporaryDirectory() as folder, start(path, scenario, Path(folder)) as routers:
            for router in routers:
                _say(path, router.name)
                figures[router.name] = own = measure.routes(router, work)
                if isinstance(router, TimeDependent):
                    own.matrix_s, _, own.cell_ratio = measure.matrices(router, work)
                    own.rough_matrix_s = measure.matrices(router, work, rough=True).clock_s
                if isinstance(router, Updatable):
                    own.taking_s, own.update_s = measure.updates(router, work)
                router.http.close()
    _say(path, "RoutingKit")
    with TemporaryDirectory() as folder:
        static = routingkit.compare(options.tideway, scenario.network, Path(folder), rng)
    return report.Results(figures, *static)


def examine_matrices(options: argparse.Namespace, path: Path) -> report.MatrixResults:
    scenario, work, _ = _prepare(options, path)
    figures = {}
    starts: list[Start] = [partial(tideway.start, options.tideway), valhalla.start]
    for start in starts:
        with TemporaryDirectory() as folder, start(path, scenario, Path(folder)) as routers:
            for router in routers:
                if isinstance(router, TimeDependent) and router.name != report.BIDIRECTIONAL:
                    _say(path, router.name)
                    measure.verify(router, work)
                    exact = measure.matrices(router, work)
                    figures[router.name] = exact, measure.matrices(router, work, rough=True)
                router.http.close()
    return figures


def examine_matching(
    options: argparse.Namespace, path: Path
) -> dict[matching.Receiver, dict[str, matching.Speed]]:
    _say(path, "matching")
    network, rng = Network(Map(path)), Random(options.seed)
    with (
        TemporaryDirectory() as folder,
        osrm.start_without_traffic(path, options.osrm_files or Path(folder)) as theirs,
        tideway.start_without_traffic(options.tideway, path) as ours,
    ):
        routers = {report.OURS: ours, report.OSRM: theirs}
        return matching.compare(routers, report.OSRM, network, options.trips, rng)


def examine_cycling(options: argparse.Namespace, path: Path) -> dict[str, cycling.Timing]:
    _say(path, "cycling")
    network, rng = Network(Map(path)), Random(options.seed)
    with (
        TemporaryDirectory() as folder,
        osrm.start_for_bicycles(path, options.osrm_files or Path(folder)) as theirs,
        closing(theirs.http),
        tideway.start_for_bicycles(options.tideway, path, Path(folder)) as ours,
        closing(ours.http),
    ):
        return cycling.compare([ours, theirs], network, options.trips, rng)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m peers", description=__doc__)
    add = parser.add_argument
    add("maps", nargs="*", type=Path, metavar="MAP", help=f"OSM as PBF; else {', '.join(_MAPS)}")
    add("--tideway", type=Path, required=True, metavar="BINARY")
    add("--data", type=Path, required=True, metavar="DIR", help=f"has {_CURVES} and osm/")
    add("--trips", type=int, default=300, help="routes to time on each map")
    add("--seed", type=int, default=1)
    add("--only", choices=("routing", "matrices", "matching", "cycling"))
    add("--osrm-files", type=Path, metavar="DIR", help="keeps OSRM's imports without traffic")
    options = parser.parse_args()
    maps = options.maps or [options.data / f"osm/{name}.osm.pbf" for name in _MAPS]
    if options.trips < 1:
        parser.error("--trips must be at least 1")
    for path in (*maps, options.tideway, options.data / _CURVES):
        if not path.is_file():
            parser.error(f"{path} is not a file")

    results, matrices, matched, cycled, void = {}, {}, {}, {}, False
    for path in maps:
        try:
            if options.only in (None, "routing"):
                results[map_name(path)] = examine(options, path)
            if options.only == "matrices":
                matrices[map_name(path)] = examine_matrices(options, path)
            if options.only in (None, "matching"):
                matched[map_name(path)] = examine_matching(options, path)
            if options.only in (None, "cycling"):
                cycled[map_name(path)] = examine_cycling(options, path)
        except UnsoundError as error:
            _say(path, f"the comparison is void. {error}")
            void = True
    if results:
        print(report.tables(results), end="\n\n")
    if matrices:
        print(report.matrix_table(matrices))
    if matched:
        print(report.matching_table(matched), end="\n\n")
    if cycled:
        print(report.cycling_table(cycled))
    return int(void)


if __name__ == "__main__":
    sys.exit(main())
