"""Matrices, tours and isochrones towards a place, against a real router."""

import asyncio
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import nats
import numpy
import pytest

import tideway

NOON = datetime.now(UTC).replace(hour=12, minute=0, second=0, microsecond=0) + timedelta(days=2)


@pytest.fixture
def client(router: dict[str, str]) -> tideway.HttpClient:
    return tideway.HttpClient(router["http"], token=router["read_token"])


def test_a_matrix_comes_as_arrays(client: tideway.HttpClient) -> None:
    sources, targets = numpy.array([1, 900, 5000]), [40, 3000]
    cells = tideway.arrays(client.matrix(tideway.matrix_request(sources, targets, depart_at=NOON)))
    assert cells.durations_s.shape == cells.distances_m.shape == (3, 2)
    route = client.route(tideway.route_request(5000, 40, depart_at=NOON)).routes[0]
    assert cells.durations_s[2, 0] == route.duration_s
    assert cells.distances_m[2, 0] == route.distance_m


def test_the_nearest_vehicle(client: tideway.HttpClient) -> None:
    later = NOON + timedelta(hours=6)
    vans: list[tideway.Where] = [5000, -1, tideway.place(41, depart_at=later)]
    reply = client.matrix(tideway.matrix_request(vans, [40], depart_at=NOON, best=1, partial=True))
    route = client.route(tideway.route_request(41, 40, depart_at=later)).routes[0]
    assert tideway.arrays(reply).durations_s.tolist() == [
        [numpy.inf],
        [numpy.inf],
        [route.duration_s],
    ]
    assert [warning.code for warning in reply.warnings] == ["bad_place"]

    near = tideway.matrix_request([5000, 40], [40], max_duration=timedelta(seconds=1), epsilon=0.1)
    assert tideway.arrays(client.matrix(near)).durations_s.tolist() == [[numpy.inf], [0]]


def test_only_arrays_need_numpy() -> None:
    script = (
        "import sys; sys.modules['numpy'] = None; import tideway;"
        "tideway.matrix_request([1], [2]); print('built'); tideway.arrays(None)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == "built\n"
    assert "tideway.arrays needs NumPy" in run.stderr


def test_a_tour_waits_for_its_late_stop(router: dict[str, str], client: tideway.HttpClient) -> None:
    opens = NOON + timedelta(hours=5)
    late = tideway.place(40, not_before=opens, service=timedelta(minutes=5))
    request = tideway.tour_request(1, [late, 900, 5000], 1, depart_at=NOON)
    tour = client.tour(request)
    assert (tour.order[-1], tour.optimal) == (0, True)
    assert tour.routes[0].legs[-1].depart_at.ToDatetime(UTC) == opens + timedelta(minutes=5)
    one_way = client.tour(tideway.tour_request(1, [900, 5000], None, depart_at=NOON))
    assert one_way.routes[0].legs[-1].distance_m == 0

    async def run() -> None:
        async with await nats.connect(router["nats"], token=router["read_token"]) as connection:
            same = await tideway.NatsClient(connection, namespace="north").tour(request)
            assert same.routes == tour.routes

    asyncio.run(run())


def test_an_isochrone_towards_a_place(client: tideway.HttpClient) -> None:
    minutes = [timedelta(minutes=3)]
    reply = client.isochrone(tideway.isochrone_request(900, minutes, arrive_by=NOON))
    assert reply.arrive_by.ToDatetime(UTC) == NOON
    assert reply.features[0].geometry.polygons
    soon = client.isochrone(tideway.isochrone_request(900, minutes, towards=True))
    assert soon.HasField("arrive_by")
    assert not soon.HasField("depart_at")
