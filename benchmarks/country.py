"""Whole `qgis_process` runs by car on a country's file: the first one, and those from the cache.

The variable COUNTRY_FILES lists .osm.pbf files, as PATH does: one tile, the country, and any larger
ones. Beside each, a file with the added ending .trips.json gives a "short" and a "long" trip, each
as two pairs of longitude and latitude. Every measurement has a cache of its own.
"""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import geopandas
import numpy as np

from support.real_data import DATA, MOSCOW_TRIP

from .cancelling import probed
from .table import Table
from .valhalla_peer import build_tiles
from .whole_process import METRIC_PROJECT, in_qgis

_TURNS = 3
_CAR = {"VEHICLE": 1, "STRATEGY": 1}
_METER = """
import json, os, subprocess, sys
os.environ["DISSIMILAR_ROUTES_NETWORK_CACHE"] = sys.argv[1]
_, status, used = os.wait4(subprocess.Popen(sys.argv[2:], stdout=sys.stderr).pid, 0)
print(json.dumps([used.ru_utime + used.ru_stime, used.ru_maxrss / 1024]))
sys.exit(status != 0)
"""
_BARE_READ = "import osmium, sys; osmium.apply(sys.argv[1], osmium.filter.EmptyTagFilter())"


class _Usage(NamedTuple):
    seconds: float  # of processor time
    peak_mb: float
    routes: list[bytes]


def country_files() -> list[Path]:
    """Return the files that COUNTRY_FILES names."""
    return [Path(name) for name in os.environ.get("COUNTRY_FILES", "").split(os.pathsep) if name]


def _job(roads: Path, trip: Sequence[Sequence[float]] | str) -> dict[str, object]:
    """Return the parameters for a trip, which is two places or the name of one of the file's."""
    if isinstance(trip, str):
        trip = json.loads(Path(f"{roads}.trips.json").read_text("utf-8"))[trip]
    start, end = ("{},{} [EPSG:4326]".format(*point) for point in trip)
    return {"INPUT": str(roads), "START_POINT": start, "END_POINT": end}


def _metered(job: dict[str, object], cache: object, *command: str) -> _Usage:
    """Run `findroutes`, or the algorithm in `command`, with this cache folder or with "off"."""
    with TemporaryDirectory() as folder:
        output = f"{folder}/routes.gpkg"
        values = [f"{name}={value}" for name, value in {**job, "OUTPUT": output}.items()]
        run = "qgis_process", "run", *(command or ["dissimilarroutes:findroutes"]), "--", *values
        seconds, peak_mb = json.loads(in_qgis(_METER, str(cache), *run))
        return _Usage(seconds, peak_mb, geopandas.read_file(output).geometry.to_wkb().tolist())


def _median(runs: Sequence[_Usage]) -> _Usage:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def _megabytes(path: Path) -> float:
    files = path.rglob("*") if path.is_dir() else [path]
    return sum(file.stat().st_size for file in files) / 1e6


def country() -> Table:
    """Return the first and the later runs on the country, beside a first run on one tile."""
    title = "A country's file"
    if len(country_files()) < 2:
        return Table(title, ["nothing measured"], [], ["Set COUNTRY_FILES."])
    tile, roads = country_files()[:2]
    short, long = ({**_job(roads, trip), **_CAR} for trip in ("short", "long"))
    tiles = []

    def after_a_tile(job: dict[str, object], cache: object) -> _Usage:
        with TemporaryDirectory() as empty:
            tiles.append(_metered({**_job(tile, "short"), **_CAR}, empty))
        return _metered(job, cache)

    with TemporaryDirectory() as cache:
        runs = {
            "first run": after_a_tile(short, cache),
            "a later short trip": _median([after_a_tile(short, cache) for _ in range(_TURNS)]),
            "a later trip across the file": after_a_tile(long, cache),
            "that trip without the cache": _metered(long, "off"),
        }
        size = _megabytes(Path(cache))
    base = _median(tiles)
    first, later, across, uncached = runs.values()
    same = first.routes == later.routes == base.routes and across.routes == uncached.routes
    rows: list[list[object]] = [
        [name, len(run.routes), run.seconds, run.seconds / base.seconds, round(run.peak_mb)]
        for name, run in {"one tile": base, **runs}.items()
    ]
    notes = [
        f"The file has {_megabytes(roads):.0f} MB, and its cached network {size:.0f} MB.",
        f"The routes with and without the cache {'are equal' if same else 'DIFFER'}.",
    ]
    return Table(title, ["run", "routes", "processor s", "× one tile", "peak MB"], rows, notes)


def growth() -> Table:
    """Return the first run on each file, its progress bar's error and its longest wait."""
    rows: list[list[object]] = []
    for roads in country_files()[1:]:
        with TemporaryDirectory() as cache:
            (result,) = probed([("findroutes", {**_job(roads, "short"), **_CAR})], cache)
        seconds = result["seconds"]
        when, percent = np.transpose(result["bar"])
        bar_error = float(np.abs(percent - 100 * when / seconds).max())
        phase, wait = max(result["waits"].items(), key=lambda item: item[1])
        size = _megabytes(roads)
        figures = [seconds, seconds / size, round(result["peak_mb"]), bar_error, wait]
        rows.append([round(size), *figures, phase, result["error"][:40] or "done"])
    columns = ["MB", "processor s", "s per MB", "peak MB", "bar off by (points)"]
    columns += ["longest wait (s)", "ends in", "outcome"]
    return Table("First runs, without QGIS's start", columns, rows, ["Of COUNTRY_FILES."])


def peers() -> Table:
    """Return the time that pyosmium takes to read the country, and Valhalla to build it."""
    rows: list[list[object]] = []

    def measure(name: str, work: Callable[[], object]) -> None:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        work()
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        peak = round(after.ru_maxrss / 1024) if after.ru_maxrss > before.ru_maxrss else ""
        rows.append([name, seconds, peak])

    for roads in country_files()[1:2]:
        reading = [sys.executable, "-c", _BARE_READ, str(roads)]
        measure("pyosmium's bare read", partial(subprocess.run, reading, check=True))
        with TemporaryDirectory() as folder:
            measure("Valhalla's tile build", partial(build_tiles, roads, Path(folder)))
    return Table("Peers on the country's file", ["work", "processor s", "peak MB"], rows)


def moscow_again() -> Table:
    """Return a second run on Moscow, beside QGIS's own tool."""
    job = {**_job(DATA / "moscow.gpkg", MOSCOW_TRIP), "STRATEGY": 0}
    with TemporaryDirectory() as folder:
        in_qgis(METRIC_PROJECT, f"{folder}/metric.qgs")
        tool = "native:shortestpathpointtopoint", f"--project_path={folder}/metric.qgs"
        first = _metered(job, folder)
        turns = [(_metered(job, "off", *tool), _metered(job, folder)) for _ in range(_TURNS)]
    native, again = map(_median, zip(*turns))
    runs = {"QGIS's own tool": native, "first run": first, "second run": again}
    rows: list[list[object]] = [
        [name, run.seconds, native.seconds / run.seconds, round(run.peak_mb)]
        for name, run in runs.items()
    ]
    note = f"The two runs' routes {'are equal' if first.routes == again.routes else 'DIFFER'}."
    return Table("Moscow again", ["run", "processor s", "as fast", "peak MB"], rows, [note])


SECTIONS: dict[str, Callable[[], Table]] = {
    "country": country,
    "country-growth": growth,
    "country-peers": peers,
    "moscow-again": moscow_again,
}
