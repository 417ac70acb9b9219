"""`qgis_process` from start to exit: Moscow beside the native tool, and ten times Moscow."""

from __future__ import annotations

import json
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas
import numpy as np
import shapely

from support.real_data import CLONE, DATA, MOSCOW_TRIP

from .table import Table

_Trip = tuple[tuple[float, float], tuple[float, float]]

_TURNS = 5  # of the two tools on Moscow, since a run of seconds is at the mercy of other load

# Run inside scripts/run, so that preparing the environment is not timed.
STOPWATCH = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=sys.stderr, check=True)
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
print(json.dumps([seconds, peak]))
"""
# The native tool needs a project, and gives metres only in a metric one with an ellipsoid.
METRIC_PROJECT = """
import sys
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProject
application = QgsApplication([], False)
application.initQgis()
project = QgsProject.instance()
project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
project.setEllipsoid("EPSG:7030")
project.write(sys.argv[1])
"""


@dataclass(frozen=True)
class _Run:
    seconds: float
    peak_mb: float
    cheapest: float
    routes: int

    def row(self, name: str) -> list[object]:
        return [name, self.routes, self.cheapest, self.seconds, round(self.peak_mb)]


def in_qgis(*arguments: str) -> str:
    """Return what a script prints in the Python of QGIS."""
    command = [str(CLONE / "scripts" / "run"), "python", "-c", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout


def _run(
    algorithm: str, roads: Path, trip: _Trip, folder: Path, *options: str, more: Sequence[str] = ()
) -> _Run:
    output = folder / "routes.gpkg"
    start, end = ("{},{} [EPSG:4326]".format(*point) for point in trip)
    values = f"INPUT={roads}", f"START_POINT={start}", f"END_POINT={end}", f"OUTPUT={output}"
    command = "qgis_process", "run", algorithm, *options, "--", "STRATEGY=0", *values, *more
    seconds, peak_mb = json.loads(in_qgis(STOPWATCH, *command))
    costs = geopandas.read_file(output)["cost"]
    return _Run(seconds, peak_mb, float(costs.min()), len(costs))


def _generate(path: Path) -> tuple[_Trip, str]:
    """Write a wobbly grid with gaps, with ten times Moscow's lines and vertices."""
    rng, side = np.random.default_rng(0), 1_000
    spacing = np.array([0.0021, 0.0012])  # degrees: about 130 m
    junction = np.stack(np.mgrid[:side, :side], axis=-1) + rng.uniform(-0.3, 0.3, (side, side, 2))
    first = np.vstack([junction[:-1].reshape(-1, 2), junction[:, :-1].reshape(-1, 2)])
    last = np.vstack([junction[1:].reshape(-1, 2), junction[:, 1:].reshape(-1, 2)])
    kept = rng.random(len(first)) < 0.85
    points = np.linspace(first[kept], last[kept], 4, axis=1)
    points[:, 1:3] += rng.uniform(-0.04, 0.04, (len(points), 2, 2))
    origin = np.array([36.5, 55.0])
    lines = shapely.linestrings(origin + points * spacing)
    geopandas.GeoDataFrame(geometry=lines, crs=4326).to_file(path, layer="roads")
    # Moscow's trip is 21 km as the crow flies; this one is √10 times that.
    start, end = (tuple((origin + junction[at, at] * spacing).tolist()) for at in (320, 680))
    size = f"{len(lines):,} lines and {side**2 + 2 * len(lines):,} vertices"
    return (start, end), size


def moscow() -> Table:
    """Return the time and memory of whole processes."""
    with tempfile.TemporaryDirectory() as name:
        folder, roads = Path(name), DATA / "moscow.gpkg"
        in_qgis(METRIC_PROJECT, str(folder / "metric.qgs"))
        project = f"--project_path={folder / 'metric.qgs'}"
        turns = [
            (
                _run("native:shortestpathpointtopoint", roads, MOSCOW_TRIP, folder, project),
                _run("dissimilarroutes:findroutes", roads, MOSCOW_TRIP, folder),
            )
            for _ in range(_TURNS)
        ]
        trip, size = _generate(folder / "large.gpkg")
        large = _run("dissimilarroutes:findroutes", folder / "large.gpkg", trip, folder)
    native, ours = (sorted(runs, key=lambda run: run.seconds)[_TURNS // 2] for runs in zip(*turns))
    ratios = [theirs.seconds / own.seconds for theirs, own in turns]
    time, memory = large.seconds / ours.seconds, large.peak_mb / ours.peak_mb
    return Table(
        "Whole process, with default settings",
        ["Run", "Routes", "Cheapest (m)", "Seconds", "Peak MB"],
        [
            native.row("Moscow, `native:shortestpathpointtopoint`"),
            ours.row("Moscow, `findroutes`"),
            large.row("Ten times Moscow, `findroutes`"),
        ],
        [
            f"On Moscow `findroutes` is {native.seconds / ours.seconds:.1f}× as fast.",
            f"Those are medians; the {_TURNS} turns give {min(ratios):.1f}× to {max(ratios):.1f}×.",
            f"The generated network has {size}, and a trip √10 times as long.",
            f"It takes {time:.1f}× the time and {memory:.1f}× the memory.",
        ],
    )


def report() -> Table:
    """Return what a report adds to a whole process."""
    with tempfile.TemporaryDirectory() as name:
        job = "dissimilarroutes:findroutes", DATA / "moscow.gpkg", MOSCOW_TRIP, Path(name)
        asked = [], [f"REPORT={name}/report.html"]
        turns = [[_run(*job, more=it).seconds for it in asked] for _ in range(_TURNS)]
    plain, reported = np.median(turns, axis=0).tolist()
    note = f"The report adds {100 * (reported / plain - 1):.0f} %. Medians of {_TURNS} turns."
    return Table(
        "A report on Moscow", ["Run", "Seconds"], [["without", plain], ["with", reported]], [note]
    )


SECTIONS: dict[str, Callable[[], Table]] = {"moscow": moscow, "report": report}
