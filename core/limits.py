"""The largest jobs accepted, and checks of numeric settings. Both run before any allocation."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .errors import InputError, LimitError
from .messages import named

__all__ = [
    "CANDIDATES",
    "CORRIDORS",
    "MATRIX_ROUTES",
    "RASTER_CELLS",
    "ROUTES",
    "TERRAIN_CELLS",
    "VERTICES",
    "VIA_POINTS",
    "Limit",
    "require_number",
]


@dataclass(frozen=True)
class Limit:
    """The most of something that one run accepts.

    Attributes:
        what: What is counted, to follow "Too many". It may name a parameter: `{named.ROUTES}`.
        most: The largest count accepted.
        remedy: A sentence that says what to do instead. It may name a parameter too.
    """

    what: str
    most: int
    remedy: str

    def check(self, count: float) -> None:
        """Raise `LimitError` if `count` is past the limit."""
        if count > self.most:
            text = f"Too many {self.what}: {count:,.0f}, and the limit is {self.most:,}."
            raise LimitError(f"{text} {self.remedy}".format(named=named))


ROUTES = Limit(
    "routes asked for ({named.ROUTES})", 500, "Ask for fewer, or use a generator on its own."
)
CANDIDATES = Limit("candidates asked for ({named.CANDIDATES})", 100_000, "Ask for fewer.")
MATRIX_ROUTES = Limit(
    "routes to compare with each other",
    10_000,
    "Filter the layer, or set {named.GROUP_FIELD} so that each trip is compared on its own.",
)
VERTICES = Limit(
    "vertices in one layer (counted so far)",
    50_000_000,
    "Clip the layer to the region around the trip, or filter out minor roads.",
)
VIA_POINTS = Limit("via points", 50, "Give fewer, or split the trip.")
RASTER_CELLS = Limit(
    "raster cells under the routes' zones", 4_000_000_000, "Use a raster with larger cells."
)
CORRIDORS = Limit("corridors asked for ({named.ROUTES})", 50, "Ask for fewer.")
TERRAIN_CELLS = Limit(
    "cells in a cost or elevation raster",
    125_000_000,
    "Clip the raster to the region around the trip, or resample it to larger cells.",
)


def require_number(
    name: str, value: float, *, least: float = 0.0, most: float = math.inf, above: bool = False
) -> None:
    """Refuse a number that is not finite, or lies outside a range.

    Args:
        name: What the message calls the number.
        value: The number.
        least: The smallest value allowed.
        most: The largest value allowed.
        above: Refuse `least` itself too.

    Raises:
        InputError: With the value and the allowed range.
    """
    if math.isfinite(value) and least <= value <= most and not (above and value == least):
        return
    wanted = f"above {least:g}" if above else f"of at least {least:g}"
    if math.isfinite(most):
        wanted += f" and at most {most:g}"
    raise InputError(f"{name} is {value:g}. Give a finite number {wanted}.")
