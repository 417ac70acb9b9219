"""No field of a file is lost in silence, whichever version of pyogrio or Fiona reads it."""

import json
import logging
import warnings

import pytest

from dissimilar_routes import RoutingWarning, find_routes

ENDS = (10, 50), (10.02, 50)


def write_ferry(path, **properties):
    feature = {
        "type": "Feature",
        "properties": {"osm_id": 7, "highway": None, "route": "ferry", **properties},
        "geometry": {"type": "LineString", "coordinates": ENDS},
    }
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}), "utf-8")
    return path


@pytest.mark.parametrize("level", [logging.WARNING, logging.ERROR])
def test_a_duration_that_gdal_takes_for_a_time_of_day_counts(level, tmp_path, caplog):
    caplog.set_level(level)
    path = write_ferry(tmp_path / "l'île d'été.geojson", duration="01:30:00")
    routes = find_routes(path, *ENDS, routes=1, vehicle="foot", strategy="fastest")
    assert routes.cost[0] == pytest.approx(1.5)


def test_a_field_of_lists_is_read_or_named_in_a_warning(tmp_path):
    path = write_ferry(tmp_path / "ferry.geojson", berths=[1, 2])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RoutingWarning)
        with pytest.raises(ValueError, match="highway") as refusal:  # it lists the fields
            find_routes(path, *ENDS, direction_field="absent")
    is_read = "berths" in str(refusal.value)
    is_reported = any("'berths' of ferry.geojson is left out" in str(w.message) for w in caught)
    assert is_read != is_reported
