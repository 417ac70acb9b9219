"""The chart that shows each route's detour against its dissimilarity to the most similar route."""

from __future__ import annotations

import numpy as np

from ..routes.route_set import RouteSet
from .chart import Axis, Series, chart
from .legend import route_colour
from .markup import Markup
from .page import figure
from .route_map import MOST_IN_COLOUR, MUTED_COLOUR

__all__ = ["detour_chart"]

_HEIGHT = 400  # like the heat map beside it
_PERCENT = range(0, 101, 20)


def detour_chart(routes: RouteSet, most: int) -> Markup | None:
    """Draw the first `most` routes as points. Return `None` if a detour is not a finite number."""
    columns = routes.columns()
    detour = columns["detour_pct"][:most]
    nearest = columns["dissim_pct"][:most]
    if not np.isfinite(detour).all():
        return None
    in_colour = len(routes) <= MOST_IN_COLOUR
    series = [
        Series(
            f"Route {index + 1}",
            [point],
            route_colour(index) if in_colour else f"{MUTED_COLOUR}70",
            width=0,
            callout=str(index + 1) if in_colour else "",
        )
        for index, point in enumerate(zip(detour.tolist(), nearest.tolist()))
    ]
    x_axis = Axis.covering("Detour (%)", [0, max(float(detour.max()), 1)])
    y_axis = Axis("Dissimilarity to the most similar route (%)", _PERCENT)
    return figure(
        chart(series, x_axis, y_axis, height=_HEIGHT),
        caption="Each point is a route. Those at the upper left differ most for the least detour.",
    )
