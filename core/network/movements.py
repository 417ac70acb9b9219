"""From turn rules between roads to the runs of links that they speak of."""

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
_MOST_STEPS = 20_000  # along the via roads of one rule
# Degrees to the left. Where two roads meet in several ways, as when they cross, the words decide.
_WORDS = {"left": (30, 170), "right": (-170, -30), "straight": (-30, 30), "u_turn": (170, 190)}

_Path = tuple[int, ...]  # vertices
_Road = dict[int, dict[int, bool]]  # each vertex's neighbours, and whether the way there is open


@dataclass(frozen=True)
class Movements:
    """A rule, and each way to drive it: from the last edge of one road to the first of another."""

    rule: TurnRule
    paths: list[_Path]

    @property
    def joints(self) -> Ints:
        """The vertices at which the first road is left, and the last entered."""
        return np.array([path[at] for path in self.paths for at in (1, -2)], dtype=np.int64)


def find_movements(drawn: Drawn, rules: Sequence[TurnRule], progress: Progress) -> list[Movements]:
    """Return the movements of each rule, and tell of the rules whose roads do not meet."""
    if not rules:
        return []
    topology = drawn.topology
    order = np.argsort(topology.row, kind="stable")
    starts = topology.row[order].searchsorted(np.arange(len(drawn.travel.closed) + 1)).tolist()

    @cache
    def road(rows: tuple[int, ...]) -> _Road:
        neighbours: _Road = defaultdict(dict)
        for own in (order[starts[row] : starts[row + 1]] for row in rows):
            for (one, other), shut in zip(topology.ends[own].tolist(), drawn.closed[own].tolist()):
                for tail, head, way in ((one, other, 0), (other, one, 1)):
                    neighbours[tail][head] = neighbours[tail].get(head) or not shut[way]
        return dict(neighbours)

    found, unmatched = [], []
    for done, rule in enumerate(rules):
        progress.check(done / len(rules))
        roads = [road(rows) for rows in rule.roads]
        joints = _joints(drawn, rule, roads)
        paths = [path for joint in joints for path in _fitting(drawn, rule, roads, joint)]
        found += [Movements(rule, paths)] * bool(paths)
        unmatched += [rule.label] * (not joints)
    progress.info(f"Turn rules that bind: {len(found):,}.")
    if unmatched:
        progress.warn(
            "Turn rules that are skipped, since their roads do not meet, or not at the place "
            f"given: {len(unmatched):,} of {len(rules):,}, such as {', '.join(unmatched[:3])}."
        )
    return found


def _joints(drawn: Drawn, rule: TurnRule, roads: Sequence[_Road]) -> list[int]:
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


def _fitting(drawn: Drawn, rule: TurnRule, roads: Sequence[_Road], joint: int) -> list[_Path]:
    """Return the ways to drive a rule from one vertex."""
    first, last = roads[0], roads[-1]
    paths = [
        (before, *via, after)
        for via in _along(joint, roads[1:])
        for after in last[via[-1]]
        for before in first[joint]
        if first[before][joint]
    ]
    wanted = [span for word, span in _WORDS.items() if word in rule.rule]
    if len(paths) > 1 and wanted:
        low, high = wanted[0]
        fitting = [it for it in paths if (_angle(drawn, it) - low) % 360 <= high - low]
        paths = fitting or paths * (rule.roads[0] != rule.roads[-1])
    onward = [path for path in paths if path[0] != path[2]] or paths  # a U-turn only if none else
    return [path for path in onward if last[path[-2]][path[-1]]] or onward


def _along(start: int, roads: Sequence[_Road]) -> Iterator[_Path]:
    """Yield the paths from a vertex along each road but the last, to a vertex of that."""
    # A path, the road that it is on, and whether it has driven any of that.
    waiting: list[tuple[_Path, int, bool]] = [((start,), 0, False)]
    for path, at, driven in islice(waiting, _MOST_STEPS):
        if at == len(roads) - 1:
            yield path
            continue
        if driven and path[-1] in roads[at + 1]:
            waiting.append((path, at + 1, False))
        waiting += [((*path, it), at, True) for it in roads[at][path[-1]] if it not in path]


def _angle(drawn: Drawn, path: _Path) -> float:
    """Return the degrees by which a path turns to the left."""
    lonlat = drawn.topology.lonlat[[*path[:2], *path[-2:]]]
    places = lonlat[:, 0] * math.cos(math.radians(lonlat[0, 1])) + 1j * lonlat[:, 1]
    return float(np.angle((places[3] - places[2]) * (places[1] - places[0]).conj(), deg=True))


def turns_of(
    movements: Sequence[Movements], segments: Segments, links: Links, right_angle: float
) -> Turns:
    """Return the rules as runs of half-links. A mandatory turn bans each way to stray from it."""
    if not movements:
        return Turns(right_angle=right_angle)
    size = len(segments.xy)
    keys = segments.ends.ravel().astype(np.int64) * size + segments.ends[:, ::-1].ravel()
    order = keys.argsort()
    keys, half = keys[order], 2 * links.link_of(order // 2) + order % 2
    tails = links.ends.ravel()
    by_node = tails.argsort(kind="stable")
    starts = offsets_of(np.bincount(tails))
    costs: dict[_Path, tuple[float, str]] = {}
    for rule, paths in (vars(it).values() for it in movements):
        steps = (np.array(path[:-1], dtype=np.int64) * size + path[1:] for path in paths)
        runs = {tuple(h for h, _ in groupby(half[keys.searchsorted(it)].tolist())) for it in steps}
        priced = dict.fromkeys(runs, math.inf if rule.is_ban else rule.cost)
        if rule.is_mandatory:
            begun = {run[:length] for run in runs for length in range(1, len(run))}
            priced = {it: cost for it, cost in priced.items() if cost or it[0] == it[1] ^ 1}
            for run in begun:
                node = tails[run[-1] ^ 1]
                ways_on = {(*run, it) for it in by_node[starts[node] : starts[node + 1]].tolist()}
                priced.update(dict.fromkeys(ways_on - begun - runs, math.inf))
        for run, cost in priced.items():
            is_needless = math.isinf(cost) and run[-1] == run[-2] ^ 1  # no route turns round
            if not is_needless and cost > costs.get(run, (-1,))[0]:
                costs[run] = cost, f"{rule.rule or 'a cost'} of {rule.label}"
    listed = sorted(costs)
    return Turns(
        offsets_of(np.array(list(map(len, listed)), dtype=np.int64)),
        np.array([it for run in listed for it in run], dtype=np.int64),
        np.array([costs[run][0] for run in listed]),
        [costs[run][1] for run in listed],
        right_angle,
    )
