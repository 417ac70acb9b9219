"""The results of the two jobs about closures, for the outputs and the reports.

One job finds *backups*: routes that stay open in *scenarios*, which are sets of closures that
happen together. The other finds *disjoint* routes, which share as little road as possible.

A *section* is a run of road along which the routes that use it, its name and its delay stay the
same. The *delay* is what the cheapest way costs more when a piece of it is closed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Geometries
from ..corridor import Corridor, Route
from ..network import Network
from ..options.backup import DisjointOptions
from ..routes.description import main_roads
from ..routes.route_set import RouteSet
from .disjoint import DisjointSet
from .scenarios import Scenario
from .sections import Sections
from .survival import Survival

__all__ = ["BackupPlan", "DisjointPlan", "SectionedRoutes"]


@dataclass(frozen=True)
class SectionedRoutes:
    """Routes with their sections.

    Attributes:
        corridor: The trip's search graph.
        arcs: The routes in it, cheapest first.
        routes: Their lines and figures.
        sections: Their roads, with the delay if each closes.
        proven: Whether no other set does the job better.
    """

    corridor: Corridor
    arcs: list[Route]
    routes: RouteSet
    sections: Sections
    proven: bool

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the fields of the routes, one value per route."""
        names = np.array(main_roads(self.corridor, self.arcs), dtype=object)
        return {**self.routes.columns(), "main_roads": names}

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name."""
        return {
            "FOUND": len(self.routes),
            "MEAN_COST": float(self.routes.cost.mean()),
            "TRAVEL_COST": self.routes.cheapest,
            "PROVEN": self.proven,
            **self.sections.summary(),
        }


@dataclass(frozen=True)
class BackupPlan(SectionedRoutes):
    """The cheapest route and its backups.

    Attributes:
        survival: The outcome of each scenario.
        scenarios: What each closes.
        network: The roads that those closures lie on.
    """

    survival: Survival
    scenarios: Sequence[Scenario]
    network: Network

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the fields of the routes, with the number of scenarios that each survives."""
        return {**super().columns(), "survives": self.survival.is_open.sum(axis=1, dtype=np.int64)}

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name."""
        survival = self.survival
        counts = {"SURVIVED": survival.survived, "SURVIVABLE": survival.survivable}
        return {**super().summary(), **counts}

    def closed_lines(self) -> Geometries:
        """Return the roads that any scenario closes, as lines in the roads' CRS."""
        stretches = np.vstack([scenario.stretches for scenario in self.scenarios])
        segment = np.floor(stretches[:, :1])
        touches = np.hstack([segment, stretches - segment])
        return Scenario.of("", self.network, touches).lines(self.network)


@dataclass(frozen=True)
class DisjointPlan(SectionedRoutes):
    """Routes that share as little as possible, each of them once.

    Attributes:
        found: The whole set, in which a route may repeat, and what it shares.
        options: What was asked for.
    """

    found: DisjointSet
    options: DisjointOptions

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name."""
        return {**super().summary(), "SHARED_LENGTH": self.found.shared_length}
