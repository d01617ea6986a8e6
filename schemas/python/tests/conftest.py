"""Runs a router: the program that TIDEWAY_TEST_BINARY names, or else one built with Go."""

import json
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def router(tmp_path_factory: pytest.TempPathFactory) -> Iterator[dict[str, str]]:
    """The `http` and `nats` addresses of a demo router in the namespace north, and its tokens."""
    folder = tmp_path_factory.mktemp("router")
    binary = os.environ.get("TIDEWAY_TEST_BINARY")
    if not binary:
        binary, root = str(folder / "tideway"), Path(__file__).parents[3]
        subprocess.run(["go", "build", "-o", binary, "./cmd/tideway"], cwd=root, check=True)
    tokens = {"read_token": os.urandom(16).hex(), "write_token": os.urandom(16).hex()}
    settings = {f"TIDEWAY_{name.upper()}": token for name, token in tokens.items()}
    listen = ["--http", "127.0.0.1:0", "--nats-listen", "127.0.0.1:0"]
    command = [
        binary,
        "serve",
        "--demo",
        "--demo-vehicles=0",
        "--namespace=north",
        "--data",
        str(folder / "data"),
        *listen,
    ]
    with (
        (folder / "log").open("wb") as log,
        subprocess.Popen(command, env=settings, stdout=subprocess.DEVNULL, stderr=log) as process,
    ):
        try:
            yield wait_until_ready(process, folder / "log") | tokens
        finally:
            process.kill()


def wait_until_ready(process: subprocess.Popen[bytes], log: Path) -> dict[str, str]:
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        for line in log.read_text().split("\n")[:-1]:
            if '"message":"ready"' in line:
                return dict(json.loads(line))
        time.sleep(0.05)
    pytest.fail(f"the router did not get ready:\n{log.read_text()}")
