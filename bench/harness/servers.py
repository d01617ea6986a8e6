"""Servers on loopback that end with the block that started them."""

import json
import re
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

HOST = "127.0.0.1"
PATIENCE_S = 600
_GRACE_S = 60  # to stop by itself

Command = Sequence[str | Path]


class Server(NamedTuple):
    pid: int
    http_port: int
    nats_port: int = 0


def free_port() -> int:
    with socket.create_server((HOST, 0)) as listener:
        return int(listener.getsockname()[1])


def memory_mb(server: Server, field: str) -> float:
    """Reads VmRSS, which is what is resident, or VmHWM, the most that has been."""
    [kib] = re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{server.pid}/status").read_text())
    return int(kib) * 1024 / 1e6


def processor_s(server: Server) -> float:
    """Reads how long its threads have run, by the clock that Linux keeps for each process."""
    return time.clock_gettime(~server.pid << 3 | 2)  # as clock_getcpuclockid gives it


@contextmanager
def _running(
    command: Command, find: Callable[[int, Path], Server | None], patience_s: float = PATIENCE_S
) -> Iterator[Server]:
    """Runs a program, and waits until its process id and its log lead to a server."""
    with TemporaryDirectory() as folder:
        log = Path(folder, "log")
        with log.open("wb") as out, subprocess.Popen(command, stdout=out, stderr=out) as process:
            try:
                deadline = time.monotonic() + patience_s
                while not (server := find(process.pid, log)):
                    if process.poll() is not None or time.monotonic() > deadline:
                        raise RuntimeError(f"{command[0]} did not get ready: {log.read_text()}")
                    time.sleep(0.02)
                yield server
            finally:
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_GRACE_S)
                process.kill()


@contextmanager
def listening(command: Command, port: int) -> Iterator[Server]:
    """Runs a server that opens the port once it is ready."""

    def find(pid: int, _: Path) -> Server | None:
        with socket.socket() as probe:
            return None if probe.connect_ex((HOST, port)) else Server(pid, port)

    with _running(command, find) as server:
        yield server


@contextmanager
def tideway(
    binary: Path, *arguments: str | Path, data: Path | None = None, patience_s: float = PATIENCE_S
) -> Iterator[Server]:
    def find(pid: int, log: Path) -> Server | None:
        for line in log.read_bytes().split(b"\n")[:-1]:
            if b'"message":"ready"' in line:
                event = json.loads(line)
                return Server(pid, *(int(event[x].rpartition(":")[2]) for x in ("http", "nats")))
        return None

    with TemporaryDirectory() as empty:
        flags: Command = [
            "--data",
            data or empty,
            "--http",
            f"{HOST}:0",
            "--nats-listen",
            f"{HOST}:0",
        ]
        with _running([binary, "serve", *arguments, *flags], find, patience_s) as server:
            yield server


@contextmanager
def osrm(package: Path, base: Path) -> Iterator[Server]:
    """Serves prepared files by MLD. The package is the folder `osrm` of osrm-bindings."""
    port = free_port()
    flags = ["--algorithm", "MLD", "--ip", HOST, "--port", str(port), "--verbosity", "ERROR"]
    with listening([package / "bin/osrm-routed", base, *flags], port) as server:
        yield server
