"""Read an .osm.pbf file: a sequence of compressed blocks of nodes, ways and relations.

Most nodes belong to buildings and other things that are not roads, and the nodes come before the
ways. So the file is read twice: first for the roads and turn restrictions, and then for only those
nodes that the roads use. Memory then grows with the roads, and not with the size of the file.
"""

from __future__ import annotations

import os
from typing import BinaryIO

from ...progress import Progress
from .extract import ROAD_NODES, Extract, NodeLocations, Relation, Tags, Ways
from .pbf_blobs import blob_content, data_blobs
from .pbf_block import Block

__all__ = ["read_pbf"]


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
    file_size = file.seek(0, os.SEEK_END)
    parts: list[Ways] = []
    restrictions: dict[int, Relation] = {}
    node_blobs = []
    stored_items = 0
    for start, size in data_blobs(file):
        progress.check(0.6 * start / file_size)
        block = Block(blob_content(file, start, size))
        for roads in block.roads():
            parts.append(roads)
            stored_items += len(roads.nodes) + len(roads.ids)
        for relation in block.restrictions():
            restrictions[relation.id] = relation
            stored_items += len(relation.members) + 1
        ROAD_NODES.check(stored_items)
        if block.has_nodes:
            node_blobs.append((start, size))

    locations = NodeLocations(Ways.joined(parts).distinct())
    barriers: dict[int, Tags] = {}
    for done, (start, size) in enumerate(node_blobs):
        progress.check(0.6 + 0.4 * done / len(node_blobs))
        barriers.update(Block(blob_content(file, start, size)).read_nodes(locations))
    return Extract(locations.located_ways(), barriers, list(restrictions.values()))
