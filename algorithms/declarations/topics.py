"""The order of a dialog: a few main inputs first, and all others under Advanced, by topic.

QGIS shows the advanced parameters as one flat list. So each label there begins with its topic.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import Enum

from qgis.core import QgsProcessingParameterDefinition as Parameter

from ... import texts
from ...core.options import Options
from ...core.options.record import tr
from ..layers.compat import ADVANCED

__all__ = ["Topic", "about", "arranged", "topic_of", "topic_of_group"]


class Topic(Enum):
    """What a parameter is about, in the dialog's order: the job first, and then the road data."""

    TRIP = tr("Trip")
    PAIRS = tr("Pairs")
    CLOSURES = tr("Closures")
    VEHICLE = tr("Vehicle")
    CAPACITY = tr("Capacity")
    ASSIGNMENT = tr("Assignment")
    SHIPMENTS = tr("Shipments")
    GIVEN_ROUTES = tr("Given routes")
    ROUTES = tr("Routes")
    SIMILARITY = tr("Similarity")
    POPULATION = tr("Population")
    RISK = tr("Risk")
    SEARCH = tr("Search")
    COST = tr("Speed and cost")
    DIRECTION = tr("One-way roads")
    TURNS = tr("Turns")
    JUNCTIONS = tr("Junctions")
    ROADS = tr("Roads")
    REPORT = tr("Report")
    OTHER = tr("Other")


# By the module of `core/options/`. A declaration may give some of its options another topic.
_TOPIC_OF_MODULE = {
    "assignment": Topic.ASSIGNMENT,
    "backup": Topic.CLOSURES,
    "gateways": Topic.SEARCH,
    "generators": Topic.SEARCH,
    "given_routes": Topic.ROUTES,
    "hazmat": Topic.SHIPMENTS,
    "network": Topic.ROADS,
    "pairs": Topic.PAIRS,
    "report": Topic.REPORT,
    "search": Topic.ROUTES,
    "selection": Topic.ROUTES,
    "similarity": Topic.SIMILARITY,
    "terrain": Topic.SIMILARITY,
    "trip": Topic.TRIP,
}


def topic_of_group(group: type[Options]) -> Topic:
    """Return the topic that the options of a group have, unless they are given another."""
    return _TOPIC_OF_MODULE.get(group.__module__.rpartition(".")[2], Topic.OTHER)


def about(topic: Topic, *parameters: Parameter) -> list[Parameter]:
    """Return the parameters, with this topic."""
    for parameter in parameters:
        parameter.setMetadata({**parameter.metadata(), "topic": topic.name})
    return list(parameters)


def topic_of(parameter: Parameter) -> Topic:
    """Return the topic that `about` gave to a parameter."""
    return Topic[parameter.metadata().get("topic", Topic.OTHER.name)]


def arranged(parameters: Iterable[Parameter], main_inputs: Sequence[str]) -> list[Parameter]:
    """Lay out an algorithm's dialog.

    Args:
        parameters: Its inputs and outputs. Those of one topic keep their order.
        main_inputs: The names of the inputs that the dialog shows at first, in order.

    Returns:
        The main inputs, then the other inputs by topic, and then the outputs, of which the
        report is second. The other inputs are marked as advanced, and their labels begin with
        their topic.
    """
    by_name = {parameter.name(): parameter for parameter in parameters}
    main = [by_name.pop(name) for name in main_inputs]
    outputs = [parameter for parameter in by_name.values() if parameter.isDestination()]
    outputs[1:] = sorted(outputs[1:], key=lambda parameter: parameter.name() != "REPORT")
    others = [parameter for parameter in by_name.values() if not parameter.isDestination()]
    position = {topic: index for index, topic in enumerate(Topic)}
    others.sort(key=lambda parameter: position[topic_of(parameter)])
    for parameter in others:
        topic = texts.tr(topic_of(parameter).value)
        parameter.setDescription(f"{topic}: {parameter.description()}")
        parameter.setFlags(parameter.flags() | ADVANCED)
    return [*main, *others, *outputs]
