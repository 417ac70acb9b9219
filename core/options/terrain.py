"""Options of the search for corridors across terrain.

Here a *corridor* is a route over a raster. A DEM is a raster of the ground's heights.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from .. import limits
from ..errors import InputError
from ..messages import named
from .raster import RasterFile
from .record import Options, option, tr
from .search import SearchOptions
from .trip import TripOptions

__all__ = ["TerrainOptions", "TerrainRasters"]


@dataclass(frozen=True)
class TerrainRasters:
    """The rasters that describe a terrain: its cost per metre, its DEM, or both."""

    cost: RasterFile | None = None
    elevation: RasterFile | None = None

    def __post_init__(self) -> None:
        if self.cost is None and self.elevation is None:
            raise InputError(f"There is no raster. Set {named.COST}, {named.ELEVATION} or both.")


@dataclass(frozen=True)
class TerrainOptions(Options):
    """What to search for across a terrain.

    Attributes:
        trip: The detour limit.
        search: The number of routes, their least difference and the effort.
        population: Where people live. With it, zones are compared by people, and not by area.
    """

    max_grade: float | None = option(
        None,
        tr("Steepest grade (%)"),
        tr(
            "No part of a route may rise or fall more steeply than this. 100 % is 45°. A route "
            "may still cross a steeper slope, along it or in switchbacks. It needs the elevation."
        ),
        above=True,
    )
    buffer: float | None = option(
        None,
        tr("Zone width on each side (metres)"),
        tr(
            "Routes are compared by the ground within this distance of them, or by the people on "
            "it. If this is not set, it is about 4 % of the cheapest route's length."
        ),
        above=True,
        most=500_000,
    )
    trip: TripOptions = field(default_factory=TripOptions)
    search: SearchOptions = field(default_factory=SearchOptions)
    population: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        limits.CORRIDORS.check(self.search.selection.routes)

    def require_elevation(self, rasters: TerrainRasters) -> None:
        """Refuse a limit on the grade if there are no heights."""
        if self.max_grade is not None and rasters.elevation is None:
            raise InputError(
                f"{named.MAX_GRADE} needs the height of the ground. Set {named.ELEVATION} to a "
                f"DEM, or leave {named.MAX_GRADE} empty."
            )
