"""Measures import, start, memory and speed on a generated network, on Linux."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import AbstractContextManager, closing
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import servers

_CLOCK = "2026-03-10T08:00:00Z"  # the yardstick writes its traffic for this moment
_PATIENCE_S = 3 * 3600


def _say(label: str, text: str) -> None:
    print(f"{label}: {text}", flush=True)


def _run(label: str, command: servers.Command, out: Path = Path(os.devnull)) -> None:
    began = time.monotonic()
    with out.open("wb") as file, subprocess.Popen(command, stdout=file) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{label} failed")
    seconds, cpu = time.monotonic() - began, usage.ru_utime + usage.ru_stime
    _say(label, f"{seconds:.1f} s, {cpu:.1f} s of CPU, {usage.ru_maxrss * 1024 / 1e9:.2f} GB")


def _prepare(options: argparse.Namespace) -> tuple[Path, Path, Path]:
    """Makes the files that the folder lacks. Returns the roads, the graph and the traffic."""
    prefix = options.folder / str(options.nodes)
    roads, places, graph, traffic = (
        Path(f"{prefix}.{kind}") for kind in ("gr.gz", "co.gz", "graph", "traffic.jsonl")
    )
    if not places.exists():
        _run("generate", [options.tideway, "generate", "--nodes", prefix.name, "-o", prefix])
    if not graph.exists():
        _run("import", [options.tideway, "import", roads, places, "-o", graph])
    if not traffic.exists():
        series, part = options.data / "traffic/metr-la-week.csv.gz", Path(f"{traffic}.part")
        _run("scenario", [options.yardstick, "scenario", "-gr", roads, "-series", series], part)
        part.rename(traffic)
    return roads, graph, traffic


def _url(server: servers.Server) -> str:
    return f"http://{servers.HOST}:{server.http_port}"


def _memory(server: servers.Server) -> str:
    now, most = (servers.memory_mb(server, field) / 1e3 for field in ("VmRSS", "VmHWM"))
    return f"{now:.2f} GB resident, at most {most:.2f}"


def _await_warmth(server: servers.Server) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline:
        with closing(HTTPConnection(servers.HOST, server.http_port)) as http:
            http.request("GET", "/v1/status")
            if json.load(http.getresponse())["warm"]:
                return
        time.sleep(0.2)
    raise TimeoutError("the router did not get warm")


def _serve(
    options: argparse.Namespace, graph: Path, data: Path, potential: str
) -> AbstractContextManager[servers.Server]:
    flags = ["--now", _CLOCK, "--potential", potential]
    return servers.tideway(options.tideway, graph, *flags, data=data, patience_s=_PATIENCE_S)


def _fill(options: argparse.Namespace, graph: Path, traffic: Path) -> Path:
    """Returns the data folder of a router that took the traffic and stopped."""
    data = graph.with_suffix(".data")
    if not data.exists():
        with TemporaryDirectory(dir=options.folder) as folder:
            with _serve(options, graph, Path(folder, "data"), "none") as server:
                _run("publish", [options.tideway, "publish", "--url", _url(server), traffic])
            Path(folder, "data").rename(data)
    return data


def _measure(options: argparse.Namespace, data: Path) -> None:
    roads, graph, traffic = _prepare(options)
    shutil.copytree(_fill(options, graph, traffic), data, dirs_exist_ok=True)
    began = time.monotonic()
    with _serve(options, graph, data, options.potential) as server:
        _say("ready", f"{time.monotonic() - began:.1f} s, {_memory(server)}")
        _await_warmth(server)
        _say("warm", f"{time.monotonic() - began:.1f} s, {_memory(server)}")
        check = [
            options.yardstick,
            "check",
            "-gr",
            roads,
            "-traffic",
            traffic,
            "-seed",
            options.seed,
        ]
        sample = ["-when", options.when, "-n", str(options.trips), "-churn", str(options.churn)]
        subprocess.run([*check, *sample, "-url", _url(server)], check=True, timeout=_PATIENCE_S)
        _say("served", _memory(server))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m scale", description=__doc__)
    add = parser.add_argument
    add("nodes", type=int)
    add("folder", type=Path, help="keeps the generated files for the next run")
    add("--tideway", type=Path, required=True, metavar="BINARY")
    add("--yardstick", type=Path, required=True, metavar="BINARY")
    add("--data", type=Path, required=True, metavar="DIR", help="has traffic/metr-la-week.csv.gz")
    add("--potential", default="auto")
    add("--when", choices=("week", "now"), default="week")
    add("--trips", type=int, default=100)
    add("--churn", type=int, default=5, help="rounds of five updates")
    add("--seed", default="1")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=options.folder) as data:
        _measure(options, Path(data))
    return 0


if __name__ == "__main__":
    sys.exit(main())
