"""Keep the fields of a user's route layer apart from the figures that a run adds to it.

A figure from an earlier run is replaced. Any other field with the name of a new one is renamed.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence

__all__ = ["free_name", "outdated"]

# A layer with all of these fields is taken to be an output of this plugin.
_EVERY_OUTPUT = {"route", "cost", "length_m", "detour_pct"}
# Figures that hold only for one set of routes and settings. Each counts as written by this plugin
# only if the layer also has the field beside it: a user's "population" is kept.
_DERIVED = {
    "length_m": "route",
    "detour_pct": "route",
    "dissim_pct": "route",
    "beside_pct": "route",
    "copy_of": "route",
    "zone_km2": "route",
    "population": "zone_km2",
    "shipments": "ship_pct",
    "ship_pct": "shipments",
}


def outdated(names: Sequence[str]) -> set[int]:
    """Find the figures of an earlier run, which a new run makes out of date.

    Args:
        names: Those of all the layer's fields.

    Returns:
        The positions in `names` of the fields to drop.

    >>> outdated(["route", "cost", "length_m", "detour_pct", "population"])
    {2, 3}
    """
    if not _EVERY_OUTPUT.issubset(names):
        return set()
    return {index for index, name in enumerate(names) if _DERIVED.get(name) in names}


def free_name(name: str, taken: Collection[str], *, longest: int | None = None) -> str:
    """Rename an input field whose name is needed for an output field.

    Args:
        name: The field's present name.
        taken: The names that are in use, in lower case.
        longest: The most characters that the output format allows in a name.

    Returns:
        The name with the first free ending of _in, _in2, _in3 and so on.

    >>> free_name("Cost", {"cost", "cost_in"}), free_name("detour_pct", (), longest=10)
    ('Cost_in2', 'detour_in')
    """
    endings = (f"_in{number if number > 1 else ''}" for number in itertools.count(1))
    names = (name[: longest and longest - len(end)].rstrip("_") + end for end in endings)
    return next(new_name for new_name in names if new_name.casefold() not in taken)
