"""Read an .osm.pbf file in two passes, so that memory grows with its roads and not its size."""

from __future__ import annotations

import os
from typing import BinaryIO

from ...progress import Progress
from .extract import ROAD_NODES, Extract, Positions, Relation, Tags, Ways
from .pbf_blobs import blob_content, data_blobs
from .pbf_block import Block

__all__ = ["read_pbf"]


def read_pbf(file: BinaryIO, progress: Progress) -> Extract:
    """Read the ways and relations, and then the nodes that those ways use."""
    file_size = file.seek(0, os.SEEK_END)
    parts: list[Ways] = []
    restrictions: dict[int, Relation] = {}
    with_nodes = []
    points = 0
    for start, size in data_blobs(file):
        progress.check(0.6 * start / file_size)
        block = Block(blob_content(file, start, size))
        for roads in block.roads():
            parts.append(roads)
            points += len(roads.nodes) + len(roads.ids)
        for relation in block.restrictions():
            restrictions[relation.id] = relation
            points += len(relation.members) + 1
        ROAD_NODES.check(points)
        if block.has_nodes:
            with_nodes.append((start, size))

    positions = Positions(Ways.joined(parts).distinct())
    barriers: dict[int, Tags] = {}
    for done, (start, size) in enumerate(with_nodes):
        progress.check(0.6 + 0.4 * done / len(with_nodes))
        barriers.update(Block(blob_content(file, start, size)).place_nodes(positions))
    return Extract(positions.placed(), barriers, list(restrictions.values()))
