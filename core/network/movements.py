"""Match turn rules, which name roads, to the links of the network.

A rule such as OpenStreetMap's `no_left_turn` names a from road, any via roads, a to road, and often
the place where the first is left. Two roads can meet in several ways, so each rule is first traced
along its roads' vertices, to find the *movements* that it means. The ends of these become
junctions. Once the links are built, each movement is rewritten as a run of *half-links* (2l drives
link l forward, and 2l + 1 backward). A mandatory turn becomes a ban on every other way on.

What a rule means depends on its roads' one-way rules, but not on barriers: closing the left turn
must not move its ban to the right turn.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby, islice

import numpy as np

from ..arrays import Ints, offsets_of
from ..geometry.geodesy import distances
from ..progress import Progress
from ..sources.records import TurnRule
from .drawn import Drawn
from .links import Links, Segments
from .turns import Turns

__all__ = ["Movements", "find_movements", "turns_of"]

_REACH = 30.0  # metres by which a rule's place may miss its junction
_MOST_STEPS = 20_000  # partial paths that are tried along the via roads of one rule
# Degrees to the left. Where two roads meet in several ways, as when they cross, the words decide.
_ANGLES = {"left": (30, 170), "right": (-170, -30), "straight": (-30, 30), "u_turn": (170, 190)}

_Path = tuple[int, ...]  # vertices
_Run = tuple[int, ...]  # half-links
_Road = dict[int, dict[int, bool]]  # each vertex's neighbours, and whether the way there is open


@dataclass(frozen=True)
class Movements:
    """The ways to drive one turn rule.

    Attributes:
        rule: The rule, as the road data gives it.
        paths: The vertices of each movement: the last segment of the from road, all of the via
            roads, and the first segment of the to road.
    """

    rule: TurnRule
    paths: list[_Path]

    @property
    def junctions(self) -> Ints:
        """The vertices at which the first road is left, and the last entered."""
        return np.array([path[index] for path in self.paths for index in (1, -2)], dtype=np.int64)


def find_movements(drawn: Drawn, rules: Sequence[TurnRule], progress: Progress) -> list[Movements]:
    """Trace each turn rule along its roads, to find the movements that it means.

    Args:
        drawn: The roads' segments, with their one-way rules and closures.
        rules: The rules, which name roads by their rows in the layer.
        progress: Hears how many rules apply, and warns of those whose roads do not meet.

    Returns:
        One entry for each rule that some vehicle could meet.
    """
    if not rules:
        return []
    topology = drawn.topology
    order = np.argsort(topology.row, kind="stable")
    starts = offsets_of(np.bincount(topology.row, minlength=len(drawn.travel.closed)))

    @cache
    def road(rows: tuple[int, ...], *, with_barriers: bool = False) -> _Road:
        neighbours: _Road = defaultdict(dict)
        for row in rows:
            segments = order[starts[row] : starts[row + 1]]
            reasons = (
                drawn.closed[segments].tolist()
                if with_barriers
                else [drawn.travel.closed[row].tolist()] * len(segments)
            )
            for (first, last), closed in zip(topology.ends[segments].tolist(), reasons):
                for tail, head, way in ((first, last, 0), (last, first, 1)):
                    neighbours[tail][head] = neighbours[tail].get(head) or not closed[way]
        return dict(neighbours)

    found = []
    unmatched = []
    for done, rule in enumerate(rules):
        progress.check(done / len(rules))
        roads = [road(rows) for rows in rule.roads]
        junctions = _rule_junctions(drawn, rule, roads)
        approach = road(rule.roads[0], with_barriers=True)
        paths = [
            path
            for junction in junctions
            for path in _paths_from(drawn, rule, roads, junction)
            if approach[path[0]][path[1]]
        ]
        if paths:
            found.append(Movements(rule, paths))
        if not junctions:
            unmatched.append(rule.label)
    progress.info(f"Turn rules that bind: {len(found):,}.")
    if unmatched:
        progress.warn(
            "Turn rules that are skipped, since their roads do not meet, or not at the place "
            f"given: {len(unmatched):,} of {len(rules):,}, such as {', '.join(unmatched[:3])}."
        )
    return found


def _rule_junctions(drawn: Drawn, rule: TurnRule, roads: Sequence[_Road]) -> list[int]:
    """Return the vertices at which a rule leaves its first road."""
    shared = sorted(roads[0].keys() & roads[1].keys())
    if rule.via_xy is None or not shared:
        return shared
    topology = drawn.topology
    exact = (topology.xy[shared] == rule.via_xy).all(axis=1)
    if exact.any():
        return [shared[exact.argmax()]]
    given = topology.crs.to_lonlat(np.array([rule.via_xy] * len(shared)))
    apart = distances(topology.lonlat[shared], given)
    return [shared[apart.argmin()]] if apart.min() <= _REACH else []


def _paths_from(drawn: Drawn, rule: TurnRule, roads: Sequence[_Road], junction: int) -> list[_Path]:
    """Return the ways to drive a rule from one vertex."""
    first = roads[0]
    last = roads[-1]
    paths = [
        (before, *via, after)
        for via in _via_paths(junction, roads[1:])
        for after in last[via[-1]]
        for before in first[junction]
        if first[before][junction]
    ]
    wanted = [span for word, span in _ANGLES.items() if word in rule.rule]
    if len(paths) > 1 and wanted:
        low, high = wanted[0]
        fitting = [path for path in paths if (_angle(drawn, path) - low) % 360 <= high - low]
        if fitting or rule.roads[0] == rule.roads[-1]:
            paths = fitting
    onward = [path for path in paths if path[0] != path[2]] or paths  # a U-turn only if none else
    return [path for path in onward if last[path[-2]][path[-1]]] or onward


def _via_paths(start: int, roads: Sequence[_Road]) -> Iterator[_Path]:
    """Yield the paths from a vertex along the via roads to the last road, breadth first."""
    # A path, the road that it is on, and whether it has driven any of that.
    waiting: list[tuple[_Path, int, bool]] = [((start,), 0, False)]
    for path, road, driven in islice(waiting, _MOST_STEPS):
        if road == len(roads) - 1:
            yield path
            continue
        if driven and path[-1] in roads[road + 1]:
            waiting.append((path, road + 1, False))
        waiting += [
            ((*path, vertex), road, True) for vertex in roads[road][path[-1]] if vertex not in path
        ]


def _angle(drawn: Drawn, path: _Path) -> float:
    """Return the degrees by which a path turns to the left."""
    lonlat = drawn.topology.lonlat[[*path[:2], *path[-2:]]]
    places = lonlat[:, 0] * math.cos(math.radians(lonlat[0, 1])) + 1j * lonlat[:, 1]
    return float(np.angle((places[3] - places[2]) * (places[1] - places[0]).conj(), deg=True))


def turns_of(
    movements: Sequence[Movements], segments: Segments, links: Links, right_angle: float
) -> Turns:
    """Rewrite movements as runs of half-links, each with a cost.

    Args:
        movements: From `find_movements`. Their `junctions` must be ends of links.
        segments: The network's segments, in link order.
        links: The network's links.
        right_angle: The cost of turning by 90 degrees at any junction.

    Returns:
        The network's turn rules. Where several apply to one run, the dearest counts.
    """
    if not movements:
        return Turns(right_angle=right_angle)
    run_of = _RunFinder(segments, links, [path for found in movements for path in found.paths])
    tails = links.ends.ravel()
    by_junction = tails.argsort(kind="stable")
    starts = offsets_of(np.bincount(tails))
    # Each run's cost, and what messages call the rule behind it.
    costs: dict[_Run, tuple[float, str]] = {}
    for movement in movements:
        rule = movement.rule
        runs = {run_of(path) for path in movement.paths}
        priced = dict.fromkeys(runs, math.inf if rule.is_ban else rule.cost)
        if rule.is_mandatory:
            # Ban every step that leaves the mandatory runs after one of their beginnings.
            begun = {run[:length] for run in runs for length in range(1, len(run))}
            priced = {run: cost for run, cost in priced.items() if cost or run[0] == run[1] ^ 1}
            for run in begun:
                junction = tails[run[-1] ^ 1]
                leaving = by_junction[starts[junction] : starts[junction + 1]].tolist()
                ways_on = {(*run, half) for half in leaving}
                priced.update(dict.fromkeys(ways_on - begun - runs, math.inf))
        for run, cost in priced.items():
            is_needless = math.isinf(cost) and run[-1] == run[-2] ^ 1  # no route turns round
            if not is_needless and (run not in costs or cost > costs[run][0]):
                costs[run] = cost, f"{rule.rule or 'a cost'} of {rule.label}"
    listed = sorted(costs)
    return Turns(
        offsets_of(np.array(list(map(len, listed)), dtype=np.int64)),
        np.array([half for run in listed for half in run], dtype=np.int64),
        np.array([costs[run][0] for run in listed]),
        [costs[run][1] for run in listed],
        right_angle,
    )


class _RunFinder:
    """Looks up the half-links that any of some paths of vertices drives."""

    def __init__(self, segments: Segments, links: Links, paths: Sequence[_Path]) -> None:
        self._vertex_count = len(segments.xy)
        on_path = np.zeros(self._vertex_count, dtype=bool)
        on_path[[vertex for path in paths for vertex in path]] = True
        half_segments = np.flatnonzero(on_path[segments.ends])
        keys = self._key(segments.ends.take(half_segments), segments.ends.take(half_segments ^ 1))
        order = keys.argsort()
        half_segments = half_segments[order]
        self._keys = keys[order]
        self._half_links = 2 * links.link_of(half_segments // 2) + half_segments % 2

    def __call__(self, path: _Path) -> _Run:
        vertices = np.array(path, dtype=np.int64)
        rows = self._keys.searchsorted(self._key(vertices[:-1], vertices[1:]))
        return tuple(half for half, _ in groupby(self._half_links[rows].tolist()))

    def _key(self, tail: Ints, head: Ints) -> Ints:
        # The product needs more than 32 bits above 46,340 vertices.
        return tail.astype(np.int64) * self._vertex_count + head
