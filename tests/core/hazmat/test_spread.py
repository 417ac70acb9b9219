import numpy as np
import pytest
import shapely

from dissimilar_routes.core.errors import CancelledError, InputError, LimitError
from dissimilar_routes.core.geometry.geodesy import Crs, transform
from dissimilar_routes.core.hazmat.spread import spread_shipments
from dissimilar_routes.core.options.hazmat import SpreadOptions
from dissimilar_routes.core.options.similarity import Similarity
from support.zones import (
    DEGREES,
    LOCAL,
    Log,
    braided_routes,
    lines_of,
    local,
    local_raster,
    moved,
    towns,
)

FAN = lines_of(
    [(-5000, 0), (5000, 0)],
    [(-5000, 0), (-5000, 3000), (5000, 3000), (5000, 0)],
    [(-5000, 0), (-5000, -3500), (5000, -3500), (5000, 0)],
)


def villages(path, *places):
    """Return a raster of 100 m cells that is empty but for (x, y, people)."""
    people = np.zeros((100, 140))
    for x, y, count in places:
        people[(5000 - y) // 100, (7000 + x) // 100] = count
    return Similarity(buffer=400, population=local_raster(path, people, 100))


def test_the_odd_shipments_pass_the_smallest_villages(tmp_path):
    ends = (-5000, 0, 9000), (5000, 0, 9000)
    zones = villages(tmp_path / "p.tif", *ends, (0, 0, 500), (0, 3000, 20), (0, -3500, 70))
    spread = spread_shipments(FAN, LOCAL, None, zones, SpreadOptions(11))
    assert spread.plans[0].shipments.tolist() == [3, 4, 4]
    assert spread.summary() == pytest.approx(
        {
            "FOUND": 3,
            "MEAN_COST": 43_000 / 3,
            "PEAK_EXPOSURE": 4,
            "TOTAL_EXPOSURE": 11 * 18_000 + 3 * 500 + 4 * 20 + 4 * 70,
            "SHORTEST_PEAK_EXPOSURE": 11,
            "SHORTEST_TOTAL_EXPOSURE": 11 * 18_500,
            "ALWAYS_EXPOSED": 0,
            "PROVEN": True,
        }
    )


def test_a_route_that_passes_nobody_takes_everything(tmp_path):
    zones = villages(tmp_path / "p.tif", (-5000, 0, 9000), (0, 0, 500), (0, 3000, 20))
    spread = spread_shipments(FAN, LOCAL, None, zones, SpreadOptions(11))
    assert spread.plans[0].shipments.tolist() == [0, 0, 11]
    assert spread.summary()["PEAK_EXPOSURE"] == 0


@pytest.mark.parametrize(
    ("buffer", "radius", "within", "shipments"),
    [
        (400, None, "1,600.0 m", [4, 4, 4]),
        (900, None, "2,500.0 m", [4, 4, 4]),
        (400, 1000, "1,000.0 m", [4, 4, 4]),
        (400, 0, None, [0, 6, 6]),
    ],
)
def test_hamlets_in_the_fan_have_a_say_only_on_request(buffer, radius, within, shipments, tmp_path):
    """Two hamlets each lie between the direct route and another, a little way from the start."""
    out = buffer - 50
    hamlets = (-5000 + out, out, 7), (-5000 + out, -out, 7)
    along = (0, 0, 500), (0, 3000, 500), (0, -3500, 500)
    raster = villages(tmp_path / "p.tif", *hamlets, *along).population
    zones, log = Similarity(buffer=buffer, population=raster), Log()
    spread = spread_shipments(
        FAN, LOCAL, None, zones, SpreadOptions(12, end_radius=radius), progress=log.progress
    )
    assert spread.plans[0].shipments.tolist() == shipments
    assert spread.summary()["TOTAL_EXPOSURE"] == pytest.approx(12 * 500 + 7 * (12 + shipments[0]))
    told = [text for text in log.infos if "END_RADIUS" in text]
    assert len(told) == bool(within)
    assert all(f"within {within} of the start or end, about 14 people" in text for text in told)


@pytest.mark.parametrize(("radius", "shipments"), [(None, [0, 0, 8]), (1600, [0, 8, 0])])
def test_by_default_a_town_that_one_route_passes_keeps_its_say(radius, shipments, tmp_path):
    zones = villages(tmp_path / "p.tif", (-5000, 1200, 900), (0, 0, 500))
    plan = spread_shipments(FAN, LOCAL, None, zones, SpreadOptions(8, end_radius=radius)).plans[0]
    assert plan.shipments.tolist() == shipments


def test_places_in_the_fan_decide_when_no_others_can(tmp_path):
    zones = villages(tmp_path / "p.tif", (-4650, 350, 500))
    assert spread_shipments(FAN, LOCAL, None, zones, SpreadOptions(8)).plans[
        0
    ].shipments.tolist() == [0, 0, 8]


@pytest.mark.parametrize(("places", "words"), [([], "Nobody"), ([(5000, 0, 9)], "same inhabited")])
def test_nothing_to_spread_for_is_said(places, words, tmp_path):
    log, zones = Log(), villages(tmp_path / "p.tif", *places)
    spread = spread_shipments(
        FAN, LOCAL, np.array([2.0, 1, 3]), zones, SpreadOptions(5), progress=log.progress
    )
    assert spread.plans[0].rows.tolist() == [1, 0, 2]
    assert spread.plans[0].shipments.tolist() == [5, 0, 0]
    assert spread.summary()["PEAK_EXPOSURE"] is None
    assert words in log.warnings[0]


@pytest.mark.parametrize("cell", [None, 20, 130, 1500])
def test_each_cell_holds_the_shipments_within_reach_of_it(cell, tmp_path):
    lines = braided_routes(2, 6)
    zones = Similarity(buffer=300, population=cell and towns(tmp_path / "p.tif", 1, cell))
    spread = spread_shipments(moved(lines, LOCAL, DEGREES), DEGREES, None, zones, SpreadOptions(60))
    plan, exposure = spread.plans[0], spread.exposure
    x, width, _, y, _, height = exposure.geotransform
    centres = np.c_[x + (exposure.column + 0.5) * width, y + (exposure.row + 0.5) * height]
    points = shapely.points(transform(centres, exposure.crs, LOCAL.definition))
    distance = np.array([shapely.distance(line, points) for line in lines[plan.rows]])
    assert (exposure.passes >= plan.shipments @ (distance < 300 - width / 2)).all()
    assert (exposure.passes <= plan.shipments @ (distance < 300 + width / 2)).all()
    km2 = exposure.passes.sum() * width**2 / 1e6
    assert km2 == pytest.approx(plan.shipments @ plan.zone_km2, rel=0.03)


@pytest.mark.parametrize(
    ("crs", "centre"), [(DEGREES, LOCAL), (DEGREES, local(180, 60)), (Crs("EPSG:3857"), LOCAL)]
)
def test_a_rounded_shared_road_invents_no_places(crs, centre):
    """Three routes share a road, then fan out. Noise along it would favour one of them."""
    road = [(-30_000, 1234), (-17_000, -700), (0, 0)]
    fan = lines_of(*([*road, (0, 0), end] for end in [(-1500, 2600), (3000, 0), (-1500, -2600)]))
    lines = moved(shapely.segmentize(fan, [70, 110, 190]), centre, DEGREES)
    lines = moved(shapely.transform(lines, lambda xy: xy.round(5)), DEGREES, crs)
    exposure = spread_shipments(
        lines, crs, None, Similarity(buffer=200), SpreadOptions(30)
    ).exposure
    x, width, _, y, _, height = exposure.geotransform
    centres = np.c_[x + (exposure.column + 0.5) * width, y + (exposure.row + 0.5) * height]
    along_road = transform(centres, exposure.crs, centre.definition)[:, 0] < -2500
    assert set(exposure.passes[along_road]) == {30}


def test_trips_are_split_apart_and_add_up():
    lines, zones = np.concatenate([FAN, FAN[:2], [None]]), Similarity(buffer=400)
    groups = {"trip 'a'": np.array([0, 1, 2]), "trip 'b'": np.array([3, 4, 5])}
    log = Log()
    both = spread_shipments(
        lines, LOCAL, None, zones, SpreadOptions(12), groups=groups, progress=log.progress
    )
    alone = [
        spread_shipments(part, LOCAL, None, zones, SpreadOptions(12)) for part in (FAN, FAN[:2])
    ]
    assert [plan.rows.tolist() for plan in both.plans] == [[0, 1, 2], [3, 4]]
    assert both.plans[1].shipments.tolist() == [6, 6]
    assert both.exposure.passes.sum() == sum(one.exposure.passes.sum() for one in alone)
    total = sum(one.summary()["TOTAL_EXPOSURE"] for one in alone)
    assert both.summary()["TOTAL_EXPOSURE"] == pytest.approx(total)
    assert log.warnings[0].startswith("trip 'b': Left out")


def test_a_duplicate_gets_nothing_and_is_reported():
    log, lines = Log(), np.append(FAN[:2], FAN[0].reverse())
    costs = np.array([2.0, 3, 1])
    plan = spread_shipments(
        lines, LOCAL, costs, Similarity(), SpreadOptions(8), progress=log.progress
    ).plans[0]
    assert dict(zip(plan.rows, plan.shipments)) == {0: 0, 1: 4, 2: 4}
    assert "same inhabited places: 1." in " ".join(log.warnings)


@pytest.mark.parametrize(
    ("lines", "buffer", "shipments", "error", "words"),
    [
        (FAN, 800, 0, InputError, "SHIPMENTS is 0"),
        (FAN, 800, 10**6, LimitError, "100,000"),
        (FAN.repeat(200), 800, 5, LimitError, "limit is 500"),
        (FAN, 0.001, 5, LimitError, "Widen BUFFER"),
    ],
)
def test_refusals(lines, buffer, shipments, error, words):
    with pytest.raises(error, match=words):
        spread_shipments(lines, LOCAL, None, Similarity(buffer=buffer), SpreadOptions(shipments))


@pytest.mark.parametrize("patience", [0, 4, 8])
def test_cancelling_the_spread(patience):
    with pytest.raises(CancelledError):
        spread_shipments(
            FAN, LOCAL, None, Similarity(), SpreadOptions(7), progress=Log(patience).progress
        )
