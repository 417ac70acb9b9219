"""Find the roads that the data marks as bridges, under which a flood map shows water."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..progress import Progress
from ..sources import Column, RoadSource, osm
from ..sources.columns import read_levels
from ..sources.fields import find_field, spelt, text_of, token
from ..sources.road_source import ROAD_LAYER

__all__ = ["bridge_ids"]

_BRIDGE_FIELDS = "bridge|is_bridge"
_PACKED_TAGS = "other_tags"  # GDAL's field for the OpenStreetMap tags that have none of their own
# A low water crossing is a ford with a deck, built to be flooded.
_NO_BRIDGE = {"", "no", "n", "false", "f", "0", "none", "nan", "low_water_crossing"}


def bridge_ids(source: RoadSource, level_field: str, progress: Progress) -> Ints:
    """Read which road features are bridges.

    A bridge has a yes, or a kind of bridge, in a field or OpenStreetMap tag called `bridge`, or
    is above level 0 in the level field.

    Args:
        source: The roads.
        level_field: The field with each road's level; empty if the user gave none.
        progress: Checked for cancellation.

    Returns:
        The ids of those features.
    """
    available = source.fields(progress)
    marks = spelt(_BRIDGE_FIELDS, available)
    levels = level_field and find_field(level_field, available, ROAD_LAYER)
    packed = _PACKED_TAGS if _PACKED_TAGS in available else None
    ids = np.zeros(0, dtype=np.int64)
    if fields := list(dict.fromkeys(filter(None, [marks, levels, packed]))):
        features = source.read(fields, progress.muted())
        columns = features.columns
        is_bridge = np.zeros(len(features.ids), dtype=bool)
        if marks:
            is_bridge |= [_says_bridge(value) for value in columns[marks]]
        if _PACKED_TAGS in columns:
            tags = osm.tag_values({_PACKED_TAGS: columns[_PACKED_TAGS]}, "bridge", progress)
            is_bridge |= [_says_bridge(value) for value in tags]
        if levels and levels != _PACKED_TAGS:
            is_bridge |= read_levels(Column(levels, columns[levels]), progress.muted()) > 0
        ids = features.ids[is_bridge]
    return ids


def _says_bridge(value: object) -> bool:
    """Return whether a value of the bridge field marks a bridge."""
    return token(text_of(value)) not in _NO_BRIDGE
