"""RoutingKit's CCH beside ours, on one graph of junctions without turns or traffic."""

import json
import subprocess
from contextlib import closing
from functools import partial
from pathlib import Path
from random import Random
from statistics import mean, median

import routingkit_cch as kit

from harness import servers
from peers.contender import UnsoundError, run, seconds
from peers.network import Arc, Network
from peers.report import Static
from peers.tideway import await_warmth
from peers.wire import Http, post

_TRIPS, _REPEATS, _CHANGES = 1000, 21, 100

Trips = list[tuple[int, int]]


def _theirs(
    arcs: list[Arc], lons: list[float], lats: list[float], trips: Trips, rng: Random
) -> tuple[Static, list[int | None]]:
    tails, heads, weights = map(list, zip(*arcs, strict=True))
    built = []

    def prepare() -> None:
        order = kit.compute_order_inertial(len(lons), tails, heads, lats, lons)
        built.append(kit.CCH(order, tails, heads, False))

    prepare_s, [hierarchy] = seconds(prepare), built
    metric, updater = kit.CCHMetric(hierarchy, weights), kit.CCHMetricPartialUpdater(hierarchy)
    partial_s, full_s = [], []
    for _ in range(_REPEATS):
        doubled = {a: 2 * weights[a] for a in rng.sample(range(len(arcs)), _CHANGES)}
        partial_s.append(seconds(partial(updater.apply, metric, doubled)))
        full_s.append(seconds(partial(metric.reset, weights)))

    # What the binding itself takes: to copy as many weights, and to ask a graph of one arc.
    loops = kit.CCH([0], [0] * len(arcs), [0] * len(arcs), False)
    copy = partial(kit.CCHMetric(loops, weights).reset, weights)
    copy_s = median(seconds(copy) for _ in range(_REPEATS))
    tiny = kit.CCHQuery(kit.CCHMetric(kit.CCH([0, 1], [0], [1], False), [1]))
    call_s = median(seconds(lambda: tiny.run(0, 1).arc_path) for _ in range(_TRIPS))

    query = kit.CCHQuery(metric)
    distances = [query.run(*trip).distance for trip in trips]
    query_s = seconds(lambda: [len(query.run(*trip).arc_path) for trip in trips]) / len(trips)
    figures = Static(prepare_s, median(full_s) - copy_s, median(partial_s), query_s - call_s)
    return figures, distances


def _served(binary: Path, graph: Path, trips: Trips) -> list[int | None]:
    with (
        servers.tideway(binary, graph, "--potential", "cch") as server,
        closing(Http(server.http_port)) as http,
    ):
        await_warmth(http)
        places = ({"from": {"node": a + 1}, "to": {"node": b + 1}} for a, b in trips)
        replies = [json.loads(http.ask(post("/v1/route", p | {"traffic": "none"}))) for p in places]
    return [round(1000 * r["routes"][0]["duration_s"]) if "routes" in r else None for r in replies]


def _ours(binary: Path, graph: Path, import_s: float) -> Static:
    flags = ["--experiment", "customize,static-metrics", "--static", "cch", "--json"]
    done = subprocess.run(
        [binary, "bench", graph, *flags],
        check=True,
        capture_output=True,
        timeout=servers.PATIENCE_S,
    )
    tables = {table["name"]: table["rows"] for table in json.loads(done.stdout)["tables"]}

    def step_s(name: str, **cells: int) -> float:
        wanted = {"step": name, **cells}.items()
        return mean(float(r["median_ms"]) for r in tables["customize"] if wanted <= r.items()) / 1e3

    [query] = (r for r in tables["static-metrics"] if (r["metric"], r["method"]) == ("time", "cch"))
    return Static(
        import_s + step_s("contraction"),
        step_s("full", threads=1),
        step_s("partial", arcs=_CHANGES),
        query["mean_ms"] / 1e3,
        step_s("perfect", threads=1),
    )


def compare(binary: Path, network: Network, work: Path, rng: Random) -> tuple[Static, Static]:
    """Returns our figures and RoutingKit's, once both have given the same distances."""
    by_id = network.arcs()
    number = {node: i for i, node in enumerate(sorted({n for arc in by_id for n in arc[:2]}))}
    arcs = [Arc(number[a], number[b], millis) for a, b, millis in by_id]
    points = [network.at[node] for node in number]
    trips = [(rng.randrange(len(number)), rng.randrange(len(number))) for _ in range(_TRIPS)]

    arc_file, point_file, graph = work / "map.gr", work / "map.co", work / "map.graph"
    lines = (f"a {a + 1} {b + 1} {millis}\n" for a, b, millis in arcs)
    arc_file.write_text(f"p sp {len(points)} {len(arcs)}\n{''.join(lines)}")
    lines = (f"v {i} {p.lon * 1e6:.0f} {p.lat * 1e6:.0f}\n" for i, p in enumerate(points, 1))
    point_file.write_text(f"p aux sp co {len(points)}\n{''.join(lines)}")
    import_s = run([binary, "import", arc_file, point_file, "-o", graph])

    theirs, distances = _theirs(arcs, [p.lon for p in points], [p.lat for p in points], trips, rng)
    if _served(binary, graph, trips) != distances:
        raise UnsoundError("RoutingKit and Tideway differ on a distance")
    return _ours(binary, graph, import_s), theirs
