"""The search: re-route one member at a time around the others, and pool every legal route met.

A step searches with the arc weight μ · cost + Σ λⱼ · contact with member j. It raises μ when the
lightest route breaks the limit and lowers it otherwise, and raises λⱼ for the members that this
route overlaps most. Its two trees give a route through every node. Each is judged as a replacement
for each member, by the true measure and not by the weights, and the best are spliced in.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...network import Route
from ...progress import SILENT, Progress
from ...selectors import improve_dispersion
from ...similarity.footprints import Footprints
from .goals import Goal, Spread, Thrift
from .splicing import Splicer
from .team import COST, MASS, Team
from .via import ViaRoutes

__all__ = ["Rerouted", "reroute"]

import os

P = dict(base=40, per=2, up=1.5, down=0.6, mu0=0.1, noise=0.5, eta=1.0, lf=0.1, J=3, R=1, X=4, s0=2, s1=5, focus=0.5, jit=0.0, both=1, rounds=1, ql=0)
P.update(eval("dict(%s)" % os.environ.get("RP", "")))


@dataclass(frozen=True)
class Rerouted:
    """Distinct routes within the limit, and the best set found among them."""

    routes: list[Route]
    best: list[Route]  # may repeat a route where few exist


def reroute(
    footprints: Footprints,
    count: int,
    *,
    keep_shortest: bool,
    target: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    progress: Progress = SILENT,
) -> Rerouted:
    """Return candidates among which `count` differ most, or reach `target` percent most cheaply.

    The number of steps grows with `effort` and `count`, and each costs two searches.
    """
    search = _Search(footprints, count, keep_shortest=keep_shortest, target=target, seed=seed)
    rounds = math.ceil(effort) * P["rounds"]
    steps = math.ceil(min(effort, 1) * (P["base"] + P["per"] * count))
    for done in range(rounds if count > 1 else 0):
        part = progress.part(done / rounds, (done + 1) / rounds)
        if done:
            search.reselect()
        search.spread(steps, part.part(0, 0.7))
        if search.satisfied:
            search.economise(steps, part.part(0.7, 1))
    return Rerouted(list(search.pool.values()), search.best)


class _Search:
    """The state of one run: the team, the pool, the multipliers and the best set so far."""

    def __init__(
        self,
        footprints: Footprints,
        count: int,
        *,
        keep_shortest: bool,
        target: float | None,
        seed: int,
    ) -> None:
        cheapest = footprints.corridor.cheapest
        self._rng = np.random.default_rng(seed)
        self._team = team = Team(footprints, [cheapest] * count, fixed=int(keep_shortest))
        self._splicer = Splicer(team, self._rng)
        self._cap = 0.0 if target is None else max(1 - target / 100 - 1e-9, 0)
        self._cost_weight = P["mu0"] / np.clip(team.limit - 1, 0.01, 1)  # μ
        self._rival_weights = np.ones((count, count))  # λ, a row for each member
        self._steps = 0
        self.pool = {cheapest.tobytes(): cheapest}
        self.best, self._best_score = list(team.routes), self._score()

    @property
    def satisfied(self) -> bool:
        """Whether the best set is as dissimilar as asked, or shares nothing."""
        return self._best_score[0] <= self._cap

    def spread(self, steps: int, progress: Progress) -> None:
        """Lower the highest similarity, with ever more weight on the worst pairs."""
        for step in range(steps):
            progress.check(step / steps)
            if self.satisfied:
                return
            self._step(squarings=P["s0"] + (P["s1"] + 1 - P["s0"]) * step // steps, progress=progress)

    def economise(self, steps: int, progress: Progress) -> None:
        """Lower the cost. The fine eases while the team keeps under the cap, and grows otherwise."""
        self._team.put(dict(enumerate(self.best)))
        fine = 2.0
        for step in range(steps):
            progress.check(step / steps)
            self._step(thrift=Thrift(self._cap * 0.998, fine), progress=progress)
            fine = min(max(fine * (0.6 if self._score()[0] <= self._cap else 2), 0.05), 1e4)

    def reselect(self) -> None:
        """Go on from the best set that a tabu search finds in the pool."""
        team, routes = self._team, list(self.pool.values())
        number = {key: index for index, key in enumerate(self.pool)}
        start = np.array([number[route.tobytes()] for route in self.best])
        if self.satisfied or len(np.unique(start)) < len(team):
            return
        dissimilarity = team.footprints.dissimilarity(routes)
        keep = 0 if team.fixed else None
        chosen = improve_dispersion(dissimilarity, start, keep=keep, steps=300, rng=self._rng)
        team.put({member: routes[index] for member, index in enumerate(np.sort(chosen))})
        self._record()

    def _score(self) -> tuple[float, float]:
        """Return what ranks sets: the highest similarity down to the cap, and then the cost."""
        team = self._team
        return max(team.similarity.max(), self._cap), team.profiles[:, COST].sum()

    def _record(self) -> None:
        for route in self._team.routes:
            self.pool.setdefault(route.tobytes(), route)
        if (score := self._score()) < self._best_score:
            self.best, self._best_score = list(self._team.routes), score

    def _step(self, *, squarings: int = 1, thrift: Thrift | None = None, progress: Progress) -> None:
        team, rng = self._team, self._rng
        free = len(team) - team.fixed

        def goal() -> Goal:
            return thrift or Spread(max(team.similarity.max(), 1e-9), squarings)

        def adopt(member: int, route: Route) -> None:
            if self._splicer.adopt(member, route, goal()):
                self._record()

        self._steps += 1
        in_turn = self._steps <= 2 * free or rng.random() > P["focus"]
        member = team.fixed + self._steps % free if in_turn else self._strained(goal())
        via = ViaRoutes(team, self._weights(member), progress)
        self._learn(member, via.lightest, thrift)
        offers = self._offers(via, goal())
        if P["both"]:
            adopt(member, via.lightest_route())
        for taker, route in offers:
            if team.corridor.cost_of(route) <= team.corridor.limit:
                self.pool.setdefault(route.tobytes(), route)
            adopt(taker, route)
        for _ in range(P["R"]):
            pooled = list(self.pool.values())
            adopt(team.fixed + rng.integers(free), pooled[rng.integers(len(pooled))])
        for _ in range(P["X"] if free > 1 else 0):
            first = self._strained(goal())
            second = team.fixed + (first - team.fixed + rng.integers(1, free)) % free
            if self._splicer.trade(first, second, goal()):
                self._record()

    def _strained(self, goal: Goal) -> int:
        """Draw a member that may change, the more likely the more strain it is under."""
        team = self._team
        load = (goal.strain(team.similarity[team.fixed :]).sum(axis=1) + 1e-9).cumsum()
        return team.fixed + int(load.searchsorted(self._rng.random() * load[-1]))

    def _weights(self, member: int) -> Floats:
        """Return the arc weights for re-routing a member. Noise in λ varies the routes met."""
        team = self._team
        factors = np.zeros(len(team) + 2, dtype=np.float32)
        factors[:MASS] = self._rival_weights[member] * self._rng.lognormal(0, P["noise"], len(team))
        factors[member] = 0
        factors /= factors.max()
        factors[COST] = self._cost_weight * self._rng.lognormal(0, P["jit"])
        weights: Floats = (team.table @ factors).astype(float)
        return weights

    def _learn(self, member: int, lightest: Floats, thrift: Thrift | None) -> None:
        """Adjust μ and the member's λ to the profile of the lightest route."""
        team = self._team
        ceiling = team.limit if thrift is None else team.profiles[member, COST] - 1e-6
        factor = P["up"] if lightest[COST] > ceiling else P["down"]
        self._cost_weight = min(max(self._cost_weight * factor, 0.003), 100)
        allowed = max(team.similarity.max() if thrift is None else thrift.cap, 1e-9)
        excess = team.similarities(lightest[None])[0] / allowed - 1
        weights = self._rival_weights[member] * np.exp(P["eta"] * np.minimum(excess, 1))
        weights[member] = 0
        self._rival_weights[member] = np.maximum(weights / weights.max(), P["lf"])

    def _offers(self, via: ViaRoutes, goal: Goal) -> list[tuple[int, Route]]:
        """Return the members that gain most from a replacement, each with its best one."""
        team = self._team
        if len(via.profiles) == 0:
            return []
        similarity = team.similarities(via.profiles)
        strain = goal.strain(similarity)  # (routes, p)
        load = goal.strain(team.similarity).sum(axis=1) + goal.price * team.profiles[:, COST]
        own = strain.sum(axis=1) + goal.price * via.profiles[:, COST]
        change = own[:, None] - strain - load
        change[similarity > 0.999] = np.inf  # the member itself
        rows = change.argmin(axis=0)
        gains = change[rows, np.arange(len(team))]
        takers = (team.fixed + gains[team.fixed :].argsort(kind="stable")[: P["J"]]).tolist()
        routes = {row: via.route(row) for row in set(rows[takers].tolist())}
        return [(taker, routes[rows[taker]]) for taker in takers]
