"""What both clients need to list traffic, and to take it back."""

from datetime import UTC, datetime, timedelta
from typing import TypeAlias
from urllib.parse import urlencode

from tideway._questions import _after
from tideway._traffic import traffic
from tideway.v1.feeds_pb2 import FeedsRequest, ListRequest
from tideway.v1.status_pb2 import StatusReply
from tideway.v1.traffic_pb2 import Traffic

Box: TypeAlias = tuple[float, float, float, float]

PAGE_SIZE = 10_000


def feeds_request(after: int | None) -> FeedsRequest:
    return FeedsRequest(page_size=PAGE_SIZE, after=_after(after))


def list_request(feed: str | None, bbox: Box | None, after: int | None) -> ListRequest:
    return ListRequest(feed=feed, bbox=bbox, page_size=PAGE_SIZE, after=_after(after))


def query(request: FeedsRequest | ListRequest) -> str:
    """The request as a URL has it."""
    parameters = {
        "feed": request.feed,
        "bbox": ",".join(map(str, request.bbox)) if isinstance(request, ListRequest) else "",
        "page_size": request.page_size,
        "page_token": request.page_token,
        "after.position": request.after.position,
    }
    return urlencode({name: value for name, value in parameters.items() if value})


def ago(status: StatusReply, span: timedelta) -> datetime:
    """A time before the router's clock, which may differ from ours."""
    if span <= timedelta():
        raise ValueError(f"since is how long ago, so {span} is too little")
    return status.clock.ToDatetime(UTC) - span


def retraction(feed: str, since: datetime | None) -> Traffic:
    return traffic([], feed=feed, retract_since=since, replace=since is None)
