"""`gatewayroutes`: the cheapest route through each of many places."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..core.errors import NoRouteError
from ..core.generators.gateway import GatewayCounts, GatewayResult, gateway_routes
from ..core.network import Planner
from ..core.phrases import counted
from .base import Algorithm
from .parameters import candidates, outputs
from .parameters.gateways import GatewayPoints, gateways_parameter, read_gateways
from .parameters.kinds import flag
from .parameters.network import network_parameters, read_network, road_crs
from .parameters.trip import read_trip_options, trip_parameters
from .run import Run
from .texts import tr

__all__ = ["GatewayRoutes"]


class GatewayRoutes(Algorithm):
    """Generates routes by forcing them through gateways."""

    ID = "gatewayroutes"
    GROUP = "generate"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Gateway routes")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("gateway,gsp,via,waypoint,through,corridor,efficient,pareto,candidates")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *network_parameters(),
            *trip_parameters(),
            candidates.candidates_parameter(),
            gateways_parameter(),
            flag(
                "EFFICIENT_ONLY",
                tr("Efficient routes only"),
                tr("Keeps the routes that no other beats in both cost and area difference."),
                default=False,
            ),
            flag(
                "REPAIR_LOOPS",
                tr("Repair routes with loops"),
                tr("Where the route through a gateway has a loop, looks for one that has none."),
                default=False,
            ),
            outputs.routes_output(tr("Gateway routes")),
            *outputs.count_values(),
            QgsProcessingOutputNumber("GATEWAY_ROUTES", tr("Gateway routes, one per gateway")),
            QgsProcessingOutputNumber("LOOPLESS_ROUTES", tr("Gateway routes without a loop")),
            QgsProcessingOutputNumber("REPAIRED_ROUTES", tr("Gateway routes repaired")),
            QgsProcessingOutputNumber("DISTINCT_ROUTES", tr("Distinct loopless routes")),
            QgsProcessingOutputNumber("EFFICIENT_ROUTES", tr("Efficient routes")),
        ]

    def work(self, run: Run) -> dict[str, Any]:
        """Generate the routes and write them."""
        count, options, progress = (
            candidates.read_candidates(run),
            read_trip_options(run),
            run.progress,
        )
        points = read_gateways(run, progress.part(0, 0))
        start, end = (run.point(name, road_crs(run)) for name in ("START_POINT", "END_POINT"))
        network = read_network(run, progress.part(0, 0.45))
        corridor = Planner(network).trip(start, end, options, progress.part(0.45, 0.5)).corridor
        made = gateway_routes(
            corridor,
            count,
            efficient_only=run.flag("EFFICIENT_ONLY"),
            repair=run.flag("REPAIR_LOOPS"),
            gateways=points.snapped(network, options, progress.part(0.5, 0.5)) if points else None,
            progress=progress.part(0.5, 0.9),
        )
        columns = {"area_km2": made.area_km2, "efficient": made.efficient.astype(int)}
        if run.flag("REPAIR_LOOPS"):
            columns["repaired"] = made.repaired.astype(int)
        if points:
            _tell_losses(run, made, points)
            columns["gateway"] = points.ids[made.gateway]
        _tell_counts(run, made.counts, count)
        return {
            **candidates.write_candidates(
                run, corridor, made.routes, columns, progress.part(0.9, 1)
            ),
            "GATEWAY_ROUTES": made.counts.gateways,
            "LOOPLESS_ROUTES": made.counts.loopless,
            "REPAIRED_ROUTES": made.counts.repaired,
            "DISTINCT_ROUTES": made.counts.distinct,
            "EFFICIENT_ROUTES": made.counts.efficient,
        }


def _tell_losses(run: Run, made: GatewayResult, points: GatewayPoints) -> None:
    """Name the points that gave no route, and fail if none gave one."""
    losses = []
    if len(made.outside):
        within = ", or beyond MAX_DETOUR" if run.number("MAX_DETOUR") else ""
        losses.append(
            "No route passes the gateways on a road that is a dead end or cut off"
            f"{within}: {points.named(made.outside)}. Move them to a through road"
            f"{', or raise MAX_DETOUR' if within else ''}."
        )
    if len(made.looping):
        remedy = "The repair found no other." if run.flag("REPAIR_LOOPS") else "Try REPAIR_LOOPS."
        losses.append(
            "The cheapest way through some gateways has a loop, and is left out: "
            f"{points.named(made.looping)}. {remedy}"
        )
    if not made.routes:
        raise NoRouteError(" ".join(["No gateway gives a route.", *losses]))
    for loss in losses:
        run.progress.warn(loss)


def _tell_counts(run: Run, counts: GatewayCounts, asked: int) -> None:
    """Log the paper's Table 2, and why the routes are fewer than asked for, or not all."""
    repair = run.flag("REPAIR_LOOPS")
    repairs = f" Repaired: {counts.repaired:,} of {counts.tried:,} tried." if repair else ""
    run.progress.info(
        f"Gateway routes: {counts.gateways:,}. Loopless: {counts.loopless:,}.{repairs} "
        f"Distinct: {counts.distinct:,}. Efficient: {counts.efficient:,}."
    )
    kind = "efficient" if run.flag("EFFICIENT_ONLY") else "distinct loopless"
    available = counts.efficient if run.flag("EFFICIENT_ONLY") else counts.distinct
    if available < asked:
        run.progress.warn(
            f"Found {counted(available, 'route')} of the {asked:,} asked for: the gateways give "
            f"no other {kind} route."
        )
    elif available > asked:
        tell = run.progress.warn if run.given("GATEWAYS") else run.progress.info
        tell(f"Kept {asked:,} of the {available:,} {kind} routes. Raise CANDIDATES for the rest.")
