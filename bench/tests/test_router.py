"""From end to end: a router that knows the rules passes, and one that does not is caught."""

import os
from pathlib import Path
from random import Random

import pytest
from conftest import Draw

from accuracy.__main__ import Report, check
from accuracy.legality import Checker
from accuracy.rules import Kind
from accuracy.temptations import TRUCKS, temptations
from harness import routers
from harness.osm import Map, Point
from harness.trips import MONDAY, Trip


def ladder(rules: list[str]) -> list[str]:
    """Returns its ways, with a rule in the middle of each rung."""
    ways = [" ".join(f"{row}{column}" for row in range(1, 9)) for column in (1, 9)]
    for row, rule in enumerate(rules, 1):
        ways += [f"{row}1 {row}4", f"{row}4 {row}5 {row}6: {rule}", f"{row}6 {row}9"]
    return ways


def broken(checker: Checker, served: Path, trips: list[Trip]) -> set[Kind]:
    report, binary = Report(), Path(os.environ["TIDEWAY_TEST_BINARY"])
    with routers.tideway(binary, served, trips[0].vehicle.by) as router:
        check(report, checker, router, "temptations", trips)
    kinds = {kind for kind in Kind if kind in "".join(report.lines)}
    assert report.failed == bool(kinds)
    return kinds


def test_a_router_without_the_rules_is_caught(draw: Draw) -> None:
    rules = ["oneway=yes", "access=no", "maxheight=1.8", "access=private"]
    ways = ladder(["toll:hgv=yes", *rules, "", "", "maxspeed:hgv=10"])
    ban = "from w21, via w22, to w23: restriction=no_straight_on"
    lawful = draw(ways, [ban], {65: "barrier=bollard"})
    lawless = draw([way.partition(":")[0] for way in ways])
    checker = Checker(Map(lawful), network_segments=2)
    trips = temptations(checker, 100, Random(1))
    trips.append(Trip(Point(9.001, 0.0049), Point(9.009, 0.0049), MONDAY))  # from rail to rail
    trips.append(Trip(Point(9.0045, 0.008), Point(9.0055, 0.008), MONDAY, TRUCKS[0]))
    assert broken(checker, lawful, trips) == set()
    assert set(Kind) - broken(checker, lawless, trips) == {Kind.NO_ROAD, Kind.ROUNDABOUT}


@pytest.mark.parametrize(
    ("by", "kinds"),
    [
        ("moped", {Kind.CLOSED_ROAD, Kind.BARRIER, Kind.WRONG_WAY}),
        ("bicycle", {Kind.CLOSED_ROAD, Kind.BARRIER, Kind.SPEED, Kind.LIMIT}),
        ("foot", {Kind.CLOSED_ROAD, Kind.BARRIER, Kind.WRONG_WAY}),
    ],
)
def test_other_ways_of_travel_without_the_rules(draw: Draw, by: str, kinds: set[Kind]) -> None:
    rules = ["motorroad=yes", "highway=footway", "oneway=yes", "", "oneway:foot=yes"]
    ways = ladder(["", *rules, "bicycle=yes & maxwidth=0.8", ""])
    lawful = draw(ways, nodes={55: "barrier=fence"})
    lawless = draw([way.partition(":")[0] for way in ways])
    checker = Checker(Map(lawful))
    trips = temptations(checker, 100, Random(1), by)
    assert broken(checker, lawful, trips) == set()
    assert broken(checker, lawless, trips) == kinds
