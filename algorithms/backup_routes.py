"""`backuproutes`: the fewest routes such that one stays open in every scenario."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterMultipleLayers,
)

from ..core.options.backup import BackupOptions
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import Parameter, declared, described, sink, source
from .declarations.network import network_parameters
from .declarations.sections import section_outputs
from .declarations.topics import Topic, about
from .declarations.trip import trip_parameters
from .dialog import Need
from .layers.compat import ANY_GEOMETRY, HIDDEN, LINES, OPTIONAL, RASTERS, TABLE

__all__ = ["FORMER_BACKUPS", "FORMER_USUAL", "BackupRoutes", "scenario_need"]

# Earlier releases had an example model with this id. Scripts that ask for its outputs still run.
FORMER_USUAL = "usual:Usual route"
FORMER_BACKUPS = "backup:Backup routes"


class BackupRoutes(Algorithm):
    """Finds the routes that survive a set of scenarios."""

    ID = "backuproutes"
    GROUP = "backup"
    MAIN_INPUTS = "INPUT START_POINT END_POINT SCENARIOS HAZARD_RASTERS VEHICLE STRATEGY MAX_DETOUR"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Backup routes")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("closure,flood,scenario,hazard,emergency,evacuation,resilience,redundancy,detour")

    def needs(self) -> list[Need]:
        """Return the inputs that can be given in several ways."""
        return [scenario_need()]

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        routes = outputs.routes_output(tr("Backup routes"))
        survival = sink(
            "SURVIVAL",
            tr("Survival"),
            tr("One row per scenario: its outcome, the routes that stay open, and their cost."),
            TABLE,
        )
        for output in (routes, survival):
            output.setFlags(output.flags() | OPTIONAL)
        return [
            *_scenario_parameters(),
            *network_parameters(),
            *trip_parameters(),
            routes,
            survival,
            *section_outputs(by_default=True),
            *outputs.stop_names(),
            *outputs.report_outputs(),
            *_former_outputs(),
            *outputs.count_values(),
            QgsProcessingOutputNumber("TRAVEL_COST", tr("Cost of the cheapest route")),
            QgsProcessingOutputNumber("SURVIVED", tr("Scenarios in which a route stays open")),
            QgsProcessingOutputNumber(
                "SURVIVABLE", tr("Scenarios that any route within the detour limit survives")
            ),
            QgsProcessingOutputBoolean("PROVEN", tr("Proven the smallest and cheapest set")),
        ]


def scenario_need() -> Need:
    """Return the need for a layer of closures or for hazard rasters."""
    advice = tr(
        "Choose what may close the roads: a layer of closures as 'Scenarios', or 'Hazard rasters' "
        "such as flood depths. If you do not know what may close, use the tool 'Disjoint routes'."
    )
    return Need(("SCENARIOS", "HAZARD_RASTERS"), advice)


def _scenario_parameters() -> list[Parameter]:
    """Return the layer of closures, the rasters, and their options."""
    closures = source(
        "SCENARIOS",
        tr("Scenarios (closures, or only the rasters below)"),
        tr("Points, lines or polygons. In its scenario, each closes the road that it touches."),
        ANY_GEOMETRY,
        optional=True,
    )
    rasters = described(
        QgsProcessingParameterMultipleLayers(
            "HAZARD_RASTERS", tr("Hazard rasters, such as flood depths"), RASTERS, optional=True
        ),
        tr("Each raster is one scenario, read from its first band. It closes no bridge."),
    )
    return [
        closures,
        *declared(BackupOptions, "scenario_field"),
        rasters,
        *declared(BackupOptions, "hazard_limit"),
        *about(Topic.ROUTES, *declared(BackupOptions, "routes")),
    ]


def _former_outputs() -> list[Parameter]:
    """Return the outputs of the earlier model, which no dialog shows."""
    about = tr("For scripts that were written for the example model of an earlier release.")
    former = [
        sink(FORMER_USUAL, tr("Usual route"), about, LINES, optional=True),
        sink(FORMER_BACKUPS, tr("Backup routes"), about, LINES, optional=True),
    ]
    for output in former:
        output.setFlags(output.flags() | HIDDEN)
    return former
