"""Runs `comparemethods`: tries every method on one trip, and scores its routes."""

from __future__ import annotations

from typing import Any

from ...core.experiments.scores import SCORE_COLUMNS, score_rows
from ...core.options.comparison import ComparisonOptions
from ...core.report.methods import methods_report
from ...core.workflows.compare_methods import compare_methods
from ..outputs.provenance import about_run
from ..outputs.report import network_cost
from ..outputs.routes import typed_fields
from ..parameters.run import Run
from ..parameters.similarity import read_similarity
from ..parameters.trip import read_trip
from ..planning import planner_of

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Try every method, and write the table and the report. There are no output values."""
    progress = run.progress
    options = run.options(ComparisonOptions, similarity=read_similarity(run))
    request = read_trip(run)
    trip = request.on(planner_of(run, progress.part(0, 0.09)), progress.part(0.09, 0.1))
    methods = compare_methods(trip, options, progress.part(0.1, 1))
    table = run.outputs.sink("OUTPUT", typed_fields(SCORE_COLUMNS))
    for row in score_rows(methods):
        table.add(row)
    run.outputs.report(
        lambda: methods_report(
            methods, trip.corridor, options.similarity, network_cost(run), about_run(run)
        )
    )
    return {}
