"""Map matching: find the roads that a line follows, such as a GPS track or a drawn route.

Some of the line's vertices serve as *fixes*. Each fix may lie on any open road near it, in either
direction. The match is the way through the network that minimises its own length plus a penalty
for the distance of each fix from it. This is the Viterbi algorithm, with one Dijkstra search from
all candidates of a fix to all those of the next (Eisner and others 2011).

Where no road is near, or no plausible way joins two fixes, that stretch of the line is unmatched,
and matching starts afresh after it.

A *state* is a segment in one direction: 2 · segment, plus 1 if it is driven backward.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Bools, Floats, Ints, offsets_of
from ..geometry.geodesy import geocentric
from ..network.graph import Network
from ..progress import Progress
from ..similarity.plane import Plane

__all__ = ["MATCH_RADIUS", "Match", "Matcher"]

# All in metres.
MATCH_RADIUS = 100.0  # from a fix to its road
_LEAST_NOISE = 2.0  # the error of a fix, in a line that was drawn on the roads
_U_TURN = 100.0  # the penalty for turning round
_BEAM = 300.0  # a candidate that is this much worse than the best is dropped
_FARTHEST_BEND = 500.0  # between two fixes, a matched road stays this close to the line
_LONGEST_WAY = 2.0  # times the straight distance between two fixes, plus twice the radius
_CANDIDATES = 12  # segments for each fix
_NOISES_BETWEEN_FIXES = 6  # closer vertices are skipped, since noise could reverse their order


@dataclass(frozen=True)
class Match:
    """The roads that a line follows. A *step* is the stretch of the line between two fixes.

    Attributes:
        fixes: (steps + 1,) the vertices of the line that are fixes, from its first to its last.
        matched: (steps,) whether roads were found for the step.
        step: (parts,) the step that each driven part of a segment belongs to, in driving order.
        segment: (parts,) the network's segment.
        backward: (parts,) 1 where it is driven against its stored direction.
        metres: (parts,) how much of it is driven; negative where noise moves a fix back.
    """

    fixes: Ints
    matched: Bools
    step: Ints
    segment: Ints
    backward: Ints
    metres: Floats


class _Candidate(NamedTuple):
    """A position of a fix on the roads, and the best way that leads to it."""

    score: float
    state: int
    offset: float  # metres from the start of the state
    fix: int
    parts: tuple[tuple[int, float], ...] = ()  # the states driven since `before`, with metres
    before: _Candidate | None = None


_Position = tuple[int, float, float]  # a state, the metres along it, and the fix's penalty there


class Matcher:
    """Matches lines to the open roads of one network. It obeys directions, but not turn bans."""

    def __init__(self, network: Network) -> None:
        self._network = network
        segments = network.segments
        self._is_open = np.isfinite(segments.cost).ravel()
        (states,) = self._is_open.nonzero()
        tails = segments.ends.ravel()[states]
        # Memory views are much faster than arrays to read one item at a time.
        self._leaving = states[np.argsort(tails, kind="stable")].data
        self._offsets = offsets_of(np.bincount(tails, minlength=len(segments.xy))).data
        self._head = segments.ends[:, ::-1].ravel().astype(np.int64).data
        self._length = segments.length.repeat(2).data

    def match(self, xy: Floats, progress: Progress) -> Match:
        """Match one line.

        Args:
            xy: (vertices, 2) at least two, in driving order and in the network's CRS.
            progress: Receives the fraction done, and can cancel.

        Returns:
            The roads that it follows.
        """
        lonlat = self._network.crs.to_lonlat(xy)
        space = geocentric(lonlat)
        noise = self._noise(xy)
        fixes = _thinned(space, _NOISES_BETWEEN_FIXES * noise)
        positions = self._positions(xy[fixes], noise, progress.part(0, 0.2))
        ends = []  # of each unbroken run of fixes
        current: list[_Candidate] = []
        for fix, targets in enumerate(positions):
            progress.check(0.2 + 0.8 * fix / len(fixes))
            reached = []
            if current:
                straight = math.dist(space[fixes[current[0].fix]], space[fixes[fix]])
                reached = self._advance(current, targets, fix, straight, noise)
                is_outlier = current[0].fix == fix - 1 and straight < _FARTHEST_BEND
                if not reached and is_outlier:
                    continue  # one stray fix does not break the run
                if not reached:
                    ends.append(min(current, key=_score))
            current = reached or [
                _Candidate(penalty, state, offset, fix) for state, offset, penalty in targets
            ]
        if current:
            ends.append(min(current, key=_score))
        return self._traced(ends, fixes, lonlat, noise)

    def _noise(self, xy: Floats) -> float:
        """Estimate the standard error of the vertices, in metres, from those near a road."""
        distance = self._network.finder.nearest(xy[:: len(xy) // 500 + 1]).distance
        near = distance[distance <= MATCH_RADIUS]
        return max(1.5 * float(np.median(near)), _LEAST_NOISE) if len(near) else _LEAST_NOISE

    def _positions(self, xy: Floats, noise: float, progress: Progress) -> list[list[_Position]]:
        """Return for each fix (n, 2) where it may lie on the open roads."""
        near = self._network.finder.within(xy, MATCH_RADIUS, progress)
        first = near.point.searchsorted(near.point)
        is_close = near.distance <= near.distance[first] + max(30, 4 * noise)
        near = near.where(is_close & (np.arange(len(first)) - first < _CANDIDATES))
        penalties = near.distance * np.minimum(near.distance / noise, 3)  # linear for outliers
        positions: list[list[_Position]] = [[] for _ in xy]
        columns = near.point, near.segment, near.along, penalties
        for fix, segment, along, penalty in zip(*(column.tolist() for column in columns)):
            for state, share in ((2 * segment, along), (2 * segment + 1, 1 - along)):
                if self._is_open[state]:
                    positions[fix].append((state, share * self._length[state], penalty))
        return positions

    def _advance(
        self,
        sources: list[_Candidate],
        targets: list[_Position],
        fix: int,
        straight: float,
        noise: float,
    ) -> list[_Candidate]:
        """Return the best way to each target that a plausible way from a source reaches."""
        wanted = {state: (offset, penalty) for state, offset, penalty in targets}
        longest = _LONGEST_WAY * straight + 2 * MATCH_RADIUS
        best: dict[int, _Candidate] = {}

        def arrive(source: _Candidate, score: float, parts: tuple[tuple[int, float], ...]) -> None:
            state = parts[-1][0]
            offset, penalty = wanted[state]
            if state not in best or score + penalty < best[state].score:
                best[state] = _Candidate(score + penalty, state, offset, fix, parts, source)

        # An entry is a score, a state, the state before it or -1, and the index of its source.
        queue: list[tuple[float, int, int, int]] = []  # score at the end of a state; its origin
        for index, source in enumerate(sources):
            state = source.state
            if state in wanted and (ahead := wanted[state][0] - source.offset) >= -2 * noise:
                arrive(source, source.score + max(ahead, -3 * ahead), ((state, ahead),))
            if state ^ 1 in wanted:  # turning round within the segment
                ahead = wanted[state ^ 1][0] - (self._length[state] - source.offset)
                turn = (state ^ 1, ahead) if ahead > 0 else (state, -ahead)
                arrive(source, source.score + _U_TURN + abs(ahead), (turn, (state ^ 1, 0.0)))
            queue.append((source.score + self._length[state] - source.offset, state, -1, index))
        heapq.heapify(queue)
        parent: dict[int, int] = {}
        bound = min(map(_score, best.values()), default=math.inf) + _BEAM
        while wanted and queue and queue[0][0] <= bound:
            score, state, previous, index = heapq.heappop(queue)
            source = sources[index]
            if state in parent or score - source.score > longest:
                continue
            parent[state] = previous
            vertex = self._head[state]
            for onward in self._leaving[self._offsets[vertex] : self._offsets[vertex + 1]]:
                entered = score + _U_TURN * (onward == state ^ 1)
                if onward in wanted and entered + wanted[onward][0] - source.score <= longest:
                    last = onward, wanted[onward][0]
                    arrive(source, entered + last[1], (*self._way(parent, state, source), last))
                    bound = min(bound, best[onward].score + _BEAM)
                heapq.heappush(queue, (entered + self._length[onward], onward, state, index))
        return [candidate for candidate in best.values() if candidate.score <= bound]

    def _way(
        self, parent: dict[int, int], state: int, source: _Candidate
    ) -> list[tuple[int, float]]:
        """Return the states from a source to the end of `state`, with the metres driven on each."""
        parts = []
        while parent[state] >= 0:
            parts.append((state, self._length[state]))
            state = parent[state]
        return [(state, self._length[state] - source.offset), *reversed(parts)]

    def _traced(self, ends: list[_Candidate], fixes: Ints, lonlat: Floats, noise: float) -> Match:
        """Follow the best candidates back. Drop the steps whose roads stray far from the line."""
        steps = {}  # by the first vertex: the last vertex, and the parts
        for candidate in ends:
            last = candidate
            while last.before is not None:
                first, final = fixes[[last.before.fix, last.fix]].tolist()
                if self._stays_close(last.parts, lonlat[first : final + 1]):
                    steps[first] = final, last.parts
                last = last.before
        kept = np.unique([0, len(lonlat) - 1, *steps, *(final for final, _ in steps.values())])
        # A row is a step, a state and the metres driven on it.
        rows = [
            (step, *part)
            for step, vertex in enumerate(kept.tolist())
            for part in steps.get(vertex, (0, ()))[1]
        ]
        for end in (0, -1):  # noise can put the first or last fix a little way up a side street
            if len(rows) > 1 and rows[end][2] < min(3 * noise, self._length[rows[end][1]] / 2):
                inner = rows[1 if end == 0 else -2]
                rows[end] = (rows[end][0], inner[1], rows[end][2])
        step, state, metres = np.array(rows, dtype=float).reshape(-1, 3).T
        segment, backward = np.divmod(state.astype(np.int64), 2)
        matched = np.isin(kept[:-1], list(steps))
        return Match(kept, matched, step.astype(np.int64), segment, backward, metres)

    def _stays_close(self, parts: tuple[tuple[int, float], ...], lonlat: Floats) -> bool:
        """Return whether the vertices on a way between two fixes are near that part of the line."""
        if len(parts) == 1 or sum(metres for _, metres in parts) <= _FARTHEST_BEND:
            return True
        if len(parts) == 2 and parts[0][0] // 2 == parts[1][0] // 2:
            return True
        plane = Plane.around(lonlat).crs
        passed = self._network.segments.lonlat[[self._head[state] for state, _ in parts[:-1]]]
        line = shapely.linestrings(plane.from_lonlat(lonlat))
        away = shapely.distance(shapely.points(plane.from_lonlat(passed)), line)
        return bool(away.max() <= _FARTHEST_BEND)


def _score(candidate: _Candidate) -> float:
    return candidate.score


def _thinned(points: Floats, spacing: float) -> Ints:
    """Return the first and last of some points (n, 3), and others at least `spacing` apart."""
    coordinates = points.tolist()
    kept = [0]
    for index in range(1, len(coordinates) - 1):
        if math.dist(coordinates[index], coordinates[kept[-1]]) >= spacing:
            kept.append(index)
    return np.array([*kept, len(coordinates) - 1], dtype=np.int64)
