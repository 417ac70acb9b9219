from __future__ import annotations

import itertools
import math
import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from dissimilar_routes.core.errors import CancelledError, InputError
from dissimilar_routes.core.progress import Progress
from dissimilar_routes.core.selectors import Method, select_dispersed, tabu
from dissimilar_routes.core.selectors.cliques import find_set
from dissimilar_routes.core.selectors.problem import Budget, Problem

PAPER_SHARED = np.array([[5, 5, 5, 3], [5, 6, 4, 5], [5, 4, 7, 3], [3, 5, 3, 8]], dtype=float)


def by_shared_length(shared):
    share = shared / shared.diagonal()
    return 100 * (1 - (share + share.T) / 2)


def least(matrix, members):
    return min(matrix[a, b] for a, b in itertools.combinations(members, 2))


def random_case(seed, most=15):
    """Return a matrix, costs, count and keep. Most kinds have ties, duplicates or zeros."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(4, most))
    if seed % 4 == 0:
        uses = rng.random((size, 9)) < 0.4
        uses[:, 0] = True
        matrix = by_shared_length((uses * rng.integers(1, 5, 9)) @ uses.T.astype(float)).round(6)
    elif seed % 4 == 1:
        places = rng.integers(0, 5, (size, 2))
        matrix = cdist(places, places)
    else:
        draws = rng.random((size, size)) if seed % 4 == 2 else rng.integers(0, 4, (size, size))
        matrix = np.triu(draws, 1) + np.triu(draws, 1).T.astype(float)
    costs = rng.integers(0, 6, size).astype(float) if seed % 3 else rng.random(size)
    keep = int(rng.integers(size)) if rng.random() < 0.5 else None
    return matrix * 10.0 ** rng.integers(-12, 9), costs, int(rng.integers(2, min(size, 7))), keep


def all_sets(matrix, costs, count, keep):
    """Return the minimum dissimilarity and the cost of every set."""
    sets = np.array(list(itertools.combinations(range(len(costs)), count)))
    if keep is not None:
        sets = sets[(sets == keep).any(axis=1)]
    first, second = np.triu_indices(count, 1)
    return matrix[sets[:, first], sets[:, second]].min(axis=1), costs[sets].sum(axis=1)


def scattered(size, seed=0):
    rng = np.random.default_rng(seed)
    places = rng.random((size, 4))
    return cdist(places, places), 1 + rng.random(size)


def check_claims(selection, matrix, costs, count, keep, target=None):
    """Check all that a selection says against every set; return whether it is the best one."""
    values, totals = all_sets(matrix, costs, count, keep)
    chosen = selection.chosen.tolist()
    assert len(set(chosen)) == len(chosen) == count
    assert keep is None or keep in chosen
    assert (np.diff(costs[chosen]) >= 0).all()
    assert selection.min_dissimilarity == least(matrix, chosen)
    assert selection.upper_bound >= values.max()
    reachable = target is not None and values.max() >= target
    floor = target if reachable else values.max() - 1e-9 * matrix.max()
    good_enough = selection.min_dissimilarity >= floor
    cheapest = costs[chosen].sum() == pytest.approx(totals[values >= floor].min())
    if selection.proven:
        assert good_enough
        assert cheapest or not reachable
        assert reachable or selection.upper_bound == pytest.approx(values.max(), abs=0)
    return good_enough and cheapest


def has_clique(joined, vertices, size):
    """Try every set, by plain recursion."""
    return size == 0 or any(
        has_clique(joined, [other for other in vertices[:at] if joined[vertex][other]], size - 1)
        for at, vertex in enumerate(vertices)
        if at >= size - 1
    )


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("size", "threshold"), [(10, 0.5), (70, 0.3)])
def test_the_clique_search_alone_finds_a_set_whenever_there_is_one(seed, size, threshold):
    """Tabu search solves small cases first, and would hide a clique search that misses sets."""
    rng = np.random.default_rng(seed)
    matrix = np.triu(rng.random((size, size)), 1)
    matrix += matrix.T
    joined = (matrix >= threshold).tolist()
    keep = 0 if seed % 3 == 0 else None
    for count in range(2, size):
        problem = Problem(matrix, rng.random(size), count, keep, 0)
        found = find_set(problem, threshold, Budget(1e9))
        if found is None:
            break
        assert len(set(found)) == count
        assert keep is None or keep in found
        assert all(joined[a][b] for a, b in itertools.combinations(found, 2))
    others = [other for other in range(size) if keep is None or joined[keep][other]]
    assert not has_clique(joined, others, count - (keep is not None))


@pytest.mark.parametrize("method", Method)
def test_table_1_of_the_paper(method):
    matrix, lengths = by_shared_length(PAPER_SHARED), PAPER_SHARED.diagonal()
    scores = [
        select_dispersed(matrix[np.ix_(three, three)], lengths[list(three)], 3).min_dissimilarity
        for three in itertools.combinations(range(4), 3)
    ]
    assert [round(score) for score in scores] == [8, 8, 14, 27]
    selection = select_dispersed(matrix, lengths, 3, method=method)
    assert (selection.chosen + 1).tolist() == [2, 3, 4]
    assert selection.min_dissimilarity == scores[3]


def test_the_most_dissimilar_and_then_cheapest_set_equals_brute_force():
    for seed in range(400):
        matrix, costs, count, keep = case = random_case(seed, most=20)
        selection = select_dispersed(matrix, costs, count, keep=keep, effort=0.3, seed=seed)
        assert check_claims(selection, *case), seed
        assert selection.proven, seed


def test_the_cheapest_set_at_a_target_equals_brute_force():
    for seed in range(400):
        matrix, costs, count, keep = case = random_case(seed, most=20)
        levels = np.unique(all_sets(*case)[0])
        target = np.random.default_rng(seed).choice([*levels, 1.01 * levels[-1]])
        selection = select_dispersed(matrix, costs, count, keep=keep, target=target, effort=0.3)
        assert check_claims(selection, *case, target), seed
        assert selection.proven, seed


@pytest.mark.parametrize("method", [Method.AUTOMATIC, Method.TWO_PHASE])
def test_claims_stay_true_when_effort_runs_out(method):
    outcomes = set()
    for seed, effort in itertools.product(range(150), [0, 1e-5, 1e-4, 1e-3]):
        matrix, costs, count, keep = case = random_case(seed)
        target = np.quantile(all_sets(*case)[0], 0.95) if seed % 5 < 2 else None
        selection = select_dispersed(
            matrix, costs, count, method=method, keep=keep, target=target, effort=effort
        )
        outcomes.add((selection.proven, bool(check_claims(selection, *case, target))))
    assert {(True, True), (False, True), (False, False)} <= outcomes


def test_rounding_does_not_outweigh_cost():
    for seed in range(3, 200, 4):
        matrix, costs, count, keep = case = random_case(seed)
        noisy = matrix * (1 + 1e-14 * np.random.default_rng(seed).normal(size=matrix.shape))
        values, totals = all_sets(*case)
        selection = select_dispersed(noisy, costs, count, keep=keep, method=Method.EXACT)
        assert selection.proven
        assert least(matrix, selection.chosen) == values.max()
        assert costs[selection.chosen].sum() == pytest.approx(totals[values == values.max()].min())


def test_a_target_missed_by_rounding_is_not_called_reached():
    below = math.nextafter(50, 0)
    matrix = np.array([[0, below, 10], [below, 0, 50], [10, 50, 0]])
    selection = select_dispersed(matrix, np.arange(3), 2, target=50, start=np.array([0, 1]))
    assert (selection.chosen.tolist(), selection.min_dissimilarity) == ([1, 2], 50)


@pytest.mark.parametrize("method", Method)
def test_the_result_is_never_worse_than_the_start(method):
    matrix, costs = scattered(120)
    best = select_dispersed(matrix, costs, 8)
    again = select_dispersed(matrix, costs, 8, method=method, effort=0, start=best.chosen)
    assert again.min_dissimilarity == best.min_dissimilarity
    target = 0.8 * best.min_dissimilarity
    cheap = select_dispersed(matrix, costs, 8, target=target).chosen
    again = select_dispersed(
        matrix, costs, 8, method=method, effort=0.02, start=cheap, target=target
    )
    assert again.min_dissimilarity >= target
    assert costs[again.chosen].sum() <= costs[cheap].sum()


def test_a_short_start_is_completed():
    matrix, costs, count, _ = random_case(2)
    selection = select_dispersed(matrix, costs, count, keep=1, start=np.array([0]))
    assert check_claims(selection, matrix, costs, count, 1)


def test_no_single_swap_improves_the_heuristic():
    matrix, costs = scattered(60)
    selection = select_dispersed(matrix, costs, 6, method=Method.TWO_PHASE, effort=0.02)
    chosen = set(selection.chosen.tolist())
    for leaving, entering in itertools.product(chosen, set(range(60)) - chosen):
        assert least(matrix, chosen ^ {leaving, entering}) <= selection.min_dissimilarity


@pytest.mark.parametrize("method", Method)
def test_one_all_and_none(method):
    matrix, costs = by_shared_length(PAPER_SHARED), np.array([7.0, 5, 8, 6])
    one = select_dispersed(matrix, costs, 1, method=method)
    assert one.chosen.tolist() == [1]
    assert math.isnan(one.min_dissimilarity)
    assert select_dispersed(matrix, costs, 1, method=method, keep=2).chosen.tolist() == [2]
    every = select_dispersed(matrix, costs, 9, method=method, target=99)
    assert every.chosen.tolist() == [1, 3, 0, 2]
    assert every.proven
    assert every.min_dissimilarity == every.upper_bound == matrix[0, 1]
    assert len(select_dispersed(np.zeros((0, 0)), np.zeros(0), 3, method=method).chosen) == 0


def test_500_evenly_spaced_among_points_on_a_line_without_copying_the_matrix():
    places = np.arange(1997.0)
    matrix = np.abs(places[:, None] - places)
    tracemalloc.start()
    selection = select_dispersed(matrix, np.ones(len(places)), 500)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert selection.chosen.tolist() == list(range(0, 1997, 4))
    assert selection.proven
    assert peak < matrix.nbytes


@pytest.mark.parametrize("method", [Method.AUTOMATIC, Method.TWO_PHASE])
def test_the_seed_fixes_the_result(method):
    matrix, costs = scattered(300)
    first, again, *others = (
        select_dispersed(matrix, costs, 30, method=method, effort=0.05, seed=seed).chosen.tolist()
        for seed in (1, 1, 2, 3, 4, 5)
    )
    assert first == again
    assert any(other != first for other in others)  # two seeds may well find one set


class Watcher:
    def __init__(self, cancel_from=math.inf):
        self.fractions, self.cancel_from = [0.0], cancel_from

    def cancelled(self):
        return self.fractions[-1] >= self.cancel_from

    def advance(self, fraction):
        self.fractions.append(fraction)


@pytest.mark.parametrize("target", [None, 0.4])
@pytest.mark.parametrize("method", Method)
def test_progress_only_rises_and_can_cancel(method, target):
    matrix, costs = scattered(300)
    options = {"method": method, "target": target, "effort": 0.04}
    watcher = Watcher()
    select_dispersed(matrix, costs, 30, progress=Progress(watcher), **options)
    assert np.diff(watcher.fractions).min() > -1e-12
    assert watcher.fractions[-1] == 1
    with pytest.raises(CancelledError):
        select_dispersed(matrix, costs, 30, progress=Progress(Watcher(0.3)), **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dissimilarity": np.ones((3, 4))}, "square"),
        ({"dissimilarity": np.full((4, 4), np.nan)}, "NaN"),
        ({"dissimilarity": -np.ones((4, 4))}, "negative"),
        ({"dissimilarity": np.tri(4)}, "not symmetric"),
        ({"costs": np.ones(3)}, "one cost for each"),
        ({"costs": np.array([1, np.inf, 1, 1])}, "cost of route 2 is inf"),
        ({"count": 0}, "ROUTES is 0"),
        ({"keep": -1}, "from 0 to 3"),
        ({"start": np.array([1, 1])}, "distinct"),
        ({"start": np.array([1, 2]), "keep": 0}, "2 at most"),
        ({"target": math.nan}, "TARGET_DISSIMILARITY"),
        ({"effort": -1}, "effort"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        select_dispersed(
            **{"dissimilarity": 1 - np.eye(4), "costs": np.ones(4), "count": 2, **change}
        )


def test_tabu_search_alone_reaches_small_optima_and_never_loses_ground():
    for seed in range(200):
        matrix, _, count, keep = case = random_case(seed)
        rng = np.random.default_rng(seed)
        start = rng.permutation(len(matrix))[:count]
        if keep is not None and keep not in start:
            start[-1] = keep
        before = start.tolist()
        for steps, floor in [(2, least(matrix, start)), (400, all_sets(*case)[0].max())]:
            found = tabu.tabu_search(matrix, start, keep=keep, steps=steps, rng=rng).tolist()
            assert len(set(found)) == count
            assert keep is None or keep in found
            assert least(matrix, found) >= floor, seed
        assert start.tolist() == before
