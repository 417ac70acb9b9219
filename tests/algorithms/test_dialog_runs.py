"""What differs when a person runs an algorithm from its dialog, and that scripts are spared it."""

import re

import pytest
import shapely
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject

from dissimilar_routes.algorithms.catalogue import ALGORITHMS
from support.desktop import new_profile, on_desktop
from support.layers import Log, layer, point, run
from support.roads import at, line

TRIP = {"START_POINT": point(0, 0), "END_POINT": point(2000, 0)}


def roads():
    return layer([line((0, 0), (2000, 0)), line((0, 0), (1000, 400), (2000, 0))])


def places():
    return layer([shapely.Point(at(1000, 0))], kind="Point")


def in_dialog(name):
    """Return a copy of an algorithm, as QGIS makes it for a dialog."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"dissimilarroutes:{name}")
    assert algorithm.createCustomParametersWidget(None) is None
    return algorithm


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.mark.parametrize(
    ("name", "label", "alternative"),
    [
        ("planshipments", "Population raster", "SITES"),
        ("safestroutes", "Population raster", "SITES"),
        ("backuproutes", "Scenarios", "SCENARIOS"),
        ("backupclosures", "Scenarios", "SCENARIOS"),
        ("findroutesforpairs", "Origins", "PAIRS"),
        ("assigndemand", "Table of pairs", "PAIRS"),
    ],
)
def test_run_says_what_to_choose_until_one_of_the_ways_is_given(name, label, alternative):
    algorithm = in_dialog(name)
    outputs = [output.name() for output in algorithm.destinationParameterDefinitions()]
    values = {"INPUT": roads(), **TRIP, "HAZARD_RASTERS": [], "POPULATION": None}
    values |= dict.fromkeys(outputs, "TEMPORARY_OUTPUT")
    context = QgsProcessingContext()
    is_complete, advice = algorithm.checkParameterValues(values, context)
    assert not is_complete
    assert f"'{label}'" in advice
    assert algorithm.checkParameterValues({**values, alternative: places()}, context)[0]


@pytest.mark.parametrize("kind", [kind for kind in ALGORITHMS if kind().needs()])
def test_the_advice_quotes_labels_that_the_dialog_has(kind):
    algorithm = kind().create()
    labels = " | ".join(parameter.description() for parameter in algorithm.parameterDefinitions())
    for need in algorithm.needs():
        assert set(need.ways[0].split()) <= set(kind.MAIN_INPUTS.split())
        for quoted in re.findall(r"(?<!tool )'(\w[^']+)'", need.advice):
            assert quoted in labels


def test_a_script_still_plans_without_people_after_a_dialog_was_open():
    in_dialog("planshipments")
    plan = run("planshipments", INPUT=roads(), **TRIP, BUFFER=100)
    assert "Without POPULATION, all land counts alike" in plan.info


def test_the_log_of_a_dialog_names_parameters_by_their_labels():
    log = Log()
    values = {"INPUT": roads(), **TRIP, "VEHICLE": 1, "STRATEGY": 1, "OUTPUT": "TEMPORARY_OUTPUT"}
    assert in_dialog("findroutes").run(values, QgsProcessingContext(), log)[1]
    warnings = " ".join(log.warnings)
    assert "Choose a 'Speed and cost: Speed field', or set 'Cost of a route'" in warnings
    assert "'Longest detour'" in warnings
    assert not re.search("[A-Z]{3}_[A-Z]{3}", warnings)


@pytest.mark.parametrize("name", ["findroutes", "hazmatplan", "measuresimilarity"])
def test_a_dialog_starts_with_the_roads_or_the_routes_and_not_with_a_river(name, project):
    river = layer([line((0, 900), (2000, 900))], name="A river")
    network = roads()
    routes = run("findroutes", INPUT=network, **TRIP)["OUTPUT"]
    project.addMapLayers([river, network, routes])
    algorithm = in_dialog(name)
    offered = algorithm.parameterDefinition("INPUT").defaultValueForGui()
    assert offered == (routes if name == "measuresimilarity" else network).id()


def test_on_the_desktop_labels_wrap_and_no_needed_input_is_called_optional(tmp_path):
    new_profile(tmp_path)
    marked = on_desktop(
        tmp_path,
        """
        import processing
        from dissimilar_routes.ui.export import close_dialog

        marked = {}
        for name in "planshipments spreadshipments terrainroutes backupclosures".split():
            dialog = processing.createAlgorithmDialog(f"dissimilarroutes:{name}")
            dialog.show()
            QTest.qWait(10)
            wrappers = dialog.mainWidget().wrappers
            assert next(iter(wrappers.values())).wrappedLabel().wordWrap()
            marked[name] = [
                parameter
                for parameter, wrapper in wrappers.items()
                if (label := wrapper.wrappedLabel()) and label.isVisible()
                and "[optional]" in label.text()
                and not wrapper.parameterDefinition().isDestination()
            ]
            close_dialog(dialog)
        return marked
        """,
    )
    assert marked == {
        "planshipments": [],
        "spreadshipments": ["POPULATION", "COST_FIELD", "GROUP_FIELD"],
        "terrainroutes": ["ELEVATION", "MAX_GRADE", "MIN_DIFFERENCE"],
        "backupclosures": ["HAZARD_RASTERS"],
    }
