"""Roads that run beside each other, such as the carriageways of one avenue, counted as one road."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Floats, Ints, batches, offsets_of, ranges, renumbered
from ..corridor import Corridor, Route
from ..geometry.geodesy import GEOD
from ..progress import SILENT, Progress
from .comparison import ExactComparison
from .footprints import Footprints

__all__ = ["SeparationFootprints"]

_TINY = 1e-12
_BATCH = 32  # routes compared with all others at once
_FEW_PIECES = 8_000  # looking beside them all at once costs less than route by route
Points = NDArray[np.complex128]  # x + 1j * y


class SeparationFootprints(Footprints):
    """Footprints under which two routes share all road that lies within `separation` of the other.

    The places are equal pieces of each link. One lies beside a link if its middle does. In a large
    corridor that is worked out only for the links that routes drive, as they come.
    """

    def __init__(self, corridor: Corridor, separation: float, progress: Progress) -> None:
        self.corridor, self.additive = corridor, not corridor.leg.any()
        self.link_weight = length = corridor.links.length
        used = np.bincount(corridor.link, minlength=len(length)) > 0
        # No finer than the roads are drawn, so that a long trip has no more pieces than segments.
        longest = max(2 * separation, float(corridor.segments.length.mean()))
        self._separation = separation
        self._counts = counts = np.ceil(np.maximum(length, _TINY) / longest).astype(int) * used
        self._first = offsets_of(counts)[:-1]
        self._link = np.arange(len(length)).repeat(counts)
        self.weight = (length / np.maximum(counts, 1))[self._link]
        self._axis = _on_one_axis(corridor)
        begins = self._axis[0][corridor.links.offsets[:-1] + np.arange(len(length))]
        before = np.arange(len(self._link)) - self._first[self._link]
        self._along = begins[self._link] + (before + 0.5) * self.weight
        self._middle: Points = np.interp(self._along, *self._axis)
        progress.check()
        self._grid = _Grid(self._middle, separation + longest / 2)
        # The pieces beside each link that has been looked at, its own among them.
        self._beside, self._starts, self._sizes = self._link[:0], 0 * counts, 0 * counts
        self._reaches: dict[bytes, Ints] = {}
        if len(self._link) <= _FEW_PIECES:
            self._look_beside(used.nonzero()[0])

    def on(self, corridor: Corridor, progress: Progress) -> Footprints:
        """Return those of another corridor."""
        return SeparationFootprints(corridor, self._separation, progress)

    def places(self, route: Route) -> Ints:
        """Return the pieces of the route's own links."""
        links = self.corridor.links_of(route)
        return ranges(self._first[links], self._counts[links])

    def reach(self, route: Route) -> Ints:
        """Return the pieces beside the route, its own among them."""
        if (key := route.tobytes()) not in self._reaches:
            links, reached = self.corridor.links_of(route), np.zeros(len(self._link), dtype=bool)
            if not self._sizes[links].all():
                self._look_beside(links[self._sizes[links] == 0])
            reached[self._beside[ranges(self._starts[links], self._sizes[links])]] = True
            self._reaches[key] = reached.nonzero()[0]
        return self._reaches[key]

    def _look_beside(self, links: Ints) -> None:
        own = ranges(self._first[links], self._counts[links])
        which, piece = self._grid.around(own)
        halves = np.array([[-0.5], [0.5]]) * self.weight[own]
        start, end = np.interp(self._along[own] + halves, *self._axis)
        span = np.abs(end - start)
        # Seen from the middle of a chord, and along it, a point is at `offset`.
        turn = (end - start).conj() / np.maximum(span, _TINY)
        offset = (self._middle[piece] - ((start + end) / 2)[which]) * turn[which]
        past = np.maximum(np.abs(offset.real) - (span / 2)[which], 0)
        (near,) = (
            (past**2 + offset.imag**2 <= self._separation**2) | (piece == own[which])
        ).nonzero()
        bounds = which[near].searchsorted(offsets_of(self._counts[links]))
        self._starts[links], self._sizes[links] = len(self._beside) + bounds[:-1], np.diff(bounds)
        self._beside = np.append(self._beside, piece[near])

    def overlap(self, route: Route) -> tuple[Ints, Floats]:
        """Return the links beside the route, and the metres of each that are."""
        pieces = self.reach(route)
        link = self._link[pieces]
        (first,) = np.concatenate(([True], link[1:] != link[:-1])).nonzero()
        return link[first], np.add.reduceat(self.weight[pieces], first)

    def compare(self, routes: Sequence[Route], progress: Progress = SILENT) -> ExactComparison:
        """Return the comparison in which two routes share the mean of what each has beside."""
        own = [self.places(route) for route in routes]
        pieces, column = renumbered(np.concatenate(own))
        layout = column, offsets_of(np.array(list(map(len, own))))
        metres = sparse.csr_matrix((self.weight[pieces[column]], *layout))
        row = np.full(len(self._link), len(pieces))  # past the last for those on no route
        row[pieces] = np.arange(len(pieces))
        beside = np.empty((len(routes), len(routes)))
        for batch in batches(len(routes), _BATCH):
            progress.check()
            reached = np.zeros((len(pieces) + 1, len(some := routes[batch])))
            for index, route in enumerate(some):
                reached[row[self.reach(route)], index] = 1
            beside[:, batch] = metres @ reached[:-1]
        return ExactComparison((beside + beside.T) / 2)


class _Grid:
    """Points sorted into square cells, column by column."""

    def __init__(self, points: Points, side: float) -> None:
        column, row = (
            ((it - it.min()) / side).astype(np.int64) for it in (points.real, points.imag)
        )
        self._height = int(row.max()) + 2  # an empty row parts the columns
        self._cell = column * self._height + row
        self._order = self._cell.argsort()
        self._sorted = self._cell[self._order]

    def around(self, some: Ints) -> tuple[Ints, Ints]:
        """Return the pairs of a position in `some`, rising, and a point in the nine cells there."""
        cells = self._cell[some, None] + self._height * np.array([-1, 0, 1])
        first = self._sorted.searchsorted(cells - 1)
        counts = self._sorted.searchsorted(cells + 2) - first
        others = self._order[ranges(first.ravel(), counts.ravel())]
        return np.arange(len(some)).repeat(counts.sum(axis=1)), others


def _on_one_axis(corridor: Corridor) -> tuple[Floats, Points]:
    """Return the metres and the points of all links' vertices, link after link, a metre apart.

    The points are on a cone that touches the Earth at the trip, which is true enough to steer by.
    """
    segments, offsets = corridor.segments, corridor.links.offsets
    lon, lat = segments.lonlat.T
    east, north = lon - lon[0], np.radians(lat)
    east = np.radians(east - 360 * np.rint(east / 360))
    x = east * np.cos(north)
    points = GEOD.a * (x + 1j * (north - north[0] + x * east * (np.sin(north[0]) / 2)))
    vertices = np.insert(segments.ends[:, 1], offsets[:-1], segments.ends[offsets[:-1], 0])
    return np.insert(segments.length, offsets[:-1], 1).cumsum(), points[vertices]
