"""Runs `findroutesforpairs`: routes many pairs, one batch at a time."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.arrays import batches
from ...core.assignment.loads import summed
from ...core.messages import counted
from ...core.pairs.router import PairRouter, is_batched, log_generator
from ...core.pairs.tally import Tally
from ..outputs.pairs import PairWriter, write_loads
from ..parameters.pairs import read_pairs
from ..parameters.run import Run
from ..parameters.search import read_find_options
from ..planning import planner_of

__all__ = ["work"]


# The number of pairs whose results are in memory at once.
_BATCH_ROUTED_TOGETHER = 2_048
_BATCH_ROUTED_ONE_BY_ONE = 64


def work(run: Run) -> dict[str, Any]:
    """Route the pairs, write each batch when it is done, and return the totals."""
    options = read_find_options(run)
    pairs, id_fields = read_pairs(run, run.progress.part(0, 0))
    network = planner_of(run, run.progress.part(0, 0.05)).network
    router = PairRouter(network, options, pairs.places)
    log_generator(options, run.progress)
    run.progress.info(f"Routing {counted(len(pairs), 'pair')}.")
    writer = PairWriter(run, pairs, id_fields, options)
    tally = Tally(pairs)
    flows = summed([])
    routing = run.progress.part(0.05, 1)
    batch_size = _BATCH_ROUTED_TOGETHER if is_batched(options) else _BATCH_ROUTED_ONE_BY_ONE
    for batch in batches(len(pairs), batch_size):
        progress = routing.part(batch.start / len(pairs), batch.stop / len(pairs))
        tables = router.route(pairs.requests(batch), progress)
        writer.write(tables)
        flows = summed([np.vstack([flows, tables.flows])])
        for entry in tables.entries.values():
            tally.add(entry)
    write_loads(run, network, flows)
    tally.log(run.progress)
    if not run.outputs.wanted("FAILED"):  # which would tell the reasons, and is a result
        tally.require_routes()
    return tally.summary()
