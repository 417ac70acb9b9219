import itertools

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

from dissimilar_routes.core.errors import CancelledError
from dissimilar_routes.core.hazmat.approximate import improved, rounded_split
from dissimilar_routes.core.hazmat.exact import interruptible_milp
from dissimilar_routes.core.hazmat.fairness import SplitProblem
from dissimilar_routes.core.hazmat.split import fairest_split
from dissimilar_routes.core.progress import SILENT
from support.zones import Log


def random_case(seed):
    """Odd seeds have few distinct numbers of people, so that ties abound."""
    rng = np.random.default_rng(seed)
    routes, places = rng.integers(2, 7), rng.integers(3, 16)
    passes = rng.random((places, routes)) < rng.uniform(0.2, 0.6)
    passes[0] = True
    people = rng.integers(1, 3, places) if seed % 2 else rng.lognormal(0, 4, places)
    return passes, people.astype(float), rng.integers(1, 5, routes) * 1.0, int(rng.integers(1, 10))


def all_splits(total, routes):
    for picks in itertools.combinations_with_replacement(range(routes), total):
        yield np.bincount(picks, minlength=routes)


def rank(split, passes, people, costs):
    """Return the people at each load from the highest down, and then the cost."""
    return (*np.bincount(passes @ split, people, split.sum() + 1)[::-1], costs @ split)


@pytest.mark.parametrize("seed", range(120))
def test_equals_the_best_of_all_splits(seed):
    *case, total = random_case(seed)
    found = fairest_split(*case, total)
    assert found.proven
    assert found.shipments.sum() == total
    assert found.shipments.min() >= 0
    assert rank(found.shipments, *case) == min(
        rank(split, *case) for split in all_splits(total, len(case[2]))
    )


@pytest.mark.parametrize("seed", range(3))
def test_more_places_than_one_program_starts_with(seed):
    rng = np.random.default_rng(seed)
    pairs = rng.permutation(list(itertools.combinations(range(9), 2)))[:34]
    passes = np.eye(9, dtype=bool)[pairs].any(axis=1)
    case = passes, rng.lognormal(0, 2, 34), np.ones(9)
    found = fairest_split(*case, 3)
    assert found.proven
    assert rank(found.shipments, *case) == min(rank(split, *case) for split in all_splits(3, 9))


def test_a_problem_too_large_to_prove_claims_nothing():
    passes = np.eye(25, dtype=bool)[list(itertools.combinations(range(25), 2))].any(axis=1).T
    passes = np.vstack([passes, np.random.default_rng(0).random((10, 300)) < 0.05])
    found = fairest_split(passes, np.ones(35), np.ones(300), 12)
    assert not found.proven
    assert found.shipments.sum() == 12
    assert (passes @ found.shipments).max() <= 2


@pytest.mark.parametrize("seed", range(20))
def test_the_heuristic_is_near_the_best_and_no_single_move_is_fairer(seed):
    rng = np.random.default_rng(seed)
    passes = np.vstack([np.eye(6, dtype=bool), rng.random((12, 6)) < 0.35])
    case = passes, rng.lognormal(0, 2, 18), np.ones(6)
    best = fairest_split(*case, 1000).shipments
    problem = SplitProblem(passes.astype(float), *case[1:], 1000)
    found = improved(problem, rounded_split(problem, SILENT), SILENT).astype(int)
    assert found.sum() == 1000
    avoidable = passes[~passes.all(axis=1)]
    assert (avoidable @ found).max() <= (avoidable @ best).max() + 2
    for source, target in itertools.permutations(np.eye(6, dtype=int), 2):
        other = found - source + target
        assert other.min() < 0 or rank(found, *case) <= rank(other, *case)


def test_a_bottleneck_does_not_mask_the_places_behind_it():
    passes = np.vstack([[1, 1, 1, 1], [1, 1, 1, 0], np.eye(4)]) > 0
    found = fairest_split(passes, np.ones(6), np.ones(4), 99_996)
    assert found.shipments.tolist() == [16_666, 16_666, 16_666, 49_998]
    assert found.proven


def test_many_equal_routes_share_evenly():
    found = fairest_split(np.eye(12, dtype=bool), np.ones(12), np.arange(12.0), 30)
    assert sorted(found.shipments) == [2] * 6 + [3] * 6


def test_nobody_to_spare_means_the_cheapest_route():
    found = fairest_split(np.empty((0, 3), dtype=bool), np.empty(0), np.array([3.0, 1, 2]), 5)
    assert found.shipments.tolist() == [0, 5, 0]


@pytest.mark.parametrize("seed", range(4))
def test_stopping_the_solver_by_the_clock_changes_nothing(seed):
    values, sizes = np.random.default_rng(seed).uniform(1, 9, (2, 10))
    knapsack = -values, Bounds(0, 1), [LinearConstraint([sizes], ub=20)]
    result = interruptible_milp(*knapsack, SILENT, seconds=1e-6)
    subsets = np.array(list(itertools.product((0, 1), repeat=10)))
    assert result.success
    assert -result.fun == pytest.approx((subsets @ values)[subsets @ sizes <= 20].max())


def test_cancelling():
    with pytest.raises(CancelledError):
        fairest_split(np.eye(5, dtype=bool), np.ones(5), np.ones(5), 7, progress=Log(2).progress)
