from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import osmium
import pytest

Draw = Callable[..., Path]


def _tags(text: str) -> dict[str, str]:
    return dict(pair.split("=", 1) for pair in text.split(" & ") if pair)


@pytest.fixture
def draw(tmp_path: Path) -> Draw:
    """Writes a map on a grid of 111 m, where node 23 is in row 2 and column 3.

    A way is "11 12: key=value & key=value", and residential unless it says otherwise. Ways are
    numbered from 1. A relation is "from w1, via n12, to w2: key=value".
    """

    def write(
        ways: Sequence[str], relations: Sequence[str] = (), nodes: Mapping[int, str] = {}
    ) -> Path:
        path = tmp_path / f"map{len(list(tmp_path.iterdir()))}.osm"
        with osmium.SimpleWriter(path) as out:
            for n in range(11, 100):
                place = (9 + n % 10 / 1000, n // 10 / 1000)
                out.add(osmium.osm.mutable.Node(id=n, location=place, tags=_tags(nodes.get(n, ""))))
            for i, way in enumerate(ways, 1):
                refs, _, text = way.partition(": ")
                tags = {"highway": "residential"} | _tags(text)
                out.add(osmium.osm.mutable.Way(id=i, nodes=[*map(int, refs.split())], tags=tags))
            for i, relation in enumerate(relations, 1):
                roles, _, text = relation.partition(": ")
                members = [(m[0], int(m[1:]), role) for role, m in map(str.split, roles.split(","))]
                tags = {"type": "restriction"} | _tags(text)
                out.add(osmium.osm.mutable.Relation(id=i, members=members, tags=tags))
        return path

    return write
