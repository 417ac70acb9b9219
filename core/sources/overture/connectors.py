"""Keep apart the segments that share a vertex but no connector, as at a bridge.

Overture's segments meet only at *connectors*, which have ids and may lie in mid-line. Nearly every
shared vertex is one, so the lines are joined by their coordinates, and the few other vertices are
first moved apart by a centimetre.

Here a *segment* is one of Overture's features: a whole line, with any number of vertices.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import shapely

from ...arrays import Geometries, offsets_of
from ...geometry.geodesy import Crs
from ...geometry.linework import distinct_points
from ...progress import Progress

__all__ = ["apart_without_connector"]

_CONNECTOR_ID = re.compile(r"""connector_id["']\s*:\s*["']([^"']+)""")
_APART = 0.01  # metres


def apart_without_connector(
    geometries: Geometries, connectors: Sequence[str], crs: Crs, progress: Progress
) -> Geometries:
    """Move each inner vertex that a segment shares only with segments that it does not connect to.

    Args:
        geometries: (segments,) The lines.
        connectors: The field `connectors` of each, as JSON text. A segment that lists none is
            taken to connect to all that it touches.
        crs: That of the lines.
        progress: Hears how many places were kept apart.

    Returns:
        The lines; the same array if none has changed.
    """
    ids = [frozenset(_CONNECTOR_ID.findall(text)) for text in connectors]
    if not any(ids):
        return geometries
    xy, row = shapely.get_coordinates(geometries, return_index=True)
    place = distinct_points(xy, crs)[1]
    counts = np.bincount(place)
    offsets = offsets_of(counts).tolist()
    by_place = np.argsort(place, kind="stable")
    rows_by_place = row[by_place].tolist()
    # Each vertex's number among those at its place, so that each moves by a different distance.
    rank = by_place.argsort() - offsets_of(counts)[place]
    is_inner = (np.diff(row, prepend=-1) == 0) & (np.diff(row, append=-1) == 0)
    is_inner &= (np.diff(place, prepend=-1) != 0) & (np.diff(place, append=-1) != 0)
    (shared,) = np.nonzero(is_inner & (counts[place] > 1))
    moved = []
    for point, segment, site in zip(shared.tolist(), row[shared].tolist(), place[shared].tolist()):
        others = set(rows_by_place[offsets[site] : offsets[site + 1]]) - {segment}
        listed = ids[segment]
        if listed and others and all(ids[other] and not ids[other] & listed for other in others):
            moved.append(point)
    if not moved:
        return geometries
    progress.info(
        "Places where segments share a vertex but no connector, and so do not join: "
        f"{len(np.unique(place[moved])):,}."
    )
    xy[moved, 1] += (1 + rank[moved]) * _APART / crs.unit
    apart: Geometries = shapely.set_coordinates(geometries.copy(), xy)
    return apart
