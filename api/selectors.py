"""Select a few dissimilar routes from given ones, by p-dispersion or by the minimax method."""

from __future__ import annotations

from functools import partial
from typing import Literal

import geopandas as gpd

from ..core.options.given_routes import DispersionOptions, MinimaxOptions
from ..core.options.similarity import DEFAULT_TOLERANCE
from ..core.workflows.select_dispersed import select_given_dispersed
from ..core.workflows.select_minimax import select_given_minimax
from . import keywords
from .frames import Layer
from .keywords import Keywords
from .route_layer import GroupField, picked_table

__all__ = ["select_dispersed", "select_minimax"]


def select_dispersed(
    lines: Layer | keywords.PathLike,
    *,
    routes: int = 5,
    method: Literal["automatic", "two_phase", "exact"] = "automatic",
    max_detour: float = 0,
    keep_shortest: bool = True,
    target_dissimilarity: float | None = None,
    seed: int = 0,
    cost_field: str | None = None,
    group_field: GroupField = None,
    similarity: keywords.SimilarityName = "length",
    buffer: float = 800,
    population: keywords.PathLike | None = None,
    population_band: int = 1,
    population_unit: keywords.UnitName = "per_cell",
    population_areas: Layer | keywords.PathLike | None = None,
    population_field: str | None = None,
    match_tolerance: float = DEFAULT_TOLERANCE,
    report: keywords.PathLike | None = None,
    report_title: str = "",
) -> gpd.GeoDataFrame:
    """Select the routes that maximise the smallest dissimilarity between any two (p-dispersion).

    `method` "two_phase" is the heuristic of Akgün, Erkut and Batta (2000). "automatic" and "exact"
    search for the best set, and prove it unless they reach their limit of steps, which is far
    higher for "exact". `max_detour` leaves out the routes that cost so many percent more than the
    trip's cheapest. The other arguments are those of `measure_similarity` and `find_routes`.

    Returns:
        The selected rows, cheapest first, with their index labels and other columns.

    Raises:
        InputError: A layer or keyword cannot be used.

    Example:
        >>> select_dispersed(lines, routes=3).attrs["proven"]
        True
    """
    given = Keywords(locals())
    select = partial(select_given_dispersed, selection=given.options(DispersionOptions))
    return picked_table("select_dispersed", given, select)


def select_minimax(
    lines: Layer | keywords.PathLike,
    *,
    routes: int = 5,
    beta: float = 1,
    cost_field: str | None = None,
    group_field: GroupField = None,
    similarity: keywords.SimilarityName = "length",
    buffer: float = 800,
    population: keywords.PathLike | None = None,
    population_band: int = 1,
    population_unit: keywords.UnitName = "per_cell",
    population_areas: Layer | keywords.PathLike | None = None,
    population_field: str | None = None,
    match_tolerance: float = DEFAULT_TOLERANCE,
    report: keywords.PathLike | None = None,
    report_title: str = "",
) -> gpd.GeoDataFrame:
    """Select routes one by one, each the cheapest after a penalty for its overlap (minimax).

    The part that a route shares with an earlier one costs 1 + `beta` times as much. The other
    arguments are those of `measure_similarity`.

    Returns:
        The selected rows, with their index labels and other columns.

    Raises:
        InputError: A layer or keyword cannot be used.

    Example:
        >>> len(select_minimax(lines, routes=3, beta=2))
        3
    """
    given = Keywords(locals())
    select = partial(select_given_minimax, options=given.options(MinimaxOptions))
    return picked_table("select_minimax", given, select)
