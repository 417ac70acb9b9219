"""Say in which unit a population raster is read, and warn where it seems to be in another.

Counts and densities look alike, and the wrong one scales every result by the area of a cell. Three
things can tell them apart: the raster's metadata, its file name, and how crowded it would be.
"""

from __future__ import annotations

import math
import re
from itertools import product

import numpy as np

from ..messages import named
from ..options.similarity import Population, Unit
from ..progress import Progress
from ..typed_numbers import folded
from .raster import PopulationRaster, open_population

__all__ = ["check_population"]

_MOST_CELLS = 9_000_000  # that are added up; of a larger raster, a sample is
_WINDOW = 1_024  # cells along the side of what is read at once
_SAMPLE_WINDOW = 64
_SAMPLES = 16  # along each side
_CROWDED = 50_000.0  # people per km² of inhabited land; no city has more throughout
_CROWDED_KM2 = 1.0  # of inhabited land; less can be that crowded
_WORLD = 12e9  # people
_SAME_AREA = 0.05  # a cell that is within this share of 1 km² holds its density

# Words in metadata or a file name for a density in another unit, one per km², and a count.
_OTHER_AREA = re.compile(
    r"\b(pph|(per|pro|je|par|/) ?(ha|hectare|acre|sq ?mi\w*|square mile|mi2))\b"
)
_DENSITY = re.compile(
    r"densit|densid|dichte|dichtheid|\b(pop)?dens?\b|\bpd\b|km ?\^? ?-?[2²]|\bkm 2\b|sq ?km|qkm"
    r"|square kilomet|per km\b"
)
_COUNT = re.compile(r"\b(ppp|counts?|ghs pop|(per|/) ?(grid )?(cell|pixel))\b")


def check_population(population: Population, progress: Progress) -> None:
    """Open a population raster, log its unit and its total, and warn if the unit is in doubt.

    Args:
        population: The raster, and the unit that the user gave or left at its default.
        progress: Takes the log and the warning, and can cancel.

    Raises:
        InputError: The raster cannot be used.
    """
    raster = open_population(population)
    people, inhabited_cells, is_exact = _totals(raster, progress)
    cell_km2 = float(raster.cell_km2(np.array([raster.shape[::-1]]) / 2)[0])
    as_counts = population.unit is Unit.PER_CELL
    unit = "people per cell" if as_counts else "people per km²"
    total = f"{people:,.0f}" if is_exact else f"about {float(f'{people:.2g}'):,.0f}, from a sample"
    reading = f"The population raster is read as {unit}, in cells of {cell_km2:.3g} km²"
    progress.info(f"{reading}. Its people in all: {total}.")

    name = re.split(r"[/\\]", population.path)[-1]
    doubt = ""
    for source, text in (("metadata", raster.notes), ("name", name)):
        words = folded(re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]|-(?!2\b)", " ", text))
        if _OTHER_AREA.search(words):
            progress.warn(
                f"{reading}, but its {source} says that it is a density in another unit. Convert "
                f"it to people per km², and set {named.POPULATION_UNIT} to that."
            )
            return
        is_density, is_count = bool(_DENSITY.search(words)), bool(_COUNT.search(words))
        if is_density != is_count:
            if is_density == as_counts:
                doubt = f"its {source} says that it holds {'densities' if is_density else 'counts'}"
            break
    inhabited_km2 = inhabited_cells * cell_km2
    is_crowded = inhabited_km2 > _CROWDED_KM2 and people > _CROWDED * inhabited_km2
    if not doubt and (is_crowded or people > _WORLD):
        doubt = f"that makes {people:,.0f} people on {inhabited_km2:,.0f} km², which is too many"
    if doubt and not abs(cell_km2 - 1) < _SAME_AREA:
        other = "people per km²" if as_counts else "people per cell"
        progress.warn(f"{reading}, but {doubt}. If it holds {other}, set {named.POPULATION_UNIT}.")


def _totals(raster: PopulationRaster, progress: Progress) -> tuple[float, float, bool]:
    """Return the people and the inhabited cells of a raster, and whether all cells were read."""
    height, width = raster.shape
    is_exact = height * width <= _MOST_CELLS
    side = _WINDOW if is_exact else _SAMPLE_WINDOW
    starts = [
        range(0, size, side if is_exact else max(side, math.ceil(size / _SAMPLES)))
        for size in raster.shape
    ]
    people = 0.0
    inhabited = cells = 0
    for row, column in product(*starts):
        progress.check()
        window = raster.people(row, column, min(side, height - row), min(side, width - column))
        people += float(window.sum())
        inhabited += np.count_nonzero(window)
        cells += window.size
    scale = height * width / cells
    return people * scale, inhabited * scale, is_exact
