"""Corridors across terrain, beside scikit-image's least-cost path and a penalty loop around it."""

from __future__ import annotations

import re
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import rasterio
import shapely
from rasterio.enums import Resampling
from rasterio.features import rasterize
from skimage.graph import route_through_array

from dissimilar_routes.core.arrays import Floats
from dissimilar_routes.core.options.raster import RasterFile
from dissimilar_routes.core.options.terrain import TerrainOptions, TerrainRasters
from dissimilar_routes.core.options.trip import TripOptions
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.core.terrain.reading import read_terrain
from dissimilar_routes.core.workflows.terrain_routes import terrain_routes
from support.real_data import DATA

from .table import Table

ZION = DATA / "terrain" / "zion_cost.tif"
SIDE = 2_000
BUFFER = 800.0
ROUTES = 5
TRIPS = 12
SEED = 2000  # nothing was tuned on these trips
SHORTEST_TRIP = 8_000  # metres


def resampled(side: int, folder: Path) -> Path:
    """Write the cost raster with so many cells along each side, and return the file."""
    path = folder / f"zion_{side}.tif"
    with rasterio.open(ZION) as source:
        cost = source.read(1, out_shape=(side, side), resampling=Resampling.bilinear)
        grid = source.transform * source.transform.scale(source.width / side)
        settings = {"crs": source.crs, "nodata": source.nodata, "dtype": "float32", "count": 1}
    with rasterio.open(path, "w", width=side, height=side, transform=grid, **settings) as target:
        target.write(cost, 1)
    return path


def random_trips(path: Path, count: int, seed: int) -> list[Floats]:
    """Return the two ends (2, 2) of some trips, on the centres of passable cells."""
    rng = np.random.default_rng(seed)
    trips = []
    with rasterio.open(path) as raster:
        is_passable = raster.read_masks(1) > 0
        while len(trips) < count:
            rows, columns = rng.integers(0, raster.width, (2, 2))
            ends = np.column_stack(raster.xy(rows, columns))
            if is_passable[rows, columns].all() and np.hypot(*(ends[0] - ends[1])) > SHORTEST_TRIP:
                trips.append(ends)
    return trips


def ours(path: Path, ends: Floats, options: TerrainOptions) -> tuple[list, Floats, float]:
    """Return the routes' lines and costs, and the processor seconds with reading the file."""
    started = time.process_time()
    terrain = read_terrain(TerrainRasters(RasterFile(str(path))), SILENT)
    routes = terrain_routes(terrain, list(map(tuple, ends)), options).routes
    seconds = time.process_time() - started
    # The peer measures on the map, and a metre of this map is not quite one on the ground.
    return list(routes.lines), routes.cost * shapely.length(routes.lines) / routes.length, seconds


def penalty_loop(path: Path, ends: Floats) -> tuple[list, Floats, float]:
    """Return the same for a loop that doubles the cost within `BUFFER` of each route found."""
    started = time.process_time()
    with rasterio.open(path) as raster:
        cost = raster.read(1, masked=True).astype(float).filled(np.inf)
        start, end = (raster.index(*point) for point in ends)
        penalised = cost.copy()
        lines, costs = [], []
        for _ in range(ROUTES):
            if lines:
                zone = [lines[-1].simplify(raster.res[0]).buffer(BUFFER)]
                penalised[rasterize(zone, cost.shape, transform=raster.transform) > 0] *= 2
            rows, columns = np.array(route_through_array(penalised, start, end)[0]).T
            xy = np.column_stack(raster.xy(rows, columns))
            along = cost[rows, columns]
            lines.append(shapely.LineString(xy))
            costs.append(np.hypot(*np.diff(xy, axis=0).T) @ (along[1:] + along[:-1]) / 2)
    return lines, np.array(costs), time.process_time() - started


def figures(lines: list, costs: Floats, seconds: float) -> list[float]:
    """Return a set's zone MiDi, mean and longest detour, score, bends of route 1, and seconds."""
    zones = shapely.buffer(lines, BUFFER)
    overlap = shapely.area(shapely.intersection(zones[:, None].copy(), zones)) / shapely.area(zones)
    least = (100 - 50 * (overlap + overlap.T))[np.triu_indices(len(lines), 1)].min()
    detours = 100 * (costs[1:] / costs[0] - 1)
    bends = len(lines[0].simplify(1e-6).coords) - 2
    return [least, detours.mean(), detours.max(), least - detours.mean() / 2, bends, seconds]


def corridors(count: int = TRIPS, seed: int = SEED) -> Table:
    """Compare route 1 with the exact 8-neighbour path, and five routes with the penalty loop."""
    settings = {
        "Defaults, `BUFFER` 800": TerrainOptions(buffer=BUFFER),
        "`MAX_DETOUR` 0, as the loop": TerrainOptions(buffer=BUFFER, trip=TripOptions(0)),
    }
    results: dict[str, list[list[float]]] = {name: [] for name in [*settings, "Penalty loop"]}
    savings = []
    with TemporaryDirectory() as folder:
        path = resampled(SIDE, Path(folder))
        for ends in random_trips(path, count, seed):
            found = [ours(path, ends, options) for options in settings.values()]
            found.append(penalty_loop(path, ends))
            savings.append(100 * (1 - found[0][1][0] / found[-1][1][0]))
            for rows, result in zip(results.values(), found):
                rows.append([len(result[0]), *figures(*result)])
    first, *_, loop = (np.array(rows) for rows in results.values())
    saved = (
        f"Route 1 is {np.mean(savings):.2f} % cheaper than the exact 8-neighbour path "
        f"({min(savings):.2f} to {max(savings):.2f})."
    )
    beaten = (
        f"The defaults score at least as high as the loop on {(first[:, 4] >= loop[:, 4]).sum()} "
        f"trips, in {first[:, 6].sum() / loop[:, 6].sum():.2f} of its time (at most "
        f"{(first[:, 6] / loop[:, 6]).max():.2f})."
    )
    return Table(
        f"Five corridors on {SIDE:,} × {SIDE:,} cells: means of {count} random trips",
        ["Method", "Routes", "Zone MiDi", "Mean detour", "Longest", "Score", "Bends", "Seconds"],
        [[name, *np.mean(rows, axis=0).tolist()] for name, rows in results.items()],
        [saved, beaten],
    )


def _alone(path: Path, ends: Floats) -> tuple[int, float, float, float]:
    """Return the routes found, route 1's cost, the seconds, and this process's peak in GB."""
    lines, costs, seconds = ours(path, ends, TerrainOptions(buffer=BUFFER))
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return len(lines), float(costs[0]), seconds, int(peak[1]) * 1024 / 1e9


def large() -> Table:
    """Measure one trip from corner to corner on ever more cells, each in a process of its own."""
    rows: list[list[object]] = []
    ends = np.array([[305_000.0, 4_118_000.0], [333_000.0, 4_146_000.0]])
    with TemporaryDirectory() as folder:
        for side in (SIDE, 10_000):
            with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
                work = pool.submit(_alone, resampled(side, Path(folder)), ends)
                count, cost, seconds, peak = work.result()
            rows.append([f"{side:,}²", count, cost, seconds, 1e6 * seconds / side**2, peak])
    columns = ["Cells", "Routes", "Cost of route 1", "Seconds", "µs per cell", "Peak GB"]
    return Table("Corridors from corner to corner", columns, rows)


SECTIONS = {"terrain": corridors, "terrain-large": large}
