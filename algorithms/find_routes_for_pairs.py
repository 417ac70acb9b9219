"""`findroutesforpairs`: the main job for many origins and destinations."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ..core.arrays import batches
from ..core.assignment.loads import summed
from ..core.corridor import TripOptions
from ..core.messages import counted
from ..core.pairs.router import PairRouter, is_batched
from ..core.pairs.tally import Tally
from ..texts import tr
from .base import Algorithm
from .layers.compat import LINES, TABLE
from .outputs.pairs import PairWriter, write_loads
from .parameters import outputs
from .parameters.kinds import declared, sink
from .parameters.network import network_parameters
from .parameters.pairs import pair_parameters, read_pairs
from .parameters.run import Run
from .parameters.search import SIMILARITY_NAMES, read_find_options, search_parameters
from .planning import planner_of

__all__ = ["FindRoutesForPairs"]

_BATCH, _SLOW_BATCH = 2_048, 64  # pairs whose results are in memory at once


class FindRoutesForPairs(Algorithm):
    """Finds dissimilar routes for each pair of an origin and a destination."""

    ID = "findroutesforpairs"
    GROUP = "find"
    ADVANCED = SIMILARITY_NAMES

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Find dissimilar routes for many pairs")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("origin,destination,od,matrix,batch,layer,flow,assignment,choice set")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *network_parameters(),
            *pair_parameters(),
            *declared(TripOptions),
            *search_parameters(),
            outputs.routes_output(tr("Dissimilar routes")),
            sink(
                "FAILED",
                tr("Failed pairs"),
                tr("One row per pair that has no route, with the reason."),
                TABLE,
                optional=True,
            ),
            outputs.features_output(),
            sink(
                "LOADS",
                tr("Loads"),
                tr("The roads, with the flow along their drawing, flow_ab, and against it."),
                LINES,
                optional=True,
            ),
            *outputs.comparison_outputs(),
            QgsProcessingOutputNumber("PAIRS_ROUTED", tr("Pairs with routes")),
            QgsProcessingOutputNumber("PAIRS_FAILED", tr("Pairs that failed")),
            QgsProcessingOutputNumber("DEMAND_ROUTED", tr("Demand of the pairs with routes")),
            QgsProcessingOutputNumber("DEMAND_FAILED", tr("Demand that was not routed")),
            *outputs.dissimilarity_values(),
        ]

    def work(self, run: Run) -> dict[str, Any]:
        """Route the pairs, and write them as they are done."""
        options = read_find_options(run)
        pairs, id_fields = read_pairs(run, run.progress.part(0, 0))
        network = planner_of(run, run.progress.part(0, 0.05)).network
        router, flows = PairRouter(network, options, pairs.places), summed([])
        run.progress.info(f"Routing {counted(len(pairs), 'pair')}.")
        writer, tally = PairWriter(run, pairs, id_fields, options), Tally(pairs)
        routing = run.progress.part(0.05, 1)
        for batch in batches(len(pairs), _BATCH if is_batched(options) else _SLOW_BATCH):
            share = routing.part(batch.start / len(pairs), batch.stop / len(pairs))
            writer.write(tables := router.route(pairs.requests(batch), share))
            flows = summed([np.vstack([flows, tables.flows])])
            for entry in tables.entries.values():
                tally.add(entry)
        write_loads(run, network, flows)
        tally.log(run.progress)
        return tally.summary()
