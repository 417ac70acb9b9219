"""The inputs of a risk model: who lives near the roads, sensitive sites, and accident rates.

A route's *zone* is the ground within the buffer distance of it. Its *risk* is the people in that
zone or, with accident rates, those that one shipment is expected to affect.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints
from ..errors import InputError
from ..geometry.geodesy import Crs
from ..messages import named
from ..options.similarity import Similarity
from ..progress import Progress
from ..similarity.plane import Plane
from ..sources.fields import text_of
from ..typed_numbers import read_amounts

__all__ = ["PER_METRE", "SITE_LAYER", "AccidentRates", "Hazard", "Sites", "accident_rates"]

SITE_LAYER = "The layer of sensitive sites"
PER_METRE = 1e-9  # of a rate per million vehicle-km


@dataclass(frozen=True)
class AccidentRates:
    """The accidents per million vehicle-km on each road feature.

    Attributes:
        ids: (roads,) the feature ids, in rising order.
        values: (roads,) their rates.
    """

    ids: Ints
    values: Floats

    def __call__(self, features: Ints) -> Floats:
        """Return the rates of an array of feature ids, in the same shape."""
        return np.asarray(self.values[self.ids.searchsorted(features)])

    @property
    def highest(self) -> float:
        """The highest rate of any road."""
        return float(self.values.max())


def accident_rates(values: Sequence[object], ids: Ints, progress: Progress) -> AccidentRates:
    """Read the roads' accident rates. A road without one takes the highest, with a warning.

    Args:
        values: (roads,) the field's values, in accidents per million vehicle-km.
        ids: (roads,) the feature id of each value.
        progress: Receives the warning.

    Returns:
        The rate of each road.

    Raises:
        InputError: If a value is negative or not a number, or all are empty.
    """
    rates = read_amounts(values, lambda row: named.feature(ids[row]), named.ACCIDENT_RATE_FIELD)
    if (unknown := np.isnan(rates)).all():
        raise InputError(f"{named.ACCIDENT_RATE_FIELD} is empty on every road. Choose another.")
    if unknown.any():
        rates[unknown] = rates[~unknown].max()
        progress.warn(
            f"Roads without an accident rate take the highest, {rates.max():g}, so as not to look "
            f"safe: {unknown.sum():,} of {len(rates):,}."
        )
    order = np.argsort(ids)
    return AccidentRates(ids[order], rates[order])


@dataclass(frozen=True)
class Sites:
    """Sensitive sites, such as schools. All of a site's people count if a zone touches it.

    Attributes:
        crs: The CRS of `shapes`.
        shapes: (sites,) points, lines or polygons.
        people: (sites,) the people at each site; 0 where that is not known.
        names: What the output calls each site.
    """

    crs: Crs
    shapes: Geometries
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
        """Read and check a layer of sites.

        Args:
            shapes: (sites,) the geometries.
            crs: Their CRS.
            people: The values of the field of people, if there is one.
            labels: The values of the field of names, if there is one.
            ids: The feature ids, which name the sites that have no label.
            progress: Receives a warning about sites without a number of people.

        Returns:
            The sites. Those without people are listed in the output, but routes do not avoid them.
        """
        names = [
            text_of(label) or str(feature_id)
            for label, feature_id in zip(labels or [None] * len(ids), ids)
        ]
        if (blank := shapely.is_missing(shapes) | shapely.is_empty(shapes)).any():
            raise InputError(
                f"{SITE_LAYER} has no geometry for {names[blank.argmax()]}. Draw it, or remove it."
            )
        crs.checked_lonlat(shapely.get_coordinates(shapes), SITE_LAYER)
        counts = read_amounts(
            people or [None] * len(shapes), names.__getitem__, named.SITE_PEOPLE_FIELD
        )
        if unknown := np.count_nonzero(np.isnan(counts)):
            progress.warn(
                f"Sites without a number in {named.SITE_PEOPLE_FIELD} are listed, but not avoided: "
                f"{unknown:,} of {len(counts):,}."
            )
        return cls(crs, shapes, np.nan_to_num(counts), names)

    def reaches(self, plane: Plane, buffer: float) -> Geometries:
        """Return the polygons (sites,) within `buffer` metres of the sites; None off the plane."""
        shapes = plane.take(self.shapes, self.crs)
        shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
        reaches: Geometries = shapely.buffer(shapes, buffer, quad_segs=32)
        return reaches


@dataclass(frozen=True)
class Hazard:
    """Everything that a route's risk is computed from.

    Attributes:
        zones: The buffer in metres, and the population.
        rates: Gives the accidents per million vehicle-km of an array of feature ids.
        sites: The sensitive sites.
    """

    zones: Similarity
    rates: AccidentRates | None = None
    sites: Sites | None = None

    @property
    def has_people(self) -> bool:
        """Whether a population or sites are given. If not, km² of land stand in for people."""
        return bool(self.zones.population or self.sites)
