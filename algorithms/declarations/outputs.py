"""The outputs that several algorithms declare: layers, tables, the report and single values.

AvLe, AvDi and MiDi are the names that Akgün, Erkut and Batta (2000) give to the mean cost, the mean
dissimilarity and the minimum dissimilarity of a set of routes.
"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterRasterDestination,
)

from ...core.options.report import ReportOptions, StopNames
from ...texts import tr
from ..layers.compat import LINES, POLYGONS, TABLE
from .definitions import Parameter, declared, described, html_file, sink
from .topics import Topic, about

__all__ = [
    "comparison_outputs",
    "count_values",
    "dissimilarity_values",
    "distinct_value",
    "features_output",
    "proof_values",
    "report_outputs",
    "routes_output",
    "set_outputs",
    "shipment_outputs",
    "stop_names",
    "zones_output",
]


def routes_output(label: str) -> Parameter:
    """Return OUTPUT, the layer of routes, with this label in the dialog."""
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
    """Return ZONES, the optional layer of the buffer around each route."""
    return sink(
        "ZONES",
        tr("Zones"),
        tr("One polygon per route: all the ground within the zone width of it."),
        POLYGONS,
        optional=True,
    )


def comparison_outputs() -> list[Parameter]:
    """Return MATRIX, the optional table of every two routes, and ZONES."""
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


def distinct_value() -> Any:
    """Return the output value DISTINCT."""
    return QgsProcessingOutputNumber("DISTINCT", tr("Routes that are no copies"))


def proof_values() -> list[Any]:
    """Return the output values of a set chosen by p-dispersion."""
    return [
        *dissimilarity_values(),
        QgsProcessingOutputNumber("UPPER_BOUND", tr("Highest MiDi that the candidates could give")),
        QgsProcessingOutputBoolean("PROVEN", tr("Proven the best set of the candidates")),
    ]


def report_outputs(help_text: str = "", *, by_default: bool = False) -> list[Parameter]:
    """Return the settings of a report, followed by REPORT itself.

    Args:
        help_text: The tooltip of a report that has no map. Without it, the report has a map, and
            REPORT_BACKGROUND is among the settings.
        by_default: Whether the dialog asks for the report at first.
    """
    background = described(
        QgsProcessingParameterBoolean(
            "REPORT_BACKGROUND", tr("Show the visible layers behind the map"), False, True
        ),
        tr("Embeds a picture of the project's visible layers, other than routes."),
    )
    settings = [*declared(ReportOptions), *([] if help_text else about(Topic.REPORT, background))]
    help_text = help_text or tr(
        "A web page with a map, the figures and the settings. It is one file that you can send to "
        "others, and it needs no internet. QGIS deletes a temporary report when it quits."
    )
    return [*settings, html_file("REPORT", tr("Report"), help_text, by_default=by_default)]


def stop_names(*, with_via: bool = True) -> list[Parameter]:
    """Return START_NAME, END_NAME and, for a trip that can have via points, VIA_NAMES."""
    return declared(StopNames, "start_name", "end_name", *(["via_names"] if with_via else []))


def set_outputs(label: str) -> list[Parameter]:
    """Return the outputs of a measured set of routes. `label` is that of OUTPUT."""
    return [routes_output(label), *comparison_outputs(), *report_outputs()]


def shipment_outputs(proven: str) -> list[Any]:
    """Return EXPOSURE, and the output values of a split of shipments. `proven` is a label."""
    return [
        described(
            QgsProcessingParameterRasterDestination("EXPOSURE", tr("Exposure"), None, True),
            tr("A raster of the number of shipments that pass each place, inhabited or not."),
        ),
        *count_values(),
        QgsProcessingOutputNumber(
            "PEAK_EXPOSURE", tr("Peak exposure (most shipments past an avoidable place)")
        ),
        QgsProcessingOutputNumber("TOTAL_EXPOSURE", tr("Total exposure (shipments times people)")),
        QgsProcessingOutputNumber(
            "SHORTEST_PEAK_EXPOSURE", tr("Peak exposure if all take the cheapest route")
        ),
        QgsProcessingOutputNumber(
            "SHORTEST_TOTAL_EXPOSURE", tr("Total exposure if all take the cheapest route")
        ),
        QgsProcessingOutputNumber(
            "ALWAYS_EXPOSED", tr("People away from the ends whom all of a trip's shipments pass")
        ),
        QgsProcessingOutputBoolean("PROVEN", proven),
    ]


def features_output() -> Parameter:
    """Return ROUTE_FEATURES, the optional table of the roads that each route uses."""
    about = tr(
        "One row for each road feature that a route uses, in order. Its direction is 1 if the "
        "route follows the feature as it is drawn."
    )
    return sink("ROUTE_FEATURES", tr("Road features of each route"), about, TABLE, optional=True)
