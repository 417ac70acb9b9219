import itertools

import numpy as np
import pytest

from dissimilar_routes.core.errors import CancelledError
from dissimilar_routes.core.hazmat import exact
from dissimilar_routes.core.hazmat.split import fairest_split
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


@pytest.mark.parametrize("seed", range(10))
def test_adding_places_one_at_a_time_gives_the_same(seed, monkeypatch):
    *case, total = random_case(seed)
    expected = rank(fairest_split(*case, total).shipments, *case)
    monkeypatch.setattr(exact, "_NEW_ROWS", 1)
    assert rank(fairest_split(*case, total).shipments, *case) == expected


@pytest.mark.parametrize("seed", range(20))
def test_out_of_steps_no_single_move_is_fairer_and_nothing_is_claimed(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    passes = np.vstack([np.eye(6, dtype=bool), rng.random((12, 6)) < 0.35])
    case = passes, rng.lognormal(0, 2, 18), np.ones(6)
    best = fairest_split(*case, 1000).shipments
    monkeypatch.setattr(exact, "_PROGRAMS", 0)
    found = fairest_split(*case, 1000)
    assert not found.proven
    assert found.shipments.sum() == 1000
    avoidable = passes[~passes.all(axis=1)]
    assert (avoidable @ found.shipments).max() <= (avoidable @ best).max() + 2
    for source, target in itertools.permutations(np.eye(6, dtype=int), 2):
        other = found.shipments - source + target
        assert other.min() < 0 or rank(found.shipments, *case) <= rank(other, *case)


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


def test_stopping_the_solver_by_the_clock_changes_nothing(monkeypatch):
    cases = [random_case(seed) for seed in range(6)]
    expected = [fairest_split(*case).shipments.tolist() for case in cases]
    monkeypatch.setattr(exact, "_FIRST_SECONDS", 1e-5)
    found = [fairest_split(*case) for case in cases]
    assert [split.shipments.tolist() for split in found] == expected
    assert all(split.proven for split in found)


def test_cancelling():
    with pytest.raises(CancelledError):
        fairest_split(np.eye(5, dtype=bool), np.ones(5), np.ones(5), 7, progress=Log(2).progress)
