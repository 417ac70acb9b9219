import pickle

import numpy as np
import pytest

from dissimilar_routes.core import limits
from dissimilar_routes.core.errors import InputError, LimitError
from dissimilar_routes.core.formats import raster as source
from dissimilar_routes.core.geometry.geodesy import GEOD, WGS84
from dissimilar_routes.core.options.similarity import Measure, Population, Similarity, Unit
from dissimilar_routes.core.population.raster import TILE, open_population
from dissimilar_routes.core.similarity.measure import describe_zones
from support.zones import DEGREES, LOCAL, lines_of, local, local_raster, moved, write_raster

ROUTE = lines_of([(-3000, -700), (200, 300), (3000, -100)])


@pytest.fixture(autouse=True, params=["gdal", "rasterio"])
def _library(request, monkeypatch):
    installed = {"gdal": "osgeo", "rasterio": "rasterio"}[request.param]
    monkeypatch.setattr(source, "find_spec", {installed: True}.get)


def facts(population, lines=ROUTE, crs=LOCAL, buffer=300):
    return describe_zones(lines, crs, Similarity(Measure.POPULATION, buffer, population))


def test_nodata_nan_infinite_and_negative_cells_hold_nobody(tmp_path):
    values = [[5, 9999, np.nan, -3, np.inf]]
    raster = open_population(local_raster(tmp_path / "é p.tif", values, 100, nodata=9999))
    assert raster.people(0, 0, 1, 5).tolist() == [[5, 0, 0, 0, 0]]


def test_scale_and_offset_apply_to_the_chosen_band_but_not_to_nodata(tmp_path):
    values = [[[1, 1, 1]], [[10, 255, 2]]]
    population = local_raster(
        tmp_path / "p.tif", values, 100, nodata=255, scale=0.5, offset=-2, band=2
    )
    assert open_population(population).people(0, 0, 1, 3).tolist() == [[3, 0, 0]]


def test_more_tiles_than_are_cached_can_be_read_again(tmp_path):
    values = np.random.default_rng(0).random((1600, TILE))
    raster = open_population(local_raster(tmp_path / "p.tif", values.reshape(1, -1), 1))
    for tiles in (np.arange(1600), np.arange(5)):
        people = raster.people_along(0 * tiles, TILE * tiles, np.full(len(tiles), TILE))
        assert people == pytest.approx(values[tiles].sum(axis=1))


def test_a_zone_over_the_whole_raster_holds_its_sum(tmp_path):
    values = np.random.default_rng(0).random((300, 600))
    found = facts(local_raster(tmp_path / "p.tif", values, 10), buffer=9000)
    assert found.population[0] == pytest.approx(values.sum(), rel=1e-9)


def test_a_zone_narrower_than_a_cell_takes_its_fraction(tmp_path):
    population = local_raster(tmp_path / "p.tif", [[0, 0, 0], [1000, 500, 0], [0, 0, 0]], 10_000)
    found = facts(population, lines_of([(-8000, 0), (-2000, 0)]), buffer=20)
    assert found.population[0] == pytest.approx(found.zone_km2[0] / 2 * (10 + 5), rel=1e-4)


@pytest.mark.parametrize(
    "geotransform",
    [
        (-10_000, 100, 0, -10_000, 0, 100),  # south up
        (10_000, -100, 0, 10_000, 0, -100),  # east to west
        (-14_000, 80, 60, 2_000, 60, -80),  # rotated
    ],
)
def test_any_affine_grid(tmp_path, geotransform):
    x0, x_column, x_row, y0, y_column, y_row = geotransform
    column, row = np.meshgrid(np.arange(200) + 0.5, np.arange(200) + 0.5)
    x, y = x0 + x_column * column + x_row * row, y0 + y_column * column + y_row * row
    population = write_raster(
        tmp_path / "p.tif", 50 + x / 500 + y / 250, geotransform, LOCAL.definition
    )
    found = facts(population, lines_of([(0, 1000), (4000, 3000)]))
    at_centroid = 50 + 2000 / 500 + 2000 / 250
    assert found.population[0] == pytest.approx(found.zone_km2[0] * 100 * at_centroid, rel=1e-4)


def test_densities_use_each_cells_true_area(tmp_path):
    geotransform = (0, 0.01, 0, 72, 0, -0.01)
    population = write_raster(
        tmp_path / "p.tif", np.full((250, 3), 10), geotransform, WGS84, unit=Unit.PER_KM2
    )
    people = open_population(population).people(0, 0, 250, 3)
    for row in (0, 111, 249):
        top = 72 - row / 100
        m2 = GEOD.polygon_area_perimeter([0, 0.01, 0.01, 0], [top - 0.01] * 2 + [top] * 2)[0]
        assert people[row, 1] == pytest.approx(10 * m2 / 1e6, rel=1e-4)


@pytest.mark.parametrize("lon", [180, 0, -70])
@pytest.mark.parametrize(
    ("crs", "west", "width", "height"),
    [
        (WGS84, -180, 360, 180),
        (WGS84, 0, 360, 180),
        ("EPSG:3857", -20037508.342789244, 40075016.68557849, 4e7),
    ],
)
def test_global_densities_on_either_side_of_a_seam(tmp_path, lon, crs, west, width, height):
    geotransform = (west, width / 3600, 0, -height / 30, 0, -height / 1800)
    population = write_raster(
        tmp_path / "p.tif", np.full((200, 3600), 7), geotransform, crs, unit=Unit.PER_KM2
    )
    found = facts(population, moved(ROUTE, local(lon, -17), DEGREES), DEGREES)
    assert found.population[0] == pytest.approx(7 * found.zone_km2[0], rel=2e-3)


def test_mollweide_counts_across_the_antimeridian(tmp_path):
    geotransform = (-18_100_000, 10_000, 0, -2_000_000, 0, -10_000)
    population = write_raster(tmp_path / "p.tif", np.ones((20, 3620)), geotransform, "ESRI:54009")
    across, beside = (facts(population, crs=local(lon, -17)).population[0] for lon in (180, 179))
    assert across == pytest.approx(beside, rel=1e-4)
    assert across > 0


def test_an_assigned_crs_replaces_a_missing_one(tmp_path):
    bare = write_raster(tmp_path / "p.tif", [[400]], (-10_000, 20_000, 0, 10_000, 0, -20_000), None)
    with pytest.raises(InputError, match="has no CRS"):
        facts(bare)
    found = facts(pickle.loads(pickle.dumps(Population(bare.path, crs=LOCAL.definition))))
    assert found.population[0] == pytest.approx(found.zone_km2[0], rel=1e-4)


def test_unusable_rasters_are_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        facts(Population(tmp_path / "absent.tif"))
    with pytest.raises(InputError, match="POPULATION_BAND is 2"):
        facts(local_raster(tmp_path / "a.tif", [[1]], 100, band=2))
    with pytest.raises(InputError, match="not placed on a regular map grid"):
        facts(write_raster(tmp_path / "b.tif", [[1]], None, WGS84))
    with pytest.raises(InputError, match="wholly outside"):
        facts(write_raster(tmp_path / "c.tif", [[1]], (20, 1, 0, 20, 0, -1), WGS84))
    with pytest.raises(InputError, match="POPULATION_BAND is 0"):
        Population("p.tif", band=0)
    with pytest.raises(InputError, match="POPULATION_UNIT"):
        Population("p.tif", unit=2)


def test_a_truncated_file_is_refused(tmp_path):
    path = tmp_path / "p.tif"
    population = local_raster(path, np.ones((200, 200)), 50)
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(InputError, match="cannot be read"):
        facts(population)


def test_too_many_cells_are_refused_before_any_is_read(tmp_path):
    path = tmp_path / "millimetres.vrt"
    path.write_text(
        '<VRTDataset rasterXSize="20000000" rasterYSize="20000000">'
        "<GeoTransform>-10000, 0.001, 0, 10000, 0, -0.001</GeoTransform>"
        '<VRTRasterBand dataType="Byte" band="1"/></VRTDataset>'
    )
    with pytest.raises(LimitError, match=limits.RASTER_CELLS.what):
        facts(Population(path, crs=LOCAL.definition))
