"""Names requests, for the router's request log."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_current: ContextVar[str | None] = ContextVar("tideway_request_id", default=None)


@contextmanager
def request_id(name: str) -> Iterator[None]:
    """Sends `name` as X-Request-Id with the calls that this thread or task makes in the block."""
    if not re.fullmatch(r"[!-~]{1,128}", name):
        raise ValueError(f"the request id {name!r} is not 1 to 128 of printable ASCII, no spaces")
    before = _current.set(name)
    try:
        yield
    finally:
        _current.reset(before)


def header() -> dict[str, str]:
    name = _current.get()
    return {} if name is None else {"X-Request-Id": name}
