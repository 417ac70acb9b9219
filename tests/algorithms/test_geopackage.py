"""The bulk reader against QGIS's own reading of the same file."""

from dataclasses import replace

import pytest
import shapely
from osgeo import ogr, osr
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from dissimilar_routes.algorithms.layers.geopackage import GeoPackageTable
from dissimilar_routes.algorithms.layers.reading import Layer, read_table
from dissimilar_routes.core.progress import SILENT
from support.layers import point, run
from support.roads import SCALE, line

FIELDS = {"text": ogr.OFTString, "whole": ogr.OFTInteger64, "real": ogr.OFTReal, "day": ogr.OFTDate}
ROWS = [
    (line((0, 0), (100, 0)).wkt, "né ", 1, 0.1),
    (line((0, 0), (0, 50), (100, 50), (100, 0)).wkt, "", 0, 0.0),
    (None, None, None, None),
    ("LINESTRING EMPTY", "x" * 300, -(2**40), -1e300),
    ("MULTILINESTRING ZM ((5e5 1 2 3, 5e5 9 2 3))", "0", 7, None),
    ("CIRCULARSTRING (5e5 20, 500010 30, 5e5 40)", None, 7, 2.5),
]


@pytest.fixture
def roads(tmp_path):
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(tmp_path / "roads.gpkg"))
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32633)
    table = dataset.CreateLayer("roads", crs, ogr.wkbLineString)
    for name, kind in FIELDS.items():
        table.CreateField(ogr.FieldDefn(name, kind))
    for number, (shape, *values) in enumerate(ROWS):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetFID(3 * number + 1)
        feature.SetGeometry(ogr.CreateGeometryFromWkt(shape) if shape else None)
        for name, value in zip(FIELDS, values):
            feature[name] = value
        table.CreateFeature(feature)
    del feature, table, dataset
    return QgsVectorLayer(str(tmp_path / "roads.gpkg"))


def test_it_reads_what_qgis_reads(roads, tmp_path):
    names = ["real", "text", "whole"]
    by_qgis = Layer(roads, roads.fields(), roads.crs(), len(ROWS), tmp_path / "roads.gpkg")
    whole = GeoPackageTable(str(tmp_path / "roads.gpkg"), "roads")
    in_bulk = replace(by_qgis, source=None, table=whole)  # so that it cannot fall back
    truth, table = (read_table(one, names, "It", SILENT) for one in (by_qgis, in_bulk))
    assert table.ids.tolist() == truth.ids.tolist() == [1, 4, 7, 10, 13, 16]
    assert table.columns == truth.columns
    assert shapely.to_wkb(table.geometries).tolist() == shapely.to_wkb(truth.geometries).tolist()


@pytest.mark.parametrize("field", ["day", "fid", "joined"])
def test_other_kinds_of_field_are_left_to_qgis(roads, tmp_path, field):
    assert GeoPackageTable(str(tmp_path / "roads.gpkg"), "roads").batches([field]) is None


@pytest.mark.parametrize("change", ["none", "filter", "edit", "selection"])
def test_a_filter_an_unsaved_edit_and_a_selection_are_obeyed(roads, change):
    QgsProject.instance().addMapLayer(roads)
    given = QgsProcessingFeatureSourceDefinition(roads.id(), change == "selection")
    roads.selectByIds([4])
    if change == "filter":
        roads.setSubsetString('"whole" = 0')
    if change == "edit":  # which keeps the number of features
        roads.startEditing()
        roads.changeGeometry(1, roads.getGeometry(4))
    try:
        result = run("findroutes", INPUT=given, START_POINT=point(0, 0), END_POINT=point(100, 0))
    finally:
        roads.rollBack()
        QgsProject.instance().removeMapLayer(roads)
    assert result["TRAVEL_COST"] == pytest.approx((100 if change == "none" else 200) * SCALE)
