"""The paper's best method (section 5.2) as anyone would first write it: the peer to beat."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from dissimilar_routes.core.arrays import Floats
from dissimilar_routes.core.network.graph import adjacency
from dissimilar_routes.core.selectors import Method, select_dispersed
from support.real_data import Case, network


class PaperMethod:
    """A plain loop over scipy's `dijkstra` on the whole network, one node per vertex."""

    def __init__(self, name: str) -> None:
        self._segments = segments = network(name).segments
        segment, way = np.nonzero(np.isfinite(segments.cost))
        tail, head = segments.ends[segment, way], segments.ends[segment, 1 - way]
        self._graph, order = adjacency(tail, head, segments.length[segment], len(segments.xy))
        self._segment = segment[order]
        self._keys = tail[order] * len(segments.xy) + head[order]

    def least_dissimilarity(self, case: Case) -> float:
        """Return the MiDi that the method reaches."""
        return self.select(self.candidates(case), case)

    def candidates(self, case: Case, count: int = 500) -> sparse.csr_matrix:
        """Return the segments (routes, segments) of distinct routes under a 1 % penalty."""
        xy, length = self._segments.xy, self._segments.length
        start, end = (np.hypot(*(xy - point).T).argmin() for point in (case.start, case.end))
        impedance = length.copy()
        found = {}
        while len(found) < count:
            self._graph.data = impedance[self._segment]
            before = dijkstra(self._graph, indices=start, return_predecessors=True)[1]
            nodes = [end]
            while nodes[-1] != start:
                nodes.append(before[nodes[-1]])
            nodes = np.array(nodes, dtype=np.int64)
            route = self._segment[self._keys.searchsorted(nodes[1:] * len(xy) + nodes[:-1])]
            found[route.tobytes()] = route
            impedance[route] += 0.01 * length[route]
        starts = np.cumsum([0, *map(len, found.values())])
        segments = np.concatenate(list(found.values()))
        shape = count, len(length)
        return sparse.csr_matrix((np.ones(len(segments)), segments, starts), shape=shape)

    def select(self, candidates: sparse.csr_matrix, case: Case) -> float:
        """Drop the candidates over the limit, and return the two-phase heuristic's MiDi."""
        lengths: Floats = candidates @ self._segments.length
        legal = lengths <= lengths.min() * (1 + case.max_detour / 100)
        candidates, lengths = candidates[legal], lengths[legal]
        overlap = (candidates.multiply(self._segments.length) @ candidates.T).toarray() / lengths
        matrix = np.maximum(100 - 50 * (overlap + overlap.T), 0)
        selection = select_dispersed(matrix, lengths, case.routes, method=Method.TWO_PHASE)
        return selection.min_dissimilarity
