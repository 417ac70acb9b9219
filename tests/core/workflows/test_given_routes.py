import itertools

import numpy as np
import pytest
import shapely

from dissimilar_routes.core.errors import InputError, LimitError
from dissimilar_routes.core.options.given_routes import DispersionOptions, MinimaxOptions
from dissimilar_routes.core.options.selection import Method
from dissimilar_routes.core.options.similarity import Measure, Similarity
from dissimilar_routes.core.routes.given_trips import combined_summary
from dissimilar_routes.core.routes.groups import GroupLog
from dissimilar_routes.core.workflows.measure_similarity import measure_given
from dissimilar_routes.core.workflows.select_dispersed import select_given_dispersed
from dissimilar_routes.core.workflows.select_minimax import select_given_minimax
from support.roads import Heard
from support.zones import LOCAL, braided_routes, dissimilarity_of, lines_of

LINES = braided_routes(1, 10)
LENGTH = shapely.length(LINES)
BY_LENGTH = Similarity()


def shared_by_shapely(kind):
    shapes = shapely.buffer(LINES, 300, quad_segs=16) if kind else LINES
    size = shapely.area if kind else shapely.length
    return np.array([size(shapely.intersection(shape, shapes)) for shape in shapes])


def least(matrix, members):
    return min(matrix[pair] for pair in itertools.combinations(members, 2))


def dispersed(lines=LINES, costs=None, heard=None, **selection):
    options, progress = DispersionOptions(**selection), (heard or Heard()).progress
    return select_given_dispersed(lines, LOCAL, costs, BY_LENGTH, options, progress=progress)


@pytest.mark.parametrize("kind", [Measure.LENGTH, Measure.AREA])
def test_measuring_equals_shapely(kind):
    heard = Heard()
    picked = measure_given(LINES, LOCAL, None, Similarity(kind, 300), progress=heard.progress)
    assert picked.rows.tolist() == list(range(10))
    assert picked.routes.cost == pytest.approx(LENGTH)
    truth = dissimilarity_of(shared_by_shapely(kind))
    assert picked.routes.dissimilarity == pytest.approx(truth, abs=0.02)
    assert not heard.warnings


@pytest.mark.parametrize("kind", [Measure.LENGTH, Measure.AREA])
@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize("max_detour", [0, 8])
def test_dispersion_equals_brute_force(kind, keep, max_detour):
    truth = dissimilarity_of(shared_by_shapely(kind))
    allowed = np.flatnonzero(LENGTH / LENGTH.min() <= 1 + (max_detour or 1000) / 100)
    assert len(allowed) in (range(4, 10) if max_detour else [10])
    sets = [s for s in itertools.combinations(allowed, 3) if not keep or LENGTH.argmin() in s]
    picked = select_given_dispersed(
        LINES,
        LOCAL,
        None,
        Similarity(kind, 300),
        DispersionOptions(3, keep, max_detour=max_detour, method=Method.EXACT),
    )
    best = max(least(truth, members) for members in sets)
    assert tuple(sorted(picked.rows)) in sets
    assert least(truth, picked.rows) == pytest.approx(best)
    assert picked.routes.summary()["UPPER_BOUND"] == pytest.approx(best, abs=0.02)
    assert picked.routes.summary()["PROVEN"]
    assert picked.routes.cost == pytest.approx(np.sort(LENGTH[picked.rows]))
    assert picked.routes.cheapest == pytest.approx(LENGTH.min())


def test_a_target_gives_the_cheapest_set_that_reaches_it_or_a_warning():
    truth, heard = dissimilarity_of(shared_by_shapely(0)), Heard()
    enough = [s for s in itertools.combinations(range(10), 3) if least(truth, s) >= 40]
    picked = dispersed(heard=heard, routes=3, keep_shortest=False, target=40)
    assert picked.routes.cost.sum() == pytest.approx(min(LENGTH[list(s)].sum() for s in enough))
    assert not heard.warnings
    dispersed(heard=heard, routes=5, target=99)
    assert "(99 %) is not reached" in heard.warnings[0]


@pytest.mark.parametrize("beta", [0, 1, 6])
def test_minimax_follows_equation_2(beta):
    shared, chosen = shared_by_shapely(0), [LENGTH.argmin()]
    while len(chosen) < 4:
        index = LENGTH + beta * shared[chosen].max(axis=0)
        index[chosen] = np.inf
        chosen.append(index.argmin())
    picked = select_given_minimax(LINES, LOCAL, None, BY_LENGTH, MinimaxOptions(4, beta))
    assert picked.rows.tolist() == sorted(chosen, key=LENGTH.__getitem__)


@pytest.mark.parametrize("kind", [Measure.LENGTH, Measure.AREA])
def test_blanks_and_duplicates_are_left_out_and_reported(kind):
    point = shapely.LineString([(1, 1), (1, 1)])
    copy = shapely.segmentize(LINES[0].reverse(), 90)
    lines = np.array([None, LINES[0], shapely.LineString(), LINES[1], copy, point])
    costs, heard = np.array([np.nan, 5, 0, 6, 4, 0]), Heard()
    picked = select_given_minimax(
        lines, LOCAL, costs, Similarity(kind), MinimaxOptions(5), progress=heard.progress
    )
    assert picked.rows.tolist() == [4, 3]
    assert picked.routes.columns()["detour_pct"].tolist() == [0, 50]
    for warning, words in zip(heard.warnings, ["(row 1, 3, 6)", "1 duplicate", "Only 2 distinct"]):
        assert words in warning
    assert len(heard.warnings) == 3

    measured = measure_given(lines, LOCAL, costs, Similarity(kind), progress=heard.progress)
    assert measured.rows.tolist() == [1, 3, 4]
    assert measured.routes.summary()["MIN_DISSIMILARITY"] == 0
    assert "3 repeats 1" in heard.warnings[-1]


def test_lines_that_are_not_one_trip_are_pointed_out():
    heard = Heard()
    parts = shapely.MultiLineString([[(50, 9), (100, 0)], [(50, 9), (0, 0)]])
    dispersed(np.append(lines_of([(0, 0), (0, 70), (100, 0)]), parts), heard=heard, routes=2)
    assert not heard.warnings
    dispersed(lines_of([(0, 0), (100, 0)], [(100, 0), (300, 0)]), heard=heard, routes=2)
    assert "GROUP_FIELD" in heard.warnings[0]


@pytest.mark.parametrize(
    ("lines", "costs", "error", "words"),
    [
        (np.array([None]), None, InputError, "no lines"),
        (np.array([shapely.Point(0, 0)]), None, InputError, "holds a Point"),
        (LINES, -LENGTH, InputError, "cost of route 1"),
        (LINES, LENGTH[:3], InputError, "one cost for each"),
        (LINES[:1].repeat(10_001), None, LimitError, "limit is 10,000"),
    ],
)
def test_bad_routes_are_refused(lines, costs, error, words):
    with pytest.raises(error, match=words):
        dispersed(lines, costs)


def test_summaries_combine_over_routes_and_pairs():
    trips = [dispersed(routes=count).routes for count in (1, 2, 4)]
    pairs = [pair[3] for trip in trips for pair in trip.pairs()]
    assert combined_summary(trips) == pytest.approx(
        {
            "FOUND": 7,
            "MEAN_COST": np.concatenate([trip.cost for trip in trips]).mean(),
            "MEAN_DISSIMILARITY": np.mean(pairs),
            "MIN_DISSIMILARITY": min(pairs),
            "UPPER_BOUND": min(pairs),
            "PROVEN": True,
        }
    )
    assert combined_summary(trips[:1]) == trips[0].summary()


def test_the_log_of_many_groups_is_named_and_cut_short():
    heard, groups = Heard(), {f"trip {number}": np.arange(2) for number in range(100)}
    with GroupLog(heard.progress) as log:
        for _, progress in log.each(groups):
            progress.check(1)
            progress.warn("odd")
    assert heard.warnings[0] == "trip 0: odd"
    assert heard.warnings[40:] == ["Not shown: 60 more warnings about other groups."]
    with pytest.raises(LimitError, match="trip 0: Too many"), GroupLog(heard.progress) as log:
        [dispersed(routes=9999) for _ in log.each(groups)]
