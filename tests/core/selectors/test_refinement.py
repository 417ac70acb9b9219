from itertools import combinations

import numpy as np
import pytest

from dissimilar_routes.core.options.similarity import Measure, Similarity
from dissimilar_routes.core.selectors import Method, select_minimax
from dissimilar_routes.core.selectors.refinement import choose_dispersed, choose_minimax
from dissimilar_routes.core.similarity.comparison import ExactComparison, Screening
from dissimilar_routes.core.similarity.measure import compare
from support.zones import LOCAL, Log, braided_routes, towns

SIZE = 14


class Blurred(ExactComparison):
    """Random routes whose estimates are wrong by up to `blur`, so that they mislead."""

    def __init__(self, seed, blur, size=SIZE):
        rng = np.random.default_rng(seed)
        uses = rng.random((size, 40)) < 0.4
        super().__init__(uses * rng.random(40) @ uses.T)
        truth = super().screen()
        margin = blur * rng.random((size, size)) * ~np.eye(size, dtype=bool)
        noise = margin * rng.uniform(-1, 1, margin.shape)
        self.estimates = Screening(np.clip(truth.overlap + noise, 0, 1), margin)
        self.truth, self.costs, self.asked = truth.dissimilarity, 1 + rng.random(size), 0

    def screen(self, *, progress=None):
        return self.estimates

    def overlaps(self, first, second, *, progress=None):
        self.asked += len(first)
        return super().overlaps(first, second)


def value_of(matrix, members):
    return min(matrix[pair] for pair in combinations(members, 2))


def all_sets(matrix, count, keep=None):
    sets = combinations(range(len(matrix)), count)
    return {each: value_of(matrix, each) for each in sets if keep is None or keep in each}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("count", "keep"), [(2, None), (4, None), (5, 3)])
@pytest.mark.parametrize("blur", [0, 0.03, 0.3])
def test_dispersion_equals_brute_force(seed, count, keep, blur):
    routes = Blurred(seed, blur)
    found = choose_dispersed(routes, routes.costs, count, keep=keep)
    values = all_sets(routes.truth, count, keep)
    assert found.min_dissimilarity == values[tuple(sorted(found.chosen))]
    assert found.min_dissimilarity == pytest.approx(max(values.values()), abs=1e-6)
    assert found.proven
    assert found.upper_bound == pytest.approx(found.min_dissimilarity, abs=1e-6)
    assert (np.diff(routes.costs[found.chosen]) >= 0).all()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("shortfall", [8, 0.01, -1])
def test_a_target_gives_the_cheapest_set_that_truly_reaches_it(seed, shortfall):
    routes = Blurred(seed, 0.1)
    values = all_sets(routes.truth, 4)
    target = max(values.values()) - shortfall
    found = choose_dispersed(routes, routes.costs, 4, target=target)
    enough = [each for each, value in values.items() if value >= min(target, max(values.values()))]
    cheapest = min(enough, key=lambda each: routes.costs[list(each)].sum())
    assert tuple(sorted(found.chosen)) == cheapest
    assert found.min_dissimilarity == values[cheapest]
    assert found.upper_bound >= max(values.values()) - 1e-6


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("method", list(Method))
@pytest.mark.parametrize("effort", [0, 0.002])
def test_claims_stay_true_when_the_effort_runs_out(seed, method, effort):
    routes = Blurred(seed, 0.4)
    values = all_sets(routes.truth, 4)
    best = max(values, key=values.get)
    found = choose_dispersed(routes, routes.costs, 4, method=method, effort=effort)
    assert found.min_dissimilarity == values[tuple(sorted(found.chosen))]
    assert found.upper_bound >= values[best] - 1e-6
    assert not found.proven or found.min_dissimilarity == pytest.approx(values[best])
    started = choose_dispersed(
        routes, routes.costs, 4, method=method, effort=effort, start=np.array(best)
    )
    assert started.min_dissimilarity == pytest.approx(values[best], abs=1e-6)


def test_one_route_or_all_of_them():
    routes = Blurred(0, 0.2)
    assert choose_dispersed(routes, routes.costs, 1, keep=4).chosen.tolist() == [4]
    found = choose_dispersed(routes, routes.costs, SIZE + 1)
    assert found.min_dissimilarity == found.upper_bound == value_of(routes.truth, range(SIZE))
    assert found.proven


@pytest.mark.parametrize("kind", [Measure.AREA, Measure.POPULATION])
def test_dispersion_of_real_zones_equals_brute_force(tmp_path, kind):
    similarity = Similarity(kind, 400, towns(tmp_path / "p.tif", 0, 200))
    comparison, log = compare(braided_routes(5, SIZE), LOCAL, similarity), Log()
    found = choose_dispersed(comparison, np.ones(SIZE), 4, progress=log.progress)
    assert found.min_dissimilarity == max(
        all_sets(comparison.exact(np.arange(SIZE))[1], 4).values()
    )
    assert found.proven
    assert np.diff(log.fractions).min() > -1e-9


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("beta", [0, 1, 20])
def test_minimax_chooses_as_on_the_exact_figures_with_few_intersections(seed, beta):
    routes = Blurred(seed, 0.05, size=60)
    expected = select_minimax(routes.shared.__getitem__, routes.weights, routes.costs, 6, beta=beta)
    assert choose_minimax(routes, routes.costs, 6, beta=beta).tolist() == expected.tolist()
    assert routes.asked < 5 * 60 / 3
