"""From end to end: a router that knows the rules passes, and one that does not is caught."""

import os
from pathlib import Path
from random import Random

from conftest import Draw

from accuracy.__main__ import Report, check
from accuracy.legality import Checker
from accuracy.rules import Kind
from accuracy.temptations import temptations
from harness import routers
from harness.osm import Map, Point
from harness.trips import MONDAY, Trip

# A ladder, with a rule in the middle of each rung but the outer ones.
RULES = ["", "oneway=yes", "access=no", "maxheight=1.8", "access=private", "", "", ""]
RULES[5] = "toll:hgv=yes"
RULES[6] = "maxspeed:hgv=10"


def test_a_router_without_the_rules_is_caught(draw: Draw) -> None:
    ways = [" ".join(f"{row}{column}" for row in range(1, 9)) for column in (1, 9)]
    for row, rule in enumerate(RULES, 1):
        ways += [f"{row}1 {row}4", f"{row}4 {row}5 {row}6: {rule}", f"{row}6 {row}9"]
    ban = "from w21, via w22, to w23: restriction=no_straight_on"
    lawful = draw(ways, [ban], {65: "barrier=bollard"})
    lawless = draw([way.partition(":")[0] for way in ways])
    checker = Checker(Map(lawful), network_segments=2)
    trips = temptations(checker, 100, Random(1))
    trips.append(Trip(Point(9.001, 0.0049), Point(9.009, 0.0049), MONDAY))  # from rail to rail

    def verdict(path: Path) -> Report:
        report = Report()
        with routers.tideway(Path(os.environ["TIDEWAY_TEST_BINARY"]), path) as router:
            check(report, checker, router, "temptations", trips)
        return report

    assert not verdict(lawful).failed
    report = verdict(lawless)
    assert report.failed
    unseen = {kind for kind in Kind if kind not in "".join(report.lines)}
    assert unseen == {Kind.NO_ROAD, Kind.ROUNDABOUT}
