"""Backup routes against brute force: every set of legal walks in a small town."""

import itertools
import math

import numpy as np
import pytest

from dissimilar_routes.core.backup.scenarios import ScenarioInputs
from dissimilar_routes.core.backup.survival import Outcome
from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.geometry.geodesy import Crs
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.core.sources import Barriers
from dissimilar_routes.core.workflows.backup_routes import backup_routes
from support.closures import BannedTown
from support.roads import UTM, Heard, at, grid, line, network_of

DETOUR = 55
TOWNS = [*BannedTown.connected(20, size=11, bans=0), *BannedTown.connected(20, size=11, bans=10)]


def inputs_of(scenarios):
    shapes = (Barriers(Crs(UTM), np.array(shapes, dtype=object)) for shapes in scenarios)
    return ScenarioInputs({f"s{number}": closed for number, closed in enumerate(shapes)}, [], 0.3)


def best_by_enumeration(town, scenarios, most):
    """Return the scenarios survived, the number of routes and the total cost of the best set."""
    least = town.cheapest()
    cheapest_by_effect = {}
    for cost, streets, _ in town.walks(least * (1 + DETOUR / 100)):
        effect = frozenset(n for n, closed in enumerate(scenarios) if not streets & closed)
        cheapest_by_effect[effect] = min(cost, cheapest_by_effect.get(effect, math.inf))
    survivable = frozenset().union(*cheapest_by_effect)
    best = (0, math.inf, math.inf)
    for others in range(most):
        for first in (effect for effect, cost in cheapest_by_effect.items() if cost == least):
            for chosen in itertools.combinations(cheapest_by_effect, others):
                total = least + sum(cheapest_by_effect[effect] for effect in chosen)
                best = min(best, (-len(first.union(*chosen)), others + 1, total))
        if -best[0] == len(survivable):
            break
    return -best[0], best[1], pytest.approx(best[2]), len(survivable)


@pytest.mark.parametrize("most", [2, 10])
def test_the_set_is_the_smallest_and_then_the_cheapest(most):
    sizes = set()
    outcomes = set()
    for seed, town in enumerate(TOWNS):
        rng = np.random.default_rng(seed)
        scenarios = [set(rng.choice(len(town.streets), 3).tolist()) for _ in range(14)]
        inputs = inputs_of([[town.middle(street) for street in closed] for closed in scenarios])
        heard = Heard()
        found = backup_routes(*town.trip(DETOUR), inputs, most, heard.progress)
        survival = found.survival
        total = found.routes.cost.sum()
        result = survival.survived, len(found.routes), total, survival.survivable
        assert result == best_by_enumeration(town, scenarios, most)
        assert found.proven
        assert ("ROUTES is too few" in " ".join(heard.warnings)) == (result[0] < result[3])

        driven = [set(town.streets_of(shape)) for shape in found.routes.lines]
        for row, closed in zip(survival.rows(), scenarios):
            assert (row["best_cost"] or math.inf) == pytest.approx(town.cheapest(closed))
            numbers = [n + 1 for n, streets in enumerate(driven) if not streets & closed]
            assert row["open_ids"] == (",".join(map(str, numbers)) or None)
            assert row["cost"] == (found.routes.cost[numbers[0] - 1] if numbers else None)
        sizes.add(len(found.routes))
        outcomes |= set(survival.outcomes)
    assert max(sizes) >= min(most, 4)
    assert outcomes >= {Outcome.BEST_OPEN, Outcome.BACKUP_OPEN, Outcome.LONGER_WAY, Outcome.CUT_OFF}
    assert (Outcome.TOO_FEW_ROUTES in outcomes) == (most == 2)


def test_a_search_that_runs_out_of_steps_still_survives_all_it_can_and_claims_no_proof():
    rng = np.random.default_rng(1)
    planner = Planner(network_of(grid(14)))
    corridor = planner.trip(at(0, 600), at(1300, 700), TripOptions(60)).corridor
    corners = rng.uniform(150, 1150, (70, 6, 2))
    walls = [[line((x, y - 130), (x, y + 130)) for x, y in places] for places in corners]
    found = backup_routes(planner, corridor, inputs_of(walls), 20, SILENT)
    assert not found.proven
    for scenario, outcome in zip(walls, found.survival.outcomes):
        survives = any(
            not any(route.intersects(wall) for wall in scenario) for route in found.routes.lines
        )
        assert survives == (outcome in (Outcome.BEST_OPEN, Outcome.BACKUP_OPEN))
    assert found.survival.survived == found.survival.survivable > 60
