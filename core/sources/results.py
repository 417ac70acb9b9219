"""Recognise a layer of routes or loads, which a user may pick as the road layer by mistake.

*Loads* are the flows of traffic on the roads.
"""

from __future__ import annotations

from collections.abc import Collection

from ..progress import Progress

__all__ = ["is_result", "warn_of_result"]

# The fields that identify a layer of routes, and one of loads.
_SIGNATURES = {"route", "length_m", "detour_pct"}, {"feature", "flow_ab", "flow_ba", "flow"}


def is_result(fields: Collection[str]) -> bool:
    """Return whether a layer with these fields holds routes or loads that this plugin wrote.

    >>> is_result(["fid", "ROUTE", "cost", "length_m", "detour_pct"]), is_result(["route"])
    (True, False)
    """
    return any(signature <= {name.lower() for name in fields} for signature in _SIGNATURES)


def warn_of_result(fields: Collection[str], progress: Progress) -> None:
    """Warn if the road layer, which has these fields, is such a result."""
    if is_result(fields):
        progress.warn(
            "The road layer is a result of Dissimilar Routes, and routes can use its lines "
            "only. Unless you mean that, choose the layer of the roads themselves."
        )
