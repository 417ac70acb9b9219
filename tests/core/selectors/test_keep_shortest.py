import itertools

import numpy as np
import pytest

from dissimilar_routes.core.options.selection import SelectionOptions
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.core.selectors.keep_shortest import choose_wanted
from dissimilar_routes.core.similarity.comparison import ExactComparison


@pytest.mark.parametrize("target", [None, 40])
def test_any_of_the_cheapest_routes_may_be_the_one_kept(target):
    for seed in range(60):
        random = np.random.default_rng(seed)
        uses = random.random((9, 14)) < 0.45
        comparison = ExactComparison((uses * random.uniform(1, 3, 14)) @ uses.T)
        matrix, costs = comparison.screen().dissimilarity, random.integers(10, 14, 9).astype(float)
        sets = [s for s in itertools.combinations(range(9), 3) if costs[[*s]].min() == costs.min()]
        values = np.array([min(matrix[two] for two in itertools.combinations(s, 2)) for s in sets])
        totals = costs[np.array(sets)].sum(axis=1)

        found = choose_wanted(
            comparison, costs, SelectionOptions(3, target=target), progress=SILENT
        )

        assert costs[found.chosen[0]] == costs.min()
        assert found.proven
        assert found.upper_bound >= values.max() - 1e-6
        if target is None or values.max() < target:
            assert found.min_dissimilarity == pytest.approx(values.max())
        else:
            assert costs[found.chosen].sum() == totals[values >= target].min()


def test_too_many_ties_to_try_leave_the_set_unproven():
    """Twelve cheapest routes share half of everything with each other and with two dearer ones."""
    shared = np.full((14, 14), 1.0)
    np.fill_diagonal(shared, 2)
    shared[12, 13] = shared[13, 12] = 0
    costs = np.array([1.0] * 12 + [2, 2])
    found = choose_wanted(ExactComparison(shared), costs, SelectionOptions(2), progress=SILENT)
    assert (found.min_dissimilarity, found.proven) == (50, False)
    assert found.upper_bound == pytest.approx(100)
