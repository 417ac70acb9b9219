"""Many pairs in one process and on two Dask workers, and opening a saved network."""

from __future__ import annotations

import os
import statistics
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from hashlib import sha256
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import dask
import geopandas as gpd
import numpy as np
import shapely

from dissimilar_routes import Network, RoutingWarning, find_routes_for_pairs
from support.cluster import loopback_client
from support.real_data import DATA, MOSCOW_TRIP

from .table import Table, timed

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
CALM_DASK = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "1s"}
_DESTINATIONS = 10


@dataclass(frozen=True)
class _Run:
    seconds: float
    peak_mb: float  # of the process that called the job
    routed: int
    digest: str  # of all the routes


def _run(count: int, workers: int) -> _Run:
    """Route `count` pairs of random road ends. Starting the workers is not timed."""
    warnings.simplefilter("ignore", RoutingWarning)
    roads = gpd.read_file(DATA / "alberta.gpkg")
    rows = np.random.default_rng(0).permutation(len(roads))[
        : _DESTINATIONS + count // _DESTINATIONS
    ]
    ends = gpd.GeoSeries(shapely.get_point(roads.geometry.to_numpy()[rows], 0), crs=roads.crs)
    origins, destinations = ends.iloc[_DESTINATIONS:], ends.iloc[:_DESTINATIONS]
    network = Network(roads)
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(CALM_DASK))
        scratch = Path(stack.enter_context(TemporaryDirectory()))
        client = stack.enter_context(loopback_client(workers, 1, scratch)) if workers else None
        job = {"effort": "quick", "client": client, "progress": False}
        find_routes_for_pairs(network, origins.iloc[:1], destinations.iloc[:2], **job)  # imports
        found, seconds = timed(
            lambda: find_routes_for_pairs(
                network, origins, destinations, folder=scratch / "job", **job
            )
        )
        peak = peak_mb()
        digest = sha256(b"".join(b"".join(part.routes.geometry.to_wkb()) for part in found.parts()))
        return _Run(seconds, peak, found.summary["pairs_routed"], digest.hexdigest())


def peak_mb() -> float:
    """Return this process's peak memory. `ru_maxrss` would count that of its parent too."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def _in_new_process(count: int, workers: int) -> _Run:
    with patch.dict(os.environ, ONE_THREAD), ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_run, count, workers).result()


def many_pairs(few: int = 100, many: int = 1_000) -> Table:
    """Return the rate and the memory for few and many pairs, and the gain of a second worker."""
    jobs = [(few, 0), (many, 0), (many, 2)]
    runs = [_in_new_process(count, workers) for count, workers in jobs]
    small, serial, parallel = runs
    rows: list[list[object]] = [
        [
            f"{count:,}",
            f"{workers} Dask workers" if workers else "one process",
            f"{run.routed:,}",
            run.seconds,
            count / run.seconds,
            "" if workers else f"{run.peak_mb:,.0f}",
        ]
        for (count, workers), run in zip(jobs, runs)
    ]
    gain = (
        f"Two workers are {serial.seconds / parallel.seconds:.2f}× as fast as one process, and "
        f"give {'the same' if parallel.digest == serial.digest else 'DIFFERENT'} routes. "
        f"From {few:,} to {many:,} pairs, peak memory changes by "
        f"{100 * (serial.peak_mb / small.peak_mb - 1):+.1f} %."
    )
    method = (
        f"Random road ends, all to all with {_DESTINATIONS} destinations, written to a folder. "
        "Each run has a new process and one BLAS thread. Dask's profiler is off, its tick is 1 s, "
        "and starting the workers is not timed."
    )
    columns = ["pairs", "run in", "routed", "seconds", "pairs per second", "peak MB"]
    return Table(
        "Many pairs on Alberta, five routes at quick effort", columns, rows, [gain, method]
    )


def saved_network(repeats: int = 5) -> Table:
    """Return the time to a first snapped point, from lines in memory and from a saved network."""
    roads, point = gpd.read_file(DATA / "moscow.gpkg"), MOSCOW_TRIP[0]

    def median(work: Callable[[], object]) -> float:
        return statistics.median(timed(work)[1] for _ in range(repeats))

    with TemporaryDirectory() as folder:
        network = Network(roads)
        saving = timed(lambda: network.save(folder))[1]
        megabytes = sum(path.stat().st_size for path in Path(folder).iterdir()) / 2**20
        building = median(lambda: Network(roads))
        opening = median(lambda: Network.load(folder).snap(point))
    note = (
        f"Opening and snapping is {building / opening:.1f}× as fast as building, which does not "
        f"count reading the GeoPackage. Opening checks all {megabytes:.0f} MB, from the "
        f"system's file cache. Medians of {repeats}."
    )
    rows = [["build", building], ["save, once", saving], ["open and snap a point", opening]]
    return Table("A saved Moscow", ["step", "seconds"], rows, [note])


SECTIONS: dict[str, Callable[[], Table]] = {"pairs": many_pairs, "saved": saved_network}
