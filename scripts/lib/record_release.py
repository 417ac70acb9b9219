"""Record what a release offers and stores, for the tests in tests/released/.

Run it once per release, in a checkout of that release, and with that checkout's `scripts/run`:

    scripts/run python CLONE/scripts/lib/record_release.py CLONE/tests/released/NAME
"""

from __future__ import annotations

import importlib
import json
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd
from qgis.core import QgsProject, QgsVectorLayer

from dissimilar_routes import Network

TESTS = Path(__file__).resolve().parents[2] / "tests"
sys.path.insert(0, str(TESTS))
names = importlib.import_module("support.public_names")
inputs = importlib.import_module("support.release_inputs")
sys.path.insert(0, "tests")  # the other helpers know a release's insides, so use its own


def write_lines(path: Path, lines: list[str]) -> None:
    """Write a text file."""
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def record_jobs(folder: Path, has_vehicles: bool) -> None:
    """Save a network, and jobs on it that lack their last part, with the answers of whole jobs."""
    settings = {"routes": 3, "max_detour": 0, "route_features": True}
    network_keywords = {"strategy": "fastest", "direction_field": "oneway"}
    jobs = {"job": (2, settings)}
    if has_vehicles:
        ban = pd.DataFrame({"from_road": [0], "to_road": [2], "rule": ["no_straight_on"]})
        network_keywords = {"strategy": "fastest", "vehicle": "car", "turns": ban}
        network_keywords["road_id_field"] = "osm_id"
        jobs = {
            "job": (2, {**settings, "loads": True}),
            "plateau_job": (8, {**settings, "loads": True, "generator": "plateau"}),
        }
    Network(inputs.road_layer(), **network_keywords).save(folder / "network")
    for name, (stops, keywords) in jobs.items():
        answers = inputs.run_job(Network.load(folder / "network"), folder / name, stops, keywords)
        parts = sorted((folder / name).glob("part-*"))
        for part in parts[len(parts) // 2 :]:
            part.unlink()
        rounded = {key: [float(f"{x:.9g}") for x in column] for key, column in answers.items()}
        record = {"stops": stops, "keywords": keywords, "answers": rounded}
        write_lines(folder / f"{name}.json", [json.dumps(record)])


def record_panel(folder: Path, scratch: Path) -> None:
    """Plan a trip with a via point and two closures, and keep the project's entry."""
    window = importlib.import_module("support.window").Window()
    inputs.road_layer().iloc[:-1].to_file(scratch / "roads.gpkg")
    window.load(QgsVectorLayer(str(scratch / "roads.gpkg"), "roads"))
    form = window.panel.form
    form.vehicle.setCurrentIndex(0)
    form.routes.setValue(2)
    form.detour.setValue(45)
    window.click(inputs.START, inputs.END)
    window.settle()
    x, y = inputs.ORIGIN
    window.drag((x + 500, y), (x + 500, y - 500))
    window.settle()
    window.panel.close_roads()
    window.click((x + 500, y))
    window.settle()
    window.drag((x + 400, y + 50), (x + 600, y + 50), by=(x + 500, y + 200))
    lengths = window.settle().length.tolist()
    project = QgsProject.instance()
    project.write(str(scratch / "trip.qgs"))
    record = {"entry": project.readEntry("dissimilar_routes", "panel")[0], "length_m": lengths}
    write_lines(folder / "panel.json", [json.dumps(record, indent=1)])
    window.finish()
    project.clear()


def main(folder: Path) -> None:
    """Write a release's records into a new folder."""
    warnings.simplefilter("ignore")
    folder.mkdir(parents=True)
    importlib.import_module("support.qgis_app").start_qgis()
    with tempfile.TemporaryDirectory() as scratch:
        python_names = names.python_names(Path(scratch))
        write_lines(folder / "python_names.txt", python_names)
        write_lines(folder / "processing_names.txt", names.processing_names(Path(scratch)))
        record_jobs(folder, has_vehicles="Network keyword vehicle" in python_names)
        if Path("ui/workspace.py").exists():  # the first release kept nothing in a project
            record_panel(folder, Path(scratch))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
