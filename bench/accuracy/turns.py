"""Turn restrictions as runs of nodes, and the turns that a roundabout rules out."""

import math
from typing import NamedTuple

from accuracy.rules import Driver, Kind
from harness.osm import Link, Map, Point, Relation, Way
from harness.trips import CAR, MONDAY


class Manoeuvre(NamedTuple):
    """The last node before the via members, all of theirs, and the first after them."""

    relation: Relation
    nodes: list[int]
    exit: Link


def _through(start: int, vias: list[Way]) -> list[int] | None:
    """Returns the nodes of the ways joined end to end, in whichever order they are listed."""
    nodes, left = [start], list(vias)
    while left:
        way = next((w for w in left if nodes[-1] in (w.nodes[0], w.nodes[-1])), None)
        if way is None:
            return None
        left.remove(way)
        nodes += way.nodes[1:] if way.nodes[0] == nodes[-1] else way.nodes[-2::-1]
    return nodes


def _sides(osm: Map, node: int, way: Way, leaving: bool) -> list[Link]:
    """Returns the way's links at the node. Of two, a one-way street leaves the one it allows."""
    links = [link for link in osm.links[node] if link.way is way]
    if len(links) < 2:
        return links
    driver = Driver(CAR, MONDAY, Point(0, 0))
    return [x for x in links if driver.on_way(way.tags, x.forward == leaving) != Kind.WRONG_WAY]


def manoeuvres(osm: Map, relation: Relation) -> list[Manoeuvre]:
    """Returns one for each pair of a from and a to way that the map holds beyond doubt."""
    ways: dict[str, list[Way]] = {"from": [], "via": [], "to": []}
    via_nodes = []
    for role, kind, ref in relation.members:
        if (role, kind) == ("via", "n"):
            via_nodes.append(ref)
        elif role in ways and kind == "w":
            if ref not in osm.ways:
                return []
            ways[role].append(osm.ways[ref])

    unplaced = not via_nodes and not ways["via"] and len(ways["from"]) == len(ways["to"]) == 1
    if unplaced and relation.tags.get("restriction", "").startswith("no_"):
        shared = set(ways["from"][0].nodes) & set(ways["to"][0].nodes)
        via_nodes = list(shared) if len(shared) == 1 else []

    result = []
    for source in ways["from"]:
        starts = {source.nodes[0], source.nodes[-1]} if ways["via"] else set(via_nodes)
        for via in filter(None, (_through(start, ways["via"]) for start in sorted(starts))):
            entries = _sides(osm, via[0], source, leaving=False)
            for target in ways["to"]:
                exits = _sides(osm, via[-1], target, leaving=True)
                if len(entries) == len(exits) == 1:
                    result.append(Manoeuvre(relation, [entries[0].to, *via, exits[0].to], exits[0]))
    return result


def completes(m: Manoeuvre, driven: list[int]) -> bool:
    """Tells whether a drive from a manoeuvre's start gets to its end, even by going to and fro."""
    at = 1
    for node in driven[2:]:
        if node == m.nodes[at + 1]:
            at += 1
        elif at > 1 and node == m.nodes[at - 1]:
            at -= 1
        else:
            return False
        if at == len(m.nodes) - 1:
            return True
    return False


def cuts_roundabout(osm: Map, driver: Driver, before: int, node: int, after: int) -> bool:
    """Tells whether a drive passes one node of a roundabout, to the exit that comes last."""
    ring = [x for x in osm.links[node] if x.way.tags.get("junction") == "roundabout"]
    if len(ring) != 2 or {before, after} & {x.to for x in ring} or before == after:
        return False
    if any(key in x.way.tags for x in ring for key in ("access", "vehicle", "motor_vehicle")):
        return False
    if any(driver.on_way(x.way.tags, True) or not driver.drives(x.way.tags, True) for x in ring):
        return False  # such as a ring of footways
    arms = {x.to: "on" if x.forward else "back" for x in ring} | {before: "in", after: "out"}
    centre, angles = osm.between(node, node), {}
    for other, arm in arms.items():
        if not (centre and (point := osm.between(other, other))):
            return False
        angles[arm] = math.atan2(point.lat - centre.lat, point.lon - centre.lon)
    around = " ".join(sorted(angles, key=lambda arm: angles[arm]) * 2)
    return "on in out back" in around or "back out in on" in around
