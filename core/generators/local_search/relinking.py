"""Path relinking and crossover: the moves that splice two routes, and need no search.

Two routes with the same ends part and meet again several times. Cutting both where they meet gives
*divergences*, and taking either route's side in each gives a *splice*. All splices are judged
at once from their *totals*: the weight that a route shares with each of the solution's p routes,
its own weight, and its cost. These p + 2 numbers add up along a route's arcs.

In relinking, a route of the solution takes divergences from an outside route. In a
crossover, two routes of the solution swap divergences.

The *solution* is the set of routes being improved. *Weight* is what similarity is measured in:
length, area or people. An `Evaluation` scores a change, and lower is better.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...corridor import Route
from .evaluation import Evaluation, evaluate
from .solution import COST, ROUNDING, WEIGHT, Solution

__all__ = ["Relinker"]

_MOST_DIVERGENCES = 7  # all 2⁷ splices are judged
_RELINK_TRIES = 2  # if the best splice has to be mended, relinking tries again with the mended one
# (splices, divergences) Row n holds the bits of n: 1 where splice n takes the donor's side.
_BITS = (np.arange(2**_MOST_DIVERGENCES)[:, None] >> np.arange(_MOST_DIVERGENCES) & 1).astype(float)


@dataclass(frozen=True)
class _Splices:
    """All splices of two routes. None has a loop. Bit k of a splice's number is for divergence k.

    Attributes:
        base: The route that splice 0 equals.
        donor: The route that the last splice equals.
        cuts: (divergences + 1, 2) Where in `base` and `donor` the divergences start.
        changes: (splices, p + 2) What each splice adds to the totals of `base`.
        turn_changes: (splices,) What it adds to the price of its turns.
    """

    base: Route
    donor: Route
    cuts: Ints
    changes: Floats
    turn_changes: Floats | float

    def route(self, splice: int) -> Route:
        """Return the arcs of the splice with this number."""
        cuts = self.cuts.tolist()
        stretches = []
        for divergence, (start, stop) in enumerate(zip(cuts, cuts[1:])):
            side = splice >> divergence & 1
            stretches.append((self.donor if side else self.base)[start[side] : stop[side]])
        return np.concatenate([*stretches, self.base[cuts[-1][0] :]])


class Relinker:
    """Makes the best splice of two routes in a solution, if it is admissible and an improvement."""

    def __init__(self, solution: Solution, rng: np.random.Generator) -> None:
        self._solution = solution
        self._rng = rng
        # (nodes,) Work space for each node's position along a route; -1 between uses.
        self._position = np.full(solution.corridor.node_count, -1, dtype=np.int64)

    def relink(self, index: int, donor: Route, evaluation: Evaluation) -> bool:
        """Let the route at `index` take divergences of `donor`, which need not be admissible.

        Returns:
            Whether the solution has changed.
        """
        for _ in range(_RELINK_TRIES):
            spliced = self._best_splice(index, donor, evaluation)
            if spliced is None:
                return False
            donor = self._solution.admissibility.mended(spliced)
            if donor is spliced:
                return self._apply({index: spliced}, evaluation)
        return False

    def cross_over(self, first: int, second: int, evaluation: Evaluation) -> bool:
        """Let the routes at two indices swap divergences.

        The same roads are driven afterwards, but other pairs of routes share them.

        Returns:
            Whether the solution has changed.
        """
        solution = self._solution
        splices = self._splices(solution.routes[first], solution.routes[second])
        if splices is None or len(splices.cuts) <= 2:
            return False
        count = len(splices.changes)
        # Rows n and count + n are the two routes after swap n.
        totals = np.concatenate(
            [solution.totals[first] + splices.changes, solution.totals[second] - splices.changes]
        )
        similarity = solution.similarities(totals)
        similarity[:, first] = similarity[:, second] = 0
        # What the two share with each other stays the same, but their own weights change.
        factors = 0.5 / np.maximum(totals[:, WEIGHT], ROUNDING)
        shared = solution.totals[first, second]
        similarity[:count, first] = shared * (factors[:count] + factors[count:])
        score = evaluation.penalty(similarity).sum(axis=1)
        limit = solution.splice_limit(totals[0, COST], totals[count, COST])
        score[totals[:, COST] > limit] = np.inf
        score = (score[:count] + score[count:])[: count // 2]  # the rest give the same two routes
        best = int(score.argmin())
        if not score[best] < score[0] * (1 - ROUNDING):
            return False
        changes = {first: splices.route(best), second: splices.route(count - 1 - best)}
        return self._apply(changes, evaluation)

    def _best_splice(self, index: int, donor: Route, evaluation: Evaluation) -> Route | None:
        """Return the best splice within the cost limit; `None` if it is the route as it is."""
        solution = self._solution
        splices = self._splices(solution.routes[index], donor)
        if splices is None:
            return None
        totals = solution.totals[index] + splices.changes
        penalties = evaluation.penalty(solution.similarities(totals))
        penalties[:, index] = 0
        penalty = penalties.sum(axis=1)
        unchanged = evaluation.penalty(solution.similarity).sum() / 2 - penalty[0]
        cost = totals[:, COST]
        score = evaluation.value(penalty, cost + splices.turn_changes, unchanged)
        score[cost > solution.splice_limit(cost[0], cost[-1])] = np.inf
        best = int(score.argmin())
        return splices.route(best) if best else None

    def _apply(self, changes: dict[int, Route], evaluation: Evaluation) -> bool:
        """Put new routes into the solution if they are admissible and truly better."""
        solution = self._solution
        if not all(map(solution.admissibility.admits, changes.values())):
            return False
        if solution.footprints.additive:  # the totals were exact
            solution.put(changes)
            return True
        old_value = evaluate(solution, evaluation)
        old_routes = {index: solution.routes[index] for index in changes}
        solution.put(changes)
        if evaluate(solution, evaluation) < old_value:
            return True
        solution.put(old_routes)
        return False

    def _splices(self, base: Route, donor: Route) -> _Splices | None:
        """Return the splices of two routes; `None` if they are the same."""
        cuts = self._cuts(base, donor)
        if cuts is None:
            return None
        solution = self._solution
        base_cuts, donor_cuts = cuts.T
        gained = _divergence_sums(solution.arc_totals.take(donor, axis=0), donor_cuts)
        lost = _divergence_sums(solution.arc_totals.take(base, axis=0), base_cuts)
        divergences = len(cuts) - 1
        bits = _BITS[: 2**divergences, :divergences]
        turn_changes: Floats | float = 0.0
        if solution.turn_price:
            gained_turns = _divergence_sums(solution.problem.bends.after(donor), donor_cuts)
            lost_turns = _divergence_sums(solution.problem.bends.after(base), base_cuts)
            turn_changes = bits @ (solution.turn_price * (gained_turns - lost_turns))
        return _Splices(base, donor, cuts, bits @ (gained - lost), turn_changes)

    def _cuts(self, base: Route, donor: Route) -> Ints | None:
        """Return the `cuts` of `_Splices`, or `None`. Too many divergences are merged at random."""
        head = self._solution.corridor.head
        nodes = head[base]
        self._position[nodes] = np.arange(len(base))
        in_base = self._position[head[donor]]
        self._position[nodes] = -1
        (in_donor,) = (in_base >= 0).nonzero()
        in_base = in_base[in_donor]
        # Cut only at nodes that the two reach in the same order as every other shared node.
        in_order = np.maximum.accumulate(in_base) == np.minimum.accumulate(in_base[::-1])[::-1]
        (meetings,) = (in_order & (base[in_base] != donor[in_donor])).nonzero()
        if len(meetings) == 0:
            return None
        if len(meetings) > _MOST_DIVERGENCES:
            draws = self._rng.random(len(meetings))
            draws[-1] = -1  # the last always stays
            meetings = meetings[np.sort(draws.argsort()[:_MOST_DIVERGENCES])]
        cuts = np.zeros((len(meetings) + 1, 2), dtype=np.int64)
        cuts[1:, 0] = in_base[meetings] + 1
        cuts[1:, 1] = in_donor[meetings] + 1
        return cuts


def _divergence_sums(values: NDArray[Any], cuts: Ints) -> Floats:
    """Return the sum of the rows of `values` from each cut to the next."""
    return np.add.reduceat(values[: cuts[-1]], cuts[:-1])
