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
import dissimilar_routes.ui.desktop  # the toolbar button and the menu

parameters = {}
for algorithm in application.processingRegistry().providerById("dissimilarroutes").algorithms():
    copy = algorithm.create()
    copy.displayName(), copy.tags(), copy.icon(), copy.shortHelpString()
    parameters[copy.name()] = [parameter.toolTip() for parameter in copy.parameterDefinitions()]
print(json.dumps({"parameters": parameters, "modules": sorted(set(sys.modules) - before)}))
plugin.unload()
"""
LIGHT_CORE = {"errors", "limits", "messages", "options", "version"}


def test_listing_the_algorithms_imports_no_engine_and_no_library():
    done = subprocess.run(
        [sys.executable, "-c", START], capture_output=True, text=True, timeout=120, check=False
    )
    assert done.stdout, done.stderr
    listing = json.loads(done.stdout.splitlines()[-1])
    assert {algorithm.ID for algorithm in ALGORITHMS} < set(listing["parameters"])
    assert all(listing["parameters"].values())

    modules = [name.split(".") for name in listing["modules"]]
    libraries = {parts[0] for parts in modules}
    assert libraries.isdisjoint({"numpy", "scipy", "shapely", "pyproj", "pandas"})
    ours = [parts[1:] for parts in modules if parts[0] == "dissimilar_routes" and len(parts) > 2]
    assert {parts[1] for parts in ours if parts[0] == "core"} <= LIGHT_CORE
    assert not [parts for parts in ours if parts[1] == "work" or parts[0] == "api"]


def test_every_algorithm_has_its_work_and_its_help():
    modules = {algorithm.__module__.rpartition(".")[2] for algorithm in ALGORITHMS}
    assert {path.stem for path in CLONE.glob("algorithms/work/[!_]*.py")} == modules
    ids = {algorithm.ID for algorithm in ALGORITHMS}
    assert {path.stem for path in CLONE.glob("resources/help/*.html")} == ids
