"""Dissimilar Routes: routes between two places that really differ from each other.

Importing this package imports neither QGIS nor any library, so that a missing one can be explained.
The Python API, which begins at `find_routes`, is loaded at first use.
"""

from __future__ import annotations

import importlib
import importlib.util
from typing import TYPE_CHECKING, Any

from .core.errors import DissimilarRoutesError, InputError, LimitError, NoRouteError

if TYPE_CHECKING:
    from .api.assignment import AssignedDemand, assign_demand
    from .api.backup import backup_routes, disjoint_routes, route_sections
    from .api.check import check_network
    from .api.compare import compare_methods
    from .api.find import find_routes
    from .api.gateways import gateway_routes
    from .api.generators import k_shortest_routes, penalty_routes
    from .api.measures import measure_similarity, route_zones, similarity_matrix
    from .api.network import Network
    from .api.pair_routes import PairRoutes
    from .api.pairs import find_routes_for_pairs
    from .api.prepare import prepare_roads
    from .api.reporting import RoutingWarning
    from .api.risk import plan_shipments, safest_routes
    from .api.selectors import select_dispersed, select_minimax
    from .api.shipments import spread_shipments
    from .api.terrain import terrain_routes

__all__ = [
    "AssignedDemand",
    "DissimilarRoutesError",
    "InputError",
    "LimitError",
    "Network",
    "NoRouteError",
    "PairRoutes",
    "RoutingWarning",
    "assign_demand",
    "backup_routes",
    "check_network",
    "compare_methods",
    "disjoint_routes",
    "find_routes",
    "find_routes_for_pairs",
    "gateway_routes",
    "k_shortest_routes",
    "measure_similarity",
    "penalty_routes",
    "plan_shipments",
    "prepare_roads",
    "route_sections",
    "route_zones",
    "safest_routes",
    "select_dispersed",
    "select_minimax",
    "similarity_matrix",
    "spread_shipments",
    "terrain_routes",
]

_MODULES = {
    "AssignedDemand": "assignment",
    "Network": "network",
    "PairRoutes": "pair_routes",
    "RoutingWarning": "reporting",
    "assign_demand": "assignment",
    "backup_routes": "backup",
    "check_network": "check",
    "compare_methods": "compare",
    "disjoint_routes": "backup",
    "find_routes": "find",
    "find_routes_for_pairs": "pairs",
    "gateway_routes": "gateways",
    "k_shortest_routes": "generators",
    "measure_similarity": "measures",
    "penalty_routes": "generators",
    "prepare_roads": "prepare",
    "plan_shipments": "risk",
    "safest_routes": "risk",
    "route_sections": "backup",
    "route_zones": "measures",
    "select_dispersed": "selectors",
    "select_minimax": "selectors",
    "similarity_matrix": "measures",
    "spread_shipments": "shipments",
    "terrain_routes": "terrain",
}


def classFactory(iface: Any) -> Any:  # noqa: N802
    """Return the plugin object. QGIS calls this by name."""
    from .plugin import DissimilarRoutesPlugin

    return DissimilarRoutesPlugin(iface)


def _load(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if importlib.util.find_spec(f"{__name__}.api") is None:
        raise AttributeError(
            f"{name} is part of the Python API, which the QGIS plugin does not include. In QGIS, "
            "use processing.run('dissimilarroutes:findroutes', …)."
        )
    return getattr(importlib.import_module(f"{__name__}.api.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # a type checker would accept any misspelt name
    __getattr__ = _load
