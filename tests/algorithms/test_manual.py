"""The manual's quick commands, as they are written. tests/test_slow_commands.py has the others."""

import inspect
import re
import shutil
import xml.etree.ElementTree as ET
import zipfile

import geopandas
import pytest
import shapely
import test_slow_commands
from qgis.core import QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QTranslator
from qgis.PyQt.QtGui import QImage

from dissimilar_routes.sample import write_sample
from support.manual import (
    CLONE,
    COMMANDS,
    PAGES,
    blocks_in,
    commands_in,
    commands_run_by,
    copy_of_clone,
    runs,
    runs_in_turn,
    shell,
)
from support.osm import write_pbf


def test_every_command_of_the_manual_is_run_by_a_test():
    everything = [*globals().values(), *vars(test_slow_commands).values()]
    tested = commands_run_by(filter(inspect.isfunction, everything))
    assert {command: page for command, page in COMMANDS.items() if command not in tested} == {}


def test_every_other_block_of_code_is_run_or_is_data():
    examples = (CLONE / "tests" / "api" / "test_examples.py").read_text("utf-8")
    known = {("docs/many-pairs.md", "py")}  # `scripts/bench loading` runs it
    known |= {(f"docs/{page}", "python") for page in re.findall(r'run_page\("(.+?)"\)', examples)}
    blocks = {(page, language) for page, text in PAGES.items() for language, _ in blocks_in(text)}
    assert {block for block in blocks if block[1] not in ("sh", "csv", "text")} == known


def test_commands_are_found_wherever_a_page_gives_them():
    page = (
        "Set `ROUTES`, read `scripts/lib/qgis.sh`, and run `scripts/new` or `osmium cat\na.osm`.\n"
        "   ```sh\n   # first\n   A=1 make \\\n     all [TARGET]  # slow\n   ```\n"
        "<p><code>ogrinfo -so a.gpkg</code></p><pre>ls &gt; files</pre>"
    )
    assert commands_in(page) == [
        "A=1 make all",
        "ls > files",
        "scripts/new",
        "osmium cat a.osm",
        "ogrinfo -so a.gpkg",
    ]


@pytest.fixture
def clone(tmp_path):
    with copy_of_clone(tmp_path) as copy:
        yield copy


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


@runs("qgis_process run .*")
def test_an_algorithm_writes_the_files_that_it_names(command, inputs, tmp_path):
    folder = shutil.copytree(inputs, tmp_path / "sample")
    for language, table in blocks_in(PAGES[COMMANDS[command]]):
        if language == "csv":
            (folder / "trips.csv").write_text(table)
    named = [folder / name for name in re.findall(r"=(\w+\.[a-z]+)\b(?!\.)", command)]
    outputs = [file for file in named if not file.exists()]
    shell(command, folder)
    assert outputs
    assert [file.name for file in outputs if not holds_something(file)] == []


@runs("qgis_process plugins enable .*")
def test_the_plugin_is_enabled_in_a_new_profile(command, tmp_path):
    profile = {"QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    assert "dissimilarroutes:findroutes" not in shell("qgis_process list", tmp_path, **profile)
    shell(command, tmp_path, **profile)
    assert "dissimilarroutes:findroutes" in shell("qgis_process list", tmp_path, **profile)


@runs("(scripts/run )?qgis_process help .*")
def test_help_lists_the_parameters(command):
    listed = re.findall(r"^(\w+): ", shell(command, CLONE), flags=re.M)
    assert {"INPUT", "START_POINT", "END_POINT", "POPULATION"} <= set(listed)


@runs("scripts/demo")
def test_the_demo_does_the_five_jobs(command, clone):
    printed = shell(command, clone)
    folder = clone / "demo-output"
    assert str(folder) in printed
    for job in ("alternatives", "backup", "hazmat", "terrain", "flows"):
        assert QgsVectorLayer(str(folder / f"{job}.gpkg")).featureCount() > 1
        assert holds_something(folder / f"{job}.html")
        picture = QImage(str(folder / f"{job}.png"))
        assert not picture.isNull()
        assert not picture.isGrayscale()
    assert (folder / "sample" / "trips.csv").read_text() in PAGES["docs/capacities.md"]


@runs("scripts/package")
def test_the_zip_is_built_in_dist(command, clone):
    archive = shell(command, clone).splitlines()[-1]
    assert [str(file) for file in (clone / "dist").iterdir()] == [archive]
    with zipfile.ZipFile(archive) as files:
        assert "dissimilar_routes/metadata.txt" in files.namelist()


@runs("scripts/run( COMMAND)?")
def test_a_command_sees_qgis_and_its_own_clone(command, clone):
    code = "import os, qgis.core, dissimilar_routes as dr; print(os.path.realpath(dr.__file__))"
    printed = shell(f"{command.removesuffix(' COMMAND')} python -c '{code}'", clone)
    assert printed.strip() == str(clone / "__init__.py")


@runs("scripts/test-on")
def test_without_a_system_the_script_lists_those_that_it_knows(command):
    assert "bookworm|trixie|forky" in shell(f"! {command} 2>&1", CLONE)


@runs("scripts/run ruff format .*")
def test_the_code_is_formatted(command, clone):
    (clone / "untidy.py").write_text("x=( 1 )")
    shell(command, clone)
    assert (clone / "untidy.py").read_text() == "x = 1\n"


@runs("scripts/run python scripts/lib/reference.py")
def test_the_reference_is_written_again(command, clone):
    page = clone / "docs" / "reference.md"
    page.write_text("")
    shell(command, clone)
    assert "## findroutes" in page.read_text("utf-8")


@runs_in_turn(".* resources/i18n.*")
def test_a_translation_is_made_and_kept(commands, clone):
    make_folder, extract, edit, compile_texts = commands
    source = clone / "resources" / "i18n" / "dissimilar_routes_de.ts"
    shell(f"{make_folder} && {extract}", clone)
    # The editor must open a window on the file. The translator's typing is done here instead.
    wait = f"timeout 60 xdotool search --sync --name {source.stem}; found=$?; kill $!; exit $found"
    settings = {"QT_QPA_PLATFORM": "xcb", "XDG_CONFIG_HOME": str(clone / "settings")}
    shell(f"xvfb-run -a sh -c '{edit} & {wait}'", clone, **settings)
    tree = ET.parse(source)
    context = tree.find("context/message[source='Fastest']/..")
    context.find("message[source='Fastest']/translation").text = "Schnellste"
    tree.write(source, encoding="utf-8")

    shell(f"{make_folder} && {extract} && {compile_texts}", clone)
    translator = QTranslator()
    assert translator.load(str(source.with_suffix(".qm")))
    assert translator.translate(context.findtext("name"), "Fastest") == "Schnellste"
