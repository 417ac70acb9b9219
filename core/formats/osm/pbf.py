"""Read an .osm.pbf file: a sequence of compressed blocks of nodes, ways and relations.

Most nodes belong to buildings and other things that are not roads, and the nodes come before the
ways. So the roads and turn restrictions are read first, from the end of the file back to the nodes,
and then only those nodes that the roads use. Memory then grows with the roads, and not with the
size of the file. A file that turns out to have ways among its nodes is read again, all of it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import BinaryIO, cast

import numpy as np

from ...progress import Progress
from .extract import (
    ROAD_NODES,
    Extract,
    NodeLocations,
    PlaceNode,
    Relation,
    Tags,
    Ways,
    is_restriction,
)
from .pbf_blobs import blob_content, data_blobs
from .pbf_block import Block
from .road_relations import member_tags, with_member_tags

__all__ = ["read_pbf"]

_WAY_SHARE = 0.12  # of a typical file's blobs, for the progress bar
_Blob = tuple[int, int]  # its start and size in the file, in bytes


def read_pbf(file: BinaryIO, progress: Progress, *, with_places: bool = False) -> Extract:
    """Read the roads, barriers and turn restrictions of a PBF file.

    Args:
        file: Open for reading bytes, and able to seek.
        progress: Is told of the share read, and lets the user cancel.
        with_places: Also read the named places.

    Raises:
        DamageError: The file breaks the rules of the format.
        UnsupportedError: It needs a compression or a feature that is not implemented.
        LimitError: Its roads have too many nodes.
    """
    blobs = list(data_blobs(file))
    extract = _read(file, blobs, progress, is_sorted=True, with_places=with_places)
    return extract or cast(
        "Extract", _read(file, blobs, progress, is_sorted=False, with_places=with_places)
    )


def _read(
    file: BinaryIO,
    blobs: Sequence[_Blob],
    progress: Progress,
    *,
    is_sorted: bool,
    with_places: bool,
) -> Extract | None:
    """Read the file. Return `None` if it was taken to be sorted, nodes first, and is not."""
    ways, restrictions, node_blobs = _read_roads(file, blobs, progress.part(0, 0.42), is_sorted)
    locations = NodeLocations(ways, progress.part(0.42, 0.52))
    barriers: dict[int, Tags] = {}
    places: list[PlaceNode] = []
    for done, blob in enumerate(node_blobs, 1):
        progress.check(0.52 + 0.48 * done / len(node_blobs))
        block = Block(blob_content(file, *blob))
        if is_sorted and done < len(node_blobs) and not block.has_only_nodes:
            return None
        barriers.update(block.read_nodes(locations))
        places += block.places() if with_places else []
    return Extract(locations.located_ways(), barriers, restrictions, places)


def _read_roads(
    file: BinaryIO, blobs: Sequence[_Blob], progress: Progress, is_sorted: bool
) -> tuple[Ways, list[Relation], list[_Blob]]:
    """Return the roads without coordinates, the turn restrictions, and the blobs with nodes.

    If `is_sorted`, the blobs before the last one with nodes are taken to hold only nodes.
    """
    parts: dict[_Blob, list[Ways]] = {}
    members = np.zeros(0, dtype=np.int64)  # the ways of the squares and ferries found so far
    read_too_soon: list[_Blob] = []  # before such a relation, which only an unsorted file has
    relations: list[list[Relation]] = []
    node_blobs: list[_Blob] = []
    stored_items = 0
    expected = len(blobs) * (_WAY_SHARE if is_sorted else 1)
    for done, blob in enumerate(reversed(blobs)):
        progress.check(done / expected)
        block = Block(blob_content(file, *blob))
        relations.append(list(block.relations()))
        if more := list(member_tags(relations[-1])):
            members = np.union1d(members, np.array(more, dtype=np.int64))
            read_too_soon = [earlier for earlier, found in parts.items() if found]
        parts[blob] = block.roads(members)
        stored_items += sum(len(roads.nodes) + len(roads.ids) for roads in parts[blob])
        stored_items += sum(len(relation.members) + 1 for relation in relations[-1])
        ROAD_NODES.check(stored_items)
        if block.has_nodes and is_sorted:
            node_blobs = list(reversed(blobs[: len(blobs) - done]))
            break
        if block.has_nodes:
            node_blobs.append(blob)
    by_id = {relation.id: relation for found in reversed(relations) for relation in found}
    for blob in read_too_soon:
        progress.check()
        parts[blob] = Block(blob_content(file, *blob)).roads(members)
    ways = Ways.joined([roads for found in reversed(parts.values()) for roads in found]).distinct()
    restrictions = [relation for relation in by_id.values() if is_restriction(relation.tags)]
    return with_member_tags(ways, member_tags(by_id.values())), restrictions, node_blobs[::-1]
