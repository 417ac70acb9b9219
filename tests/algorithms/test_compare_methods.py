import itertools
from functools import cache

import numpy as np
import pytest
import shapely

from support.frames import write_people
from support.layers import PAPER, Log, layer, point, qgis_process_results, refusal, rows, run, save
from support.reports import Report, number, plotted
from support.roads import dissimilarity, grid, ground_length, line

FIELDS = ["method", "setting", "routes", "candidates", "avle", "avdi", "midi", "max_detour"]
apart = cache(dissimilarity)


def crooked_town(size=4):
    """Return streets without ties in length."""
    xy = np.random.default_rng(1).uniform(-30, 30, (size, size, 2))
    xy += 100 * np.indices((size, size)).transpose(1, 2, 0)
    streets = [line(*places) for places in (*xy, *xy.transpose(1, 0, 2))]
    ends = {"START_POINT": point(*xy[0, 0]), "END_POINT": point(*xy[-1, -2])}
    return {"INPUT": layer(streets, name="<script>x</script>"), **ends}


def figures(lines, measure=apart):
    pairs = [measure(*two) for two in itertools.combinations(lines, 2)]
    return [np.mean([ground_length(it) for it in lines]), np.mean(pairs), min(pairs)]


def best_midi(lines, size, measure=apart):
    sets = itertools.combinations(lines, size)
    return max(min(measure(*two) for two in itertools.combinations(it, 2)) for it in sets)


def scored(result, method, setting=None):
    found = [it for it in result.rows() if (it["method"], it["setting"]) == (method, setting)]
    assert found
    return {it["routes"]: [it["avle"], it["avdi"], it["midi"]] for it in found}


@pytest.fixture(scope="module")
def trip():
    return {**crooked_town(), "MAX_DETOUR": 45}


@pytest.fixture(scope="module")
def compared(trip, tmp_path_factory):
    return run(
        "comparemethods", **trip, ROUTES=4, REPORT=str(tmp_path_factory.mktemp("r") / "r.html")
    )


def test_every_method_setting_and_size_has_a_row_within_the_limit(compared):
    settings = {
        "penalty": [1, 10, 40, 70, 100],
        "minimax": [1, 2, 3, 4, 5],
        "dispersion_shortest": [None],
        "dispersion_penalty": [30, 40, 45],
        "dispersion_gateway": [None],
        "automatic": [None],
        "automatic_direct": [None],
    }
    assert list(compared.rows()[0])[:-1] == FIELDS
    assert [(it["method"], it["setting"], it["routes"]) for it in compared.rows()] == [
        (method, setting, size)
        for method in settings
        for setting in settings[method]
        for size in (3, 4)
    ]
    assert max(compared.column("max_detour")) <= 45
    assert not compared.warnings


@pytest.mark.parametrize("percent", [1, 10, 40, 70, 100])
def test_penalty_alone_is_the_first_routes_of_that_generator(compared, trip, percent):
    for size, ours in scored(compared, "penalty", percent).items():
        lines = run("penaltyroutes", **trip, PENALTY=percent, CANDIDATES=size).column("geometry")
        assert ours == pytest.approx(figures(lines))


@pytest.mark.parametrize("beta", range(1, 6))
def test_minimax_follows_equation_2(compared, trip, beta):
    chosen, *others = run("kshortestroutes", **trip, CANDIDATES=200).column("geometry")
    chosen = [chosen]
    while len(chosen) < 4:
        index = [max(it.length + beta * it.intersection(c).length for c in chosen) for it in others]
        chosen.append(others.pop(np.argmin(index)))
    for size, ours in scored(compared, "minimax", beta).items():
        assert ours == pytest.approx(figures(chosen[:size]))


@pytest.mark.parametrize(
    ("method", "setting", "generator"),
    [
        ("dispersion_shortest", None, "kshortestroutes"),
        ("dispersion_gateway", None, "gatewayroutes"),
        *(("dispersion_penalty", limit, "penaltyroutes") for limit in (30, 40, 45)),
    ],
)
def test_dispersion_equals_brute_force(compared, trip, method, setting, generator):
    pool = run(generator, **trip, CANDIDATES=500).rows()
    lines = [row["geometry"] for row in pool if row["detour_pct"] <= (setting or 45)]
    for size, ours in scored(compared, method, setting).items():
        assert ours[2] == pytest.approx(best_midi(lines, size))


@pytest.mark.parametrize(("method", "objective"), [("automatic", PAPER), ("automatic_direct", {})])
def test_automatic_is_findroutes(compared, trip, method, objective):
    for size, ours in scored(compared, method).items():
        found = run("findroutes", **trip, **objective, ROUTES=size, KEEP_SHORTEST=False)
        lines = found.column("geometry")
        assert ours == pytest.approx(figures(lines))


def test_the_report_ranks_and_plots_the_table(compared):
    report = Report(compared["REPORT"])
    report.assert_fetches_nothing()
    assert "<script>x</script>" in report.text
    largest = sorted((it["midi"] for it in compared.rows() if it["routes"] == 4), reverse=True)
    assert [number(row["Least dissimilarity (MiDi)"]) for row in report.table()] == pytest.approx(
        largest, abs=0.051
    )
    midi, avle = map(plotted, report.all("svg", "chart")[2:4])
    for index, percent in enumerate([1, 10, 40, 70, 100]):
        truth = np.array([[size, *it] for size, it in scored(compared, "penalty", percent).items()])
        assert midi[index] == pytest.approx(truth[:, [0, 3]], abs=0.1)
        assert avle[index] == pytest.approx(truth[:, [0, 1]], abs=0.1)


def test_zone_area_is_measured_exactly():
    @cache
    def by_area(one, other):
        one, other = shapely.buffer([one, other], 40, quad_segs=32)
        return 100 - 50 * one.intersection(other).area * (1 / one.area + 1 / other.area)

    trip = {**crooked_town(), "MAX_DETOUR": 35}
    result = run("comparemethods", **trip, ROUTES=3, SIMILARITY=1, BUFFER=40)
    lines = run("kshortestroutes", **trip, CANDIDATES=200).column("geometry")
    assert scored(result, "dispersion_shortest")[3][2] == pytest.approx(
        best_midi(lines, 3, by_area), abs=0.1
    )
    lines = run("penaltyroutes", **trip, PENALTY=40, CANDIDATES=3).column("geometry")
    assert scored(result, "penalty", 40)[3] == pytest.approx(figures(lines, by_area), abs=0.1)


def test_population_agrees_with_measuring_the_routes(tmp_path):
    write_people(tmp_path / "people.tif")
    trip = crooked_town()
    measure = {"SIMILARITY": 2, "BUFFER": 40, "POPULATION": str(tmp_path / "people.tif")}
    result = run("comparemethods", **trip, **measure, ROUTES=3, REPORT="TEMPORARY_OUTPUT")
    routes = run("penaltyroutes", **trip, PENALTY=70, CANDIDATES=3)["OUTPUT"]
    truth = run("measuresimilarity", INPUT=routes, **measure)
    names = "MEAN_COST", "MEAN_DISSIMILARITY", "MIN_DISSIMILARITY"
    assert scored(result, "penalty", 70)[3] == pytest.approx([truth[name] for name in names])
    assert "people who live within 40 m" in Report(result["REPORT"]).text


def fan(*heights):
    roads = layer([line((0, 0), (500, y), (1000, 0)) for y in heights])
    return {"INPUT": roads, "START_POINT": point(0, 0), "END_POINT": point(1000, 0)}


def test_too_few_routes_are_refused_or_end_the_comparison_early():
    assert "ROUTES is 2. Give a finite number of at least 3" in refusal(
        "comparemethods", **fan(0, 50, 90), ROUTES=2
    )
    assert "only 2 loopless routes within MAX_DETOUR (30 %)" in refusal(
        "comparemethods", **fan(0, 50, 900)
    )
    result = run("comparemethods", **fan(0, 50, 90, 900), MAX_DETOUR=0, REPORT="TEMPORARY_OUTPUT")
    assert "only 4 loopless routes, so the comparison ends there" in result.warnings
    assert "p-dispersion on penalty routes, detour ≤ 50 % (3)" in result.warnings
    assert list(scored(result, "dispersion_penalty", 50)) == [3]
    assert list(scored(result, "dispersion_penalty", 0)) == [3, 4]
    assert "Ranking for 4 routes" in Report(result["REPORT"]).text


@pytest.mark.parametrize("percent", [15, 40, 80])
def test_cancelling_leaves_nothing(trip, tmp_path, percent):
    log = Log()
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    outputs = {"OUTPUT": str(tmp_path / "out.csv"), "REPORT": str(tmp_path / "out.html")}
    assert "cancelled" in refusal("comparemethods", log, **trip, ROUTES=4, **outputs)
    assert log.progress() < percent + 20
    assert not list(tmp_path.iterdir())


def test_the_command_line_writes_a_shapefiles_table(tmp_path):
    roads = save(layer(grid(3)), tmp_path / "roads.gpkg")
    trip = {"START_POINT": point(0, 0), "END_POINT": point(200, 200)}
    results = qgis_process_results(
        "dissimilarroutes:comparemethods", INPUT=roads, **trip, ROUTES=3, OUTPUT=tmp_path / "t.shp"
    )
    assert list(rows(results["OUTPUT"])[0])[:-1] == FIELDS
