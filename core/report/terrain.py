"""The report on corridors across terrain: the routes over the raster, and their profiles.

Here a *corridor* is a route over a raster, and its *profile* is its height against distance. The
*sheet* is the rectangle that the map shows, in pixels.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints
from ..messages import counted
from ..progress import SILENT, Progress
from ..terrain.found import TerrainRoutes
from ..terrain.model import Terrain
from .advice import cheapest_and_other
from .chart import Axis, Series, chart
from .figures import CostUnit, amount, measure_in_words, percent
from .legend import route_colour
from .markup import Markup, joined, tag
from .page import About, note, page, section, table
from .png import palette_png
from .route_map import MOST_IN_COLOUR, route_swatch
from .routes import trip_parts
from .sheet import WIDTH, Sheet
from .stops import stops_at

__all__ = ["terrain_report"]

_GREYS = [f"#{level:02x}{level - 2:02x}{level - 8:02x}" for level in range(252, 70, -8)]
_IMPASSABLE = "#6f5f8f"
_SHADED_QUANTILES = 0.02, 0.98  # of the costs on the map, between which the greys run
_RELIEF = 0.5  # the share of the greys that a slope of 45° away from the light adds
_PROFILE_POINTS = 1_000  # from which a profile is simplified


def terrain_report(found: TerrainRoutes, about: About, progress: Progress = SILENT) -> str:
    """Write the report of "Find corridors across terrain".

    Args:
        found: The routes, and the terrain that they cross.
        about: The run: its settings, its warnings and any title.
        progress: Takes the progress of drawing the map.

    Returns:
        The whole HTML file.
    """
    routes = found.routes
    drawn = replace(about, background=about.background or partial(_picture, found.trip.terrain))
    stops = stops_at(found.trip.points, routes.crs, about.stop_names)
    content, details = trip_parts(routes, found.similarity, stops, drawn, progress)
    content.append(_on_the_ground(found))
    title = counted(len(routes), "corridor") + " across terrain"
    lead = measure_in_words(found.similarity) if len(routes) > 1 else ""
    answer = cheapest_and_other(routes, CostUnit("Cost"), "found")
    return page(title, lead, content, about, stops=stops, answer=answer, details=details)


def _picture(terrain: Terrain, sheet: Sheet, _used: Geometries) -> tuple[bytes, str]:
    """Draw the cost in greys, with any relief and the impassable ground. Return the caption too."""
    x, y = np.meshgrid(np.arange(WIDTH) + 0.5, np.arange(sheet.height) + 0.5)
    plane_xy = np.column_stack([x.ravel() - WIDTH / 2, sheet.height / 2 - y.ravel()])
    with np.errstate(invalid="ignore"):
        cell_xy = terrain.to_cells(
            sheet.plane.crs.into(terrain.crs, plane_xy * sheet.metres + sheet.centre)
        )
    is_inside = ((cell_xy >= 0) & (cell_xy < terrain.shape[::-1])).all(axis=1)
    cell_xy[~is_inside] = 0
    cost = terrain.cost[cell_xy[:, 1].astype(np.int64), cell_xy[:, 0].astype(np.int64)]
    is_passable = is_inside & np.isfinite(cost)
    darkness = np.full(len(cost), 0.1)
    caption = []
    if is_passable.any():
        low, high = np.quantile(cost[is_passable], _SHADED_QUANTILES).tolist()
        if high > low:
            darkness = 0.75 * np.sqrt(((cost - low) / (high - low)).clip(0, 1))
            caption.append(
                f"Grey: the cost per metre, from {low:,.3g} (light) to {high:,.3g} (dark)."
            )
    if terrain.elevation is not None:
        height = terrain.elevation.height(terrain.elevation.place(cell_xy))
        height[~is_inside] = np.nan
        down, across = np.gradient(height.reshape(x.shape), sheet.metres)
        darkness += _RELIEF * np.nan_to_num(np.tanh(-(down + across))).ravel()
        caption.append("The relief is lit from the north-west.")
    pixels: Ints = 1 + (darkness.clip(0, 1) * (len(_GREYS) - 1)).astype(np.int64)
    pixels[~is_passable] = len(_GREYS) + 1
    pixels[~is_inside] = 0
    if (is_inside & ~is_passable).any():
        caption.append("Purple: impassable.")
    return palette_png(pixels.reshape(x.shape), [*_GREYS, _IMPASSABLE]), " ".join(caption)


def _on_the_ground(found: TerrainRoutes) -> Markup:
    """Return each route's bends and, with a DEM, its climb, its grade and its profile."""
    values = {name: column[:MOST_IN_COLOUR].tolist() for name, column in found.columns().items()}
    columns: dict[str, list[str]] = {
        "Route": [joined(route_swatch(n - 1), f"Route {n}") for n in values["route"]],
        "Cost per metre": [amount(c / m) for c, m in zip(values["cost"], values["length_m"])],
        "Bends": [f"{bends:,}" for bends in values["bends"]],
    }
    heights = [line.height for line in found.figures[:MOST_IN_COLOUR] if line.height is not None]
    if not heights:
        return section("On the ground", table(list(columns), zip(*columns.values())))
    columns["Climb"] = [f"{metres:,.0f}\u00a0m" for metres in values["climb_m"]]
    columns["Highest point"] = [f"{height.max():,.0f}\u00a0m" for height in heights]
    columns["Steepest grade"] = [percent(grade) for grade in values["grade_pct"]]
    distances = [line.distance / 1000 for line in found.figures[:MOST_IN_COLOUR]]
    x_axis = Axis.covering("Distance (km)", [0, *(distance[-1] for distance in distances)])
    extremes = [extreme for height in heights for extreme in (height.min(), height.max())]
    y_axis = Axis.covering("Height (m)", extremes, finest=1)
    profiles = [
        chart(
            [_profile(index, distance, height)],
            x_axis,
            replace(y_axis, title=f"Route {index + 1}: height (m)"),
            height=220,
        )
        for index, (distance, height) in enumerate(zip(distances, heights))
    ]
    return section(
        "On the ground",
        table(list(columns), zip(*columns.values())),
        tag("h3", "Profiles"),
        tag("div", *profiles, class_="profiles"),
        note("All profiles have the same scales. Heights are exaggerated."),
    )


def _profile(index: int, distance: Floats, height: Floats) -> Series:
    """Return the profile of the route at `index`, with no more points than can be seen."""
    scale = np.array([distance[-1], max(np.ptp(height), 1)]) / _PROFILE_POINTS
    line = shapely.LineString(np.column_stack([distance, height]) / scale)
    points = shapely.get_coordinates(line.simplify(2, preserve_topology=False)) * scale
    return Series(f"Route {index + 1}", points.tolist(), route_colour(index), mark=None)
