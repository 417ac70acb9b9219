"""The threshold graph of p-dispersion, which joins candidates that are dissimilar enough.

A set whose minimum dissimilarity reaches the threshold is a clique of this graph. Two vertices that
are not joined are in conflict. This module has what clique searches need: greedy colouring, a
degeneracy order, and the removal of dominated vertices.

A set of vertices is a bitset in a Python integer. Vertex v is bit v - 1, so `bit_length()` gives
the highest vertex of a set, which counts as its first.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from .problem import Budget, Problem, row_batches

__all__ = ["ThresholdGraph", "reduced_candidates", "vertices_of"]

# A step is the budget's unit of work. Reading this many matrix cells counts as one, and an
# operation on a bitset counts one more for each `_BITS_PER_STEP` bits.
_CELLS_PER_STEP = 12
_BITS_PER_STEP = 2000


def vertices_of(vertices: int) -> list[int]:
    """Return the vertices of a set, first to last.

    >>> vertices_of(0b1101)
    [4, 3, 1]
    """
    listed = []
    while vertices:
        listed.append(vertices.bit_length())
        vertices ^= 1 << (listed[-1] - 1)
    return listed


def _bitsets(rows: Bools) -> list[int]:
    """Return each row as an integer whose lowest bit is the first column."""
    packed = np.packbits(rows, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


class ThresholdGraph:
    """The threshold graph of some candidates. Vertices n, n - 1, … 1 are these, in their order.

    Attributes:
        everything: The bitset of all vertices.
        bit: For each vertex, the bitset of it alone. Index 0 is unused, here and below.
        neighbours: For each vertex, those at least the threshold away.
        conflicts: For each vertex, the others.
        budget: Is charged for all work on the graph.
    """

    def __init__(self, matrix: Floats, candidates: Ints, threshold: float, budget: Budget) -> None:
        size = len(candidates)
        self._candidates = candidates[::-1]
        self.budget = budget
        self._step = 1 + size / _BITS_PER_STEP
        self.everything = (1 << size) - 1
        self.bit = [0] + [1 << position for position in range(size)]
        self.neighbours = [0]
        self.conflicts = [0]  # the other vertices that are too similar
        for rows in row_batches(size, len(matrix)):
            budget.spend((rows.stop - rows.start) * (10 + len(matrix) / _CELLS_PER_STEP))
            apart = (matrix[self._candidates[rows]] >= threshold).take(self._candidates, axis=1)
            for vertex_bit, others in zip(
                self.bit[rows.start + 1 : rows.stop + 1], _bitsets(apart)
            ):
                self.neighbours.append(others & ~vertex_bit)
                self.conflicts.append(self.everything & ~(others | vertex_bit))

    def candidates(self, vertices: list[int]) -> Ints:
        """Return the candidates that these vertices stand for."""
        candidates: Ints = self._candidates[np.array(vertices, dtype=np.int64) - 1]
        return candidates

    def colour(self, vertices: int, colours: int) -> tuple[list[int], int]:
        """Colour vertices greedily. Return up to `colours` classes, and the vertices left over.

        All vertices of a class are in conflict, so a clique has at most one of each class.
        """
        bit = self.bit
        conflicts = self.conflicts
        classes: list[int] = []
        steps = 10
        while vertices and len(classes) < colours:
            fitting = before = vertices
            while fitting:
                vertex = fitting.bit_length()
                vertices ^= bit[vertex]
                fitting &= conflicts[vertex]
                steps += 1
            classes.append(before ^ vertices)
        self.budget.spend((steps + 2 * colours) * self._step)
        return classes, vertices

    def core_first(self) -> Ints:
        """Return the candidates in degeneracy order, with the densest core first.

        The vertex with the fewest neighbours is removed again and again, and the order reversed.
        Greedy colouring in this order leaves few vertices to branch on, each with few neighbours.
        """
        size = len(self._candidates)
        degrees = np.array([bin(others).count("1") for others in self.neighbours[1:]], dtype=int)
        peeled = []
        for _ in range(size):
            self.budget.spend(60 + size / _CELLS_PER_STEP)
            peeled.append(int(degrees.argmin()) + 1)
            packed = self.neighbours[peeled[-1]].to_bytes(size // 8 + 1, "little")
            degrees -= np.unpackbits(np.frombuffer(packed, np.uint8), count=size, bitorder="little")
            degrees[peeled[-1] - 1] = 2 * size
        return self.candidates(peeled[::-1])

    def undominated(self, vertices: int, *, by_earlier: bool = False) -> int:
        """Return the vertices without the dominated ones.

        A vertex is dominated by a rival in conflict with it that is joined to all its neighbours:
        the rival can replace it in every clique. With `by_earlier`, only an earlier vertex can be a
        rival. A neighbour that one rival lacks rules out all rivals that lack it, so few need a
        test.
        """
        bit = self.bit
        neighbours = self.neighbours
        conflicts = self.conflicts
        for vertex in reversed(vertices_of(vertices)):
            needed = neighbours[vertex] & vertices
            rivals = conflicts[vertex] & vertices
            if by_earlier:
                rivals &= -bit[vertex]
            steps = 5
            while rivals:
                lacking = needed & conflicts[rivals.bit_length()]
                if not lacking:
                    vertices ^= bit[vertex]
                    break
                rivals &= neighbours[lacking.bit_length()]
                steps += 2
            self.budget.spend(steps * self._step)
        return vertices


def reduced_candidates(
    problem: Problem, threshold: float, forced: list[int], budget: Budget, *, by_cost: bool = False
) -> Ints:
    """Return the undominated candidates that can join the partial set `forced`, cheapest first.

    With `by_cost`, a candidate is dropped only for one that costs no more, so that the cheapest
    completion is still among them.
    """
    fitting = (problem.matrix[forced] >= threshold).all(axis=0)  # (n,)
    fitting[forced] = False
    by_price = np.argsort(problem.costs, kind="stable")
    graph = ThresholdGraph(problem.matrix, by_price[fitting[by_price]], threshold, budget)
    before = 0
    vertices = graph.everything
    while vertices != before:
        before = vertices
        vertices = graph.undominated(vertices, by_earlier=by_cost)
    return graph.candidates(vertices_of(vertices))
