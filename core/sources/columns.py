"""Read the direction, speed and level fields that a user names.

Real layers spell these values in many ways: "FT" or "yes", "50,5" or "30 mph". Each function here
turns one column into an array, and warns of every value that it could not use.
"""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..messages import named
from ..options.network import Direction, NetworkOptions, SpeedUnit
from ..progress import Progress
from ..typed_numbers import is_blank, listing, read_numbers
from .fields import token
from .roads import Column

__all__ = ["CLOSED", "read_directions", "read_levels", "read_speeds"]

CLOSED = 3  # beside the values of `Direction`

# OpenStreetMap's words, FT and TF of Esri data, and F, T and B of Geofabrik's shapefiles.
_CONVENTIONS = {
    **dict.fromkeys(["yes", "true", "1", "ft", "f", "forward"], Direction.FORWARD),
    **dict.fromkeys(["-1", "reverse", "tf", "t", "backward"], Direction.BACKWARD),
    **dict.fromkeys(["no", "false", "0", "b", "both"], Direction.BOTH),
}
_TRUTH_WORDS = {True: ("true", "1", "yes", "t", "y"), False: ("false", "0", "no", "f", "n")}
# By `Direction`, and then `CLOSED`.
_IN_WORDS = ("forward only", "backward only", "both ways", "closed")
_KMH_PER_UNIT = {
    **dict.fromkeys(["km/h", "kmh", "kph", "kmph"], 1.0),
    **dict.fromkeys(["mph", "mi/h"], 1.609344),
    "knots": 1.852,
    "m/s": 3.6,
}
_WITH_UNIT = re.compile(rf"(.*?)\s*({'|'.join(_KMH_PER_UNIT)})\s*", re.IGNORECASE)
_NO_SPEED = 998  # from here up, a number is a code for "unknown" or "no limit"
_CATEGORIES = 9  # a field of only whole numbers up to this probably holds classes, and no speeds
_UNMATCHED = -1


def _meanings(options: NetworkOptions) -> dict[str, int]:
    """Return the direction of each code: the user's codes, or the usual ones if there are none."""
    given = options.value_forward, options.value_backward, options.value_both, options.value_closed
    pairs = [(token(text), direction) for direction, text in enumerate(given) if text.strip()]
    meanings = dict(pairs)
    if len(meanings) < len(pairs):
        raise InputError(
            f"{named.VALUE_FORWARD}, {named.VALUE_BACKWARD}, {named.VALUE_BOTH} and "
            f"{named.VALUE_CLOSED} must differ from each other. Leave empty those that the layer "
            "does not use."
        )
    return meanings if set(meanings.values()) - {CLOSED} else {**_CONVENTIONS, **meanings}


def read_directions(column: Column, options: NetworkOptions, progress: Progress) -> Ints:
    """Read a direction field, and log how its values were understood.

    Args:
        column: The field.
        options: The user's codes for each direction, and the default direction.
        progress: Takes the log and warnings.

    Returns:
        A `Direction` or `CLOSED` for each feature, shape (features,).

    Raises:
        InputError: Two of the user's codes are the same.
    """
    meanings = _meanings(options)

    def read(value: object) -> int:
        if isinstance(value, (bool, np.bool_)):  # a CSV's yes and no may arrive as booleans
            known = [meanings[word] for word in _TRUTH_WORDS[bool(value)] if word in meanings]
            return known[0] if known else _UNMATCHED
        return meanings.get(token(str(value)), _UNMATCHED)

    values = np.fromiter(column.values, dtype=object, count=len(column.values))
    directions = np.fromiter(map(read, values), dtype=np.int8, count=len(values))
    progress.check()
    blank = np.fromiter(map(is_blank, values), dtype=bool, count=len(values))
    unmatched = (directions == _UNMATCHED) & ~blank
    directions[blank | unmatched] = options.default_direction

    progress.check()
    groups = [(way, values[(directions == way) & ~unmatched]) for way in range(CLOSED + 1)]
    readings = [f"{listing(group)} as {_IN_WORDS[way]}" for way, group in groups if len(group)]
    progress.check()
    if readings:
        progress.info(f"Directions in '{column.name}' were read so: {'; '.join(readings)}.")
    if meanings == _CONVENTIONS and {token(str(value)) for value in values[~blank]} == {"t", "f"}:
        progress.warn(
            f"'{column.name}' holds only T and F, which were read as backward and forward. If they "
            f"mean true and false, set {named.VALUE_FORWARD} to T and {named.VALUE_BOTH} to F."
        )
    if unmatched.any():
        progress.warn(
            f"These values in '{column.name}' match no direction, so their roads take the default, "
            f"{_IN_WORDS[options.default_direction]}: {listing(values[unmatched])}. "
            f"If that is wrong, set {named.VALUE_FORWARD}, {named.VALUE_BACKWARD} and "
            f"{named.VALUE_BOTH}."
        )
    return directions


def read_speeds(column: Column, unit: SpeedUnit, fallback: str, progress: Progress) -> Floats:
    """Read a speed field, and warn of values that are no speeds.

    Args:
        column: The field. It holds numbers, or text such as "30 mph".
        unit: The unit of plain numbers.
        fallback: What the warning calls the speed that a road without one takes.
        progress: Takes warnings.

    Returns:
        The km/h of each feature, shape (features,): 0 for a closed road, and NaN if it is unknown.
    """
    amounts = list(column.values)
    factors = np.full(len(amounts), unit.kmh)
    plain = np.ones(len(amounts), dtype=bool)  # a number without a unit
    for row, value in enumerate(amounts):
        if isinstance(value, str) and (parts := _WITH_UNIT.fullmatch(value)):
            amounts[row] = parts[1]
            factors[row] = _KMH_PER_UNIT[parts[2].lower()]
            plain[row] = False
    progress.check()
    numbers = read_numbers(amounts)
    speeds: Floats = numbers * factors
    if closed := np.count_nonzero(speeds == 0):
        progress.warn(
            f"Roads with speed 0 in '{column.name}' are closed: {closed:,} of {len(speeds):,}. "
            "If 0 means unknown in this layer, replace it with NULL."
        )
    unusable = np.flatnonzero(~(speeds >= 0) | (plain & (numbers >= _NO_SPEED)))
    if len(unusable):
        progress.warn(
            f"Roads without a usable speed in '{column.name}' take {fallback}: "
            f"{len(unusable):,} of {len(speeds):,}, with "
            f"{listing(column.values[row] for row in unusable)}."
        )
    speeds[unusable] = np.nan
    used = numbers[plain & (speeds > 0)]
    if len(used) and used.max() <= _CATEGORIES and not (used % 1).any():
        progress.warn(
            f"The values in '{column.name}' run from {used.min():g} to {used.max():g}, and look "
            "like categories. They were read as speeds: check the field."
        )
    elif len(used) and unit is SpeedUnit.KMH and re.search("(?<!k)mph", column.name.lower()):
        progress.warn(
            f"'{column.name}' was read as km/h. If it holds mph, set {named.SPEED_UNIT} to that."
        )
    return speeds


def read_levels(column: Column, progress: Progress) -> Floats:
    """Read a level field, which tells a bridge from the road below it.

    Args:
        column: The field.
        progress: Takes a warning about values that are no numbers.

    Returns:
        The level of each feature, shape (features,). An empty value is the ground, level 0.
    """
    levels = read_numbers(column.values)
    unreadable = [
        column.values[row]
        for row in np.flatnonzero(np.isnan(levels))
        if not is_blank(column.values[row])
    ]
    if unreadable:
        progress.warn(
            f"These values in '{column.name}' are not numbers, so their roads are on level 0: "
            f"{listing(unreadable)}."
        )
    return np.where(np.isnan(levels), 0.0, levels)
