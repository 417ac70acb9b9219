"""The colours and labels of routes. The layer style, the panel and the reports all use these."""

from __future__ import annotations

__all__ = ["COMMON_COLOUR", "CUT_COLOUR", "ROUTE_COLOURS", "route_colour", "route_label"]

# Okabe and Ito's palette for colour-blind readers without its yellow, which is lost on a pale map;
# then indigo, wine and olive from Paul Tol's muted scheme.
ROUTE_COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#332288",
    "#882255",
    "#999933",
    "#000000",
)
CUT_COLOUR = "#c1121f"  # under the roads that no way avoids
COMMON_COLOUR = "#ffd84d"  # under the roads that all the routes use


def route_colour(index: int) -> str:
    """Return the colour of the route at `index`, counted from 0. Colours repeat after ten.

    >>> route_colour(0)
    '#0072b2'
    """
    return ROUTE_COLOURS[index % len(ROUTE_COLOURS)]


def route_label(number: int, length_m: float, detour_pct: float) -> str:
    """Return a route's line in a legend. A route without a detour has none mentioned.

    >>> route_label(2, 412_300, 7.2)
    'Route 2: 412 km, +7 %'
    >>> route_label(1, 8_440, 0)
    'Route 1: 8.4 km'
    >>> route_label(3, 950, 0.32)
    'Route 3: 950 m, +0.3 %'
    """
    if length_m < 999.5:
        length = f"{length_m:.0f} m"
    elif length_m < 99_950:
        length = f"{length_m / 1000:.1f} km"
    else:
        length = f"{length_m / 1000:,.0f} km"
    if not detour_pct >= 0.05:  # also where it is not a number
        return f"Route {number}: {length}"
    return f"Route {number}: {length}, +{detour_pct:.{1 if detour_pct < 0.95 else 0}f} %"
