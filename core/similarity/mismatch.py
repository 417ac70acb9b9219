"""Notice routes that follow one road but do not match, as from two maps or two GPS drives."""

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

_PROBES = 100  # places on each route
_CLOSE = 30.0  # metres: GPS between houses errs by up to this
_UNMATCHED = 0.15  # of a route: less is what any two routes have at their forks
_TOLERANCES = (3, 5, 10, 15, 25, 50, WIDEST_TOLERANCE)
_FEWEST_VERTICES = 5  # of a line that can be told for a simplified one


def warn_of_mismatch(
    lines: Geometries, crs: Crs, apart: Floats, numbers: Ints, tolerance: float, progress: Progress
) -> None:
    """Warn if two of the routes, whose dissimilarities are `apart`, run close and are not matched.

    Routes of one map are not suspect: the next carriageway is another road there.
    """
    centre = geocentric(crs.to_lonlat(shapely.get_coordinates(lines[0])[:1]))
    axes = np.linalg.svd(centre)[2][1:].T
    flat = shapely.transform(lines, lambda xy: geocentric(crs.to_lonlat(xy)) @ axes)
    places = [shapely.get_coordinates(it) @ [1, 1j] for it in lines]
    edges = [{frozenset(two) for two in zip(it.tolist(), it[1:].tolist())} for it in places]
    probes = shapely.line_interpolate_point(
        flat[:, None], np.linspace(0, 1, _PROBES), normalized=True
    )
    for two in combinations(range(len(lines)), 2):
        progress.check()
        coarse, fine = sorted(two, key=lambda index: len(places[index]))
        pair, matched = list(two), 1 - apart[two] / 100
        if matched > 1 - _UNMATCHED:
            continue
        names = "Routes {} and {}".format(*sorted(numbers[pair]))
        if _FEWEST_VERTICES <= len(places[coarse]) < len(places[fine]) / 2:
            vertices = shapely.points(shapely.get_coordinates(flat[coarse]))
            if _near(vertices, flat[fine], max(tolerance, 2)) == 1:
                progress.warn(
                    f"{names} pass the same vertices, but one line is simplified, so they differ "
                    f"by {100 - 100 * matched:.0f} %. Ask the engine for the full geometry, or "
                    f"compare by zones with {named.SIMILARITY}."
                )
                return
        close = (
            _near(probes[coarse], flat[fine], _CLOSE) + _near(probes[fine], flat[coarse], _CLOSE)
        ) / 2
        is_suspect = close > matched + _UNMATCHED and edges[coarse].isdisjoint(edges[fine])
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


def _near(points: Geometries, line: shapely.Geometry, metres: float) -> float:
    return float((shapely.distance(points, line) <= metres).mean())


def _better_tolerance(
    two: Geometries, crs: Crs, tolerance: float, matched: float, progress: Progress
) -> tuple[float, float] | None:
    """Return the least tolerance that matches nearly all that any does, and that share."""
    shares = {}
    for wider in (it for it in _TOLERANCES if it > tolerance):
        shared = shared_lengths(two, crs, tolerance=wider, progress=progress.part(1, 1))
        shares[wider] = float((shared[0, 1] / shared.diagonal()).mean())
    most = max(shares.values(), default=0)
    if most < matched + _UNMATCHED:
        return None
    return next((wider, share) for wider, share in shares.items() if share > most - 0.03)
