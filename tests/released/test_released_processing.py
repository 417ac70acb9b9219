"""Models and scripts that use the algorithms of any release still work."""

from pathlib import Path

import pytest
from qgis.core import QgsApplication

from support.public_names import processing_names
from support.qgis_app import start_qgis

pytestmark = [
    pytest.mark.parametrize("release", ["badcff4", "860e5e5", "6f701be"]),
    pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning"),
]


@pytest.fixture(scope="module")
def current(tmp_path_factory):
    start_qgis()
    return set(processing_names(tmp_path_factory.mktemp("inputs")))


def released(release):
    return (
        (Path(__file__).parent / release / "processing_names.txt").read_text("utf-8").splitlines()
    )


def test_parameters_defaults_enum_order_outputs_and_fields_stay(release, current):
    # A call for the outputs of the model that had this id still gets 5: see test_backup_routes.py.
    missing = [line for line in released(release) if line not in current]
    assert missing == ([] if release == "6f701be" else ["backuproutes ROUTES number = 5"])


def test_every_parameter_that_was_added_since_can_be_left_out(release, current):
    known = {tuple(line.split()[:2]) for line in released(release) if " = " in line}
    for name in {algorithm for algorithm, _ in known}:
        algorithm = QgsApplication.processingRegistry().algorithmById(f"dissimilarroutes:{name}")
        for parameter in algorithm.parameterDefinitions():
            if algorithm.groupId() != "models" and (name, parameter.name()) not in known:
                assert f"{name} {parameter.name()} can be left out" in current
