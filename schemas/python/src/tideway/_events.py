"""Reads a router's server-sent events."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from google.protobuf.json_format import ParseDict, ParseError

from tideway._reply import TidewayError
from tideway.v1.watch_pb2 import WatchUpdate


def updates(lines: Iterable[bytes]) -> Iterator[WatchUpdate]:
    """An event that is cut off, or is no update, is passed over."""
    data: list[bytes] = []
    for line in lines:
        if line.startswith(b"data:"):
            data.append(line.removeprefix(b"data:"))
        elif line in (b"\n", b"\r\n"):
            update = parse(b"".join(data))
            data = []
            if update.id:
                yield update


def refusal(body: bytes) -> TidewayError | None:
    """The error with which a router has answered in place of events, if it is that."""
    error = parse(body).error
    return TidewayError(error.code, error.message) if error.code else None


def parse(text: bytes) -> WatchUpdate:
    with suppress(ValueError, TypeError, ParseError):
        fields = json.loads(text, object_hook=_flatten)
        if isinstance(fields, dict):
            return ParseDict(fields, WatchUpdate(), ignore_unknown_fields=True)
    return WatchUpdate()


def _flatten(fields: dict[str, Any]) -> dict[str, Any]:
    """GeoJSON has pairs where the message has one list."""
    if fields.get("type") == "LineString":
        return {"coordinates": list(chain.from_iterable(fields.get("coordinates", ())))}
    return fields
