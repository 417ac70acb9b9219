"""Warn of routes that follow the same road, but whose lines are too far apart to be matched.

Shared length would call such routes dissimilar. Two causes are recognised:

- One line is a simplified copy: it has under half the vertices, and all lie on the other line.
- The lines come from different maps or GPS tracks: they run close together, have no edge in common,
  and a wider tolerance would match much more of them.

Lines of one map, which have edges in common, are not reported: the other carriageway is another
road there.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints
from ..geometry.geodesy import Crs, geocentric
from ..messages import named
from ..options.similarity import WIDEST_TOLERANCE
from ..progress import Progress
from .shared_length import shared_lengths

__all__ = ["warn_of_mismatch"]

_PROBES = 100  # sample points on each route
_CLOSE = 30.0  # metres: GPS between houses errs by up to this
_UNMATCHED = 0.15  # of a route: less is what any two routes have at their forks
# The wider tolerances, in metres, that are tried for the advice.
_TOLERANCES = (3, 5, 10, 15, 25, 50, WIDEST_TOLERANCE)
_FEWEST_VERTICES = 5  # a line with fewer is never reported as simplified


def warn_of_mismatch(
    lines: Geometries,
    crs: Crs,
    dissimilarity: Floats,
    numbers: Ints,
    tolerance: float,
    progress: Progress,
) -> None:
    """Warn about the first pair of routes that seem to follow one road without being matched.

    Args:
        lines: (n,) the routes. Every pair is examined, so they should be few.
        crs: Their CRS.
        dissimilarity: (n, n) by shared length, in percent.
        numbers: (n,) what the warning calls each route.
        tolerance: The metres within which lines were matched.
        progress: Receives the warning, and can cancel.
    """
    # Project the lines, in metres, on to the plane that touches the Earth at their first point.
    centre = geocentric(crs.to_lonlat(shapely.get_coordinates(lines[0])[:1]))
    axes = np.linalg.svd(centre)[2][1:].T
    projected = shapely.transform(lines, lambda xy: geocentric(crs.to_lonlat(xy)) @ axes)
    coordinates = [shapely.get_coordinates(line) @ [1, 1j] for line in lines]
    edges = [{frozenset(ends) for ends in zip(xy.tolist(), xy[1:].tolist())} for xy in coordinates]
    probes = shapely.line_interpolate_point(
        projected[:, None], np.linspace(0, 1, _PROBES), normalized=True
    )
    for both in combinations(range(len(lines)), 2):
        progress.check()
        simpler, detailed = sorted(both, key=lambda index: len(coordinates[index]))
        pair = list(both)
        matched = 1 - dissimilarity[both] / 100
        if matched > 1 - _UNMATCHED:
            continue
        names = "Routes {} and {}".format(*sorted(numbers[pair]))
        if _FEWEST_VERTICES <= len(coordinates[simpler]) < len(coordinates[detailed]) / 2:
            vertices = shapely.points(shapely.get_coordinates(projected[simpler]))
            if _share_near(vertices, projected[detailed], max(tolerance, 2)) == 1:
                progress.warn(
                    f"{names} pass the same vertices, but one line is simplified, so they differ "
                    f"by {100 - 100 * matched:.0f} %. Ask the engine for the full geometry, or "
                    f"compare by zones with {named.SIMILARITY}."
                )
                return
        close = (
            _share_near(probes[simpler], projected[detailed], _CLOSE)
            + _share_near(probes[detailed], projected[simpler], _CLOSE)
        ) / 2
        is_suspect = close > matched + _UNMATCHED and edges[simpler].isdisjoint(edges[detailed])
        if is_suspect and (
            better := _better_tolerance(lines[pair], crs, tolerance, matched, progress)
        ):
            progress.warn(
                f"{names} run close together but are not matched, as lines from different maps or "
                f"GPS tracks do. They differ by {100 - 100 * matched:.0f} %, and with "
                f"{named.MATCH_TOLERANCE} {better[0]:g} by {100 - 100 * better[1]:.0f} %. If they "
                "follow one road, set that."
            )
            return


def _share_near(points: Geometries, line: shapely.Geometry, metres: float) -> float:
    """Return the share of the points that lie within `metres` of the line."""
    return float((shapely.distance(points, line) <= metres).mean())


def _better_tolerance(
    both: Geometries, crs: Crs, tolerance: float, matched: float, progress: Progress
) -> tuple[float, float] | None:
    """Return the least tolerance that matches about as much as any, and the share it matches.

    Return None if no tolerance matches much more than the present one.
    """
    shares = {}
    for wider in (metres for metres in _TOLERANCES if metres > tolerance):
        shared = shared_lengths(both, crs, tolerance=wider, progress=progress.part(1, 1))
        shares[wider] = float((shared[0, 1] / shared.diagonal()).mean())
    most = max(shares.values(), default=0)
    if most < matched + _UNMATCHED:
        return None
    return next((wider, share) for wider, share in shares.items() if share > most - 0.03)
