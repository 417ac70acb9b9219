"""Find the faults that keep a road layer from routing as its user expects."""

from __future__ import annotations

from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..core.network.checking import Findings, survey_roads
from ..core.options.survey import SurveyOptions
from ..core.store.labels import FeatureLabels
from .frames import Layer, with_summary
from .keywords import Keywords, PathLike
from .reporting import reporting
from .roads import NetworkKeywords, read_roads

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["check_network"]


def check_network(
    roads: Layer | PathLike, *, search_distance: float = 10, **network: Unpack[NetworkKeywords]
) -> gpd.GeoDataFrame:
    """Return one point per island, near miss, unjoined crossing, one-way trap and duplicate.

    A dead end within `search_distance` metres of another road is a near miss. `feature` and `other`
    are index labels of `roads`. The other keywords are those of `Network`.

    Returns:
        The `problem`, with its `feature`, `other`, `component`, `gap_m`, `length_m` and `detail`.

    Raises:
        InputError: A layer or keyword cannot be used.

    Example:
        >>> check_network(roads).attrs["components"]
        2
    """
    options = Keywords(locals()).options(SurveyOptions)
    labels, inputs = read_roads(roads, network)
    with reporting(labels) as progress:
        survey = survey_roads(*inputs, options, progress)
        survey.log(progress)
    found = survey.findings
    table = pd.concat([_table(findings, labels) for findings in found.values()], ignore_index=True)
    points = shapely.points(np.vstack([findings.xy for findings in found.values()]))
    problems = gpd.GeoDataFrame(table, geometry=list(points), crs=inputs[0].crs.definition)
    return with_summary(problems, survey.summary())


def _table(found: Findings, labels: FeatureLabels) -> pd.DataFrame:
    """Return the rows of one type of problem."""
    blank = np.full(len(found), np.nan)
    others = [None] * len(found) if found.other is None else labels.of_ids(found.other).tolist()
    columns = {
        "problem": pd.Series([found.problem.value] * len(found), dtype=object),
        "feature": labels.of_ids(found.feature),
        "other": pd.Series(others, dtype=object),
        "component": found.component,
        "gap_m": blank if found.gap is None else found.gap,
        "length_m": blank if found.length is None else found.length,
        "detail": pd.Series([str(text) for text in found.detail], dtype=object),
    }
    return pd.DataFrame(columns)
