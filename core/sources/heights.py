"""Drop the Z values of road lines, and notice overpasses that this joins to the road below.

A network is flat: lines join wherever they share x and y. Two vertices at one place but metres
apart in height are probably a bridge over a road, so the user is warned.
"""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Geometries
from ..messages import named, place

__all__ = ["flattened"]

_HEADROOM = 3.0  # the least height of a bridge over a road, in the unit of Z (usually metres)


def flattened(geometries: Geometries) -> tuple[Geometries, str]:
    """Return the lines without Z, and a warning (or "") if any meet at different heights."""
    has_z = shapely.has_z(geometries)
    if not has_z.any():
        return geometries, ""
    xyz = shapely.get_coordinates(geometries[has_z], include_z=True)
    xyz = xyz[np.lexsort(xyz.T[::-1])]
    step = np.diff(xyz, axis=0)
    (joined,) = np.nonzero(~step[:, :2].any(axis=1) & (step[:, 2] >= _HEADROOM))
    flat = geometries.copy()
    flat[has_z] = shapely.force_2d(geometries[has_z])
    if len(joined) == 0:
        return flat, ""
    worst = joined[step[joined, 2].argmax()]
    return flat, (
        f"Vertices at different heights were joined in {len(joined):,} of the places where lines "
        f"meet, such as {step[worst, 2]:.3g} m apart at {place(xyz[worst, :2].tolist())}. If they "
        f"are overpasses, give their levels as {named.LEVEL_FIELD}."
    )
