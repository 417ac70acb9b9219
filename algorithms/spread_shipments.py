"""`spreadshipments`: share shipments out so that no place sees more than it must."""

from __future__ import annotations

from typing import Any

from ..core.hazmat.spread import ShipmentOptions, spread_shipments
from ..texts import tr
from .base import Algorithm
from .layers.exposure_raster import write_exposure
from .outputs.given import write_given_routes
from .parameters import outputs
from .parameters.kinds import declared
from .parameters.route_layer import read_route_layer, route_layer_parameters
from .parameters.run import Run
from .parameters.similarity import read_similarity, zone_parameters

__all__ = ["SpreadShipments"]


class SpreadShipments(Algorithm):
    """Splits shipments among given routes, for the fairest exposure."""

    ID = "spreadshipments"
    GROUP = "analyse"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Spread shipments fairly")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("hazmat,dangerous goods,exposure,equity,population,allocate")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *route_layer_parameters(),
            *declared(ShipmentOptions),
            *zone_parameters(),
            outputs.routes_output(tr("Routes with shipments")),
            *outputs.shipment_outputs(),
        ]

    def work(self, run: Run) -> dict[str, Any]:
        """Split the shipments, and write the routes and the exposure."""
        zones, options = read_similarity(run), run.options(ShipmentOptions)
        layer = read_route_layer(run, run.progress.part(0, 0.1), all_compared=False)
        spread = spread_shipments(
            layer.lines,
            layer.crs,
            layer.costs,
            zones,
            options,
            groups=layer.groups,
            progress=run.progress.part(0.1, 0.9),
        )
        rows = [plan.rows for plan in spread.plans]
        write_given_routes(run, layer, rows, [plan.columns() for plan in spread.plans])
        if run.outputs.wanted("EXPOSURE"):
            write_exposure(spread.exposure, run.outputs.path("EXPOSURE"), run.progress.part(0.9, 1))
        return spread.summary()
