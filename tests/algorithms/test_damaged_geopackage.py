"""A damaged GeoPackage gives the whole answer or a clear refusal. One in a ZIP file works."""

import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from support.geopackages import (
    FAR_END,
    as_view,
    damaged_copies,
    street_and_bypass,
    without_last_streets,
    zipped,
)
from support.layers import layer, point, refusal, run, save
from support.roads import SCALE

TRIP = {"START_POINT": point(0, 0), "END_POINT": point(*FAR_END), "ROUTES": 1}
STREET = pytest.approx(FAR_END[0] * SCALE)


@pytest.fixture
def roads(tmp_path):
    save(layer(street_and_bypass()), tmp_path / "roads.gpkg")
    return tmp_path / "roads.gpkg"


@pytest.fixture(params=[False, True], ids=["error codes", "exceptions"])
def _gdal_errors(request):
    """Processing makes GDAL raise exceptions from QGIS 3.44 on."""
    before = gdal.GetUseExceptions()
    (gdal.UseExceptions if request.param else gdal.DontUseExceptions)()
    yield
    (gdal.UseExceptions if before else gdal.DontUseExceptions)()


@pytest.mark.usefixtures("_gdal_errors")
def test_any_damaged_page_gives_the_right_answer_or_a_refusal(roads):
    costs = []
    refusals = []
    for copy in damaged_copies(roads, seed=1):
        try:
            costs.append(run("findroutes", INPUT=str(copy), **TRIP)["TRAVEL_COST"])
        except QgsProcessingException as error:
            refusals.append((copy.name, str(error)))
    assert costs  # the spatial index, for one, is not needed
    assert costs == [STREET] * len(costs)
    assert sum("is damaged" in message for _, message in refusals) > 10
    for name, message in refusals:
        assert "Traceback" not in message, message
        assert name in message or "no known CRS" in message


@pytest.mark.usefixtures("_gdal_errors")
@pytest.mark.parametrize("form", ["filtered", "zipped", "barriers", "view"])
def test_damage_is_refused_however_the_layer_is_read(roads, form):
    damaged = without_last_streets(as_view(roads) if form == "view" else roads)
    inputs = {
        "view": {"INPUT": f"{damaged}|layername=seen"},
        "filtered": {"INPUT": f"{damaged}|subset=fid > 0"},
        "zipped": {"INPUT": QgsVectorLayer(f"/vsizip/{zipped(damaged)}/roads.gpkg")},
        "barriers": {"INPUT": layer(street_and_bypass()), "BARRIERS": str(damaged)},
    }
    assert "'roads.gpkg' is damaged" in refusal("findroutes", **inputs[form], **TRIP)


@pytest.mark.usefixtures("_gdal_errors")
@pytest.mark.parametrize(
    "address", ["{}", "/vsizip/{}/roads.gpkg", "/vsizip/{}/roads.gpkg|layername=roads"]
)
@pytest.mark.parametrize("as_layer", [False, True])
def test_a_geopackage_in_a_zip_file_is_read(roads, address, as_layer):
    address = address.format(zipped(roads))
    if (
        not as_layer
        and QgsProcessingUtils.mapLayerFromString(address, QgsProcessingContext()) is None
    ):
        pytest.skip("Processing takes no /vsizip/ address as text in this version of QGIS")
    given = QgsVectorLayer(address) if as_layer else address
    assert run("findroutes", INPUT=given, **TRIP)["TRAVEL_COST"] == STREET
