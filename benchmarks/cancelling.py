"""How long Cancel can go unanswered on moscow.gpkg, and the memory that large jobs take."""

from __future__ import annotations

import json
import subprocess
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely

from support.real_data import CLONE, DATA, MOSCOW_TRIP

from .table import Table

Job = tuple[str, dict[str, Any]]

_ROADS = {"INPUT": str(DATA / "moscow.gpkg")}
_TRIP = {
    **_ROADS,
    "START_POINT": "{},{}".format(*MOSCOW_TRIP[0]),
    "END_POINT": "{},{}".format(*MOSCOW_TRIP[1]),
}
_TEMPORARY = "TEMPORARY_OUTPUT"


def probed(jobs: list[Job], cache: str = "off") -> list[dict[str, Any]]:
    """Return what `probe` measures for each job. By default, each builds its network."""
    command = [str(CLONE / "scripts" / "run"), "python", "-m", "benchmarks.probe", cache]
    done = subprocess.run(
        command, input=json.dumps(jobs), capture_output=True, text=True, cwd=CLONE, check=True
    )
    return [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]


def _geojson(path: Path, shapes: Any) -> str:
    features = [
        {"type": "Feature", "properties": {}, "geometry": shapely.geometry.mapping(shape)}
        for shape in shapes
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def _people(path: Path) -> str:
    """Write a raster over Moscow with one person in each cell of about 100 m."""
    path.write_text(
        '<VRTDataset rasterXSize="1000" rasterYSize="1000"><SRS>EPSG:4326</SRS>'
        "<GeoTransform>37, 0.0015, 0, 56.2, 0, -0.001</GeoTransform>"
        '<VRTRasterBand dataType="Byte"><NoDataValue>1</NoDataValue>'
        "<HideNoDataValue>1</HideNoDataValue></VRTRasterBand></VRTDataset>"
    )
    return str(path)


def _network_jobs(folder: Path) -> dict[str, Job]:
    flood = _geojson(folder / "flood.geojson", [shapely.Point(37.6, 55.75).buffer(0.06, 200)])
    moat = _geojson(folder / "moat.geojson", [shapely.Point(MOSCOW_TRIP[0]).buffer(0.05).boundary])
    one = {**_TRIP, "CANDIDATES": 1}
    columns = dict.fromkeys(["DIRECTION_FIELD", "SPEED_FIELD", "COST_FIELD"], "fid")
    return {
        "network": ("penaltyroutes", one),
        "network, fields": ("penaltyroutes", {**one, **columns, "STRATEGY": 2}),
        "network, joins": ("penaltyroutes", {**one, "TOLERANCE": 5, "JOIN_CROSSINGS": True}),
        "network, barrier": ("penaltyroutes", {**one, "BARRIERS": flood}),
        "no route, barrier": ("penaltyroutes", {**one, "BARRIERS": moat}),
        "no route, gap": ("penaltyroutes", {**one, "INPUT": f"{_ROADS['INPUT']}|subset=fid % 4"}),
        "no route, levels": (
            "penaltyroutes",
            {**one, "LEVEL_FIELD": "fid", "END_LEVEL_FIELD": "fid"},
        ),
        "point far away": ("penaltyroutes", {**one, "END_POINT": "55.68,37.74"}),
        "checknetwork": ("checknetwork", {**_ROADS, "ROADS": _TEMPORARY}),
    }


def _route_jobs(folder: Path) -> dict[str, Job]:
    people = {"SIMILARITY": 2, "POPULATION": _people(folder / "people.vrt")}
    made = {"INPUT": str(folder / "candidates.gpkg")}
    ends = [
        _geojson(folder / f"{name}.geojson", [shapely.Point(xy)])
        for name, xy in zip(("origins", "destinations"), MOSCOW_TRIP)
    ]
    places = np.linspace(*MOSCOW_TRIP, 52)[1:-1] + np.random.default_rng(0).normal(
        0, 0.004, (50, 2)
    )
    via = _geojson(folder / "via.geojson", shapely.points(places))
    few = {"INPUT": str(folder / "routes.gpkg")}
    return {
        "penaltyroutes": ("penaltyroutes", {**_TRIP, "CANDIDATES": 300, "OUTPUT": made["INPUT"]}),
        "kshortestroutes": ("kshortestroutes", {**_TRIP, "CANDIDATES": 1000}),
        "gatewayroutes": ("gatewayroutes", {**_TRIP, "CANDIDATES": 1000}),
        "findroutes": ("findroutes", {**_TRIP, "OUTPUT": few["INPUT"], "ZONES": _TEMPORARY}),
        "findroutes, 50 via points": ("findroutes", {**_TRIP, "VIA_POINTS": via}),
        "findroutes, area": ("findroutes", {**_TRIP, "SIMILARITY": 1}),
        "findroutes, people": ("findroutes", {**_TRIP, **people}),
        "findroutesforpairs": (
            "findroutesforpairs",
            {**_ROADS, "ORIGINS": ends[0], "DESTINATIONS": ends[1]},
        ),
        "selectdispersed": ("selectdispersed", made),
        "selectdispersed, area": ("selectdispersed", {**made, "SIMILARITY": 1}),
        "selectminimax, people": ("selectminimax", {**made, **people}),
        "measuresimilarity": ("measuresimilarity", {**made, "MATRIX": _TEMPORARY}),
        "spreadshipments": ("spreadshipments", {**few, "EXPOSURE": _TEMPORARY}),
    }


def _waits(title: str, jobs_in: Callable[[Path], dict[str, Job]]) -> Table:
    with TemporaryDirectory() as folder:
        jobs = jobs_in(Path(folder))
        results = probed(list(jobs.values()))
    rows: list[list[object]] = []
    for label, result in zip(jobs, results):
        waits = sorted(result["waits"].items(), key=lambda wait: -wait[1])
        longest = [cell for phase, seconds in waits[:2] for cell in (seconds, phase)]
        rows.append([label, result["seconds"], *longest, result["error"][:40] or "done"])
    columns = ["Run", "Whole (s)", "Longest wait (s)", "Ends in", "Next (s)", "Ends in", "Outcome"]
    note = "A wait is the processor time between two checks for a cancellation, on moscow.gpkg."
    return Table(title, columns, rows, [note])


def _town(path: Path, side: int, *, cut: bool) -> str:
    """Write a square grid of streets with `side`² junctions, whole or `cut` at each of them."""
    x, y = np.meshgrid(*[np.arange(side) * 0.001] * 2)
    streets = np.concatenate([np.dstack([x, y]), np.dstack([y, x])]).round(3)
    if cut:
        streets = np.stack([streets[:, :-1], streets[:, 1:]], axis=2).reshape(-1, 2, 2)
    rows = shapely.to_wkt(shapely.linestrings(streets))
    path.write_text("WKT,n\n" + "".join(f'"{row}",1\n' for row in rows))
    path.with_suffix(".prj").write_text(
        'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
        'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'
    )
    return str(path)


def memory() -> Table:
    """Return the peak memory of a process that runs one large job."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        trip = {"START_POINT": "0,0", "END_POINT": "0.029,0.029", "CANDIDATES": 1}
        small = {**trip, "INPUT": _town(folder / "small.csv", 30, cut=False)}
        many = str(folder / "many.gpkg")
        jobs = {
            "1,800 vertices": ("penaltyroutes", small),
            "2 million vertices in long lines": (
                "penaltyroutes",
                {**trip, "INPUT": _town(folder / "long.csv", 1000, cut=False)},
            ),
            "2 million vertices in lines of two": (
                "penaltyroutes",
                {**trip, "INPUT": _town(folder / "short.csv", 708, cut=True)},
            ),
            "10,000 k-shortest routes on moscow.gpkg": (
                "kshortestroutes",
                {**_TRIP, "CANDIDATES": 10_000, "OUTPUT": str(folder / "k.gpkg")},
            ),
            "5,000 k-shortest routes on a small grid": (
                "kshortestroutes",
                {**small, "CANDIDATES": 5_000, "OUTPUT": many},
            ),
            "selecting among those 5,000": ("selectdispersed", {"INPUT": many}),
        }
        results = [probed([job])[0] for job in jobs.values()]
    rows: list[list[object]] = [
        [label, round(result["peak_mb"]), result["seconds"], result["error"][:40] or "done"]
        for label, result in zip(jobs, results)
    ]
    columns = ["Job", "Peak memory (MB)", "Seconds", "Outcome"]
    return Table("Memory of large jobs", columns, rows, ["The first row is QGIS itself."])


SECTIONS: dict[str, Callable[[], Table]] = {
    "cancel-network": lambda: _waits("Cancelling while the network is built", _network_jobs),
    "cancel-routes": lambda: _waits("Cancelling while routes are found", _route_jobs),
    "memory": memory,
}
