"""Sets any field of any message by its name in the schemas, so that a new one needs no code."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from difflib import get_close_matches
from typing import Any, TypeVar

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass
from google.protobuf.timestamp_pb2 import Timestamp

from tideway.v1.geojson_pb2 import Polygon
from tideway.v1.route_pb2 import After, Place
from tideway.v1.traffic_pb2 import Segment

AnyMessage = TypeVar("AnyMessage", bound=Message)


def message(kind: type[AnyMessage], /, **fields: object) -> AnyMessage:
    """Any message of `tideway.v1`. Every other builder takes further fields in the same way.

    A field goes by its name in the schema, and `from` also as `from_`. `None` sets nothing. A time
    may be a `datetime`, and a field in `_s` or `_ms` a `timedelta`. A message inside may be a dict
    of its fields, a place a node id or (lat, lon), a segment two node ids, and `after` a position.
    """
    return fill(kind(), fields)


def fill(target: AnyMessage, fields: Mapping[str, object]) -> AnyMessage:
    """Replaces fields of a message, as `message` reads them."""
    known = target.DESCRIPTOR.fields_by_name
    for name, value in fields.items():
        field = known.get("from" if name == "from_" else name)
        if field is None:
            hint = "".join(f"; is it {near!r}?" for near in get_close_matches(name, list(known), 1))
            raise TypeError(f"{target.DESCRIPTOR.name} has no field {name!r}{hint}")
        if value is None:
            continue
        try:
            part = type(target)(**{field.name: _convert(target, field, value)})
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"{target.DESCRIPTOR.name}.{field.name}: {error}") from None
        target.ClearField(field.name)
        target.MergeFrom(part)
    return target


def is_list(holder: Message, name: str) -> bool:
    """Asks the value, since the versions of protobuf have no one way to ask the descriptor."""
    return hasattr(getattr(holder, name), "extend")


def _convert(holder: Message, field: Any, value: object) -> object:
    if field.message_type is not None and field.message_type.GetOptions().map_entry:
        if not isinstance(value, Mapping):
            raise TypeError(f"expected a dict, found {value!r}")
        of_values = field.message_type.fields_by_name["value"]
        return {key: _convert_one(of_values, one) for key, one in value.items()}
    if not is_list(holder, field.name):
        return _convert_one(field, value)
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise TypeError(f"expected a list, found {value!r}")
    return [_convert_one(field, one) for one in value]


def _convert_one(field: Any, value: object) -> object:
    if field.message_type is not None:
        return _as_message(GetMessageClass(field.message_type), value)
    if isinstance(value, datetime) and field.type == FieldDescriptor.TYPE_STRING:
        return value.isoformat()
    if isinstance(value, timedelta) and field.name.endswith("_s"):
        return value.total_seconds()
    if isinstance(value, timedelta) and field.name.endswith("_ms"):
        return -(-value // timedelta(milliseconds=1))  # upwards, since 0 means no limit
    return value


def _as_message(kind: type[Message], value: Any) -> Message | None:
    if isinstance(value, kind):
        return value
    if isinstance(value, Mapping):
        return fill(kind(), value)
    if kind is Timestamp and isinstance(value, datetime):
        return timestamp(value)
    if kind is After:
        return After(position=value)
    if kind is Place and isinstance(value, Iterable):
        lat, lon = value
        return Place(lat=lat, lon=lon)
    if kind is Place:
        return Place(node=value)
    if kind is Segment and isinstance(value, Polygon):
        return Segment(area=value)
    if kind is Segment:
        start, end = value
        return message(Segment, from_=start, to=end)
    raise TypeError(f"expected a {kind.__name__} or a dict of its fields, found {value!r}")


def timestamp(time: datetime | None) -> Timestamp | None:
    if time is None:
        return None
    if time.utcoffset() is None:
        raise ValueError(f"{time} has no time zone, so it is no instant")
    stamp = Timestamp()
    stamp.FromDatetime(time)
    return stamp
