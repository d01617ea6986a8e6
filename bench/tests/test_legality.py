"""The check finds each kind of illegal route, and lets its legal twin pass."""

from datetime import datetime
from pathlib import Path

import pytest
from conftest import Draw

from accuracy.legality import Checker
from accuracy.rules import Kind
from accuracy.temptations import CARGO_BIKE, VAN
from harness.osm import Map, Point
from harness.trips import BICYCLE, CAR, MOPED, WALKER, Trip, Vehicle

TRUCK = Vehicle(True, 4, 2.5, 18)
TANKER = Vehicle(True, 4, 2.5, 18, 12, 10, hazmat=True, avoids_tolls=True)
TAXI = CAR._replace(taxi=True)
MILAN = Point(9.19, 45.46)
TUESDAY_NOON = datetime(2026, 1, 13, 12)


def faults(path: Path, route: str, vehicle: Vehicle = CAR, seconds: float = 60) -> list[Kind]:
    trip = Trip(MILAN, MILAN, TUESDAY_NOON, vehicle)
    checker = Checker(Map(path), network_segments=3)
    return [fault.kind for fault in checker.faults(trip, [*map(int, route.split())], seconds)]


WRONG, CLOSED, LIMIT = Kind.WRONG_WAY, Kind.CLOSED_ROAD, Kind.LIMIT


@pytest.mark.parametrize(
    ("tags", "vehicle", "forward", "backward"),
    [
        ("oneway=yes", CAR, None, WRONG),
        ("oneway=-1", CAR, WRONG, None),
        ("oneway=reversible", CAR, WRONG, WRONG),
        ("junction=roundabout", CAR, None, WRONG),
        ("highway=motorway", CAR, None, WRONG),
        ("highway=motorway & oneway=no", CAR, None, None),
        ("oneway=yes & oneway:motorcar=no", CAR, None, None),
        ("oneway=yes & oneway:motorcar=no", TRUCK, None, WRONG),
        ("oneway:conditional=yes @ (07:00-20:00)", CAR, None, WRONG),
        ("access=no", CAR, CLOSED, CLOSED),
        ("access=no & motorcar=yes", CAR, None, None),
        ("access=no & motorcar=yes", TRUCK, CLOSED, CLOSED),
        ("vehicle=agricultural", CAR, CLOSED, CLOSED),
        ("vehicle=agricultural; yes", CAR, None, None),
        ("motor_vehicle:backward=no", CAR, None, CLOSED),
        ("highway=footway", CAR, CLOSED, CLOSED),
        ("area=yes", CAR, CLOSED, CLOSED),
        ("hgv=no", CAR, None, None),
        ("hgv=no", TRUCK, CLOSED, CLOSED),
        ("access:conditional=no @ (Mo-Fr 07:00-09:00, 11:00-13:00; PH off)", CAR, CLOSED, CLOSED),
        ("access:conditional=no @ (Su-Mo 22:00-13:00)", CAR, CLOSED, CLOSED),
        ("access:conditional=no @ (24/7; Tu off)", CAR, None, None),
        ("access:conditional=no @ (06:00-12:01)", CAR, None, None),  # it ends during the trip
        ("access:conditional=no @ (7:30-19:00 AND weight>7.5)", CAR, None, None),
        ("access:conditional=no @ (7:30-19:00 AND weight>7.5)", TRUCK, CLOSED, CLOSED),
        ("maxheight=3.9", TRUCK, LIMIT, LIMIT),
        ("maxheight=4", TRUCK, None, None),
        ("maxheight=13'1\"", TRUCK, LIMIT, LIMIT),
        ("maxheight=13'2\"", TRUCK, None, None),
        ("maxheight=1,9 m", CAR, LIMIT, LIMIT),
        ("maxwidth=2.2", TRUCK, LIMIT, LIMIT),
        ("maxweight=7.5", CAR, None, None),
        ("maxweight:forward=7500 kg", TRUCK, LIMIT, None),
        ("maxweight=7.5 & maxweight:conditional=none @ destination", TRUCK, None, None),
        ("maxheight=below_default", TRUCK, LIMIT, LIMIT),
        ("maxlength=10", TANKER, LIMIT, LIMIT),
        ("maxaxleload:conditional=8 @ (Jan-Mar)", TANKER, LIMIT, LIMIT),
        ("hazmat=no", TANKER, CLOSED, CLOSED),
        ("hazmat=no & toll:hgv=yes", TRUCK, None, None),
        ("toll:hgv=yes", TANKER, Kind.TOLL, Kind.TOLL),
        ("toll=yes & toll:hgv=no", TANKER, None, None),
        ("hgv=unsuitable", TRUCK, CLOSED, CLOSED),
        ("hgv:maxweight=7.5", TRUCK, LIMIT, LIMIT),
        ("maxactualweight=7.5", TRUCK, LIMIT, LIMIT),
        ("maxbogieweight=16", TANKER, LIMIT, LIMIT),
        ("maxbogieweight=18", TANKER, None, None),
        ("access:conditional=no @ (Su OR Tu)", CAR, CLOSED, CLOSED),
        ("access:conditional=no @ (weight>7.5 AND (Su || Tu))", CAR, None, None),
        ("access:conditional=no @ (weight>7.5 AND (Su || Tu))", TRUCK, CLOSED, CLOSED),
        ("hov=designated", CAR, CLOSED, CLOSED),
        ("access=psv", CAR, CLOSED, CLOSED),
        ("access=psv", TAXI, None, None),
        ("access=no & taxi=yes & oneway=yes & oneway:psv=no", TAXI, None, None),
        ("oneway=yes & psv:backward=yes", TAXI, None, None),
        ("oneway=yes & psv=opposite", TAXI, None, None),
        ("oneway=yes & bus:backward=yes", TAXI, None, WRONG),
        ("access=no & bus=yes", TAXI, CLOSED, CLOSED),
        ("highway=motorway & oneway=alternating", CAR, None, WRONG),
        ("access:conditional=no @ nov-apr", CAR, CLOSED, CLOSED),
        ("access:conditional=no @ may-oct", CAR, None, None),
        ("access:conditional=no @ (2026 Jan 10-2026 Jan 13)", CAR, CLOSED, CLOSED),
        ("access:conditional=no @ (PH +7 days)", CAR, CLOSED, CLOSED),  # a week after Epiphany
        ("access:conditional=no @ (Mo-Fr 07:00-18:00; SH off)", CAR, CLOSED, CLOSED),
        ("access:conditional=no @ (sunrise-sunset)", CAR, CLOSED, CLOSED),
        ("access:conditional=no @ (sunset-sunrise)", CAR, None, None),
        ("access:conditional=no @ wet", CAR, CLOSED, CLOSED),
        ("hgv=no & maxweight=3.5 & maxheight=2.8", VAN, None, None),
        ("maxheight=2.5", VAN, LIMIT, LIMIT),
        ("opening_hours=Sa,Su", CAR, CLOSED, CLOSED),
        ("motorcar=no", VAN, CLOSED, CLOSED),
        ("access:conditional=no @ (weight>2.8)", VAN, CLOSED, CLOSED),
        ("highway=motorway & oneway=no & motor_vehicle=yes", MOPED, CLOSED, CLOSED),
        ("highway=trunk & motorroad=yes", MOPED, CLOSED, CLOSED),
        ("highway=trunk & motorcar=no", MOPED, None, None),
        ("motor_vehicle=no", MOPED, CLOSED, CLOSED),
        ("highway=cycleway", MOPED, CLOSED, CLOSED),
        ("highway=cycleway & moped=designated", MOPED, None, None),
        ("oneway=yes & oneway:bicycle=no", MOPED, None, WRONG),
        ("oneway=yes & oneway:moped=no", MOPED, None, None),
        ("highway=motorway & oneway=no & access=yes", BICYCLE, CLOSED, CLOSED),
        ("motorroad=yes", BICYCLE, CLOSED, CLOSED),
        ("motor_vehicle=no & maxheight=1.5", BICYCLE, None, None),
        ("highway=footway & bicycle=no", BICYCLE, CLOSED, CLOSED),
        ("bicycle:conditional=no @ (10:00-18:00)", BICYCLE, CLOSED, CLOSED),
        ("oneway=yes & foot=no", BICYCLE, None, WRONG),
        ("oneway=yes & foot=no & cycleway:left=opposite_lane", BICYCLE, None, None),
        ("highway=steps", BICYCLE, None, None),
        ("highway=steps", CARGO_BIKE, LIMIT, LIMIT),
        ("highway=cycleway & maxwidth=0.8", CARGO_BIKE, LIMIT, LIMIT),
        ("highway=motorway_link", WALKER, CLOSED, CLOSED),
        ("motorroad=yes & sidewalk=right", WALKER, None, None),
        ("highway=cycleway", WALKER, CLOSED, CLOSED),
        ("highway=construction", WALKER, CLOSED, CLOSED),
        ("foot=use_sidepath", WALKER, CLOSED, CLOSED),
        ("access=no", WALKER, CLOSED, CLOSED),
        ("access=no & foot=yes & oneway=yes", WALKER, None, None),
        ("highway=steps & conveying=backward", WALKER, WRONG, None),
        ("highway=footway & oneway:foot=yes", WALKER, None, WRONG),
    ],
)
def test_ways(
    draw: Draw, tags: str, vehicle: Vehicle, forward: Kind | None, backward: Kind | None
) -> None:
    path = draw(["11 12", f"12 13: {tags}", "13 14"])
    assert faults(path, "11 12 13 14", vehicle) == ([forward] if forward else [])
    assert faults(path, "14 13 12 11", vehicle) == ([backward] if backward else [])


@pytest.mark.parametrize(
    "tags", ["access:conditional=no @ Tu", "access=no & access:conditional=yes @ We"]
)
def test_a_start_in_a_timed_closure_may_leave_its_segment_only(draw: Draw, tags: str) -> None:
    path = draw([f"11 12 13: {tags}", "13 14", "14 15: access=no"])
    assert faults(path, "12 13 14") == []
    assert faults(path, "11 12 13 14") == [CLOSED]
    assert faults(path, "15 14 13") == [CLOSED]


def test_a_truck_over_its_own_limit(draw: Draw) -> None:
    checker = Checker(Map(draw(["11 12: maxspeed:hgv=60", "12 13: maxspeed=50"])))
    trip = Trip(MILAN, MILAN, TUESDAY_NOON, TRUCK)
    assert checker.speeding(trip, [11, 12, 13], [61, 70]) == [(Kind.SPEED, "way 1")]
    assert checker.speeding(trip, [11, 12, 13], [60, 70]) == []
    assert checker.speeding(trip._replace(vehicle=CAR), [11, 12, 13], [61, 70]) == []


@pytest.mark.parametrize(
    ("tags", "ridden"),
    [
        ("highway=footway", False),
        ("highway=footway & access=yes", False),
        ("highway=footway & bicycle=yes", True),
        ("highway=cycleway & bicycle=dismount", False),
        ("bicycle=use_sidepath", False),
        ("oneway=-1", False),
        ("oneway=-1 & oneway:bicycle=no", True),
    ],
)
def test_a_bicycle_that_must_be_pushed_is_slow(draw: Draw, tags: str, ridden: bool) -> None:
    checker, trip = (
        Checker(Map(draw([f"11 12: {tags}"]))),
        Trip(MILAN, MILAN, TUESDAY_NOON, BICYCLE),
    )
    assert checker.faults(trip, [11, 12], 60) + checker.speeding(trip, [11, 12], [5]) == []
    assert checker.speeding(trip, [11, 12], [12]) == ([] if ridden else [(Kind.SPEED, "way 1")])


def test_a_bicycle_may_wait_until_it_may_be_ridden(draw: Draw) -> None:
    checker = Checker(Map(draw(["11 12", "12 13: vehicle:conditional=no @ (11:00-13:00)"])))
    trip = Trip(MILAN, MILAN, TUESDAY_NOON, BICYCLE)
    assert checker.speeding(trip, [11, 12, 13], [15, 15], 600) == [(Kind.SPEED, "way 2")]
    assert checker.speeding(trip, [11, 12, 13], [15, 15], 3630) == []


def test_the_last_exit_of_a_roundabout_is_not_the_first(draw: Draw) -> None:
    path = draw(["22 33 42 31 22: junction=roundabout", "11 22", "22 13"])
    assert faults(path, "13 22 11") == [Kind.ROUNDABOUT]
    assert faults(path, "13 22 33 42 31 22 11") == []
    assert faults(path, "11 22 13") == []
    path = draw(["22 33 42 31 22: junction=roundabout & highway=footway", "11 22", "22 13"])
    assert faults(path, "13 22 11") == []


def test_a_jump(draw: Draw) -> None:
    assert faults(draw(["11 12 13"]), "11 13") == [Kind.NO_ROAD]


@pytest.mark.parametrize(
    ("tags", "vehicle", "want"),
    [
        ("barrier=bollard", CAR, [Kind.BARRIER]),
        ("barrier=bollard & bollard=rising", CAR, []),
        ("barrier=bollard & motorcar=yes", CAR, []),
        ("barrier=shrub", CAR, [Kind.BARRIER]),
        ("barrier=gate", CAR, []),
        ("barrier=gate & locked=yes", CAR, [Kind.BARRIER]),
        ("barrier=gate & access=no", CAR, [Kind.BARRIER]),
        ("barrier=kerb & kerb=lowered", CAR, []),
        ("motor_vehicle=no", CAR, [Kind.BARRIER]),
        ("barrier=height_restrictor & maxheight=2.1", CAR, []),
        ("barrier=height_restrictor & maxheight=2.1", TRUCK, [LIMIT]),
        ("barrier=height_restrictor & maxheight=2.1", VAN, [LIMIT]),
        ("barrier=gate & opening_hours=Mo-Fr 07:00-11:00", CAR, [Kind.BARRIER]),
        ("barrier=gate & opening_hours=Mo-Fr 07:00-13:00", CAR, []),
        ("barrier=bollard", MOPED, [Kind.BARRIER]),
        ("barrier=bollard", BICYCLE, []),
        ("barrier=bollard & maxwidth:physical=0.9", CARGO_BIKE, [LIMIT]),
        ("barrier=stile", BICYCLE, [Kind.BARRIER]),
        ("barrier=stile", WALKER, []),
        ("barrier=fence", WALKER, [Kind.BARRIER]),
        ("barrier=gate & foot=no", WALKER, [Kind.BARRIER]),
    ],
)
def test_barriers(draw: Draw, tags: str, vehicle: Vehicle, want: list[Kind]) -> None:
    path = draw(["11 12 13"], nodes={12: tags})
    assert faults(path, "11 12 13", vehicle) == want
    assert faults(path, "11 12 11", vehicle) == []


# 11 - 12 - 13 - 14 - 15 - 16, with side roads at 12, 14 and 15. Way 3 is drawn backwards.
STREETS = ["11 12", "12 13 14", "15 14", "15 16", "12 22", "14 24", "15 25"]
LEFT = "from w1, via n12, to w5: "


@pytest.mark.parametrize(
    ("relation", "illegal", "legal"),
    [
        (LEFT + "restriction=no_left_turn", ["11 12 22"], ["11 12 13", "22 12 11", "13 12 22"]),
        (LEFT + "restriction=only_left_turn", ["11 12 13", "11 12 11"], ["11 12 22", "11 12"]),
        (LEFT + "restriction=no_left_turn & except=bus", ["11 12 22"], []),
        (LEFT + "restriction=no_left_turn & except=bus; motorcar", [], ["11 12 22"]),
        (LEFT + "restriction:motorcar=no_left_turn", ["11 12 22"], []),
        (LEFT + "restriction:hgv=no_left_turn", [], ["11 12 22"]),
        (LEFT + "restriction=no_left_turn_on_red", [], ["11 12 22"]),
        (LEFT + "restriction:conditional=no_left_turn @ (Mo-Fr 10:00-18:00)", ["11 12 22"], []),
        (LEFT + "restriction:conditional=no_left_turn @ (Sa,Su)", [], ["11 12 22"]),
        (LEFT + "restriction=no_left_turn & hour_on=11:00 & hour_off=13:00", ["11 12 22"], []),
        (LEFT + "restriction=no_left_turn & hour_on=07:30 & hour_off=09:30", [], ["11 12 22"]),
        ("from w1, via n12, to w1: restriction=no_u_turn", ["11 12 11"], ["11 12 13"]),
        ("from w2, " + LEFT + "restriction=no_entry", ["11 12 22", "13 12 22"], ["22 12 11"]),
        (
            "from w1, via w2, to w6: restriction=no_left_turn",
            ["11 12 13 14 24", "11 12 13 14 13 12 13 14 24"],
            ["22 12 13 14 24", "12 13 14 24", "11 12 13 14 15"],
        ),
        (
            "from w1, via w3, via w2, to w7: restriction=no_left_turn",
            ["11 12 13 14 15 25"],
            ["11 12 13 14 15 16", "24 14 15 25"],
        ),
        (
            "from w1, via w2, via w3, to w4: restriction=only_straight_on",
            ["11 12 22", "11 12 13 14 24", "11 12 13 14 15 25"],
            ["11 12 13 14 15 16", "11 12 13", "22 12 13 14 24"],
        ),
    ],
)
def test_turns(draw: Draw, relation: str, illegal: list[str], legal: list[str]) -> None:
    path = draw(STREETS, [relation])
    want = {route: [Kind.TURN] * (route in illegal) for route in illegal + legal}
    assert {route: faults(path, route) for route in want} == want


@pytest.mark.parametrize(
    ("exit_tags", "relation", "bound"),
    [
        ("", "restriction=no_left_turn", {MOPED, BICYCLE}),
        ("", "restriction=no_left_turn & except=psv;bicycle", {MOPED}),
        ("", "restriction:bicycle=no_left_turn", {BICYCLE}),
        ("bicycle=dismount", "restriction=no_left_turn", {MOPED}),
    ],
)
def test_turns_bind_those_who_ride(
    draw: Draw, exit_tags: str, relation: str, bound: set[Vehicle]
) -> None:
    path = draw(["11 12", f"12 22: {exit_tags}"], [f"from w1, via n12, to w2: {relation}"])
    assert {v for v in (MOPED, BICYCLE, WALKER) if faults(path, "11 12 22", v)} == bound


def test_a_private_road_is_no_short_cut(draw: Draw) -> None:
    ring = "11 12 13 14 24 23 22 21 11"
    path = draw([ring, "13 23: access=private", "24 25: access=private", "25 26"])
    assert faults(path, "12 13 23 22") == [Kind.THROUGH]
    assert faults(path, "12 13 23") == []
    assert faults(path, "13 23 22") == []
    assert faults(path, "23 24 25 26") == []  # there is no other way there


def test_a_toll_on_a_node(draw: Draw) -> None:
    path = draw(["11 12 13"], nodes={12: "highway=toll_gantry & toll:hgv=yes"})
    assert faults(path, "11 12 13", TANKER) == [Kind.TOLL]
    assert faults(path, "11 12", TANKER) == []


def test_a_ferry_has_the_rules_of_its_relation(draw: Draw) -> None:
    path = draw(["11 12: route=ferry"], ["route w1: type=route & route=ferry & maxweight=7.5"])
    assert faults(path, "11 12", TRUCK) == [LIMIT]
    assert faults(path, "11 12", CAR) == []


def test_a_ban_without_a_via(draw: Draw) -> None:
    path = draw(["11 12", "12 22"], ["from w1, to w2: restriction=no_left_turn"])
    assert faults(path, "11 12 22") == [Kind.TURN]
