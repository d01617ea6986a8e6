"""routingpy and pyvroom, unchanged, against the router on Monaco at TIDEWAY_TEST_URL."""

import json
import os
from collections.abc import Iterator
from itertools import pairwise, permutations
from typing import Any
from urllib.parse import urlsplit
from urllib.request import urlopen

import pytest
import routingpy
import vroom

URL = os.environ["TIDEWAY_TEST_URL"]
CASINO, STADIUM = [7.4277, 43.7392], [7.4155, 43.7277]
BEACH, HARBOUR = [7.4335, 43.7465], [7.4215, 43.7347]
STOPS = [CASINO, STADIUM, HARBOUR, [7.4254, 43.7308], BEACH]

osrm = routingpy.OSRM(base_url=URL)  # its default is a public server


def post(path: str, message: object) -> Any:
    with urlopen(URL + path, json.dumps(message).encode()) as reply:
        return json.load(reply)


def own_route(origin: list[float], destination: list[float]) -> Any:
    ends = [{"lon": lon, "lat": lat} for lon, lat in (origin, destination)]
    return post("/v1/route", {"from": ends[0], "to": ends[1], "nodes": True})["routes"][0]


@pytest.fixture
def calm() -> Iterator[float]:
    """Jams the way from the casino to the stadium, and gives its time before."""
    route = own_route(CASINO, STADIUM)
    segments = [{"from": a, "to": b} for a, b in pairwise(route["nodes"])]
    post("/v1/traffic", {"speeds": [segment | {"factor": 0.2} for segment in segments]})
    yield route["duration_s"]
    post("/v1/traffic", {"speeds": [segment | {"clear": True} for segment in segments]})


@pytest.mark.parametrize("geometries", ["polyline", "polyline6", "geojson"])
def test_routingpy_gets_our_route(geometries: str) -> None:
    route = osrm.directions(
        [CASINO, STADIUM], geometries=geometries, steps=True, radiuses=[100, 100]
    )
    own = own_route(CASINO, STADIUM)
    assert (route.duration, route.distance) == (int(own["duration_s"]), int(own["distance_m"]))
    assert list(route.geometry[0]) == pytest.approx(CASINO, abs=1e-3)
    assert list(route.geometry[-1]) == pytest.approx(STADIUM, abs=1e-3)


def test_routingpy_gets_alternatives_and_errors() -> None:
    routes = osrm.directions([BEACH, HARBOUR], alternatives=2, overview="full")
    assert len({tuple(route.geometry) for route in routes}) == len(routes) > 1
    with pytest.raises(routingpy.exceptions.RouterApiError, match="NoSegment"):
        osrm.directions([CASINO, [0, 0]])


def test_routingpy_sees_traffic(calm: float) -> None:
    route = osrm.directions([CASINO, STADIUM], annotations=True, overview="full")
    annotation = route.raw["routes"][0]["legs"][0]["annotation"]
    assert route.duration > calm + 10
    assert len(annotation["speed"]) + 1 == len(annotation["nodes"]) == len(route.geometry)

    matrix = osrm.matrix(STOPS, sources=[0, 2], destinations=[1, 3, 4])
    routes = [[own_route(STOPS[i], STOPS[j]) for j in (1, 3, 4)] for i in (0, 2)]
    assert matrix.durations == [[route["duration_s"] for route in row] for row in routes]
    assert matrix.distances == [[route["distance_m"] for route in row] for row in routes]


def solve(stops: list[list[float]]) -> Any:
    """One van, from the first stop to all others and back."""
    problem = vroom.Input(servers={"car": urlsplit(URL).netloc}, geometry=True)
    depot, *customers = (vroom.Location(coords=stop) for stop in stops)
    problem.add_vehicle(vroom.Vehicle(1, start=depot, end=depot))
    problem.add_job([vroom.Job(i, location=place) for i, place in enumerate(customers, 1)])
    return problem.solve(exploration_level=5, nb_threads=1).to_dict()


@pytest.mark.usefixtures("calm")
def test_vroom_finds_the_best_tour_in_traffic() -> None:
    (tour,) = solve(STOPS)["routes"]
    times = [[own_route(a, b)["duration_s"] for b in STOPS] for a in STOPS]
    best = min(
        sum(times[a][b] for a, b in pairwise([0, *order, 0]))
        for order in permutations(range(1, len(STOPS)))
    )
    assert tour["duration"] == pytest.approx(best, abs=len(STOPS))  # it rounds each leg
    assert sorted(step["id"] for step in tour["steps"] if step["type"] == "job") == [1, 2, 3, 4]
    line = routingpy.utils.decode_polyline5(tour["geometry"])
    assert list(line[0]) == list(line[-1]) == pytest.approx(CASINO, abs=1e-3)
    assert tour["distance"] > 5000


def test_vroom_shares_stops_among_vans_and_trucks() -> None:
    address = urlsplit(URL).netloc
    problem = vroom.Input(servers={"car": address, "truck": address}, geometry=True)
    depot, *customers = (vroom.Location(coords=stop) for stop in STOPS)
    for i, profile in enumerate(["car", "truck"], 1):
        problem.add_vehicle(vroom.Vehicle(i, start=depot, end=depot, profile=profile, capacity=[2]))
    problem.add_job([vroom.Job(i, at, delivery=[1]) for i, at in enumerate(customers, 1)])
    plan = problem.solve(exploration_level=5, nb_threads=1).to_dict()
    assert [len(route["steps"]) for route in plan["routes"]] == [4, 4]


@pytest.mark.usefixtures("calm")
def test_a_trip_takes_as_long_as_vrooms() -> None:
    coordinates = ";".join(f"{lon},{lat}" for lon, lat in STOPS)
    with urlopen(f"{URL}/trip/v1/driving/{coordinates}") as reply:
        (trip,) = json.load(reply)["trips"]
    assert trip["duration"] == pytest.approx(solve(STOPS)["routes"][0]["duration"], rel=0.02)


def test_vroom_reads_a_table_of_many_kilobytes() -> None:
    grid = [[7.415 + i / 500, 43.728 + (i + j) / 700] for i in range(8) for j in range(5)]
    solution = solve(grid)
    assert (solution["summary"]["unassigned"], len(solution["routes"][0]["steps"])) == (0, 41)


def test_vroom_names_a_stop_off_the_map() -> None:
    with pytest.raises(Exception, match=r"location \[1\.5"):
        solve([CASINO, STADIUM, [1.5, 2.5]])
