"""The schema of the layer that "Prepare roads" writes, and that a user may then edit.

Its fields give each line's direction, speeds, levels, class, signals and name outright. They were
worked out for one vehicle already, so they are read as they stand, whatever vehicle is chosen now.
Layers of earlier releases lack the fields from `road_class` on.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Bools, Geometries
from ..errors import InputError
from ..messages import named
from ..options.network import NetworkOptions
from ..options.vehicle import DIMENSIONS, Vehicle, VehicleKind
from ..progress import Progress
from ..typed_numbers import listing
from .fields import distinct, distinct_texts, numbers_in, read_names, spelt, token
from .records import ONE_WAY, Approaches, RoadAttributes, RoadRules
from .road_classes import RoadClass, RoadKind
from .road_source import Features
from .schema import Interpretation, Schema

__all__ = ["DIRECTIONS", "KINDS", "LEVELS", "SCHEMA", "SIGNALS", "SPEEDS"]

_NAME = "the output of Prepare roads"
SPEEDS = ("speed_fw", "speed_bw")
LEVELS = ("level_from", "level_to")
SIGNALS = ("signal_fw", "signal_bw")  # whether the line ends at one, when driven that way
# Whether each direction is closed, forward and backward.
DIRECTIONS = {
    "both": (False, False),
    "forward": (False, True),
    "backward": (True, False),
    "closed": (True, True),
}
# The kinds that a road's class does not imply.
KINDS = {name: RoadKind[name.upper()] for name in ("toll", "tunnel", "bridge", "unpaved")}
_YES = {
    **dict.fromkeys(["1", "true", "yes"], True),
    **dict.fromkeys(["0", "false", "no"], False),
}
_CLASSES = {member.name.lower(): member for member in RoadClass}
_VEHICLES = {member.name.lower(): member for member in VehicleKind}
_SIGNATURE = ("direction", "ends_only", *SPEEDS)
# The keys of the bans that count as checked, since preparing the roads applied them.
_BANS = ("hazmat", *(dimension.limits[0] for dimension in DIMENSIONS.values()))


def _recognises(available: Collection[str]) -> bool:
    """Return whether a layer with these fields is a prepared one."""
    return all(spelt(name, available) for name in _SIGNATURE)


def _needed(available: Collection[str]) -> list[str]:
    """Return the layer's fields that are read."""
    names = "reason", "name", "road_class", "kinds", "is_road", "vehicle", *LEVELS, *SIGNALS
    return [field for name in (*_SIGNATURE, *names) if (field := spelt(name, available))]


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
        _refuse_others(found if allowed else [], allowed, name)
        return found

    combinations, combination_of_row = distinct(
        zip(
            texts("direction", DIRECTIONS),
            texts("reason"),
            texts("ends_only", _YES),
            texts("is_road", _YES),
            texts("road_class", _CLASSES),
            texts("kinds"),
        )
    )
    rule_sets = [_road_rules(*combination) for combination in combinations]
    attributes = RoadAttributes.of(_NAME, rule_sets, combination_of_row)
    speed = numbers_in(table, SPEEDS, count)
    speed[speed < 0] = np.nan
    name, names = read_names([texts("name")], count)
    level = np.nan_to_num(numbers_in(table, LEVELS, count))
    has_signal = np.array([[_YES[text or "no"] for text in texts(side, _YES)] for side in SIGNALS])
    keys = set(_BANS)
    if attributes.road_class.any() or attributes.kinds.any():
        keys |= {"highway", "route", "toll", "tunnel", "surface"}
    attributes = replace(
        attributes,
        speed=speed,
        level=level,
        name=name,
        names=names,
        noded=not level.any(),
        signals=_signals(features.geometries, has_signal),
        keys=frozenset(keys),
    )
    vehicle = _vehicle(texts("vehicle", _VEHICLES), options, progress)
    return Interpretation(features.geometries, attributes, vehicle=vehicle)


def _refuse_others(texts: Collection[str], allowed: Collection[str], field: str) -> None:
    """Raise `InputError` for any text that is neither empty nor allowed."""
    if wrong := [text for text in texts if text and text not in allowed]:
        raise InputError(
            f"The prepared roads have {listing(wrong)} in the field '{field}'. "
            f"Use one of: {', '.join(allowed)}."
        )


def _road_rules(
    direction: str, reason: str, ends_only: str, is_road: str, class_name: str, kinds: str
) -> RoadRules:
    """Return the rules of a row with these values."""
    closure = reason or ("direction=closed" if direction == "closed" else ONE_WAY)
    forward, backward = (closure if shut else "" for shut in DIRECTIONS[direction or "both"])
    road_class = _CLASSES[class_name or "unknown"]
    words = set(re.findall(r"\w+", kinds.lower()))
    _refuse_others(words, KINDS, "kinds")
    return RoadRules(
        (forward, backward),
        ends_only=_YES[ends_only or "no"],
        no_road=direction == "closed" and not _YES[is_road or "yes"],
        road_class=road_class,
        kinds=sum((KINDS[word].value for word in words), road_class.implied_kinds.value),
    )


def _signals(lines: Geometries, has_signal: Bools) -> Approaches:
    """Return the signals at the lines' last and first points, as `has_signal` (2, lines) says."""
    sizes = shapely.get_num_coordinates(lines)
    way, row = np.nonzero(has_signal.astype(bool) & (sizes > 0))
    after = sizes[row].cumsum()
    point = np.where(way, after - sizes[row], after - 1)
    return Approaches(row, way, shapely.get_coordinates(lines[row])[point])


def _vehicle(names: list[str], options: NetworkOptions, progress: Progress) -> VehicleKind:
    """Return the vehicle whose turns and bends count: the chosen one, or else the layer's own."""
    own = _VEHICLES[next(filter(None, names), "none")]
    if own and options.vehicle and own != options.vehicle:
        progress.warn(
            f"The roads were prepared for {Vehicle(own).noun}, so their closures and speeds are "
            f"not those of {options.traveller.noun}. Prepare them again for that {named.VEHICLE}."
        )
    return options.vehicle or own


SCHEMA = Schema(_NAME, _recognises, _needed, _interpret, needs_vehicle=False)
