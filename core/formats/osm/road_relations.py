"""Roads that are mapped as relations: squares as multipolygons, and ferries as routes.

Their tags are on the relation, and their member ways may have none. So each member is given the
relation's tags, and is then a road like any other. A square is walked along its edge.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .extract import CARRIERS, Relation, Tags, Ways, is_road

__all__ = ["CROSSING", "is_road_relation", "member_tags", "with_member_tags"]

CROSSING = "@crossing"  # a tag that all ways share whose `duration` is that of them together
_ROLES = ("", "outer", "inner", "forward", "backward", "route")  # and not a stop or a platform


def is_road_relation(tags: Tags) -> bool:
    """Return whether a relation is a square or a ferry."""
    if tags.get("type") == "multipolygon":
        return "highway" in tags
    return tags.get("type") == "route" and tags.get("route") in CARRIERS


def member_tags(relations: Iterable[Relation]) -> dict[int, Tags]:
    """Return the tags that squares and ferries give their member ways, by way id."""
    given: dict[int, Tags] = {}
    for relation in sorted(relations, key=lambda relation: relation.id):
        if is_road_relation(relation.tags):
            is_square = relation.tags["type"] == "multipolygon"
            tags = {**relation.tags, **({"area": "yes"} if is_square else {})}
            if "duration" in tags:
                tags[CROSSING] = f"relation {relation.id}"
            for member in relation.members:
                if member.kind == "way" and member.role in _ROLES:
                    given[member.ref] = {**tags, **given.get(member.ref, {})}
    return given


def with_member_tags(ways: Ways, given: dict[int, Tags]) -> Ways:
    """Give ways the tags of their relations. A road keeps its own, and a ferry adds to its own."""
    if not given:
        return ways
    tags = list(ways.tags)
    for row in np.flatnonzero(np.isin(ways.ids, np.array(list(given), dtype=np.int64))).tolist():
        inherited = given[int(ways.ids[row])]
        if not is_road(tags[row]):
            tags[row] = inherited
        elif tags[row].get("route") in CARRIERS and "route" in inherited:
            own_time = {CROSSING: ""} if "duration" in tags[row] else {}
            tags[row] = {**inherited, **tags[row], **own_time}
    return replace(ways, tags=tags)
