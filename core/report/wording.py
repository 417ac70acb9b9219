"""A run's warnings, trips and vehicle, in words for a reader who did not set up the run.

The log keeps a parameter's name, such as MAX_DETOUR, because a script needs it. A report repeats
the same warning with the label that the dialog shows.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..options.vehicle import Vehicle, VehicleKind

__all__ = ["in_screen_words", "trip_name_in_words", "vehicle_in_words"]

# A text in quotes is the user's own, such as a field called 'COST', and so is a file's name.
_QUOTED_OR_WORD = re.compile(r"(?<!\w)'[^']*'(?!\w)|[\w./\\-]*\w")
_REMARK = re.compile(r" \([^()]*\)")
# How the toolbox and Python name a trip of "Find routes for many pairs", by its two fields.
_PAIR = re.compile(r"'?origin'? ('?)(.+)\1, '?dest'? ('?)([^,']+)\3")
_COLUMNS = {"copy_of": "Copy of"}  # the fields that the report's table shows under other headings


def in_screen_words(message: str, labels: Mapping[str, str]) -> str:
    """Replace the names of parameters in a message by their labels.

    >>> in_screen_words("Raise LIMIT, not 'LIMIT'.", {"LIMIT": "Longest detour (%)"})
    "Raise “Longest detour”, not 'LIMIT'."

    Args:
        message: A warning, as the log has it.
        labels: The label of each parameter, by the name that the log uses.
    """
    known = {**_COLUMNS, **labels}

    def worded(match: re.Match[str]) -> str:
        return f"“{_REMARK.sub('', known[match[0]])}”" if match[0] in known else match[0]

    return _QUOTED_OR_WORD.sub(worded, message)


def trip_name_in_words(name: str) -> str:
    """Return the name of a group of routes. One by origin and destination is put as a trip.

    >>> [trip_name_in_words(name) for name in ("origin 'Vaduz', dest 7", "day 'Monday'")]
    ['From Vaduz to 7', "day 'Monday'"]
    """
    match = _PAIR.fullmatch(name)
    return f"From {match[2]} to {match[4]}" if match else name


def vehicle_in_words(name: str, vehicle: Vehicle) -> str:
    """Return a vehicle's name. A truck also has the size that decided which roads it may use.

    >>> vehicle_in_words("Truck", Vehicle.of(VehicleKind.TRUCK, height=3.8))
    'Truck (40 t, 3.8 m high, 2.5 m wide, 16.5 m long)'
    """
    if vehicle.kind not in (VehicleKind.TRUCK, VehicleKind.HAZMAT):
        return name
    size = "{weight:g} t, {height:g} m high, {width:g} m wide, {length:g} m long"
    tunnels = f", tunnel code {vehicle.tunnel_code}" if vehicle.tunnel_code else ""
    return f"{name} ({size.format(**vars(vehicle))}{tunnels})"
