"""Do each of the plugin's five jobs on the sample through qgis_process, as a script would."""

from __future__ import annotations

import shlex
import subprocess
import sys
from pathlib import Path

from demo_jobs import Job, jobs_on, write_trips
from demo_map import draw_map
from qgis.core import NULL, QgsApplication, QgsVectorLayer

from dissimilar_routes.core.errors import DissimilarRoutesError
from dissimilar_routes.sample import write_sample

HEADINGS = {
    "origin": ("From", "{}"),
    "dest": ("To", "{}"),
    "route": ("Route", "{}"),
    "minutes": ("Time", "{:.0f} min"),
    "cost": ("Cost", "{:,.0f}"),
    "detour_pct": ("Detour", "+{:.0f} %"),
    "length_m": ("Length", "{:,.0f} m"),
    "dissim_pct": ("Differs", "{:.0f} %"),
    "population": ("People nearby", "{:,.0f}"),
    "shipments": ("Shipments", "{}"),
    "flow": ("Trips", "{:,.0f}"),
}
MOST_ROWS = 8


def run(job: Job, folder: Path) -> None:
    """Show the job's command, and run it in the folder."""
    command = ["qgis_process", "run", f"dissimilarroutes:{job.algorithm}", "--"]
    arguments = [f"{name}={value}" for name, value in (job.inputs | job.outputs).items()]
    print(" \\\n    ".join([f"$ {shlex.join(command)}", *map(shlex.quote, arguments)]), flush=True)
    done = subprocess.run(
        command + arguments, cwd=folder, capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}error: qgis_process ended with {done.returncode}.")


def print_routes(routes_file: Path) -> None:
    """Print a table of the first or the busiest routes, with those fields that hold something."""
    layer = QgsVectorLayer(str(routes_file))
    routes = list(layer.getFeatures())
    shown = {
        name: column
        for name, column in HEADINGS.items()
        if name in layer.fields().names() and any(route[name] != NULL for route in routes)
    }
    if "minutes" in shown:
        del shown["cost"]  # the same, in hours
    if "flow" in shown:
        routes.sort(key=lambda route: -route["flow"])
    print("\n" + "".join(f"{title:>14}" for title, _ in shown.values()))
    for route in routes[:MOST_ROWS]:
        cells = (
            form.format(route[name]) if route[name] != NULL else ""
            for name, (_, form) in shown.items()
        )
        print("".join(f"{cell:>14}" for cell in cells))
    print(f"and {len(routes) - MOST_ROWS} more routes\n" if len(routes) > MOST_ROWS else "")


def main(folder: Path) -> None:
    """Write the sample, and each job's layers, map and report, into the folder."""
    sample = write_sample(folder / "sample")
    write_trips(folder / "sample")
    summary = [f"In {folder}, beside the synthetic region in sample/:"]
    for job in jobs_on(sample, "sample/"):
        picture = f"{job.name}.png"
        for name in (picture, *job.outputs.values()):
            (folder / name).unlink(missing_ok=True)
        print(f"== {job.title}")
        run(job, folder)
        print_routes(folder / job.outputs["OUTPUT"])
        draw_map(sample, job, folder / picture)
        summary.append(f"  {job.title}\n      {', '.join([picture, *job.outputs.values()])}")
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
