"""Compare routes by the area, or the people, that their buffer zones have in common.

A zone's weight is its km² or its people. The overlap of zone a with zone b is the weight of their
intersection divided by the weight of a. All pairs are estimated at once on a grid. A pair's
polygons are intersected only when its exact value is asked for, and the result is cached.

If nobody lives in a zone, its overlaps are measured by area instead. So two equal routes through
empty land still count as equal.
"""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints, batches
from ..geometry.geodesy import Crs
from ..messages import named
from ..options.similarity import Population
from ..population.areas import Areas
from ..population.raster import open_population
from ..progress import SILENT, Progress
from .comparison import Comparison, Screening, overlap_of
from .ground import Area, Ground, People
from .screening import screen_zones
from .shapes import intersected
from .zones import Zones

__all__ = ["ZoneComparison"]

_BATCH = 16  # intersections between checks for cancelling


class ZoneComparison(Comparison):
    """The comparison of n zones.

    Args:
        polygons: (n,) the zones, in the ground's coordinates.
        ground: What is weighed: km² or people.
        fallback: Gives the overlaps of the zones that have no weight.
        progress: Receives the fraction done, and can cancel.
    """

    def __init__(
        self,
        polygons: Geometries,
        ground: Ground,
        *,
        fallback: Comparison | None = None,
        progress: Progress = SILENT,
    ) -> None:
        self._polygons = polygons
        self._ground = ground
        self._fallback = fallback
        self.weights = ground.weigh(polygons, progress=progress)
        seen: dict[bytes, int] = {}
        originals = [
            seen.setdefault(wkb, index) for index, wkb in enumerate(shapely.to_wkb(polygons))
        ]
        self._original = np.array(originals, dtype=np.int64)  # (n,) the first polygon equal to each
        # The weights of the intersections so far, by lower index × n + higher index.
        self._shared = {index * (len(self) + 1): self.weights[index] for index in seen.values()}
        self._screening: Screening | None = None

    @classmethod
    def of(
        cls,
        lines: Geometries,
        crs: Crs,
        buffer: float,
        population: Population | Areas | None,
        *,
        progress: Progress = SILENT,
    ) -> ZoneComparison:
        """Draw routes' zones, and weigh each.

        Args:
            lines: (n,) the routes, as LineStrings or MultiLineStrings.
            crs: Their CRS.
            buffer: The zone's width on each side, in metres.
            population: Where people live. Without it, zones are compared by area.
            progress: Receives the fraction done and warnings, and can cancel.

        Returns:
            The comparison.
        """
        if population is None:
            return cls(Zones.around(lines, crs, buffer, progress=progress).polygons, Area())
        raster = open_population(population)
        zones = Zones.around(lines, crs, buffer, progress=progress.part(0, 0.4))
        comparison = cls(
            zones.on_raster(raster, progress=progress.part(0.4, 0.7)),
            People(raster),
            fallback=cls(zones.polygons, Area()),
            progress=progress.part(0.7, 1),
        )
        empty = np.count_nonzero(comparison.weights == 0)
        if empty:
            progress.warn(
                f"Nobody lives in the zone of {empty:,} of the {len(lines):,} routes compared, so "
                "their overlap with other routes is measured by area. If that is unexpected, check "
                f"{named.POPULATION} and {named.POPULATION_BAND}, or widen {named.BUFFER}."
            )
        return comparison

    def screen(self, *, progress: Progress = SILENT) -> Screening:
        """Return the estimates for all pairs, from a grid."""
        if self._screening is None:
            shared, max_error = screen_zones(self._polygons, self._ground, progress=progress)
            empty = self.weights == 0
            divisor = np.where(empty, 1.0, self.weights)[:, None]
            overlap = np.divide(shared, divisor, out=shared)
            margin = np.divide(max_error, divisor, out=max_error)
            np.minimum(overlap, 1.0, out=overlap)
            margin += self._ground.error
            if self._fallback is not None and empty.any():
                by_area = self._fallback.screen(progress=progress.part(1, 1))
                overlap[empty] = by_area.overlap[empty]
                margin[empty] = by_area.margin[empty]
            equal = (self._original[:, None] == self._original) & ~empty  # empty ones may differ
            np.fill_diagonal(equal, True)
            overlap[equal] = 1.0
            margin[equal] = 0.0
            self._screening = Screening(overlap, margin)
        return self._screening

    def overlaps(
        self, first: Ints, second: Ints, *, progress: Progress = SILENT
    ) -> tuple[Floats, Floats, Floats]:
        """Return each pair's exact shared weight, and the overlaps of `first` and of `second`."""
        shared = self._shared_weights(self._original[first], self._original[second], progress)
        first_weight = self.weights[first]
        second_weight = self.weights[second]
        shared = np.minimum(shared, np.minimum(first_weight, second_weight))
        overlap = overlap_of(shared, first_weight)
        converse = overlap_of(shared, second_weight)
        empty = (first_weight == 0) | (second_weight == 0)
        if self._fallback is not None and empty.any():
            _, one_way, other_way = self._fallback.overlaps(
                first[empty], second[empty], progress=progress.part(1, 1)
            )
            overlap[first_weight == 0] = one_way[first_weight[empty] == 0]
            converse[second_weight == 0] = other_way[second_weight[empty] == 0]
        return shared, overlap, converse

    def _shared_weights(self, first: Ints, second: Ints, progress: Progress) -> Floats:
        """Return the weight (pairs,) of each pair's intersection, from the cache where possible."""
        keys = (np.minimum(first, second) * len(self) + np.maximum(first, second)).tolist()
        missing = sorted(set(keys).difference(self._shared))
        for batch in batches(len(missing), _BATCH):
            progress.check(batch.start / len(missing))
            low, high = np.divmod(missing[batch], len(self))
            common = intersected(self._polygons[low], self._polygons[high])
            here = progress.part(batch.start / len(missing), batch.stop / len(missing))
            self._shared.update(zip(missing[batch], self._ground.weigh(common, progress=here)))
        return np.array([self._shared[key] for key in keys], dtype=float)
