from __future__ import annotations

from fractions import Fraction

import numpy as np
import pytest

from dissimilar_routes.core.errors import InputError
from dissimilar_routes.core.selectors import select_minimax

PAPER_SHARED = np.array([[5, 5, 5, 3], [5, 6, 4, 5], [5, 4, 7, 3], [3, 5, 3, 8]], dtype=float)
LENGTHS = PAPER_SHARED.diagonal()


def by_equation_2(shared, count, beta):
    """The paper's procedure in exact fractions, with ties to the shorter and then earlier route."""
    lengths = [row[j] for j, row in enumerate(shared)]
    chosen = [lengths.index(min(lengths))]

    def rank(j):
        parts = [(1 + beta) * shared[j][i] + lengths[j] - shared[j][i] for i in chosen]
        return Fraction(max(parts), lengths[chosen[0]]), lengths[j], j

    while len(chosen) < count:
        chosen.append(min(set(range(len(shared))) - set(chosen), key=rank))
    return chosen


def test_table_1_of_the_paper_either_way_of_the_tie():
    chosen = select_minimax(PAPER_SHARED.__getitem__, LENGTHS, LENGTHS, 3)
    assert (chosen + 1).tolist() == [1, 2, 3]
    chosen = select_minimax(PAPER_SHARED.__getitem__, LENGTHS, LENGTHS, 3, beta=1.001)
    assert (chosen + 1).tolist() == [1, 4, 2]


@pytest.mark.parametrize("beta", [0, 1, 3])
def test_equals_equation_2_in_any_units(beta):
    for seed in range(50):
        rng = np.random.default_rng(seed)
        uses = rng.random((12, 10)) < 0.5
        uses[:, 0] = True
        shared = (uses * rng.integers(1, 4, 10)) @ uses.T
        lengths = shared.diagonal()
        chosen = select_minimax(
            (0.1 * shared).__getitem__, 0.1 * lengths, lengths / 7, 6, beta=beta
        )
        assert chosen.tolist() == by_equation_2(shared.tolist(), 6, beta)


def test_the_shared_fraction_is_charged_at_the_routes_own_cost():
    # Against route 0 the indices are 11 * 1.5, 16 and, with no people to share, 17.
    shared = np.array([[800.0, 500, 0, 0], [500, 1000, 0, 0], [0, 0, 9000, 0], [0, 0, 0, 0]])
    chosen = select_minimax(shared.__getitem__, shared.diagonal(), np.array([10, 11, 16, 17]), 9)
    assert chosen.tolist() == [0, 2, 1, 3]


def test_asks_only_for_the_rows_of_chosen_routes():
    asked = []

    def shared_with(route):
        asked.append(route)
        return PAPER_SHARED[route]

    assert select_minimax(shared_with, LENGTHS, LENGTHS, 3).tolist()[:-1] == asked


def test_no_candidates():
    assert len(select_minimax(PAPER_SHARED.__getitem__, np.zeros(0), np.zeros(0), 3)) == 0


def test_a_negative_beta_is_refused():
    with pytest.raises(InputError, match="BETA is -1"):
        select_minimax(PAPER_SHARED.__getitem__, LENGTHS, LENGTHS, 3, beta=-1)
