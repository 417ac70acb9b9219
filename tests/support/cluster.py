"""A Dask cluster on this machine alone."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest import SkipTest

import dask
from distributed import Client, LocalCluster


@contextmanager
def loopback_client(workers: int, threads: int, scratch: Path) -> Iterator[Client]:
    """Give the client of a cluster of processes that has no dashboard and no outward port."""
    if sys.platform == "win32" and "WINEPREFIX" in os.environ:
        # Dask waits for ever for the coarse clock of real Windows, which wine does not have.
        raise SkipTest("a Dask cluster does not start under wine")
    # Without a dashboard, scheduler and workers would still serve HTTP on every interface.
    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    # Dask gives up on a killed worker after 15 s, and a busy machine takes longer to restart it.
    patience = dask.config.set({"distributed.deploy.lost-worker-timeout": "300s"})
    cluster = LocalCluster(
        n_workers=0,
        threads_per_worker=threads,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=dict(private),
        local_directory=str(scratch),
    )
    with patience, cluster:
        cluster.new_spec["options"].update(private)
        cluster.scale(workers)
        with Client(cluster, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=300)
            yield client
