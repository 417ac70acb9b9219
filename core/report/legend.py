"""The colours and labels of routes. The layer style, the panel and the reports all use these."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from ..messages import counted
from ..options.record import tr
from .figures import TIME, CostUnit, distance_in_words

__all__ = [
    "COMMON_COLOUR",
    "CURRENT_COLOUR",
    "CUT_COLOUR",
    "LOAD_CLASSES",
    "NO_LIMIT_COLOUR",
    "ROUTE_COLOURS",
    "hours_per_cost",
    "risk_label",
    "route_colour",
    "route_label",
    "trip_label",
]

_SAME = 1e-4  # the share by which a file may have rounded a figure
CURRENT_COLOUR = "#1d2630"  # of a route that the user drives today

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

# The least flow over capacity of each class of loaded roads, its colour and its label. The colours
# run from blue to dark red, as in ColorBrewer's RdYlBu, which colour-blind readers can tell apart.
LOAD_CLASSES = (
    (0.0, "#4575b4", tr("Below 60 % of capacity")),
    (0.6, "#74c0d8", tr("60 to 85 %")),
    (0.85, "#fdae61", tr("85 to 100 %")),
    (0.99999, "#d73027", tr("Full, up to 125 %")),  # a solver's "full" has some rounding
    (1.25, "#67001f", tr("Above 125 %")),
)
NO_LIMIT_COLOUR = "#8d97a1"


def route_colour(index: int) -> str:
    """Return the colour of the route at `index`, counted from 0. Colours repeat after ten.

    >>> route_colour(0)
    '#0072b2'
    """
    return ROUTE_COLOURS[index % len(ROUTE_COLOURS)]


def hours_per_cost(costs: Iterable[float], minutes: Iterable[object]) -> float | None:
    """Tell whether the cost of some routes is their travel time, from their field `minutes`.

    >>> hours_per_cost([0.5, 1], [30, 60]), hours_per_cost([0.5, 1], [30, None])
    (1.0, None)

    Args:
        costs: The cost of each route.
        minutes: Each one's value of that field.

    Returns:
        The hours in one unit of cost, if the costs are hours or minutes; otherwise `None`.
    """
    times = [float(value) if isinstance(value, Real) else math.nan for value in minutes]
    pairs = list(zip(costs, times))
    for hours in (1.0, 1 / 60):
        if all(math.isclose(60 * hours * cost, time, rel_tol=_SAME) for cost, time in pairs):
            return hours
    return None


def route_label(route: Mapping[str, Any]) -> str:
    """Return a route's line in a legend, from its output fields.

    The cost that was minimised comes first, with the detour, which is a percentage of that cost.

    >>> route_label({"route": 2, "cost": 412_300, "length_m": 412_300, "detour_pct": 7.2})
    'Route 2: 412 km, +7 %'
    >>> fields = {"route": 4, "cost": 0.4, "length_m": 18_600, "detour_pct": 19}
    >>> route_label({**fields, "minutes": 24}), route_label(fields)
    ('Route 4: 24 min (+19 %), 18.6 km', 'Route 4: cost 0.4 (+19 %), 18.6 km')
    """
    length_m, cost, minutes, detour_pct = (
        float(value) if isinstance(value := route.get(name), Real) else math.nan
        for name in ("length_m", "cost", "minutes", "detour_pct")
    )
    length = distance_in_words(length_m)
    detour = f"+{detour_pct:.{1 if detour_pct < 0.95 else 0}f} %" if detour_pct >= 0.05 else ""
    name = f"Route {int(route['route'])}"
    if math.isnan(cost) or math.isclose(cost, length_m, rel_tol=_SAME):
        return f"{name}: {length}, {detour}" if detour else f"{name}: {length}"
    hours = hours_per_cost([cost], [minutes])
    spent = CostUnit("Cost").said(cost) if hours is None else TIME.said(hours * cost)
    spent = spent.replace("\u00a0", " ")
    return f"{name}: {spent} ({detour}), {length}" if detour else f"{name}: {spent}, {length}"


def risk_label(route: Mapping[str, float], *, is_safest: bool) -> str:
    """Return the line in a legend of one of the safest routes, from its output fields.

    >>> fields = {"route": 3, "length_m": 8440, "detour_pct": 12, "population": 5120, "risk": 5120}
    >>> risk_label({**fields, "accident": math.nan, "current": 0}, is_safest=True)
    'Route 3 (safest): 8.4 km, +12 %; 5,120 people'
    """
    label = route_label(route)
    if role := "current" if route["current"] else "safest" if is_safest else "":
        label = label.replace(":", f" ({role}):", 1)
    risk = "" if math.isnan(route["accident"]) else f", risk {route['risk']:.3g}"
    return f"{label}; {route['population']:,.0f} people{risk}"


def trip_label(number: int, shipments: int, routes: int, ends: tuple[object, object]) -> str:
    """Return the line in a legend of one trip of a plan. `ends` are its origin's and dest's ids.

    >>> trip_label(2, 100, 3, ("Depot", "Port"))
    'Trip 2, Depot – Port: 100 shipments on 3 routes'
    """
    has_names = None not in ends and ends != (number, number)
    names = f", {ends[0]} – {ends[1]}" if has_names else ""
    return f"Trip {number}{names}: {counted(shipments, 'shipment')} on {counted(routes, 'route')}"
