"""The schema of the layer that "Prepare roads" writes, and that a user may then edit.

Its fields give each line's direction, speeds, levels and name outright. They were worked out for
one vehicle already, so they are read as they stand, whatever vehicle is chosen now.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..options.network import NetworkOptions
from ..progress import Progress
from ..typed_numbers import listing
from .fields import distinct, distinct_texts, numbers_in, read_names, spelt, token
from .records import ONE_WAY, RoadAttributes, RoadRules
from .road_source import Features
from .schema import Interpretation, Schema

__all__ = ["DIRECTIONS", "LEVELS", "SCHEMA", "SPEEDS"]

_NAME = "the output of Prepare roads"
SPEEDS = ("speed_fw", "speed_bw")
LEVELS = ("level_from", "level_to")
# Whether each direction is closed, forward and backward.
DIRECTIONS = {
    "both": (False, False),
    "forward": (False, True),
    "backward": (True, False),
    "closed": (True, True),
}
_ENDS_ONLY = {
    **dict.fromkeys(["1", "true", "yes"], True),
    **dict.fromkeys(["0", "false", "no"], False),
}
_SIGNATURE = ("direction", "ends_only", *SPEEDS)


def _recognises(available: Collection[str]) -> bool:
    """Return whether a layer with these fields is a prepared one."""
    return all(spelt(name, available) for name in _SIGNATURE)


def _needed(available: Collection[str]) -> list[str]:
    """Return the layer's fields that are read."""
    names = *_SIGNATURE, "reason", "name", *LEVELS
    return [field for name in names if (field := spelt(name, available))]


def _interpret(features: Features, options: NetworkOptions, progress: Progress) -> Interpretation:
    """Return what the rows say. An empty value, as on a newly drawn road, sets no rule."""
    table = features.columns
    count = len(features.ids)

    def texts(name: str, allowed: Collection[str] = ()) -> list[str]:
        """Return a field as text. If `allowed` is given, refuse any other value."""
        field = spelt(name, table)
        unique, index_of_row = distinct_texts(table[field] if field else [None] * count)
        if allowed:
            unique = [token(text) for text in unique]
        found = [unique[index] for index in index_of_row.tolist()]
        if allowed and (wrong := [text for text in found if text and text not in allowed]):
            raise InputError(
                f"The prepared roads have {listing(wrong)} in the field '{field}'. "
                f"Use one of: {', '.join(allowed)}."
            )
        return found

    columns = texts("direction", DIRECTIONS), texts("ends_only", _ENDS_ONLY), texts("reason")
    combinations, combination_of_row = distinct(zip(*columns))
    rule_sets = []
    for direction, ends_only, reason in combinations:
        closure = reason or ("direction=closed" if direction == "closed" else ONE_WAY)
        forward, backward = (
            closure if is_closed else "" for is_closed in DIRECTIONS[direction or "both"]
        )
        rule_sets.append(RoadRules((forward, backward), ends_only=_ENDS_ONLY[ends_only or "no"]))
    attributes = RoadAttributes.of(_NAME, rule_sets, combination_of_row)
    speed = numbers_in(table, SPEEDS, count)
    name, names = read_names([texts("name")], count)
    level = np.nan_to_num(numbers_in(table, LEVELS, count))
    speed[speed <= 0] = np.nan
    noded = not level.any()
    attributes = replace(attributes, speed=speed, level=level, name=name, names=names, noded=noded)
    return Interpretation(features.geometries, attributes)


SCHEMA = Schema(_NAME, _recognises, _needed, _interpret, needs_vehicle=False)
