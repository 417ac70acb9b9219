"""The rules that every dialog follows: its first screen, its topics, its start and its Help."""

import html
import linecache
import re
from collections import Counter
from itertools import groupby
from pathlib import Path

import geopandas
import pytest
import shapely
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl

import dissimilar_routes
from dissimilar_routes.algorithms.catalogue import ALGORITHMS
from dissimilar_routes.algorithms.layers.compat import ADVANCED, HIDDEN, OPTIONAL
from dissimilar_routes.algorithms.models import example_models
from dissimilar_routes.scripts.lib.reference import PAGE
from support.layers import Log, layer, point, rows, run
from support.roads import SCALE, UTM, at, line

NAMES = [*(algorithm.ID for algorithm in ALGORITHMS), *(path.stem for path in example_models())]
HAZMAT = {"safestroutes", "planshipments", "hazmatroutes", "hazmatplan"}
WITHOUT_ROADS = {
    *("terrainroutes", "measuresimilarity", "spreadshipments"),
    *("selectdispersed", "selectminimax"),
}
TRIP = {"START_POINT": point(0, 0), "END_POINT": point(2000, 0)}


def registered(name):
    return QgsApplication.processingRegistry().algorithmById(f"dissimilarroutes:{name}")


def inputs(name, *, advanced):
    return [
        parameter
        for parameter in registered(name).parameterDefinitions()
        if not parameter.isDestination() and bool(parameter.flags() & ADVANCED) == advanced
    ]


def is_required(parameter):
    return parameter.defaultValue() is None and not parameter.flags() & OPTIONAL


def dialog_start(name):
    """Return the values that a dialog's own widgets pass on if the user changes nothing."""
    context = QgsProcessingContext()
    values = {}
    for parameter in [*inputs(name, advanced=False), *inputs(name, advanced=True)]:
        wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
            parameter, QgsProcessingGui.WidgetType.Standard
        )
        widget = wrapper.createWrappedWidget(context)
        values[parameter.name()] = wrapper.parameterValue()
        sip.delete(widget)
    return values


@pytest.mark.parametrize("name", NAMES)
def test_at_most_eight_inputs_come_before_advanced_and_the_required_first(name):
    required = [is_required(parameter) for parameter in inputs(name, advanced=False)]
    assert 1 <= len(required) <= 8
    assert required == sorted(required, reverse=True)
    assert not any(map(is_required, inputs(name, advanced=True)))


@pytest.mark.parametrize("name", sorted(HAZMAT))
def test_the_population_follows_the_trip(name):
    first = [parameter.name() for parameter in inputs(name, advanced=False)]
    assert first[:4] == ["INPUT", "START_POINT", "END_POINT", "POPULATION"]


@pytest.mark.parametrize("name", NAMES)
def test_advanced_labels_begin_with_their_topic_and_each_topic_stands_together(name):
    labels = [parameter.description() for parameter in inputs(name, advanced=True)]
    assert all(re.fullmatch(r"[A-Z][a-z -]+: [^:]+", label) for label in labels)
    assert len(set(labels)) == len(labels)
    topics = [topic for topic, _ in groupby(label.partition(":")[0] for label in labels)]
    assert len(set(topics)) == len(topics)
    assert "Other" not in topics, "give it a topic: see algorithms/declarations/topics.py"


def test_sorted_by_name_the_toolbox_begins_with_the_main_job_and_ends_with_the_paper():
    tools = sorted(map(registered, NAMES), key=lambda tool: (tool.group(), tool.displayName()))
    assert tools[0].name() == "findroutes"
    assert {tool.name() for tool in tools[-6:]} == {
        *("penaltyroutes", "kshortestroutes", "gatewayroutes"),
        *("selectdispersed", "selectminimax", "comparemethods"),
    }
    assert all(20 < len(tool.shortDescription()) < 220 for tool in tools)
    assert all(Path(registered(algorithm.ID).svgIconPath()).is_file() for algorithm in ALGORITHMS)


@pytest.mark.parametrize("name", sorted(set(NAMES) - WITHOUT_ROADS))
def test_a_dialog_starts_with_a_vehicle_and_fastest_while_scripts_keep_their_defaults(name):
    start = dialog_start(name)
    algorithm = registered(name)
    assert (start["STRATEGY"], algorithm.parameterDefinition("STRATEGY").defaultValue()) == (1, 0)
    if name == "hazmatplan":  # as released, its vehicle is fixed
        for step in algorithm.childAlgorithms().values():
            assert step.parameterSources()["VEHICLE"][0].staticValue() == 3
    else:
        assert start["VEHICLE"] == (3 if name in HAZMAT else 1)
        assert algorithm.parameterDefinition("VEHICLE").defaultValue() == 0


def test_a_plain_layer_works_from_the_dialogs_start_and_one_warning_says_what_was_assumed():
    roads = layer([line((0, 0), (2000, 0)), line((0, 0), (1000, 400), (2000, 0))])
    log = Log()
    given = {**dialog_start("findroutes"), "INPUT": roads, **TRIP, "ROUTES": 2}
    routes = run("findroutes", log, **given).rows()
    assert len(routes) == 2
    assert routes[0]["cost"] == pytest.approx(2 * SCALE / 50, rel=1e-3)
    (warning,) = log.warnings
    assert "50 km/h on every road" in warning
    assert "SPEED_FIELD" in warning


def test_a_plain_layers_own_speeds_are_found_from_the_dialogs_start():
    log = Log()
    roads = layer([line((0, 0), (2000, 0))], speed=[80])
    given = {**dialog_start("kshortestroutes"), "INPUT": roads, **TRIP, "CANDIDATES": 1}
    (route,) = run("kshortestroutes", log, **given).rows()
    assert route["cost"] == pytest.approx(2 * SCALE / 80, rel=1e-3)
    (warning,) = log.warnings
    assert "'speed' as SPEED_FIELD" in warning
    assert "on every road" not in warning


def steps_and_road():
    ways = [line((0, 0), (2000, 0)), line((0, 0), (1000, 400), (2000, 0))]
    return layer(ways, highway=["steps", "primary"], other_tags=[None, '"oneway"=>"no"'])


@pytest.mark.parametrize("name", ["findroutes", "disjointroutes", "kshortestroutes"])
def test_on_openstreetmap_the_dialog_keeps_off_steps_and_a_script_gets_one_warning(name):
    log = Log()
    by_script = run(name, log, INPUT=steps_and_road(), **TRIP).rows()
    assert by_script[0]["length_m"] == pytest.approx(2000 * SCALE, rel=1e-3)
    assert len([warning for warning in log.warnings if "VEHICLE" in warning]) == 1
    log = Log()
    (route,) = run(name, log, **{**dialog_start(name), "INPUT": steps_and_road(), **TRIP}).rows()
    assert route["length_m"] > 2100
    assert not any("VEHICLE" in warning for warning in log.warnings)


@pytest.mark.parametrize(
    ("model", "output"),
    [("backupclosures", "backup:Backup routes"), ("generateselectmeasure", "generate:Candidates")],
)
def test_a_model_passes_its_vehicle_on(model, output):
    import processing

    closure = layer([shapely.Point(0, 0)], kind="Point")
    outputs = [each.name() for each in registered(model).destinationParameterDefinitions()]
    given = {**dialog_start(model), "INPUT": steps_and_road(), **TRIP}
    given |= dict.fromkeys(outputs, "TEMPORARY_OUTPUT")
    given |= {"SCENARIOS": closure} if "SCENARIOS" in given else {}
    (route,) = rows(processing.run(f"dissimilarroutes:{model}", given)[output])
    assert route["length_m"] > 2100
    assert route["cost"] < 1  # hours
    QgsProject.instance().clear()


@pytest.mark.parametrize("name", NAMES)
def test_the_report_is_near_the_top_of_the_outputs(name):
    outputs = [each.name() for each in registered(name).destinationParameterDefinitions()]
    assert "REPORT" not in outputs[2:]


@pytest.mark.parametrize("name", [path.stem for path in example_models()])
def test_a_model_explains_every_input_and_offers_no_cost_field_that_it_lacks(name):
    model = registered(name)
    assert all(parameter.help() for parameter in model.parameterDefinitions())
    assert model.parameterDefinition("STRATEGY").options() == ["Shortest", "Fastest"]


@pytest.mark.parametrize("name", NAMES)
def test_help_is_a_local_page_with_every_parameter(name):
    algorithm = registered(name)
    page = Path(QUrl(algorithm.helpUrl()).toLocalFile()).read_text("utf-8")
    assert not re.search(r"https?:|src=", page)
    text = html.unescape(page)
    assert algorithm.displayName() in text
    assert algorithm.shortDescription() in re.sub("<[^>]+>", "", text)
    for parameter in algorithm.parameterDefinitions():
        assert (f"<code>{parameter.name()}</code>" in text) != bool(parameter.flags() & HIDDEN)


def test_the_reference_has_no_parameter_twice_and_its_tables_are_whole():
    page = PAGE.read_text("utf-8")
    for section in page.split("\n#"):
        listed = re.findall(r"^\| `(\w+)` ", section, flags=re.M)
        assert len(set(listed)) == len(listed)
    texts = [text for text in page.splitlines() if re.match(r"\| `|[A-Z*].{110}", text)]
    assert [text for text, count in Counter(texts).items() if count > 1] == []
    for name in ("VEHICLE", "STRATEGY", "SPEED_FIELD", "POPULATION_UNIT"):
        assert page.count(f"| `{name}` |") == 1
    for table in re.findall(r"(?:^\|.*\n)+", page, flags=re.M):
        assert len({row.count("|") for row in table.splitlines()}) == 1


@pytest.mark.parametrize("function", ["find_routes", "disjoint_routes", "k_shortest_routes"])
def test_python_gets_one_warning_about_the_vehicle_at_the_callers_line(function):
    ways = [line((0, 0), (2000, 0)), line((0, 0), (1000, 400), (2000, 0))]
    tags = {"highway": ["steps", "primary"], "other_tags": [None, '"oneway"=>"no"']}
    roads = geopandas.GeoDataFrame(tags, geometry=ways, crs=UTM)
    with pytest.warns(dissimilar_routes.RoutingWarning) as caught:
        getattr(dissimilar_routes, function)(roads, at(0, 0), at(2000, 0))
    (warning,) = (each for each in caught if "vehicle" in str(each.message))
    assert warning.filename == __file__
    assert "getattr(" in linecache.getline(__file__, warning.lineno)
