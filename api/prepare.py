"""Show how a road layer is read, as tables that can be edited and routed on."""

from __future__ import annotations

from typing import TYPE_CHECKING

import geopandas as gpd
import pandas as pd

from ..core.network.prepared_layer import ROAD_COLUMNS, TURN_COLUMNS
from ..core.workflows import prepare_roads as core
from .frames import Layer, with_summary
from .keywords import PathLike
from .reporting import reporting
from .roads import NetworkKeywords, read_roads

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["prepare_roads"]


def prepare_roads(
    roads: Layer | PathLike, **network: Unpack[NetworkKeywords]
) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """Return the roads and turn rules as they were read, to edit and give to `Network`.

    Args:
        roads: Lines, or the path of a file.
        **network: The keywords of `Network`.

    Returns:
        The roads, with `direction`, `reason`, `ends_only`, speeds and `name`; and the turn rules.

    Raises:
        InputError: A layer or keyword cannot be used.

    Example:
        >>> prepared, turns = prepare_roads(roads)
        >>> set(prepared.direction), len(turns)
        ({'both'}, 0)
    """
    labels, inputs = read_roads(roads, network)
    with reporting(labels) as progress:
        found = core.prepare_roads(*inputs, progress)
    table = pd.DataFrame(found.roads, columns=list(ROAD_COLUMNS))
    table["feature"] = labels.of_ids(table["feature"].to_numpy())
    lines = gpd.GeoDataFrame(table, geometry=list(found.lines), crs=inputs[0].crs.definition)
    turns = pd.DataFrame(found.turns, columns=list(TURN_COLUMNS))
    return with_summary(lines, found.summary()), turns
