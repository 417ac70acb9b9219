"""From a GeoDataFrame and keywords to what the core builds a network from."""

from __future__ import annotations

import os
from typing import Literal, Optional, TypedDict

import pandas as pd

from ..core import sources as core
from ..core.options.network import BarrierOptions
from ..core.sources import osm
from .files import opened
from .frames import Layer, columns_of, field_names, layer_of
from .keywords import Keywords, PathLike, path_of, refuse_unknown
from .labels import Labels
from .reporting import reporting

__all__ = ["ROAD_LAYER", "NetworkKeywords", "read_roads"]

ROAD_LAYER = "The road layer"
_Inputs = tuple[core.Roads, core.NetworkOptions, Optional[core.Barriers]]


class NetworkKeywords(TypedDict, total=False):
    """How lines become a network: the keywords of `Network`."""

    vehicle: Literal["none", "car", "truck", "hazmat", "bicycle", "foot"]
    vehicle_height: float | None
    vehicle_weight: float | None
    tunnel_code: str | None
    strategy: Literal["shortest", "fastest", "cost_field"]
    cost_field: str | None
    reverse_cost_field: str | None
    direction_field: str | None
    value_forward: str | int | None
    value_backward: str | int | None
    value_both: str | int | None
    value_closed: str | int | None
    default_direction: Literal["forward", "backward", "both"]
    speed_field: str | None
    reverse_speed_field: str | None
    speed_unit: Literal["kmh", "mph"]
    default_speed: float
    tolerance: float
    join_crossings: bool
    level_field: str | None
    end_level_field: str | None
    name_field: str | None
    turns: pd.DataFrame | PathLike | None
    road_id_field: str | None
    barriers: Layer | None
    barrier_tolerance: float


def read_roads(roads: Layer | PathLike, keywords: NetworkKeywords) -> tuple[Labels, _Inputs]:
    """Return the roads' labels, and the first arguments of `build_network`."""
    refuse_unknown(keywords, NetworkKeywords.__annotations__)
    given = Keywords(keywords)
    options, barriers, turns = given.options(core.NetworkOptions), None, None
    if (closures := keywords.get("barriers")) is not None:
        own_crs, shapes = layer_of(closures, "The barrier layer")
        barriers = core.Barriers(own_crs, shapes, given.options(BarrierOptions).reach)
    if (rules := keywords.get("turns")) is not None:
        with reporting() as progress:
            rules = opened(rules, "turns", progress)
            turns = core.TurnTable(
                columns_of(rules, core.TurnTable.needed(field_names(rules)), "turns")
            )
    if isinstance(roads, (str, os.PathLike)) and osm.is_osm_file(roads):
        with reporting() as progress:
            file = osm.read_file(path_of("roads", roads), progress)
            lines, options = core.roads_from_file(file, options, turns, progress)
        return Labels.of(pd.Index(file.ids))[0], (lines, options, barriers)
    with reporting() as progress:
        frame = opened(roads, "roads", progress)
    crs, geometries = layer_of(frame, ROAD_LAYER, flat=False)
    labels, ids = Labels.of(frame.index)
    with reporting(labels) as progress:
        reader = core.RoadReader(options, field_names(frame), turns)
        table = columns_of(frame, reader.fields, ROAD_LAYER)
        lines = reader.roads(crs, geometries, ids, table, progress)
    return labels, (lines, reader.options, barriers)
