from conftest import Draw

from accuracy.comparison import Pair, agreement, on_our_streets
from harness.osm import Map, Point
from harness.routers import Route
from harness.trips import MONDAY, Trip

TRIP = Trip(Point(9, 45), Point(9.1, 45), MONDAY)


def route(metres: float, end: Point = TRIP.end) -> Route:
    return Route(metres, 60, [], TRIP.start, end)


CLOSE = Pair(TRIP, route(1099), route(1000))


def test_distances() -> None:
    long, short = Pair(TRIP, route(1101), route(1000)), Pair(TRIP, route(899), route(1000))
    assert agreement([CLOSE] * 18 + [long, short]).met
    assert not agreement([CLOSE] * 17 + [long, short]).met


def test_verdicts() -> None:
    ours, theirs = Pair(TRIP, route(1000), None), Pair(TRIP, None, route(1000))
    assert agreement([CLOSE] * 98 + [Pair(TRIP, None, None), ours]).met
    assert not agreement([CLOSE] * 98 + [ours, theirs]).met
    assert not agreement([Pair(TRIP, None, None)]).met


def test_only_a_route_from_far_off_is_excused() -> None:
    assert agreement([CLOSE, Pair(TRIP, None, route(1000, Point(9.1, 45.2)))]) == (1, 0.5, 1)
    assert agreement([CLOSE, Pair(TRIP, None, route(1000, Point(9.1, 45.1)))]) == (1, 0.5, 0.5)


def test_osrm_is_asked_again_only_where_it_took_no_street(draw: Draw) -> None:
    osm = Map(draw(["11 12: tunnel=yes", "12 13"]))
    ours = Route(1000, 60, [], Point(9, 45.001), Point(9.1, 45.001))
    theirs = Route(1000, 60, [11, 12, 13], TRIP.start, TRIP.end)
    assert on_our_streets(osm, Pair(TRIP, ours, theirs)) == TRIP._replace(start=ours.start)
    assert on_our_streets(osm, Pair(TRIP, theirs, theirs)) == TRIP
