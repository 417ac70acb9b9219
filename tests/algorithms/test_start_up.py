"""What QGIS imports when it starts with the plugin enabled, and what only a run imports."""

import json
import subprocess
import sys
from pathlib import Path

from dissimilar_routes.algorithms.catalogue import ALGORITHMS

CLONE = Path(__file__).resolve().parents[2]

# It leaves out the Processing plugin, whose own algorithms may import libraries.
START = """
import json, sys
from qgis.core import QgsApplication

application = QgsApplication([], True)
application.initQgis()
before = set(sys.modules)

import dissimilar_routes

plugin = dissimilar_routes.classFactory(None)
plugin.initProcessing()

parameters = {}
for algorithm in application.processingRegistry().providerById("dissimilarroutes").algorithms():
    copy = algorithm.create()
    copy.displayName(), copy.tags(), copy.icon(), copy.shortHelpString()
    parameters[copy.name()] = [parameter.toolTip() for parameter in copy.parameterDefinitions()]
print(json.dumps({"parameters": parameters, "modules": sorted(set(sys.modules) - before)}))
plugin.unload()
"""
DESKTOP_START = """
import json, sys
from qgis.core import QgsApplication

application = QgsApplication([], True)
application.initQgis()
before = set(sys.modules)

import dissimilar_routes
from support.window import Window

class WindowWithoutPanel(Window):
    def open(self):
        pass

plugin = dissimilar_routes.classFactory(WindowWithoutPanel())
plugin.initGui()
entries = [action.text() for action in plugin.desktop.menu.actions()]
print(json.dumps({"entries": entries, "modules": sorted(set(sys.modules) - before)}))
plugin.unload()
"""
LIGHT_CORE = {"errors", "limits", "messages", "options", "version"}


def printed_by(script):
    command = [sys.executable, "-c", script]
    done = subprocess.run(
        command, cwd=CLONE / "tests", capture_output=True, text=True, timeout=120, check=False
    )
    assert done.stdout, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def engines_among(modules):
    """Return the plugin's modules that only a run should import."""
    ours = [name.split(".")[1:] for name in modules if name.startswith("dissimilar_routes.")]
    assert ["algorithms", "provider"] in ours
    return [
        parts
        for parts in ours
        if parts[0] == "api"
        or parts[:2] == ["algorithms", "work"]
        or (parts[0] == "core" and not LIGHT_CORE.issuperset(parts[1:2]))
    ]


def test_listing_the_algorithms_imports_no_engine_and_no_library():
    listing = printed_by(START)
    assert {algorithm.ID for algorithm in ALGORITHMS} < set(listing["parameters"])
    assert all(listing["parameters"].values())
    assert {"numpy", "scipy", "shapely", "pyproj", "pandas"}.isdisjoint(listing["modules"])
    assert engines_among(listing["modules"]) == []


def test_the_desktop_starts_without_the_engines_and_scipys_solvers():
    start = printed_by(DESKTOP_START)
    assert "Open Example" in start["entries"]
    assert {"scipy.optimize", "scipy.sparse", "scipy.spatial"}.isdisjoint(start["modules"])
    assert engines_among(start["modules"]) == []


def test_every_algorithm_has_its_work_and_its_help():
    modules = {algorithm.__module__.rpartition(".")[2] for algorithm in ALGORITHMS}
    assert {path.stem for path in CLONE.glob("algorithms/work/[!_]*.py")} == modules
    ids = {algorithm.ID for algorithm in ALGORITHMS}
    assert {path.stem for path in CLONE.glob("resources/help/*.html")} == {*ids, "panel"}
