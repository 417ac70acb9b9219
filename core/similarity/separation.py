"""Footprints under which roads side by side, such as two carriageways, count as one road.

A footprint is the set of places that stands in for a route during a search. Here each link is cut
into equal pieces, weighted by their metres. A piece is beside a link if its middle lies within the
separation of that link. Two routes share the mean of the length that each has beside the other.

Nearby pieces are found with a uniform grid, a fixed-radius neighbour search. In a large corridor
that is done lazily, only for the links that routes use.
"""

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
_FEW_PIECES = 8_000  # up to this many, all neighbours are found at once, which is quicker
Points = NDArray[np.complex128]  # x + 1j * y


class SeparationFootprints(Footprints):
    """The pieces of a corridor's links, and which of them lie beside each link.

    Args:
        corridor: The roads of the trip.
        separation: Roads at most this many metres apart count as one.
        progress: Can cancel.
    """

    def __init__(self, corridor: Corridor, separation: float, progress: Progress) -> None:
        self.corridor = corridor
        self.additive = not corridor.leg.any()
        self.link_weight = length = corridor.links.length
        used = np.bincount(corridor.link, minlength=len(length)) > 0
        # No finer than the roads are drawn, so that a long trip has no more pieces than segments.
        longest = max(2 * separation, float(corridor.segments.length.mean()))
        self._separation = separation
        self._counts = counts = np.ceil(np.maximum(length, _TINY) / longest).astype(int) * used
        self._first = offsets_of(counts)[:-1]
        self._link = np.arange(len(length)).repeat(counts)
        self.weight = (length / np.maximum(counts, 1))[self._link]
        # All links laid end to end: the metres to each vertex, and its point, to interpolate in.
        self._axis = _on_one_axis(corridor)
        begins = self._axis[0][corridor.links.offsets[:-1] + np.arange(len(length))]
        before = np.arange(len(self._link)) - self._first[self._link]
        self._along = begins[self._link] + (before + 0.5) * self.weight
        self._middle: Points = np.interp(self._along, *self._axis)
        progress.check()
        self._grid = _Grid(self._middle, separation + longest / 2)
        # The pieces beside each link that has been looked at, its own among them.
        self._beside = self._link[:0]
        # (links,) Where each link's pieces start in `_beside`, and how many; 0 until looked at.
        self._starts = 0 * counts
        self._sizes = 0 * counts
        self._reaches: dict[bytes, Ints] = {}
        if len(self._link) <= _FEW_PIECES:
            self._find_pieces_beside(used.nonzero()[0])

    def on(self, corridor: Corridor, progress: Progress) -> Footprints:
        """Return the same kind of footprints in another corridor."""
        return SeparationFootprints(corridor, self._separation, progress)

    def places(self, route: Route) -> Ints:
        """Return the pieces of the route's own links."""
        links = self.corridor.links_of(route)
        return ranges(self._first[links], self._counts[links])

    def reach(self, route: Route) -> Ints:
        """Return the pieces beside the route, its own among them."""
        if (key := route.tobytes()) not in self._reaches:
            links = self.corridor.links_of(route)
            reached = np.zeros(len(self._link), dtype=bool)
            if not self._sizes[links].all():
                self._find_pieces_beside(links[self._sizes[links] == 0])
            reached[self._beside[ranges(self._starts[links], self._sizes[links])]] = True
            self._reaches[key] = reached.nonzero()[0]
        return self._reaches[key]

    def _find_pieces_beside(self, links: Ints) -> None:
        """Find and store the pieces that lie beside each of these links."""
        link_pieces = ranges(self._first[links], self._counts[links])
        which, piece = self._grid.around(link_pieces)
        halves = np.array([[-0.5], [0.5]]) * self.weight[link_pieces]
        start, end = np.interp(self._along[link_pieces] + halves, *self._axis)
        span = np.abs(end - start)
        # `offset` is from the chord's middle: its real part along the chord, its imaginary across.
        rotation = (end - start).conj() / np.maximum(span, _TINY)
        offset = (self._middle[piece] - ((start + end) / 2)[which]) * rotation[which]
        past = np.maximum(np.abs(offset.real) - (span / 2)[which], 0)
        (near,) = (
            (past**2 + offset.imag**2 <= self._separation**2) | (piece == link_pieces[which])
        ).nonzero()
        bounds = which[near].searchsorted(offsets_of(self._counts[links]))
        self._starts[links] = len(self._beside) + bounds[:-1]
        self._sizes[links] = np.diff(bounds)
        self._beside = np.append(self._beside, piece[near])

    def overlap(self, route: Route) -> tuple[Ints, Floats]:
        """Return the links beside the route, and the metres of each that are."""
        pieces = self.reach(route)
        link = self._link[pieces]
        (first,) = np.concatenate(([True], link[1:] != link[:-1])).nonzero()
        return link[first], np.add.reduceat(self.weight[pieces], first)

    def compare(self, routes: Sequence[Route], progress: Progress = SILENT) -> ExactComparison:
        """Return the metres that each two routes share: the mean of each beside the other."""
        route_pieces = [self.places(route) for route in routes]
        pieces, column = renumbered(np.concatenate(route_pieces))
        layout = column, offsets_of(np.array(list(map(len, route_pieces))))
        metres = sparse.csr_matrix((self.weight[pieces[column]], *layout))
        row = np.full(len(self._link), len(pieces))  # past the last for those on no route
        row[pieces] = np.arange(len(pieces))
        beside = np.empty((len(routes), len(routes)))
        for batch in batches(len(routes), _BATCH):
            progress.check()
            reached = np.zeros((len(pieces) + 1, len(batch_routes := routes[batch])))
            for index, route in enumerate(batch_routes):
                reached[row[self.reach(route)], index] = 1
            beside[:, batch] = metres @ reached[:-1]
        return ExactComparison((beside + beside.T) / 2)


class _Grid:
    """Points sorted into square cells, column by column."""

    def __init__(self, points: Points, side: float) -> None:
        column, row = (
            ((axis - axis.min()) / side).astype(np.int64) for axis in (points.real, points.imag)
        )
        self._height = int(row.max()) + 2  # an empty row parts the columns
        self._cell = column * self._height + row
        self._order = self._cell.argsort()
        self._sorted = self._cell[self._order]

    def around(self, points_asked: Ints) -> tuple[Ints, Ints]:
        """Return each asked point's position in the list, paired with the points in its 9 cells."""
        cells = self._cell[points_asked, None] + self._height * np.array([-1, 0, 1])
        first = self._sorted.searchsorted(cells - 1)
        counts = self._sorted.searchsorted(cells + 2) - first
        others = self._order[ranges(first.ravel(), counts.ravel())]
        return np.arange(len(points_asked)).repeat(counts.sum(axis=1)), others


def _on_one_axis(corridor: Corridor) -> tuple[Floats, Points]:
    """Return the metres and the points of all links' vertices, link after link, a metre apart.

    The points are on a cone that touches the Earth at the trip, which is true enough to steer by.
    """
    segments = corridor.segments
    offsets = corridor.links.offsets
    lon, lat = segments.lonlat.T
    east = lon - lon[0]
    north = np.radians(lat)
    east = np.radians(east - 360 * np.rint(east / 360))
    x = east * np.cos(north)
    points = GEOD.a * (x + 1j * (north - north[0] + x * east * (np.sin(north[0]) / 2)))
    vertices = np.insert(segments.ends[:, 1], offsets[:-1], segments.ends[offsets[:-1], 0])
    return np.insert(segments.length, offsets[:-1], 1).cumsum(), points[vertices]
