"""The list of the provider's algorithms. Importing it imports no engine."""

from __future__ import annotations

from .assign_demand import AssignDemand
from .backup_routes import BackupRoutes
from .base import Algorithm
from .check_network import CheckNetwork
from .compare_methods import CompareMethods
from .disjoint_routes import DisjointRoutes
from .find_routes import FindRoutes
from .find_routes_for_pairs import FindRoutesForPairs
from .gateway_routes import GatewayRoutes
from .k_shortest_routes import KShortestRoutes
from .measure_similarity import MeasureSimilarity
from .penalty_routes import PenaltyRoutes
from .plan_shipments import PlanShipments
from .prepare_roads import PrepareRoads
from .safest_routes import SafestRoutes
from .select_dispersed import SelectDispersed
from .select_minimax import SelectMinimax
from .spread_shipments import SpreadShipments
from .terrain_routes import FindTerrainRoutes

__all__ = ["ALGORITHMS"]

ALGORITHMS: list[type[Algorithm]] = [
    FindRoutes,
    FindRoutesForPairs,
    AssignDemand,
    BackupRoutes,
    DisjointRoutes,
    FindTerrainRoutes,
    SafestRoutes,
    PlanShipments,
    PenaltyRoutes,
    KShortestRoutes,
    GatewayRoutes,
    SelectDispersed,
    SelectMinimax,
    MeasureSimilarity,
    SpreadShipments,
    CompareMethods,
    CheckNetwork,
    PrepareRoads,
]
