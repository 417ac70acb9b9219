"""Turn a staircase of lattice steps into few straight runs at any angle, at a lower cost.

What is minimised is the line's cost plus a price for each bend. Two steps alternate, each solved
exactly by dynamic programming, and neither can make the line worse or unbuildable:

- *Shortcutting* replaces runs of vertices by one segment, or by two that meet at a new vertex.
- *Relaxing* offers each vertex a few nearby places, and picks the best combination (Viterbi's
  algorithm). The distance shrinks from round to round, which finds the angles of Snell's law.

Last, a bend is replaced by two where that pays, so that the line keeps close to an obstacle.

A *lattice step* joins the centres of two near cells. A line is *unbuildable* if it touches an
impassable cell or is too steep.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ..arrays import Floats, Ints
from ..network.graph import adjacency
from ..progress import Progress
from .model import Terrain

__all__ = ["straighten"]

# The steps in x and y that a vertex may take: straight ones and diagonal ones, in turn.
_MOVES = (
    np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]]),
    np.array([[0, 0], [1, 1], [-1, -1], [1, -1], [-1, 1]]),
)
# Moves are powers of 3, so that a vertex which starts on a centre never lands on a cell's edge.
_SHRINK = 3
_FINEST_MOVE = -2  # as such a power, in cells
_MOST_REPEATS = 4  # of the moves of one size
_NEAR_SPANS = 6  # shortcuts past fewer vertices are all tried; of longer ones, a sample
# How far from a bend it may be cut off, as shares of a segment. Two cuts cannot overlap.
_BEND_CUTS = 0.45 * 0.7 ** np.arange(10)
_NOISE = 1e-9  # a smaller share of a cost is rounding


def straighten(
    terrain: Terrain, line: Floats, bend_price: float, rounds: int, progress: Progress
) -> Floats:
    """Straighten a line between its two ends.

    Args:
        terrain: The costs.
        line: (n, 2) cell coordinates of a line that can be built.
        bend_price: What a bend must save, as a share of the line's cost.
        rounds: How often the vertices are relaxed, with new ones added in between. Each round
            after the first ends by cutting off bends.
        progress: Can cancel.

    Returns:
        (m, 2) a line with the same ends that costs no more.
    """
    line = _corners(line)
    costs = terrain.segment_costs(line[:-1], line[1:])
    cost = float(costs[np.isfinite(costs)].sum())
    price = bend_price * cost
    # Relaxing has more to work with if the first shortcuts leave some spare vertices.
    straight = _shortcut(terrain, line, price / 4)
    for done in range(rounds):
        progress.check()
        if done:
            straight = _with_midpoints(straight)
        straight = _relaxed(terrain, straight, price, progress)
        straight = _shortcut(terrain, straight, price)
        if done:
            straight = _with_bends_cut(terrain, straight, price)
    if terrain.line_cost(straight) > cost * (1 + _NOISE):  # the price bought too few bends
        return straighten(terrain, line, 0, 1, progress) if bend_price else line
    return straight


def _cross(first: Floats, second: Floats) -> Floats:
    """Return the cross products (n,) of plane vectors (n, 2)."""
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def _corners(line: Floats) -> Floats:
    """Return a line without repeated points, and without the vertices at which it does not turn."""
    line = line[np.append(True, np.diff(line, axis=0).any(axis=1))]
    steps = np.diff(line, axis=0)
    return np.asarray(line[np.r_[True, _cross(steps[:-1], steps[1:]) != 0, True]])


def _with_midpoints(line: Floats) -> Floats:
    """Return a line with a further vertex a little before the middle of each segment."""
    middles = line[:-1] + np.diff(line, axis=0) * (4 / 9)
    return np.insert(line, np.arange(1, len(line)), middles, axis=0)


def _with_bends_cut(terrain: Terrain, line: Floats, price: float) -> Floats:
    """Return the line with each bend cut off by a short segment, where that saves over `price`.

    That wraps a line around the end of an obstacle, where moving the one vertex of the bend would
    only push a segment into the obstacle.
    """
    if len(line) == 2:
        return line

    def costs(tails: Floats, heads: Floats) -> Floats:
        tails, heads = np.broadcast_arrays(tails, heads)
        flat = terrain.segment_costs(tails.reshape(-1, 2), heads.reshape(-1, 2))
        return flat.reshape(tails.shape[:-1])

    bends = line[1:-1, None]
    before = bends + (line[:-2, None] - bends) * _BEND_CUTS[:, None]  # (bends, cuts, 2)
    after = bends + (line[2:, None] - bends) * _BEND_CUTS[:, None]
    by_bend = costs(before, bends)[:, :, None] + costs(bends, after)[:, None]
    savings = np.where(np.isfinite(by_bend), by_bend, 0) - costs(before[:, :, None], after[:, None])
    points = [line[0]]
    for bend, saving in enumerate(savings):
        first, last = np.unravel_index(saving.argmax(), saving.shape)
        pays = saving[first, last] > price
        points += [before[bend, first], after[bend, last]] if pays else [line[bend + 1]]
    cut = _shortcut(terrain, np.array([*points, line[-1]]), price)
    return min(line, cut, key=terrain.line_cost)


def _shortcut(terrain: Terrain, line: Floats, price: float) -> Floats:
    """Take shortcuts until none pays. Each segment costs `price` more than its integral."""
    while len(line) > 2:
        count = len(line)
        tails, heads = _spans(count)
        before, apexes = _apexes(line)
        points = np.vstack([line, terrain.inside(apexes)])
        new = np.arange(count, len(points))
        tails = np.concatenate([tails, before, new])
        heads = np.concatenate([heads, new, before + 3])
        costs = terrain.segment_costs(points[tails], points[heads])
        # The line's own segments come first. Rounding must not close one that is at the limit.
        is_usable = np.isfinite(costs)
        costs[~is_usable] = costs[is_usable].sum()
        is_usable[: count - 1] = True
        costs += price + _NOISE * costs[: count - 1].mean()
        graph = adjacency(tails[is_usable], heads[is_usable], costs[is_usable], len(points))[0]
        parent = csgraph.dijkstra(graph, indices=0, return_predecessors=True)[1]
        nodes = [count - 1]
        while nodes[-1] != 0:
            nodes.append(parent[nodes[-1]])
        line = points[nodes[::-1]]
        if len(line) == count:
            break
    return line


def _spans(count: int) -> tuple[Ints, Ints]:
    """Return the first and last vertex of the shortcuts to try, starting with single segments."""
    tails, heads = [], []
    span = 1
    while span < count - 1:
        first = np.arange(0, count - span, 1 if span < _NEAR_SPANS else span // 2)
        tails.append(first)
        heads.append(first + span)
        span += 1 if span < _NEAR_SPANS else span // 2
    return np.concatenate([*tails, [0]]), np.concatenate([*heads, [count - 1]])


def _apexes(line: Floats) -> tuple[Ints, Floats]:
    """Return places for one vertex instead of two, and the vertex (m,) before each such two.

    They are where the outer two of three segments meet if extended, and where the middle one ends
    if it comes first or last. The latter merge short switchbacks into long ones.
    """
    steps = np.diff(line, axis=0)
    first, middle, last = steps[:-2], steps[1:-1], steps[2:]
    start = line[:-3]
    with np.errstate(divide="ignore", invalid="ignore"):
        extension = _cross(middle, last) / _cross(first, last)
    meets = (extension > 0) & (extension < _SHRINK)
    zigzags = _cross(first, middle) * _cross(middle, last) < 0
    zigzags &= (first * middle).sum(axis=1) < 0.5 * np.hypot(*first.T) * np.hypot(*middle.T)
    before = np.concatenate([np.flatnonzero(meets), *[np.flatnonzero(zigzags)] * 2])
    met = start[meets] + first[meets] * (1 + extension[meets, None])
    return before, np.vstack([met, (start + middle)[zigzags], (start + first + last)[zigzags]])


def _relaxed(terrain: Terrain, line: Floats, price: float, progress: Progress) -> Floats:
    """Move the inner vertices by ever smaller steps, as long as that saves a part of `price`."""
    if len(line) == 2:
        return line
    lengths = np.hypot(*np.diff(line, axis=0).T)
    coarsest = max(int(np.log(max(lengths.mean(), 1) / 3) / np.log(_SHRINK)), 0)
    cost = terrain.line_cost(line)
    enough = max(price / 2, 1e-6 * cost)
    turn = 0
    for power in range(coarsest, max(coarsest - 4, _FINEST_MOVE) - 1, -1):
        for repeat in range(2 * _MOST_REPEATS):
            progress.check()
            turn += 1
            moved, new_cost = _best_moves(terrain, line, _MOVES[turn % 2] * float(_SHRINK) ** power)
            saving = cost - new_cost
            if saving > _NOISE * new_cost:
                line, cost = moved, new_cost
            if not saving > enough and (repeat or power < 0):
                break
    return line


def _best_moves(terrain: Terrain, line: Floats, moves: Floats) -> tuple[Floats, float]:
    """Return the cheapest line whose inner vertices each make one of the moves, and its cost."""
    places = terrain.inside(line[:, None] + moves)  # (vertices, moves, 2)
    places[[0, -1]] = line[[0, -1], None]
    tails, heads = np.broadcast_arrays(places[:-1, :, None], places[1:, None])
    costs = terrain.segment_costs(tails.reshape(-1, 2), heads.reshape(-1, 2))
    total = np.zeros(len(moves))
    choices = []
    for between in costs.reshape(-1, len(moves), len(moves)):
        reached = total[:, None] + between
        choices.append(reached.argmin(axis=0))
        total = reached.min(axis=0)
    chosen = [0]
    for choice in reversed(choices):
        chosen.append(choice[chosen[-1]])
    return places[np.arange(len(line)), chosen[::-1]], float(total[0])
