"""The figures as Markdown tables, with a column for each map."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import mean
from typing import NamedTuple

from peers.contender import UnsoundError
from peers.cycling import Timing
from peers.matching import Receiver, Speed
from peers.measure import Figures, Matrices, Route
from peers.probes import typical_ratio

OURS, OSRM, VALHALLA, BIDIRECTIONAL = "Tideway", "OSRM", "Valhalla", "Valhalla, bidirectional"
_MATCHING_TARGET, _MATRIX_TARGET, _ROUGH_MATRIX_TARGET = 3, 5, 10

MatrixResults = Mapping[str, Sequence[Matrices]]  # by router: exact, and within 5%


class Static(NamedTuple):
    prepare_s: float
    full_s: float
    partial_s: float
    query_s: float
    perfect_s: float = 0


@dataclass
class Results:
    """Those of one map."""

    routers: Mapping[str, Figures]
    our_cch: Static
    their_cch: Static

    def __post_init__(self) -> None:
        trips = list(zip(*(figures.routes for figures in self.routers.values()), strict=True))
        common = [[route for route in trip if route] for trip in trips if all(trip)]
        if len(common) < 0.9 * len(trips):
            raise UnsoundError(f"only {len(common)} of {len(trips)} trips have all routes")
        self._routes: dict[str, tuple[Route, ...]] = dict(
            zip(self.routers, zip(*common, strict=True), strict=True)
        )

    def http_s(self, name: str) -> float:
        return mean(route.http_s for route in self._routes[name])

    def in_process_s(self, name: str) -> float:
        return mean(r.in_process_s for r in self._routes[name]) - self.routers[name].binding_s

    def route_ratio(self, peer: str) -> float:
        """Returns the one that is worse for us: through HTTP less its own time, or in process."""
        theirs, ours = (self.http_s(x) - self.routers[x].http_alone_s for x in (peer, OURS))
        return min(theirs / ours, self.in_process_s(peer) / self.in_process_s(OURS))

    def ratio(self, peer: str, figure: Callable[[Figures], float]) -> float:
        return figure(self.routers[peer]) / figure(self.routers[OURS])

    def rate_ratio(self, peer: str) -> float:
        return self.routers[OURS].per_second["NATS"] / self.routers[peer].per_second["HTTP"]

    def likeness(self, peer: str) -> float:
        theirs, ours = ([route.duration_s for route in self._routes[x]] for x in (peer, OURS))
        return typical_ratio(theirs, ours)


def number(value: float) -> str:
    """Three digits, and all of those before the point."""
    decimals = max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:,.{min(decimals, 3)}f}"


def verdict(ratio: float, target: float | None) -> str:
    """Rounds down, so that a near miss does not read as the target."""
    scale = 1 if ratio >= 10 else 10 if ratio >= 1 else 100
    text = f"{math.floor(ratio * scale) / scale:,g}\N{MULTIPLICATION SIGN}"
    return f"**{text}, missed**" if target and ratio < target else text


Row = tuple[str, str]  # a title and a cell


def _ratios(r: Results) -> Iterator[tuple[str, float, float | None]]:
    for peer, target in ((VALHALLA, 20), (BIDIRECTIONAL, 20), (OSRM, 1)):
        yield f"Route | {peer}", r.route_ratio(peer), target
    yield f"100 speeds, then a route | {OSRM}", r.ratio(OSRM, lambda f: f.update_s), 100
    for peer in (VALHALLA, BIDIRECTIONAL):
        yield f"Matrix | {peer}", r.ratio(peer, lambda f: f.matrix_s), _MATRIX_TARGET
        rough = r.ratio(peer, lambda f: f.rough_matrix_s)
        yield f"Matrix within 5% | {peer}", rough, _ROUGH_MATRIX_TARGET
    for peer in (VALHALLA, BIDIRECTIONAL, OSRM):
        yield f"Routes a second | {peer}", r.rate_ratio(peer), None
    for peer in (VALHALLA, OSRM):
        yield f"Import | {peer}", r.ratio(peer, lambda f: f.import_s), None
    for peer in (VALHALLA, OSRM):
        yield f"Memory | {peer}", r.ratio(peer, lambda f: f.memory_mb), None
    yield "Static customization | RoutingKit", r.their_cch.full_s / r.our_cch.full_s, None
    yield "Static query | RoutingKit", r.their_cch.query_s / r.our_cch.query_s, None


def _ratio_rows(r: Results) -> Iterator[Row]:
    for title, ratio, target in _ratios(r):
        yield f"{title} | {verdict(target, None) if target else ''}", verdict(ratio, target)


def _figure_rows(r: Results) -> Iterator[Row]:
    kinds: dict[str, Callable[[str, Figures], float]] = {
        "Route through HTTP, ms": lambda name, _: 1e3 * r.http_s(name),
        "HTTP alone, ms": lambda _, f: 1e3 * f.http_alone_s,
        "Route in process, ms": lambda name, _: 1e3 * r.in_process_s(name),
        "The binding alone, ms": lambda _, f: 1e3 * f.binding_s,
        "Trip's duration against ours": lambda name, _: r.likeness(name) * (name != OURS),
        "Routes a second, NATS": lambda _, f: f.per_second.get("NATS", 0),
        "Routes a second, HTTP": lambda _, f: f.per_second["HTTP"],
        "Matrix, ms": lambda _, f: 1e3 * f.matrix_s,
        "Matrix within 5%, ms": lambda _, f: 1e3 * f.rough_matrix_s,
        "A cell's duration against its route's": lambda _, f: f.cell_ratio,
        "Taking 100 speeds, ms": lambda _, f: 1e3 * f.taking_s,
        "The same and a route, ms": lambda _, f: 1e3 * f.update_s,
        "Import, s": lambda name, f: f.import_s * (name != BIDIRECTIONAL),
        "Loading the traffic, s": lambda name, f: f.traffic_s * (name != BIDIRECTIONAL),
        "Memory, MB": lambda name, f: f.memory_mb * (name != BIDIRECTIONAL),
    }
    for kind, figure in kinds.items():
        for name, figures in r.routers.items():
            if value := figure(name, figures):
                yield f"{kind} | {name}", number(value)
    static = ("order and contraction", "customization", "100 arcs", "query with path", "pruning")
    for kind, *values in zip(static, r.our_cch, r.their_cch, strict=True):
        for name, value in zip((OURS, "RoutingKit"), values, strict=True):
            if value:
                yield f"Static {kind}, ms | {name}", number(1e3 * float(value))


def _table(heads: list[str], rows: Mapping[str, list[Row]]) -> Iterator[str]:
    yield f"| {' | '.join([*heads, *(f'`{name}`' for name in rows)])} |"
    yield f"|{'---|' * len(heads)}{'--:|' * len(rows)}"
    for row in zip(*rows.values(), strict=True):
        yield f"| {row[0][0]} | {' | '.join(cell for _, cell in row)} |"


def _matching_rows(speeds: Mapping[Receiver, Mapping[str, Speed]]) -> Iterator[Row]:
    for receiver, by_router in speeds.items():
        clocks = zip(("clock", "processor"), by_router[OURS], by_router[OSRM], strict=True)
        for clock, ours, theirs in clocks:
            title = f"{receiver} | {clock}"
            yield f"{title} | {OURS}, pings a second", number(ours)
            yield f"{title} | {OSRM}, pings a second", number(theirs)
            yield f"{title} | Ratio", verdict(ours / theirs, _MATCHING_TARGET)


def matching_table(maps: Mapping[str, Mapping[Receiver, Mapping[str, Speed]]]) -> str:
    rows = {name: [*_matching_rows(speeds)] for name, speeds in maps.items()}
    return "\n".join(_table(["Matching pings at", "Timed by", ""], rows))


def _cycling_rows(timings: Mapping[str, Timing]) -> Iterator[Row]:
    clocks = ("clock, through HTTP", "clock, in process", "processor")
    for clock, ours, theirs in zip(clocks, timings[OURS], timings[OSRM], strict=True):
        yield f"{clock} | {OURS}, ms", number(1e3 * ours)
        yield f"{clock} | {OSRM}, ms", number(1e3 * theirs)
        yield f"{clock} | Ratio", verdict(theirs / ours, 1)


def cycling_table(maps: Mapping[str, Mapping[str, Timing]]) -> str:
    rows = {name: [*_cycling_rows(timings)] for name, timings in maps.items()}
    return "\n".join(_table(["A bicycle's route, timed by", ""], rows))


def _matrix_rows(r: MatrixResults) -> Iterator[Row]:
    for i, (kind, target) in enumerate((("Exact", _MATRIX_TARGET), ("5%", _ROUGH_MATRIX_TARGET))):
        for k, clock in enumerate(("clock", "processor")):
            ours, theirs = r[OURS][i][k], r[VALHALLA][i][k]
            yield f"{kind} | {clock} | {OURS}, ms", number(1e3 * ours)
            yield f"{kind} | {clock} | {VALHALLA}, ms", number(1e3 * theirs)
            yield f"{kind} | {clock} | Ratio", verdict(theirs / ours, target)


def matrix_table(maps: Mapping[str, MatrixResults]) -> str:
    rows = {name: [*_matrix_rows(r)] for name, r in maps.items()}
    return "\n".join(_table(["Matrix", "Timed by", ""], rows))


def tables(maps: Mapping[str, Results]) -> str:
    ratios = _table(["", "Against", "Target"], {k: [*_ratio_rows(r)] for k, r in maps.items()})
    figures = _table(["", "Router"], {k: [*_figure_rows(r)] for k, r in maps.items()})
    return "\n".join([*ratios, "", *figures])
