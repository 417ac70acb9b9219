"""What an accident would do at each point of a route, and how likely one is there.

The *consequence* of an accident is the people within the buffer of its point. A route's *expected
consequence* is the integral, along it, of the chance of an accident times the consequence. Its
*worst case* is the highest consequence anywhere on it (Erkut and Verter 1998).

The integral is taken by the midpoint rule on short intervals. Sensitive sites enter it exactly, by
the metres that are driven within the buffer of each.

The *buffer* is the distance that an accident reaches. A *sensitive site*, such as a school, has
people of its own, who all count if the buffer touches it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Ints, offsets_of, ranges
from ..progress import Progress
from .surroundings import Surroundings

__all__ = ["DENSITY_CLASSES", "Consequences", "Drive", "consequences_along", "worst_case"]

# People per km², up to which land is rural and suburban: 139 and 3,326 per square mile, as in the
# US Department of Energy's routing tool TRAGIS and its risk model RADTRAN.
DENSITY_CLASSES = {"rural_km": 53.7, "suburb_km": 1284.2, "urban_km": math.inf}
_SUMMITS = 12  # the highest local maxima, around which the worst case is sought
_REFINEMENT = np.linspace(-1, 1, 33)  # the points tried around each, in intervals


@dataclass(frozen=True)
class Drive:
    """The line of a route, as straight segments in driving order.

    Attributes:
        xy: (segments + 1, 2) its vertices, in metres on the plane of its `Surroundings`.
        metres: (segments,) the true length of each segment.
        accidents: (segments,) the accidents expected on each, per shipment. NaN without rates.
    """

    xy: Floats
    metres: Floats
    accidents: Floats

    def points_at(self, distance: Floats) -> Floats:
        """Return the points (n, 2) that lie these metres (n,) along the line."""
        along = np.append(0, self.metres.cumsum())
        return np.column_stack([np.interp(distance, along, axis) for axis in self.xy.T])


@dataclass(frozen=True)
class Consequences:
    """One route cut into short intervals. The arrays are (intervals,) unless stated.

    Attributes:
        drive: The route's line.
        distance: Metres from the start to the middle of each interval.
        metres: Its length.
        accidents: The accidents expected on it, per shipment. NaN without rates.
        residents: The people who live within the buffer of its middle.
        people: The same, with those at sensitive sites.
        sites: (sites passed,) the indices of the sites within the buffer of the route.
        site_edges: (n, 2) the points where the route enters or leaves the buffer of a site.
        expected: The expected consequence of one shipment, in people. NaN without rates.
    """

    drive: Drive
    distance: Floats
    metres: Floats
    accidents: Floats
    residents: Floats
    people: Floats
    sites: Ints
    site_edges: Floats
    expected: float

    @property
    def accident_chance(self) -> float:
        """The probability that one shipment has an accident. NaN without rates."""
        return -math.expm1(-self.accidents.sum())

    def kilometres(self, buffer: float) -> Floats:
        """Return the km in each of `DENSITY_CLASSES`, by the mean density within `buffer` m."""
        bounds = np.array(list(DENSITY_CLASSES.values())) * math.pi * buffer**2 / 1e6
        classes = bounds.searchsorted(self.residents)
        return np.bincount(classes, self.metres / 1000, len(bounds)).astype(float)


def consequences_along(
    drives: Sequence[Drive], around: Surroundings, spacing: float, progress: Progress
) -> list[Consequences]:
    """Count the people around each point of some routes.

    Args:
        drives: The routes.
        around: The people near them.
        spacing: The longest interval, in metres.
        progress: Receives the fraction done, and can cancel.

    Returns:
        The consequences along each route.
    """
    cuts = [_intervals(drive, spacing) for drive in drives]
    middles = np.concatenate([middle for _, _, middle in cuts])
    offsets = offsets_of(np.array([len(segment) for segment, _, _ in cuts]))
    counted = np.split(around.residents(middles, progress), offsets[1:-1])
    results = []
    for drive, (segment, share, middle), residents in zip(drives, cuts, counted):
        progress.check()
        metres = drive.metres[segment] * share
        accidents = drive.accidents[segment] * share
        sites, site_edges, expected_at_sites = _sites_along(drive, around)
        results.append(
            Consequences(
                drive,
                distance=metres.cumsum() - metres / 2,
                metres=metres,
                accidents=accidents,
                residents=residents,
                people=residents + around.people_at_sites(middle),
                sites=sites,
                site_edges=site_edges,
                expected=float(residents @ accidents + expected_at_sites),
            )
        )
    return results


def worst_case(
    route: Consequences, around: Surroundings, progress: Progress
) -> tuple[float, Floats]:
    """Return the most people within the buffer of one point of a route, and that point (2,)."""
    padded = np.pad(route.people, 1, constant_values=-1)
    (summits,) = np.nonzero((route.people >= padded[:-2]) & (route.people >= padded[2:]))
    summits = summits[np.argsort(-route.people[summits], kind="stable")[:_SUMMITS]]
    distance = route.distance[summits, None] + route.metres.max() * _REFINEMENT
    xy = np.vstack([route.drive.points_at(distance.ravel()), route.site_edges])
    people = around.residents(xy, progress) + around.people_at_sites(xy)
    return float(people.max()), xy[people.argmax()]


def _intervals(drive: Drive, spacing: float) -> tuple[Ints, Floats, Floats]:
    """Cut each segment evenly. Return each interval's segment, its share of it, and its middle."""
    counts = np.ceil(drive.metres / spacing).astype(np.int64).clip(1)
    segment = np.arange(len(counts), dtype=np.int64).repeat(counts)
    share = 1 / counts[segment]
    along = (ranges(np.zeros_like(counts), counts) + 0.5) * share
    return segment, share, drive.xy[segment] + np.diff(drive.xy, axis=0)[segment] * along[:, None]


def _sites_along(drive: Drive, around: Surroundings) -> tuple[Ints, Floats, float]:
    """Return the sites passed, the edges of their buffers, and their expected consequence."""
    if len(around.site_people) == 0:
        return np.zeros(0, dtype=np.int64), np.zeros((0, 2)), 0.0
    lines = np.asarray(shapely.linestrings(np.stack([drive.xy[:-1], drive.xy[1:]], axis=1)))
    segment, site, within = around.near_sites(lines)
    share = shapely.length(within) / np.maximum(shapely.length(lines[segment]), 1e-9)
    expected = (drive.accidents[segment] * share) @ around.site_people[site]
    return np.unique(site), shapely.get_coordinates(within), float(expected)
