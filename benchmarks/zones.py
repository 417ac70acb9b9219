"""Buffer zones: the speed and error of screening, its memory, and what choosing by zones gains."""

from __future__ import annotations

import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import shapely

from dissimilar_routes.core.arrays import Floats, Geometries
from dissimilar_routes.core.corridor.geometry import route_lines
from dissimilar_routes.core.geometry.geodesy import WGS84, Crs, transform
from dissimilar_routes.core.options.search import SearchOptions
from dissimilar_routes.core.options.selection import SelectionOptions
from dissimilar_routes.core.options.similarity import Measure, Population, Similarity
from dissimilar_routes.core.search.engine import search_routes
from dissimilar_routes.core.selectors.refinement import choose_dispersed
from dissimilar_routes.core.similarity.measure import compare, describe_zones
from support.real_data import DATA, Case, penalty_lines, trips

from .table import Table, timed

DEGREES = Crs(WGS84)
ROUTES = 5


def _cases(network: str) -> list[Case]:
    """Return each trip of a network once, with a detour limit of 30 %."""
    wanted = network, 30, ROUTES
    return [case for case in trips() if (case.network, case.max_detour, case.routes) == wanted]


def _by_people(network: str, buffer: float) -> Similarity:
    return Similarity(
        Measure.POPULATION, buffer, Population(str(DATA / f"{network}_population.tif"))
    )


def _all_pairs_shapely(lines: Geometries, buffer: float) -> Floats:
    lon, lat = shapely.get_coordinates(lines).mean(axis=0)
    plane = f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84"
    in_metres = shapely.transform(lines, lambda xy: transform(xy, WGS84, plane))
    zones = shapely.buffer(in_metres, buffer, quad_segs=16)
    shared = np.diag(shapely.area(zones))
    for route, zone in enumerate(zones):
        common = shapely.area(shapely.intersection(zone, zones[:route]))
        shared[route, :route] = shared[:route, route] = common
    overlap = shared / shared.diagonal()
    return 100 - 50 * (overlap + overlap.T)


def screening() -> Table:
    """Time the screened matrix beside intersecting every pair."""
    similarity = Similarity(Measure.AREA, 1600)
    rows: list[list[object]] = []
    for number, case in enumerate(_cases("alberta")[:2], 1):
        lines = penalty_lines(case, 200)
        ours, our_s = timed(lambda lines=lines: compare(lines, DEGREES, similarity).screen())
        truth, peer_s = timed(lambda lines=lines: _all_pairs_shapely(lines, similarity.buffer))
        error = np.abs(ours.dissimilarity - truth)
        figures = [our_s, peer_s, peer_s / our_s, error.max(), error.mean(), ours.error.max()]
        rows.append([f"alberta {number}", len(lines), *figures])
    return Table(
        "The matrix of zone areas, 1,600 m buffer",
        [
            "Trip",
            "Routes",
            "Screened (s)",
            "All-pairs shapely (s)",
            "Times as fast",
            "Largest error",
            "Mean error",
            "Largest bound",
        ],
        rows,
        ["Both times include buffering. Errors and their bound are points of dissimilarity."],
    )


def _select_by_people(lines: Geometries) -> list[object]:
    """Return the seconds, the proof and the peak megabytes of this process."""
    similarity = _by_people("germany", 800)

    def work() -> bool:
        comparison = compare(lines, DEGREES, similarity)
        selection = choose_dispersed(comparison, shapely.length(lines), ROUTES)
        describe_zones(lines[selection.chosen], DEGREES, similarity)
        return selection.proven

    proven, seconds = timed(work)
    # ru_maxrss would start from the peak of the parent process.
    peak_kb = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return [seconds, "yes" if proven else "no", round(int(peak_kb) / 1024)]


def memory() -> Table:
    """Measure a fresh process that selects among many long routes by population."""
    rows: list[list[object]] = []
    for number, case in enumerate(_cases("germany"), 1):
        lines = penalty_lines(case, 500)
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            figures = process.submit(_select_by_people, lines).result()
        rows.append([f"germany {number}", len(lines), *figures])
    return Table(
        "Five routes out of many by population, 800 m buffer",
        ["Trip", "Routes", "Time (s)", "Proven", "Peak memory (MB)"],
        rows,
        ["Zones, screening and selection with WorldPop's 30″ raster; memory of the whole process."],
    )


def _chosen_lines(case: Case, similarity: Similarity) -> Geometries:
    corridor = case.corridor()
    found = search_routes(corridor, SearchOptions(SelectionOptions(ROUTES), similarity))
    return route_lines(corridor, found.arcs)


def _least_dissimilarity(lines: Geometries, similarity: Similarity) -> float:
    first, second = np.triu_indices(len(lines), 1)
    return float(compare(lines, DEGREES, similarity).pairs(first, second)[1].min())


def gain() -> Table:
    """Compare, by the zone measures, the routes chosen by them and those chosen by length."""
    rows: list[list[object]] = []
    for network, buffer in (("sao_paulo", 300), ("germany", 1600)):
        for number, case in enumerate(_cases(network)[:2], 1):
            by_length = _chosen_lines(case, Similarity())
            for similarity in (Similarity(Measure.AREA, buffer), _by_people(network, buffer)):
                sets = by_length, _chosen_lines(case, similarity)
                values = [_least_dissimilarity(lines, similarity) for lines in sets]
                rows.append(
                    [f"{network} {number}", buffer, similarity.measure.name.lower(), *values]
                )
    return Table(
        "Zone MiDi of five routes, by how they were chosen",
        ["Trip", "Buffer (m)", "Measure", "Chosen by shared length", "Chosen by zones"],
        rows,
        ["Normal effort, a detour limit of 30 %, and the shortest route kept."],
    )


SECTIONS: dict[str, Callable[[], Table]] = {
    "zone-screening": screening,
    "zone-memory": memory,
    "zone-gain": gain,
}
