"""Compare the methods of Akgün, Erkut and Batta (2000) on the user's own trip."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from ..core.experiments.scores import SCORE_COLUMNS, score_rows
from ..core.options.comparison import ComparisonOptions
from ..core.report.methods import methods_report
from ..core.workflows import compare_methods as workflow
from .frames import Layer, Point, Points
from .keywords import Keywords, PathLike, SimilarityName, UnitName
from .network import Roads, on_trip
from .report import Report
from .roads import NetworkKeywords

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["compare_methods"]


def compare_methods(
    roads: Roads,
    start: Point,
    end: Point,
    *,
    routes: int = 10,
    via_points: Points | None = None,
    max_detour: float = 30,
    point_tolerance: float | None = None,
    similarity: SimilarityName = "length",
    buffer: float = 800,
    population: PathLike | None = None,
    population_band: int = 1,
    population_unit: UnitName = "per_cell",
    population_areas: Layer | PathLike | None = None,
    population_field: str | None = None,
    report: PathLike | None = None,
    report_title: str = "",
    **network: Unpack[NetworkKeywords],
) -> pd.DataFrame:
    """Return each method's figures for sets of 3 up to `routes` routes on one trip.

    The other arguments are those of `find_routes`.

    Returns:
        One row per `method`, `setting` and number of `routes`, with `candidates`, `avle`, `avdi`,
        `midi` and `max_detour`.

    Raises:
        InputError: An argument cannot be used, or the trip has fewer than three routes.
        NoRouteError: The roads do not lead from start to end.

    Example:
        >>> table = compare_methods(roads, start, end, routes=3, report="methods.html")
        >>> best = table.loc[table.midi.idxmax()]
    """
    given = Keywords(locals())
    options = given.options(ComparisonOptions, similarity=given.similarity())
    page = Report.of("compare_methods", given)
    with on_trip(given) as (built_network, trip, progress):
        methods = workflow.compare_methods(trip, options, progress)
        if page:
            about = (
                options.similarity,
                page.cost_on(built_network),
                page.about(progress, built_network),
            )
            page.write(methods_report(methods, trip.corridor, *about))
    return pd.DataFrame(score_rows(methods), columns=list(SCORE_COLUMNS))
