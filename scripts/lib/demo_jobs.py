"""The plugin's five jobs as runs on the sample region, for the demo and the manual's pictures."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from dissimilar_routes.sample import SampleFiles

__all__ = ["Job", "jobs_on", "write_trips"]

_TRIPS_FILE = "trips.csv"
_TRIPS_PER_HOUR = """origin,destination,trips
Westhaven,Eastmoor,1400
Eastmoor,Westhaven,900
Highcombe,Southwick,900
Kingsbridge,Eastmoor,1100
Westhaven,Kingsbridge,1200
Southwick,Westhaven,700
"""


@dataclass(frozen=True)
class Job:
    """One run of an algorithm.

    Attributes:
        name: The stem of its files.
        title: What it shows.
        caption: How to read its map.
        algorithm: The algorithm's id.
        inputs: Its parameters, without the outputs.
        overlay: The output that is drawn with the routes, if there is one.
    """

    name: str
    title: str
    caption: str
    algorithm: str
    inputs: dict[str, object]
    overlay: str = ""

    @property
    def outputs(self) -> dict[str, str]:
        """The name of each output's file."""
        files = {"OUTPUT": f"{self.name}.gpkg", "REPORT": f"{self.name}.html"}
        if self.overlay:
            suffix = "tif" if self.overlay == "SURFACE" else "gpkg"
            files[self.overlay] = f"{self.name}_{self.overlay.lower()}.{suffix}"
        return files


def write_trips(folder: Path) -> None:
    """Write the demand of the job "flows" into the sample's folder."""
    (folder / _TRIPS_FILE).write_text(_TRIPS_PER_HOUR, encoding="utf-8")


def jobs_on(sample: SampleFiles, prefix: str) -> list[Job]:
    """Return the jobs. The name of each of the sample's files gets `prefix` before it."""
    ends = {
        "START_POINT": "{:.0f},{:.0f}".format(*sample.start),
        "END_POINT": "{:.0f},{:.0f}".format(*sample.end),
        "START_NAME": "Westhaven",
        "END_NAME": "Eastmoor",
    }
    roads = {"INPUT": prefix + sample.roads.name, "DIRECTION_FIELD": "oneway", "NAME_FIELD": "name"}
    fastest = {**roads, "STRATEGY": 1, "SPEED_FIELD": "speed_kmh"}
    car = {**fastest, "VEHICLE": 1, **ends}
    flood = {"HAZARD_RASTERS": prefix + sample.flood.name}
    people = {"POPULATION": prefix + sample.population.name}
    demand = {
        "ORIGINS": prefix + sample.places.name,
        "ORIGIN_ID": "name",
        "PAIRS": prefix + _TRIPS_FILE,
    }
    return [
        Job(
            "alternatives",
            "Alternatives: fast routes that share little road",
            "By car from Westhaven to Eastmoor. A shared road has both colours.",
            "findroutes",
            {**car, "ROUTES": 3, "MAX_DETOUR": 50, "MIN_DIFFERENCE": 20},
        ),
        Job(
            "backup",
            "Backup: a route that survives the flood",
            "The flood, in blue, closes route 1 in Kingsbridge. Route 2 stays open.",
            "backuproutes",
            {**car, **flood},
            "SECTIONS",
        ),
        Job(
            "hazmat",
            "Hazmat: a fair plan for 100 shipments",
            "People live in the brown areas. Extra time is over the fastest route, through "
            "Kingsbridge, which the plan does not use.",
            "planshipments",
            {**fastest, "VEHICLE": 3, **ends, **people, "ROUTES": 5},
        ),
        Job(
            "terrain",
            "Terrain: corridors for a pipeline",
            "In dark purple, a line costs little more than route 1. Grey ground is costly, and "
            "the white nature reserves are closed.",
            "terrainroutes",
            {"COST": prefix + sample.cost.name, **ends, "ROUTES": 4},
            "SURFACE",
        ),
        Job(
            "flows",
            "Flows: 6,200 trips an hour under congestion",
            "Each direction is a band on the right of its road. The wider it is, the more trips.",
            "assigndemand",
            {**fastest, **demand},
            "LOADS",
        ),
    ]
