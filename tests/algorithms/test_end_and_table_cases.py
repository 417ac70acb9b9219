"""The cases in tests/cases/roads on node ids, a trip's ends, and tables."""

from pathlib import Path

import pytest

from support.layers import run

CASES = Path(__file__).parents[1] / "cases" / "roads"


def trip(file, start, end, **settings):
    given = {"INPUT": str(CASES / file), "START_POINT": start, "END_POINT": end}
    return {**given, "ROUTES": 1, "VEHICLE": 1, **settings}


@pytest.mark.parametrize(
    ("settings", "length"),
    [
        (trip("open_roads_bridge.geojson", "10,50", "10.005,50.004"), 1520.3),
        (trip("aequilibrae_connector.geojson", "500000,5500000", "501000,5500000"), 2000.8),
    ],
    ids=lambda value: Path(value["INPUT"]).stem if isinstance(value, dict) else "",
)
def test_the_length(settings, length):
    found = run("findroutes", **settings)
    assert round(found.column("length_m")[0], 1) == length
    assert "not recognised" not in found.warnings
