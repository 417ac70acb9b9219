"""Read an .osm.pbf file: a sequence of compressed blocks of nodes, ways and relations.

Most nodes belong to buildings and other things that are not roads, and the nodes come before the
ways. So the roads and turn restrictions are read first, from the end of the file back to the nodes,
and then only those nodes that the roads use. Memory then grows with the roads, and not with the
size of the file. A file that turns out to have ways among its nodes is read again, all of it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import BinaryIO, cast

from ...progress import Progress
from .extract import ROAD_NODES, Extract, NodeLocations, Relation, Tags, Ways
from .pbf_blobs import blob_content, data_blobs
from .pbf_block import Block

__all__ = ["read_pbf"]

_WAY_SHARE = 0.12  # of a typical file's blobs, for the progress bar
_Blob = tuple[int, int]  # its start and size in the file, in bytes


def read_pbf(file: BinaryIO, progress: Progress) -> Extract:
    """Read the roads, barriers and turn restrictions of a PBF file.

    Args:
        file: Open for reading bytes, and able to seek.
        progress: Is told of the share read, and lets the user cancel.

    Raises:
        DamageError: The file breaks the rules of the format.
        UnsupportedError: It needs a compression or a feature that is not implemented.
        LimitError: Its roads have too many nodes.
    """
    blobs = list(data_blobs(file))
    extract = _read(file, blobs, progress, is_sorted=True)
    return extract or cast("Extract", _read(file, blobs, progress, is_sorted=False))


def _read(
    file: BinaryIO, blobs: Sequence[_Blob], progress: Progress, *, is_sorted: bool
) -> Extract | None:
    """Read the file. Return `None` if it was taken to be sorted, nodes first, and is not."""
    ways, restrictions, node_blobs = _read_roads(file, blobs, progress.part(0, 0.5), is_sorted)
    locations = NodeLocations(ways, progress.part(0.5, 0.6))
    barriers: dict[int, Tags] = {}
    for done, blob in enumerate(node_blobs, 1):
        progress.check(0.6 + 0.4 * done / len(node_blobs))
        block = Block(blob_content(file, *blob))
        if is_sorted and done < len(node_blobs) and not block.has_only_nodes:
            return None
        barriers.update(block.read_nodes(locations))
    return Extract(locations.located_ways(), barriers, restrictions)


def _read_roads(
    file: BinaryIO, blobs: Sequence[_Blob], progress: Progress, is_sorted: bool
) -> tuple[Ways, list[Relation], list[_Blob]]:
    """Return the roads without coordinates, the turn restrictions, and the blobs with nodes.

    If `is_sorted`, the blobs before the last one with nodes are taken to hold only nodes.
    """
    parts: list[Ways] = []
    relations: list[list[Relation]] = []
    node_blobs: list[_Blob] = []
    stored_items = 0
    expected = len(blobs) * (_WAY_SHARE if is_sorted else 1)
    for done, blob in enumerate(reversed(blobs)):
        progress.check(done / expected)
        block = Block(blob_content(file, *blob))
        for roads in block.roads():
            parts.append(roads)
            stored_items += len(roads.nodes) + len(roads.ids)
        relations.append(list(block.restrictions()))
        stored_items += sum(len(relation.members) + 1 for relation in relations[-1])
        ROAD_NODES.check(stored_items)
        if block.has_nodes and is_sorted:
            node_blobs = list(reversed(blobs[: len(blobs) - done]))
            break
        if block.has_nodes:
            node_blobs.append(blob)
    by_id = {relation.id: relation for found in reversed(relations) for relation in found}
    return Ways.joined(parts[::-1]).distinct(), list(by_id.values()), node_blobs[::-1]
