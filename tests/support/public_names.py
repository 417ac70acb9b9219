"""What scripts and models can depend on, one line per name.

tests/released/ holds these lines as each release gave them. This module runs on those releases
too, so it uses public names alone, but for the list of network keywords.
"""

import inspect
import sys
import typing
from contextlib import suppress

import dissimilar_routes
from dissimilar_routes.api.roads import NetworkKeywords
from support.release_inputs import END, START, road_layer, stop_layer, write_population

# The arguments before the keywords, for each function that returns tables.
_TAKES_ROADS = ("check_network", "prepare_roads")
_TAKES_TRIP = (
    *("find_routes", "compare_methods", "gateway_routes", "k_shortest_routes", "penalty_routes"),
    *("safest_routes", "plan_shipments"),
)
_TAKES_ROUTES = (
    *("measure_similarity", "route_zones", "select_dispersed", "select_minimax"),
    "spread_shipments",
)
_NEEDS_PEOPLE = ("safest_routes", "plan_shipments", "safestroutes", "planshipments")
_PAIR_TABLES = ("routes", "failed", "matrix", "route_features", "loads")
_REAL = 6  # Qt's number for the type of a field of doubles


def python_names(folder):
    """Return the Python API's functions, classes, arguments, choices and result columns."""
    lines = []
    for keyword, annotation in NetworkKeywords.__annotations__.items():
        lines.append(f"Network keyword {keyword}")
        choices = _choices(annotation, NetworkKeywords.__module__)
        lines += [f"Network keyword {keyword} takes {choice!r}" for choice in choices]
    for name in dissimilar_routes.__all__:
        lines += _of_python(name, getattr(dissimilar_routes, name))
    for name, table in _python_results(folder):
        lines += [f"{name} has the column {column}" for column in table.columns]
        lines += [f"{name} has the attribute {key}" for key in table.attrs]
    return sorted(set(lines))


def _of_python(name, thing):
    yield name
    if inspect.isclass(thing):
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1])
        for member in vars(thing):
            if not member.startswith("_"):
                yield from _of_python(f"{name}.{member}", getattr(thing, member))
        if name == "Network":  # the one class that users make themselves
            yield from _of_arguments(name, thing)
    elif callable(thing):
        yield from _of_arguments(name, thing)


def _of_arguments(name, function):
    for index, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind is argument.VAR_KEYWORD:
            yield f"{name} takes more keywords"
            continue
        if argument.kind is not argument.KEYWORD_ONLY:
            yield f"{name} argument {index}: {argument.name}"
        if argument.default is not argument.empty:
            yield f"{name} {argument.name} = {argument.default!r}"
        for choice in _choices(argument.annotation, function.__module__):
            yield f"{name} {argument.name} takes {choice!r}"


def _choices(annotation, module):
    """Return the values of an annotation that is a `Literal`, or an alias of one."""
    text = getattr(annotation, "__forward_arg__", annotation)
    with suppress(NameError, TypeError):  # types that only a type checker can see
        kind = eval(text, vars(sys.modules[module]))
        if typing.get_origin(kind) is typing.Literal:
            return typing.get_args(kind)
    return ()


def _python_results(folder):
    """Yield the name of each function and its tables, without and with a population."""
    roads = road_layer()
    population = write_population(folder / "people.tif")
    routes = dissimilar_routes.find_routes(roads, START, END, max_detour=0)[["geometry"]]
    calls = {
        **dict.fromkeys(_TAKES_ROADS, (roads,)),
        **dict.fromkeys(_TAKES_TRIP, (roads, START, END)),
        **dict.fromkeys(_TAKES_ROUTES, (routes,)),
        "find_routes_for_pairs": (roads, stop_layer(2), stop_layer(2)),
    }
    plain = {"max_detour": 0, "route_features": True, "loads": True, "progress": False}
    with_people = {**plain, "population": population, "similarity": "population"}
    for name in sorted(calls.keys() & set(dissimilar_routes.__all__)):
        function = getattr(dissimilar_routes, name)
        accepted = inspect.signature(function).parameters
        for wanted in (with_people,) if name in _NEEDS_PEOPLE else (plain, with_people):
            keywords = {key: value for key, value in wanted.items() if key in accepted}
            result = function(*calls[name], **keywords)
            if isinstance(result, tuple):
                yield from ((f"{name}[{index}]", table) for index, table in enumerate(result))
            elif isinstance(result, dissimilar_routes.PairRoutes):
                for table in _PAIR_TABLES:
                    if hasattr(type(result), table):
                        yield f"PairRoutes.{table}", getattr(result, table)
            else:
                yield name, result
    yield "Network.snap", dissimilar_routes.Network(roads).snap(START)


def processing_names(folder):
    """Return the algorithms' and models' parameters and outputs, and the outputs' fields."""
    from qgis.core import QgsApplication

    provider = QgsApplication.processingRegistry().providerById("dissimilarroutes")
    inputs = _processing_inputs(folder)
    lines = []
    for algorithm in provider.algorithms():
        names = list(_of_algorithm(algorithm))
        if algorithm.groupId() != "models":  # a model's outputs are those of its algorithms
            names += _of_outputs(algorithm, inputs)
        lines += [f"{algorithm.name()} {line}" for line in names]
    return sorted(set(lines))


def _of_algorithm(algorithm):
    for parameter in algorithm.parameterDefinitions():
        name = parameter.name()
        yield f"{name} {parameter.type()} = {parameter.defaultValue()}"
        if parameter.checkValueIsAcceptable(None):
            yield f"{name} can be left out"
        if parameter.type() == "enum":
            yield from (f"{name} {index}: {text}" for index, text in enumerate(parameter.options()))
    yield from (
        f"gives {output.name()} {output.type()}" for output in algorithm.outputDefinitions()
    )


def _processing_inputs(folder):
    """Write the input files, and return their paths by name."""
    roads = road_layer()
    layers = {
        "roads": roads.assign(capacity=100),
        "stops": stop_layer(2),
        "routes": dissimilar_routes.find_routes(roads, START, END, max_detour=0)[["geometry"]],
    }
    paths = {"population": str(write_population(folder / "people.tif"))}
    for name, layer in layers.items():
        paths[name] = str(folder / f"{name}.geojson")
        (folder / f"{name}.geojson").write_text(layer.to_crs(4326).to_json(), encoding="utf-8")
    return paths


def _of_outputs(algorithm, inputs):
    """Run an algorithm without and with a population, and yield the fields of all its layers."""
    import processing
    from qgis.core import QgsWkbTypes

    definitions = {parameter.name(): parameter for parameter in algorithm.parameterDefinitions()}
    sinks = [
        name
        for name, parameter in definitions.items()
        if parameter.type() == "sink" and not parameter.flags() & parameter.FlagHidden
    ]
    plain = {
        "INPUT": inputs["roads" if "STRATEGY" in definitions else "routes"],
        "START_POINT": "{},{} [EPSG:32633]".format(*START),
        "END_POINT": "{},{} [EPSG:32633]".format(*END),
        "SCENARIOS": inputs["stops"],
        "COST": inputs["population"],
        "ORIGINS": inputs["stops"],
        "DESTINATIONS": inputs["stops"],
        "MAX_DETOUR": 0,
        **dict.fromkeys(sinks, "TEMPORARY_OUTPUT"),
    }
    with_people = {**plain, "POPULATION": inputs["population"], "SIMILARITY": 2}
    runs = [] if algorithm.name() in _NEEDS_PEOPLE else [plain]
    if "POPULATION" in definitions:
        runs.append(with_people)
    for wanted in runs:
        parameters = {name: value for name, value in wanted.items() if name in definitions}
        results = processing.run(algorithm.id(), parameters)
        for sink in sinks:
            yield f"{sink} has the geometry {QgsWkbTypes.displayString(results[sink].wkbType())}"
            for field in results[sink].fields():
                kind = "text"
                if field.isNumeric():
                    kind = "real" if int(field.type()) == _REAL else "integer"
                yield f"{sink} has the field {field.name()}: {kind}"
