"""Runs `checknetwork`: finds the faults of a road layer, and maps them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat
from typing import Any

import shapely

from ...core.network.checking import Findings, Survey, survey_roads
from ...core.options.survey import SurveyOptions
from ..layers.compat import WkbType
from ..outputs.routes import typed_fields
from ..parameters.network import read_network_inputs
from ..parameters.run import Run

__all__ = ["work"]


_FIELDS = {
    "problem": str,
    "feature": int,
    "other": int,
    "component": int,
    "gap_m": float,
    "length_m": float,
    "detail": str,
}


def work(run: Run) -> dict[str, Any]:
    """Check the roads, write their problems, and return the number of each type."""
    options = run.options(SurveyOptions)
    inputs = read_network_inputs(run, run.progress.part(0, 0.3))
    survey = survey_roads(*inputs, options, run.progress.part(0.3, 0.9))
    _write_problems(run, survey)
    survey.log(run.progress)
    return survey.summary()


def _write_problems(run: Run, survey: Survey) -> None:
    """Write a point for each problem, and its roads if ROADS is wanted."""
    fields = typed_fields(_FIELDS)
    points = run.outputs.sink("OUTPUT", fields, WkbType.Point, run.crs)
    for findings in survey.findings.values():
        for values, point in zip(_rows(findings), shapely.points(findings.xy)):
            points.add(values, point)
    if not run.outputs.wanted("ROADS"):
        return
    roads = run.outputs.sink("ROADS", fields, WkbType.MultiLineString, run.crs)
    for findings in survey.findings.values():
        if findings.lines is not None:
            for values, line in zip(_rows(findings), findings.lines):
                roads.add(values, line)


def _rows(findings: Findings) -> Iterator[tuple[object, ...]]:
    """Return the values of `_FIELDS` for each problem of one type."""
    columns = (findings.feature, findings.other, findings.component, findings.gap, findings.length)
    numbers = [repeat(None) if column is None else column.tolist() for column in columns]
    return zip(repeat(findings.problem.value), *numbers, map(str, findings.detail))
