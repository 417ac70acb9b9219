"""The outputs that describe a set of routes."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterRasterDestination,
)

from ...core.options.report import ReportOptions
from ...texts import tr
from ..layers.compat import LINES, POLYGONS, TABLE
from .kinds import Parameter, advanced, declared, described, html_file, sink

__all__ = [
    "comparison_outputs",
    "count_values",
    "dissimilarity_values",
    "features_output",
    "proof_values",
    "report_outputs",
    "routes_output",
    "set_outputs",
    "shipment_outputs",
    "zones_output",
]


def routes_output(label: str) -> Parameter:
    """Return OUTPUT."""
    return sink(
        "OUTPUT",
        label,
        tr(
            "One line per route, with its cost and length. A .gpx or .kml file suits a "
            "navigation device or a phone."
        ),
        LINES,
    )


def zones_output() -> Parameter:
    """Return ZONES."""
    return sink("ZONES", tr("Zones"), tr("Each route's buffer zone."), POLYGONS, optional=True)


def comparison_outputs() -> list[Parameter]:
    """Return MATRIX and ZONES."""
    return [
        sink(
            "MATRIX",
            tr("Dissimilarity table"),
            tr("One row per pair of routes: what they share, in metres, km² or people."),
            TABLE,
            optional=True,
        ),
        zones_output(),
    ]


def count_values() -> list[Any]:
    """Return the output values of any set of routes."""
    return [
        QgsProcessingOutputNumber("FOUND", tr("Routes found")),
        QgsProcessingOutputNumber("MEAN_COST", tr("Mean cost (AvLe)")),
    ]


def dissimilarity_values() -> list[Any]:
    """Return the output values of a measured set."""
    return [
        *count_values(),
        QgsProcessingOutputNumber("MEAN_DISSIMILARITY", tr("Mean dissimilarity (AvDi)")),
        QgsProcessingOutputNumber("MIN_DISSIMILARITY", tr("Least dissimilarity (MiDi)")),
    ]


def proof_values() -> list[Any]:
    """Return the output values of a set chosen by p-dispersion."""
    return [
        *dissimilarity_values(),
        QgsProcessingOutputNumber("UPPER_BOUND", tr("Highest MiDi that the candidates could give")),
        QgsProcessingOutputBoolean("PROVEN", tr("Proven the best set of the candidates")),
    ]


def report_outputs(help_text: str = "", *, by_default: bool = False) -> list[Parameter]:
    """Return REPORT and its settings. Without a help text, it is the report with a map."""
    background = described(
        QgsProcessingParameterBoolean(
            "REPORT_BACKGROUND", tr("Visible layers behind the report's map"), False, True
        ),
        tr("Embeds a picture of the project's visible layers, other than routes."),
    )
    settings = [*declared(ReportOptions), *([] if help_text else advanced(background))]
    help_text = help_text or tr(
        "A web page to hand on, with a map, the figures and the settings. It is one file, and "
        "needs no internet. QGIS deletes a temporary one when it quits."
    )
    return [*settings, html_file("REPORT", tr("Report"), help_text, by_default=by_default)]


def set_outputs(label: str) -> list[Parameter]:
    """Return the outputs of a measured set of routes. `label` is that of OUTPUT."""
    return [routes_output(label), *comparison_outputs(), *report_outputs()]


def shipment_outputs() -> list[Any]:
    """Return EXPOSURE, and the output values of a split of shipments."""
    return [
        described(
            QgsProcessingParameterRasterDestination("EXPOSURE", tr("Exposure"), None, True),
            tr("How many shipments pass each place, inhabited or not."),
        ),
        *count_values(),
        QgsProcessingOutputNumber("PEAK_EXPOSURE", tr("Most passes at an avoidable place")),
        QgsProcessingOutputNumber("TOTAL_EXPOSURE", tr("Passes times people")),
        QgsProcessingOutputNumber(
            "SHORTEST_PEAK_EXPOSURE", tr("Peak, with all on the cheapest route")
        ),
        QgsProcessingOutputNumber(
            "SHORTEST_TOTAL_EXPOSURE", tr("Total, with all on the cheapest route")
        ),
        QgsProcessingOutputNumber(
            "ALWAYS_EXPOSED", tr("People beyond the ends who see every shipment")
        ),
        QgsProcessingOutputBoolean("PROVEN", tr("Proven the fairest split")),
    ]


def features_output() -> Parameter:
    """Return ROUTE_FEATURES."""
    about = tr("Each road feature that a route drives, in order, with its direction: 1 as drawn.")
    return sink("ROUTE_FEATURES", tr("Road features of each route"), about, TABLE, optional=True)
