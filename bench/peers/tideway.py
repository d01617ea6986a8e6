"""Tideway with its default settings."""

import json
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path

from harness import servers
from harness.osm import Point
from peers.codec import Encoder
from peers.contender import Table, TimeDependent, UnsoundError, Updatable, position, run
from peers.network import Ends, Road
from peers.scenario import Change, Scenario
from peers.wire import Http, Request, post

_MOST_REJECTED = 0.02  # of the roads: the importer may close some that the scenario has open


class Tideway(TimeDependent, Updatable):
    name = "Tideway"
    nothing = Request("/healthz")

    def route(self, trip: Ends, depart: datetime | None = None) -> Request:
        when = {"depart_at": f"{depart:%FT%R}"} if depart else {}
        return post("/v1/route", {"from": position(trip[0]), "to": position(trip[1]), **when})

    def duration(self, reply: bytes) -> float | None:
        answer = json.loads(reply)
        if answer.get("error", {}).get("code") == "no_route":
            return None
        if "error" in answer or answer["search"]["cached"]:
            raise UnsoundError(f"Tideway did not search: {reply[:300]!r}")
        return float(answer["routes"][0]["duration_s"])

    def in_process(self, trip: Ends, reply: bytes) -> float:
        return int(json.loads(reply)["search"]["micros"]) / 1e6

    def matrix(self, sources: Sequence[Point], targets: Sequence[Point]) -> list[Request]:
        places = {"sources": [*map(position, sources)], "targets": [*map(position, targets)]}
        return [post("/v1/matrix", places)]

    def rough_matrix(self, sources: Sequence[Point], targets: Sequence[Point]) -> list[Request]:
        """Asks for cells that are proven within 5%."""
        places = {"sources": [*map(position, sources)], "targets": [*map(position, targets)]}
        return [post("/v1/matrix", {**places, "epsilon": 0.05})]

    def rows(self, reply: bytes) -> Table:
        return [row["durations_s"] for row in json.loads(reply)["rows"]]

    def update(self, changes: Sequence[Change], trip: Ends) -> tuple[float, float, float | None]:
        speeds = [{"from": c.tail, "to": c.head, "kmh": c.kmh} for c in changes]
        requests = post("/v1/traffic", {"speeds": speeds}), self.route(trip)
        (taking, receipt), (routing, reply) = map(self.http.timed, requests)
        if json.loads(receipt).get("accepted", 0) < 0.95 * len(changes):
            raise UnsoundError(f"Tideway rejected the changes: {receipt[:300]!r}")
        return taking, routing, self.duration(reply)


def _key(road: Road) -> dict[str, object]:
    return {"way": road.way, "direction": "forward" if road.forward else "backward"}


def _write_traffic(scenario: Scenario, path: Path) -> None:
    encoder, roads = Encoder(scenario.curves), defaultdict(list)
    for road, curve in scenario.predicted.items():
        roads[curve, road.kmh].append(_key(road))
    profiles = [{"segments": keys, "valhalla": encoder.one(p)} for p, keys in roads.items()]
    speeds = [{**_key(road), "kmh": kmh} for road, kmh in scenario.live.items()]
    path.write_text(json.dumps({"profiles": profiles, "speeds": speeds}))


def await_warmth(http: Http) -> int:
    """Waits until every bound is built. Returns how many entries of traffic were rejected."""
    deadline = time.monotonic() + servers.PATIENCE_S
    while not (status := json.loads(http.ask(Request("/v1/status"))))["warm"]:
        if time.monotonic() > deadline:
            raise TimeoutError("Tideway did not get warm")
        time.sleep(0.05)
    return int(status["ingest"]["rejected"])


@contextmanager
def start_without_traffic(binary: Path, osm: Path) -> Iterator[servers.Server]:
    with servers.tideway(binary, osm) as server:
        with closing(Http(server.http_port)) as http:
            await_warmth(http)
        yield server


@contextmanager
def start_for_bicycles(binary: Path, osm: Path, work: Path) -> Iterator[Tideway]:
    graph = work / "bicycle.graph"
    import_s = run([binary, "import", osm, "-o", graph, "--by", "bicycle"])
    with start_without_traffic(binary, graph) as server:
        yield Tideway(server, import_s, 0)


@contextmanager
def start(binary: Path, osm: Path, scenario: Scenario, work: Path) -> Iterator[list[Tideway]]:
    graph, traffic = work / "map.graph", work / "traffic.jsonl"
    import_s = run([binary, "import", osm, "-o", graph, "--timezone", "UTC"])
    _write_traffic(scenario, traffic)
    began = time.perf_counter()
    with servers.tideway(binary, graph, "--traffic", traffic) as server:
        with closing(Http(server.http_port)) as http:
            rejected = await_warmth(http)
        if rejected > _MOST_REJECTED * len(scenario.predicted):
            raise UnsoundError(f"Tideway rejected the traffic of {rejected} roads")
        yield [Tideway(server, import_s, time.perf_counter() - began)]
