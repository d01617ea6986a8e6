"""Holds the builders and the clients against the .proto files."""

import io
import json
import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.request import Request, urlopen

import pytest
from google.protobuf import descriptor_pool
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

import tideway
from tideway.v1.feeds_pb2 import ListRequest
from tideway.v1.fleet_pb2 import Position
from tideway.v1.traffic_pb2 import Closure, Traffic

NOON = datetime(2026, 3, 10, 12, tzinfo=UTC)

# By message: its builder, and what that needs beside the fields.
BUILDERS: dict[str, tuple[Callable[..., Message], dict[str, object]]] = {
    "Closure": (tideway.closure, {"id": "", "segments": []}),
    "DeparturesRequest": (tideway.departures_request, {"origin": 1, "destination": 2}),
    "EtaErrors": (tideway.eta_errors, {"rows": []}),
    "Hours": (tideway.hours, {}),
    "IsochroneRequest": (tideway.isochrone_request, {"origin": 1, "durations": []}),
    "Limit": (tideway.limit, {"id": "", "segments": [], "kmh": 1}),
    "MatchRequest": (tideway.match_request, {"trace": []}),
    "MatrixRequest": (tideway.matrix_request, {"sources": [], "targets": []}),
    "NearestRequest": (tideway.nearest_request, {"at": (1, 2)}),
    "Ping": (tideway.ping, {"vehicle": "", "time": NOON, "at": (1, 2)}),
    "Place": (tideway.place, {"where": 1}),
    "Profile": (tideway.profile, {"segments": []}),
    "RouteRequest": (tideway.route_request, {"origin": 1, "destination": 2}),
    "Speed": (tideway.speed, {"segment": (1, 2)}),
    "TourRequest": (tideway.tour_request, {"origin": 1, "stops": [], "destination": 2}),
    "Traffic": (tideway.traffic, {"entries": [], "feed": "city"}),
    "Turn": (tideway.turn, {"start": 1, "via": 2, "end": 3, "seconds": 4}),
    "Vehicle": (tideway.vehicle, {"type": "car"}),
    "WatchRequest": (tideway.watch_request, {"trip": tideway.route_request(1, 2)}),
}
# The clients' methods take the fields of these.
WITHOUT_BUILDER = {
    "FeedsRequest",
    "ListRequest",
    "SampleRequest",
    "StatusRequest",
    "WatchesRequest",
}


def declared() -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Each message, with the declarations and names of its fields, from the text of the schemas."""
    for path in sorted((Path(__file__).parents[2] / "tideway" / "v1").glob("*.proto")):
        text = re.sub(r"//.*", "", path.read_text())
        for name, body in re.findall(r"^message (\w+) \{(\}|.*?^\})", text, re.M | re.S):
            yield name, re.findall(r"^ +(.+) (\w+) = \d+", body, re.M)


MESSAGES = dict(declared())


def example(field: Any) -> Any:
    """A value of a field's type that is not its default, as a user would write it."""
    if field.message_type is None:
        by_type = {FieldDescriptor.TYPE_STRING: "text", FieldDescriptor.TYPE_BYTES: b"bytes"}
        return True if field.type == FieldDescriptor.TYPE_BOOL else by_type.get(field.type, 7)
    short = {"Timestamp": NOON, "Place": (7, 7), "Segment": (7, 8), "After": 7}
    return short.get(field.message_type.name) or GetMessageClass(field.message_type)()


@pytest.mark.parametrize("name", MESSAGES)
def test_every_field_can_be_given_by_its_name(name: str) -> None:
    descriptor = descriptor_pool.Default().FindMessageTypeByName(f"tideway.v1.{name}")
    assert {field for _, field in MESSAGES[name]} == set(descriptor.fields_by_name)
    assert name in BUILDERS or name in WITHOUT_BUILDER or not name.endswith("Request")
    kind = GetMessageClass(descriptor)
    for declaration, field in MESSAGES[name]:
        described: Any = descriptor.fields_by_name[field]
        value = example(described)
        if declaration.startswith("map<"):
            key, one = described.message_type.fields
            value = {example(key): example(one)}
        elif declaration.startswith("repeated"):
            value = [value]
        if field in ("depart_at", "arrive_by", "until", "not_before"):
            value = NOON
        generic = tideway.message(kind, **{field: value})
        assert [f.name for f, _ in generic.ListFields()] == [field]
        if name in BUILDERS:
            builder, needed = BUILDERS[name]
            built = builder(**needed | {field: value})
            assert getattr(built, field) == getattr(generic, field), field


def test_values_are_written_as_the_schemas_have_them() -> None:
    request = tideway.route_request(
        tideway.place((45, 9), approach="curb", radius_m=50),
        2,
        vehicle=tideway.truck(length_m=16.5, hazmat=True),
        as_of=NOON,
        max_wait_s=timedelta(),
        timeout_ms=timedelta(microseconds=1500),
    )
    assert MessageToDict(request, preserving_proto_field_name=True) == {
        "from": {"lat": 45, "lon": 9, "approach": "curb", "radius_m": 50},
        "to": {"node": "2"},
        "vehicle": {"type": "truck", "length_m": 16.5, "hazmat": True},
        "as_of": "2026-03-10T12:00:00+00:00",
        "max_wait_s": 0,
        "timeout_ms": 2,
    }
    nested = tideway.message(Traffic, closures=[{"id": "a", "segments": [(1, 2)], "end": NOON}])
    assert nested == tideway.traffic([tideway.closure("a", [(1, 2)], end=NOON)])
    kafka = tideway.route_request(1, 2, after={"kafka": [{"offset": 5}]})
    assert kafka.after.kafka[0].offset == 5


def test_an_area_names_roads() -> None:
    zone = tideway.area([(45, 9), (45, 10), (46, 9)])
    assert tideway.closure("a", [zone]).segments[0].area == zone
    assert tideway.speed(zone, factor=0.5).area == zone


def test_preferences() -> None:
    zone = tideway.area([(45, 9), (45, 10), (46, 9)])
    built = tideway.prefer(per_km_s=30, roads={"toll": 120}, zones=[(zone, 600)])
    written = {"per_km_s": 30, "roads": {"toll": 120}, "zones": [{"area": zone, "per_km_s": 600}]}
    assert tideway.route_request(1, 2, prefer=written).prefer == built
    assert tideway.matrix_request([1], [2], prefer=tideway.prefer()).HasField("prefer")


def test_a_bad_field_is_named() -> None:
    with pytest.raises(TypeError, match="RouteRequest has no field 'max_wait'; is it 'max_wait_s'"):
        tideway.route_request(1, 2, max_wait=60)
    with pytest.raises(TypeError, match=r"DeparturesRequest\.avoid: expected a list, found 'toll'"):
        tideway.departures_request(1, 2, avoid="toll")
    with pytest.raises(TypeError, match=r"Vehicle\.length_m"):
        tideway.truck(length_m="long")
    with pytest.raises(ValueError, match=r"Closure\.end: .* has no time zone"):
        tideway.message(Closure, end=datetime(2026, 3, 10))


def test_both_clients_have_every_operation(router: dict[str, str]) -> None:
    token = {"Authorization": "Bearer " + router["read_token"]}
    with urlopen(Request(router["http"] + "/v1/openapi.json", headers=token)) as response:
        paths = json.load(response)["paths"]
    renamed = {
        "/v1/pings": "send_pings",
        "/v1/positions": "send_positions",
        "/v1/traffic": "publish",
        "/v1/traffic/preview": "preview",
        "/v1/watch/events": "follow_fleet",
    }
    wanted = {renamed.get(p, p.removeprefix("/v1/")) for p in paths if p.startswith("/v1/")}
    assert "route" in wanted
    assert wanted - set(dir(tideway.HttpClient)) <= {"openapi.json"}
    assert wanted - set(dir(tideway.NatsClient)) <= {"openapi.json", "export"}


def test_the_smaller_operations(router: dict[str, str]) -> None:
    client = tideway.HttpClient(router["http"], token=router["write_token"])
    client.publish(tideway.traffic([tideway.lift("exported")]))
    assert client.sample(3, seed=1) == client.sample(3, seed=1) != client.sample(3, seed=2)
    assert client.preview(tideway.traffic([tideway.speed((1, -1), kmh=5)])).summary.rejected == 1
    assert client.send_positions([Position(id="van", lat=45, lon=9)]).vehicles == 1
    file = io.BytesIO()
    client.export(file)
    assert b'"exported"' in file.getvalue()
    with pytest.raises(tideway.TidewayError, match=r"^too_large"):
        client.export(file, start=datetime(2001, 1, 1, tzinfo=UTC))
    with pytest.raises(tideway.TidewayError, match=r"^deadline"):
        client.reports(after=2**40, timeout_ms=1)
    with pytest.raises(ValueError, match=r"after\.kafka"):
        tideway._feeds.query(tideway.message(ListRequest, after={"kafka": [{"offset": 1}]}))
