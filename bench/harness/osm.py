"""The roads of an OSM file as they are tagged, read by libosmium."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import osmium

Tags = Mapping[str, str]

_MAJOR = ("motorway", "trunk", "primary", "secondary", "tertiary")
_MINOR = ("unclassified", "residential", "living_street", "service")
CAR_CLASSES = frozenset((*_MAJOR, *(f"{c}_link" for c in _MAJOR), *_MINOR))
FERRIES = frozenset(("ferry", "shuttle_train"))
PATH_CLASSES = frozenset(("track", "path", "cycleway", "footway", "pedestrian", "steps"))

_MODES = ("vehicle", "motor_vehicle", "motorcar", "hgv", "moped", "bicycle", "foot")
_LIMITS = ("hazmat", "maxheight", "maxwidth", "maxlength", "maxweight", "maxaxleload")
_NODE_KEYS = [key + x for key in ("access", *_MODES, *_LIMITS) for x in ("", ":conditional")]
_TOLL_KEYS = ("toll", *(f"toll:{mode}" for mode in (*_MODES, "N2", "N3")))
# What is travelled on without being a highway. Of a railway, that is the ride in a train.
_OTHER_WAYS = {
    "route": FERRIES,
    "man_made": {"pier"},
    "amenity": {"parking"},
    "bridge": {"movable"},
    "public_transport": {"platform"},
    "railway": {"platform", "train", "subway", "light_rail", "monorail", "tram"},
}


class Point(NamedTuple):
    lon: float
    lat: float


@dataclass(frozen=True, eq=False, slots=True)
class Way:
    id: int
    nodes: list[int]
    tags: Tags


class Link(NamedTuple):
    """A step to the next node, along or against the way's order of nodes."""

    to: int
    way: Way
    forward: bool


class Relation(NamedTuple):
    id: int
    tags: Tags
    members: list[tuple[str, str, int]]  # role, "n" or "w", id


def map_name(path: Path) -> str:
    return path.name.partition(".")[0]


class Map:
    """Every way to travel on, whoever may use it, with barriers and turn restrictions."""

    def __init__(self, path: Path) -> None:
        self.ways: dict[int, Way] = {}
        self.links: dict[int, list[Link]] = defaultdict(list)
        self.node_tags: dict[int, Tags] = {}
        self.restrictions: list[Relation] = []
        self.ferry_routes: dict[int, list[Tags]] = {}  # by way

        reader = osmium.FileProcessor(path).with_locations()
        assert reader.node_location_storage is not None
        self._locations = reader.node_location_storage
        for kind, keys in (
            (osmium.osm.NODE, ("barrier", *_NODE_KEYS, *_TOLL_KEYS)),
            (osmium.osm.WAY, ("highway", *_OTHER_WAYS)),
            (osmium.osm.RELATION, ("type",)),
        ):
            only = osmium.filter.KeyFilter(*keys)
            only.enable_for(kind)
            reader.with_filter(only)
        for item in reader:
            if isinstance(item, osmium.osm.Node):
                self.node_tags[item.id] = dict(item.tags)
            elif isinstance(item, osmium.osm.Way):
                self._add(Way(item.id, [n.ref for n in item.nodes], dict(item.tags)))
            elif isinstance(item, osmium.osm.Relation) and "restriction" in item.tags["type"]:
                members = [(m.role, m.type, m.ref) for m in item.members]
                self.restrictions.append(Relation(item.id, dict(item.tags), members))
            elif isinstance(item, osmium.osm.Relation) and item.tags.get("route") in FERRIES:
                for ref in {m.ref for m in item.members if m.type == "w"}:
                    self.ferry_routes.setdefault(ref, []).append(dict(item.tags))

    def _add(self, way: Way) -> None:
        other = any(way.tags.get(key) in values for key, values in _OTHER_WAYS.items())
        if "highway" not in way.tags and not other:
            return
        self.ways[way.id] = way
        for a, b in pairwise(way.nodes):
            self.links[a].append(Link(b, way, True))
            self.links[b].append(Link(a, way, False))

    def between(self, a: int, b: int, share: float = 0.5) -> Point | None:
        """Returns the point that far from a to b, or None if the extract lacks either."""
        try:
            p, q = self._locations.get(a), self._locations.get(b)
        except KeyError:
            return None
        return Point(p.lon + share * (q.lon - p.lon), p.lat + share * (q.lat - p.lat))
