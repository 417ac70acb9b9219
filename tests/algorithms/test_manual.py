"""The manual's command lines, as they are written, and the demo."""

import re
import shlex
import shutil
import subprocess
import sys

import geopandas
import pytest
import shapely
from qgis.core import QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtGui import QImage

from dissimilar_routes.sample import write_sample
from support.examples import DOCS
from support.osm import write_pbf

CLONE = DOCS.parent
PAGES = {page.name: page.read_text("utf-8") for page in [CLONE / "README.md", *DOCS.glob("*.md")]}
# tests/ui/test_translation.py and tests/api/test_installing.py run the commands of these pages.
TESTED_ELSEWHERE = "translating.md", "python.md"
COMMANDS = [
    (name, shlex.split(line, comments=True))
    for name, text in sorted(PAGES.items())
    if name not in TESTED_ELSEWHERE
    for block in re.findall(r"^```sh\n(.*?)^```$", text, flags=re.M | re.S)
    for line in block.replace("\\\n", " ").splitlines()
]
RUNS = [(name, words) for name, words in COMMANDS if words[0] == "qgis_process"]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """The sample, and a grid of streets that stands in for the reader's own roads in Berlin."""
    folder = tmp_path_factory.mktemp("inputs")
    write_sample(folder)
    rows = [[(13.37 + 0.02 * x, 52.51 + 0.01 * y) for x in range(5)] for y in range(4)]
    streets = [(list(points), {"highway": "primary"}) for points in [*rows, *zip(*rows)]]
    write_pbf(folder / "berlin.osm.pbf", streets)
    lines = [shapely.LineString(points) for points, _ in streets]
    geopandas.GeoSeries(lines, crs=4326).to_file(folder / "roads.gpkg")
    return folder


def holds_something(file):
    if file.suffix == ".html":
        return "</html>" in file.read_text("utf-8")
    if file.suffix == ".tif":
        return QgsRasterLayer(str(file)).width() > 0
    layer = QgsVectorLayer(f"{file}|layername=tracks" if file.suffix == ".gpx" else str(file))
    return next(layer.getFeatures(), None) is not None


@pytest.mark.parametrize(("page", "words"), RUNS, ids=[f"{p}-{w[2]}" for p, w in RUNS])
def test_a_command_writes_the_files_that_it_names(page, words, inputs, tmp_path):
    folder = shutil.copytree(inputs, tmp_path / "sample")
    for table in re.findall(r"^```csv\n(.*?)^```$", PAGES[page], flags=re.M | re.S):
        (folder / "trips.csv").write_text(table)
    named = [folder / name for name in re.findall(r"=(\w+\.[a-z]+)\b(?!\.)", " ".join(words))]
    outputs = [file for file in named if not file.exists()]
    done = subprocess.run(
        words, cwd=folder, capture_output=True, text=True, timeout=300, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert outputs
    assert [file.name for file in outputs if not holds_something(file)] == []


def test_every_other_command_is_one_of_the_project_s_scripts():
    for page, words in COMMANDS:
        program = next(word for word in words if "=" not in word)
        assert program == "qgis_process" or (CLONE / program).is_file(), f"{page}: {program}"


def test_the_demo_does_the_five_jobs(tmp_path):
    command = [sys.executable, str(CLONE / "scripts" / "lib" / "demo.py"), str(tmp_path)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    for job in ("alternatives", "backup", "hazmat", "terrain", "flows"):
        assert QgsVectorLayer(str(tmp_path / f"{job}.gpkg")).featureCount() > 1
        assert holds_something(tmp_path / f"{job}.html")
        assert not QImage(str(tmp_path / f"{job}.png")).isGrayscale()
    assert (tmp_path / "sample" / "trips.csv").read_text() in PAGES["capacities.md"]
