"""Short ways to define one Processing parameter, together with its help.

`declared` turns a group of options from `core/options/` into parameters. The other functions define
layers, fields and files, which are not options. Texts that are passed in are already translated.
"""

from __future__ import annotations

import math
from enum import IntFlag
from typing import Any

from qgis.core import (
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...core.options import Option, Options
from ...texts import tr
from ..layers.compat import DOUBLE, INTEGER, OPTIONAL
from .topics import about, topic_of_group

__all__ = ["Parameter", "declared", "described", "field", "html_file", "sink", "source"]


def described(parameter: Parameter, help_text: str) -> Parameter:
    """Return the parameter, with the help that its tooltip and `qgis_process help` show."""
    parameter.setHelp(help_text)
    return parameter


def declared(group: type[Options], *only: str) -> list[Parameter]:
    """Define a parameter for each option of a group.

    Args:
        group: The class of the options. The groups that it holds are not included.
        *only: The attributes to define. By default, all.

    Returns:
        The parameters, in the order of `only` or else of the class, with the group's topic.
    """
    records = group.records()
    parameters = []
    for attribute in only or records:
        record = records[attribute]
        parameter = described(_parameter_for(record), tr(record.help))
        if record.added:  # a model saved before the option existed must stay valid
            parameter.setFlags(parameter.flags() | OPTIONAL)
        if record.suggested is not None:
            parameter.setGuiDefaultValueOverride(record.suggested)
        parameters.append(parameter)
    return about(topic_of_group(group), *parameters)


def _parameter_for(record: Option) -> Parameter:
    """Return a parameter of the type that suits the option's default."""
    name = record.name
    label = tr(record.label)
    default = record.default
    if record.choices:
        choices = [tr(choice) for choice in record.choices]
        if isinstance(default, IntFlag):
            return QgsProcessingParameterEnum(name, label, choices, allowMultiple=True)
        return QgsProcessingParameterEnum(name, label, choices, defaultValue=int(default))
    if isinstance(default, bool):
        return QgsProcessingParameterBoolean(name, label, default)
    if isinstance(default, str):
        if record.layer:
            return field(name, label, "", record.layer)
        return QgsProcessingParameterString(name, label, optional=True)
    if record.layer:
        return QgsProcessingParameterBand(name, label, default, record.layer, optional=True)
    number_type = INTEGER if isinstance(default, int) else DOUBLE
    is_optional = default is None
    number = QgsProcessingParameterNumber(
        name, label, number_type, default, is_optional, record.least
    )
    if math.isfinite(record.most):
        number.setMaximum(record.most)
    if number_type == DOUBLE:
        number.setMetadata({"widget_wrapper": {"decimals": 2}})
    return number


def field(name: str, label: str, help_text: str, layer: str = "INPUT") -> Parameter:
    """Define an optional field. It may have any type, since numbers are often stored as text.

    Args:
        name: The parameter's name in scripts.
        label: Its label in the dialog.
        help_text: Its tooltip.
        layer: The name of the parameter whose layer has the field.

    Returns:
        The parameter.
    """
    parameter = QgsProcessingParameterField(name, label, None, layer, optional=True)
    return described(parameter, help_text)


def source(
    name: str, label: str, help_text: str, geometry: Any, *, optional: bool = False
) -> Parameter:
    """Define an input that is a vector layer or a table.

    Args:
        name: The parameter's name in scripts.
        label: Its label in the dialog.
        help_text: Its tooltip.
        geometry: The layers that it takes, such as `LINES` or `TABLE` of `layers.compat`.
        optional: Whether it may be left empty.

    Returns:
        The parameter.
    """
    parameter = QgsProcessingParameterFeatureSource(name, label, [geometry], optional=optional)
    return described(parameter, help_text)


def sink(
    name: str, label: str, help_text: str, geometry: Any, *, optional: bool = False
) -> Parameter:
    """Define an output that is a vector layer or a table.

    Args:
        name: The parameter's name in scripts.
        label: Its label in the dialog, and the name of the layer that it makes.
        help_text: Its tooltip.
        geometry: What it holds, such as `LINES` or `TABLE` of `layers.compat`.
        optional: Whether it is skipped unless the user asks for it.

    Returns:
        The parameter.
    """
    parameter = QgsProcessingParameterFeatureSink(
        name, label, geometry, optional=optional, createByDefault=not optional
    )
    return described(parameter, help_text)


def html_file(name: str, label: str, help_text: str, *, by_default: bool = False) -> Parameter:
    """Define an optional output that is a web page.

    Args:
        name: The parameter's name in scripts.
        label: Its label in the dialog.
        help_text: Its tooltip.
        by_default: Whether the dialog asks for it at first.

    Returns:
        The parameter.
    """
    parameter = QgsProcessingParameterFileDestination(
        name, label, tr("HTML files (*.html)"), optional=True, createByDefault=by_default
    )
    return described(parameter, help_text)
