"""Moves that need no search: take, or trade, the stretches in which two routes differ."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...corridor import Route
from .evaluation import Evaluation, evaluate
from .solution import COST, ROUNDING, WEIGHT, Solution

__all__ = ["Relinker"]

_MOST_SECTIONS = 7  # all 2⁷ choices among them are weighed at once
_MENDINGS = 2  # of a splice that breaks the local limit: the mended route is spliced in turn
_CHOICES = (np.arange(2**_MOST_SECTIONS)[:, None] >> np.arange(_MOST_SECTIONS) & 1).astype(float)


@dataclass(frozen=True)
class _Sections:
    """Two routes, cut at nodes that both pass. Any choice of one side per piece is loopless."""

    one: Route
    other: Route
    cuts: Ints  # (sections + 1, 2) the positions in both
    changes: Floats  # (choices, p + 2) to the profile of `one`; bit k takes section k of `other`
    turning: Floats | float  # (choices,) the same for the price of its turns

    def spliced(self, choice: int) -> Route:
        """Return `one` with the chosen sections of `other`."""
        cuts = self.cuts.tolist()
        pieces = [
            self.other[start[1] : stop[1]]
            if choice >> section & 1
            else self.one[start[0] : stop[0]]
            for section, (start, stop) in enumerate(zip(cuts, cuts[1:]))
        ]
        return np.concatenate([*pieces, self.one[cuts[-1][0] :]])


class Relinker:
    """Path relinking and crossover: makes the best splice of two routes, if it is a gain."""

    def __init__(self, solution: Solution, rng: np.random.Generator) -> None:
        self._solution, self._rng = solution, rng
        self._position = np.full(solution.corridor.node_count, -1)

    def relink(self, index: int, other: Route, evaluation: Evaluation) -> bool:
        """Let a route take some or all of another route, which may be over the limits."""
        for _ in range(_MENDINGS):
            spliced = self._best_splice(index, other, evaluation)
            if spliced is None:
                return False
            other = self._solution.admissibility.mended(spliced)
            if other is spliced:
                return self._apply({index: spliced}, evaluation)
        return False

    def _best_splice(self, index: int, other: Route, evaluation: Evaluation) -> Route | None:
        solution = self._solution
        sections = self._sections(solution.routes[index], other)
        if sections is None:
            return None
        profiles = solution.profiles[index] + sections.changes
        penalty = evaluation.penalty(solution.similarities(profiles))
        penalty[:, index] = 0
        own = penalty.sum(axis=1)
        others = evaluation.penalty(solution.similarity).sum() / 2 - own[0]
        score = evaluation.value(own, profiles[:, COST] + sections.turning, others)
        score[profiles[:, COST] > solution.ceiling(profiles[0, COST], profiles[-1, COST])] = np.inf
        choice = int(score.argmin())
        return sections.spliced(choice) if choice else None

    def cross_over(self, first: int, second: int, evaluation: Evaluation) -> bool:
        """Let two routes swap stretches. The same roads are driven, but other pairs share them."""
        solution = self._solution
        sections = self._sections(solution.routes[first], solution.routes[second])
        if sections is None or len(sections.cuts) <= 2:
            return False
        count = len(sections.changes)
        profiles = np.concatenate(
            [
                solution.profiles[first] + sections.changes,
                solution.profiles[second] - sections.changes,
            ]
        )
        similarity = solution.similarities(profiles)
        similarity[:, first] = similarity[:, second] = 0
        halves = 0.5 / np.maximum(profiles[:, WEIGHT], ROUNDING)
        similarity[:count, first] = solution.profiles[first, second] * (
            halves[:count] + halves[count:]
        )
        score = evaluation.penalty(similarity).sum(axis=1)
        score[profiles[:, COST] > solution.ceiling(profiles[0, COST], profiles[count, COST])] = (
            np.inf
        )
        score = (score[:count] + score[count:])[: count // 2]  # the rest are mirror images
        choice = int(score.argmin())
        if not score[choice] < score[0] * (1 - ROUNDING):
            return False
        changes = {first: sections.spliced(choice), second: sections.spliced(count - 1 - choice)}
        return self._apply(changes, evaluation)

    def _apply(self, changes: dict[int, Route], evaluation: Evaluation) -> bool:
        solution = self._solution
        if not all(map(solution.admissibility.admits, changes.values())):
            return False
        if solution.footprints.additive:
            solution.put(changes)
            return True
        before, old = (
            evaluate(solution, evaluation),
            {index: solution.routes[index] for index in changes},
        )
        solution.put(changes)
        if evaluate(solution, evaluation) < before:
            return True
        solution.put(old)  # the estimate misled
        return False

    def _sections(self, one: Route, other: Route) -> _Sections | None:
        """Return where two routes differ; `None` if nowhere. Many sections are merged at random."""
        head, table = self._solution.corridor.head, self._solution.table
        nodes = head[one]
        self._position[nodes] = np.arange(len(one))
        in_one = self._position[head[other]]
        self._position[nodes] = -1
        (in_other,) = (in_one >= 0).nonzero()
        in_one = in_one[in_other]
        # Cut only at nodes that the two reach in the same order as every other shared node.
        in_order = np.maximum.accumulate(in_one) == np.minimum.accumulate(in_one[::-1])[::-1]
        (rejoins,) = (in_order & (one[in_one] != other[in_other])).nonzero()
        if len(rejoins) == 0:
            return None
        if len(rejoins) > _MOST_SECTIONS:
            draws = self._rng.random(len(rejoins))
            draws[-1] = -1  # the last always stays
            rejoins = rejoins[np.sort(draws.argsort()[:_MOST_SECTIONS])]
        count = len(rejoins)
        cuts = np.zeros((count + 1, 2), dtype=int)
        cuts[1:, 0], cuts[1:, 1] = in_one[rejoins] + 1, in_other[rejoins] + 1
        gained = np.add.reduceat(table.take(other[: cuts[-1, 1]], axis=0), cuts[:-1, 1])
        lost = np.add.reduceat(table.take(one[: cuts[-1, 0]], axis=0), cuts[:-1, 0])
        choices, turning = _CHOICES[: 2**count, :count], 0.0
        if price := self._solution.turn_price:
            lost_turns, gained_turns = (
                np.add.reduceat(self._solution.problem.bends.after(route)[: at[-1]], at[:-1])
                for route, at in zip((one, other), cuts.T)
            )
            turning = choices @ (price * (gained_turns - lost_turns))
        return _Sections(one, other, cuts, choices @ (gained - lost), turning)
