"""The options that say how alike two routes are, and where people live."""

from __future__ import annotations

import os
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from ..errors import InputError
from ..messages import named
from .record import Options, option, tr

__all__ = ["DEFAULT_TOLERANCE", "WIDEST_TOLERANCE", "Measure", "Population", "Similarity", "Unit"]

# Metres. Rounding degrees to five decimals moves two copies of a line up to 1.57 m apart.
DEFAULT_TOLERANCE = 1.6
WIDEST_TOLERANCE = 100.0  # lines farther apart are for the zone measures to compare


class Measure(IntEnum):
    """What two routes are said to share."""

    LENGTH = 0
    AREA = 1
    POPULATION = 2


class Unit(IntEnum):
    """What a raster's values count."""

    PER_CELL = 0
    PER_KM2 = 1


@dataclass(frozen=True)
class Population(Options):
    """Where to find a population raster, and how to read it.

    `core.population.raster.open_population` opens it.

    Attributes:
        path: The file, or any other name that GDAL opens.
        band: The band that holds the people, counted from 1.
        unit: Whether the values are counts or densities.
        crs: Replaces the file's CRS, if given: a definition, or a `core.geometry.geodesy.Crs`.
        empty: Further ranges of values that mean nodata, each as (lowest, highest).
        own_nodata: Whether the nodata value that the file states is used.
        open_options: GDAL's open options, each as NAME=VALUE.
    """

    path: str
    band: int = option(
        1,
        tr("Band of the raster"),
        tr("The band that holds the people."),
        name="POPULATION_BAND",
        least=1,
        layer="POPULATION",
    )
    unit: Unit = option(
        Unit.PER_CELL,
        tr("Unit of the raster"),
        tr("Whether the raster holds counts or densities."),
        name="POPULATION_UNIT",
        choices=[tr("People per cell"), tr("People per km²")],
    )
    crs: Any = None
    empty: tuple[tuple[float, float], ...] = ()
    own_nodata: bool = True
    open_options: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "path", os.fspath(self.path))


@dataclass(frozen=True)
class Similarity(Options):
    """How routes are compared: a measure, and its settings.

    Attributes:
        measure: What two routes are said to share.
        buffer: A route's zone is all the ground within this many metres of it.
        population: Where people live, if that is known: a raster, or census areas.
        tolerance: Lines at most this many metres apart are the same road.
    """

    measure: Measure = option(
        Measure.LENGTH,
        tr("Compare routes by"),
        tr(
            "Shared length counts the road that two routes both use. The two zone measures count "
            "the land, or the people, near both routes. Use them to keep routes farther apart."
        ),
        name="SIMILARITY",
        choices=[tr("Shared length"), tr("Buffer-zone area"), tr("Buffer-zone population")],
    )
    buffer: float = option(
        800.0,
        tr("Zone width on each side (metres)"),
        tr(
            "A route's zone is all the ground within this distance of it. The distance is in "
            "metres in any CRS."
        ),
        above=True,
        most=500_000,
    )
    population: Population | Any | None = None
    tolerance: float = option(
        DEFAULT_TOLERANCE,
        tr("Lines this close are the same road (metres)"),
        tr(
            "Used to measure shared length and to find duplicates. The default allows for degrees "
            "that were rounded to five decimals. Raise it if the routes come from different road "
            "maps. With 0, lines must match exactly."
        ),
        name="MATCH_TOLERANCE",
        most=WIDEST_TOLERANCE,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.measure is Measure.POPULATION and self.population is None:
            raise InputError(
                f"Similarity by population needs a raster of people. Set {named.POPULATION} or "
                f"{named.POPULATION_AREAS}, or choose another {named.SIMILARITY}."
            )
