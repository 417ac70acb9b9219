"""Run Find routes on the sample through qgis_process, as a user's own script would."""

from __future__ import annotations

import json
import shlex
import subprocess
import sys
from pathlib import Path

from demo_map import draw_map
from qgis.core import QgsApplication, QgsVectorLayer

from dissimilar_routes.core.errors import DissimilarRoutesError
from dissimilar_routes.sample import SampleFiles, write_sample


def find_routes(sample: SampleFiles, options: dict[str, object]) -> dict:
    """Show the command, run it, and return the algorithm's results."""
    parameters = {
        "INPUT": sample.roads,
        "START_POINT": "{},{} [{}]".format(*sample.start, sample.crs),
        "END_POINT": "{},{} [{}]".format(*sample.end, sample.crs),
        "DIRECTION_FIELD": "oneway",
        "VALUE_FORWARD": "yes",
        "VALUE_BOTH": "no",
        "ROUTES": 5,
        "MAX_DETOUR": 30,
        **options,
    }
    command = ["qgis_process", "run", "dissimilarroutes:findroutes", "--json", "--"]
    arguments = [f"{name}={value}" for name, value in parameters.items()]
    print(" \\\n    ".join([f"$ {shlex.join(command)}", *map(shlex.quote, arguments)]), flush=True)
    done = subprocess.run(command + arguments, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}error: qgis_process ended with {done.returncode}.")
    return json.loads(done.stdout)["results"]


def print_routes(routes_file: Path, results: dict) -> None:
    """Print a table of the routes."""
    layer = QgsVectorLayer(str(routes_file))
    counted = "population" in layer.fields().names()
    print("\n  Route    Length   Detour   Dissimilarity" + ("   People nearby" if counted else ""))
    for route in layer.getFeatures():
        print(
            f"  {route['route']:5}{route['length_m'] / 1000:7.1f} km{route['detour_pct']:7.1f} %"
            f"{route['dissim_pct']:14.1f} %" + (f"{route['population']:16,.0f}" if counted else "")
        )
    print(f"  Any two routes differ by at least {results['MIN_DISSIMILARITY']:.1f} %.\n")


def main(folder: Path) -> None:
    """Write the sample, the routes, the maps and the reports into the folder."""
    sample = write_sample(folder / "sample")
    runs = (
        ("length", "Routes that share little road", {}),
        (
            "population",
            "Routes that pass different people",
            {"SIMILARITY": 2, "POPULATION": sample.population},
        ),
    )
    summary = [f"Synthetic sample: {sample.roads.parent}"]
    for name, title, options in runs:
        routes, picture, report = (
            folder / f"by_{name}.{suffix}" for suffix in ("gpkg", "png", "html")
        )
        for path in (routes, picture, report):
            path.unlink(missing_ok=True)
        print(f"== {title}")
        print_routes(routes, find_routes(sample, {**options, "OUTPUT": routes, "REPORT": report}))
        draw_map(sample, routes, f"{title} (synthetic region)", picture)
        summary.append(title)
        for label, path in (("Routes:", routes), ("Map:", picture), ("Report:", report)):
            summary.append(f"  {label:8}{path if path.is_file() else 'not written'}")
    print("\n".join(summary))


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    try:
        main(Path(sys.argv[1]).resolve())
    except DissimilarRoutesError as error:
        sys.exit(f"error: {error}")
    finally:
        application.exitQgis()
