"""What both clients need for paged listings, and to take traffic back."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import TypeAlias, TypeVar
from urllib.parse import urlencode

from google.protobuf.message import Message

from tideway._fields import fill, is_list
from tideway._traffic import traffic
from tideway.v1.feeds_pb2 import FeedsRequest, ListRequest
from tideway.v1.status_pb2 import StatusReply
from tideway.v1.traffic_pb2 import Traffic
from tideway.v1.watch_pb2 import WatchesRequest

Box: TypeAlias = tuple[float, float, float, float]

PAGE_SIZE = 10_000


Listing = TypeVar("Listing", FeedsRequest, ListRequest, WatchesRequest)


def first_page(kind: type[Listing], fields: Mapping[str, object]) -> Listing:
    return fill(kind(page_size=PAGE_SIZE), fields)


def turn_page(request: Listing, token: str) -> bool:
    """Has a request ask for the next page, if there is one."""
    if token and token == request.page_token:
        raise ConnectionError("the same page came twice; a proxy may be dropping the URL's query")
    request.page_token = token
    return bool(token)


def query(request: Message) -> str:
    """The request as a URL has it."""
    return urlencode(list(_parameters(request, "")))


def _parameters(holder: Message, prefix: str) -> Iterator[tuple[str, object]]:
    for field, value in holder.ListFields():
        name = prefix + field.name
        if not is_list(holder, field.name):
            yield from _parameters(value, name + ".") if field.message_type else [(name, value)]
        elif field.message_type:
            raise ValueError(f"a URL cannot hold {name}; list over NATS")
        else:
            yield name, ",".join(map(str, value))


def ago(status: StatusReply, span: timedelta) -> datetime:
    """A time before the router's clock, which may differ from ours."""
    if span <= timedelta():
        raise ValueError(f"since is how long ago, so {span} is too little")
    return status.clock.ToDatetime(UTC) - span


def retraction(feed: str, since: datetime | None) -> Traffic:
    return traffic([], feed=feed, retract_since=since, replace=since is None)
