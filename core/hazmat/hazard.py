"""What makes one route riskier than another: who lives near it, and how often accidents happen."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints
from ..errors import InputError
from ..geometry.geodesy import Crs
from ..messages import named
from ..progress import Progress
from ..similarity.measure import Similarity
from ..similarity.plane import Plane
from ..sources.fields import text_of
from ..typed_numbers import is_blank, read_numbers

__all__ = ["SITE_LAYER", "Hazard", "Sites", "accident_rates"]

SITE_LAYER = "The layer of sensitive sites"


def _amounts(values: Sequence[object], name_of: Callable[[int], object], field: str) -> Floats:
    """Return numbers of at least 0, with NaN for NULL."""
    numbers = read_numbers(values)
    for row in np.flatnonzero(~(numbers >= 0)).tolist():
        if not is_blank(values[row]):
            fault = "negative" if numbers[row] < 0 else "no number, or can be read in two ways"
            raise InputError(
                f"Feature {name_of(row)} has '{values[row]}' as its {field}, which is {fault}. "
                "Give a number of at least 0."
            )
    return numbers


def accident_rates(
    values: Sequence[object], ids: Ints, progress: Progress
) -> Callable[[Ints], Floats]:
    """Return the look-up from feature `ids` to accidents per million vehicle-km."""
    rates = _amounts(values, lambda row: named.feature(ids[row]), named.ACCIDENT_RATE_FIELD)
    if (unknown := np.isnan(rates)).all():
        raise InputError(f"{named.ACCIDENT_RATE_FIELD} is empty on every road. Choose another.")
    if unknown.any():
        rates[unknown] = rates[~unknown].max()
        progress.warn(
            f"Roads without an accident rate take the highest, {rates.max():g}, so as not to look "
            f"safe: {unknown.sum():,} of {len(rates):,}."
        )
    order = np.argsort(ids)
    return lambda features: rates[order[ids[order].searchsorted(features)]]


@dataclass(frozen=True)
class Sites:
    """Schools, hospitals and the like. One counts whole where a zone touches it."""

    crs: Crs
    shapes: Geometries  # (sites,)
    people: Floats
    names: Sequence[str]

    @classmethod
    def of(
        cls,
        shapes: Geometries,
        crs: Crs,
        people: Sequence[object] | None,
        labels: Sequence[object] | None,
        ids: Sequence[object],
        progress: Progress,
    ) -> Sites:
        """Return sites named by their labels, or else ids. Those without people are only listed."""
        names = [text_of(it) or str(own) for it, own in zip(labels or [None] * len(ids), ids)]
        if (blank := shapely.is_missing(shapes) | shapely.is_empty(shapes)).any():
            raise InputError(f"{SITE_LAYER} has no place for {names[blank.argmax()]}. Give it one.")
        crs.checked_lonlat(shapely.get_coordinates(shapes), SITE_LAYER)
        counts = _amounts(
            people or [None] * len(shapes), names.__getitem__, named.SITE_PEOPLE_FIELD
        )
        if unknown := np.count_nonzero(np.isnan(counts)):
            progress.warn(
                f"Sites without a number in {named.SITE_PEOPLE_FIELD} are listed, but not avoided: "
                f"{unknown:,} of {len(counts):,}."
            )
        return cls(crs, shapes, np.nan_to_num(counts), names)

    def reaches(self, plane: Plane, buffer: float) -> Geometries:
        """Return the ground within `buffer` metres of each site; `None` off the plane."""
        shapes = plane.take(self.shapes, self.crs)
        shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
        reaches: Geometries = shapely.buffer(shapes, buffer, quad_segs=32)
        return reaches


@dataclass(frozen=True)
class Hazard:
    """All that risk is worked out from."""

    zones: Similarity  # its buffer and its population
    rates: Callable[[Ints], Floats] | None = None
    sites: Sites | None = None
