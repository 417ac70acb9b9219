"""Open OpenStreetMap File on each of COUNTRY_FILES: making its map, drawing it, and its names."""

from __future__ import annotations

import json
from collections.abc import Callable
from tempfile import TemporaryDirectory

from .country import country_files
from .table import Table
from .whole_process import in_qgis

_OPEN = """
import json, os, resource, sys, time
from pathlib import Path
os.environ["DISSIMILAR_ROUTES_NETWORK_CACHE"] = sys.argv[2]
from qgis.core import (
    QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings, QgsProject, QgsRectangle
)
from qgis.PyQt.QtCore import QSize
application = QgsApplication([], True)
application.initQgis()
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.core.sources.gazetteer import Gazetteer
from dissimilar_routes.ui.base_map import add_osm_layers
from dissimilar_routes.ui.map_files import MapFiles

seconds = []

def timed(work, *arguments):
    began = time.process_time()
    result = work(*arguments)
    seconds.append(time.process_time() - began)
    return result

def draw(extent):
    settings = QgsMapSettings()
    settings.setLayers(QgsProject.instance().layerTreeRoot().checkedLayers())
    settings.setDestinationCrs(roads.crs())
    settings.setOutputSize(QSize(1200, 900))
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()

files = timed(MapFiles(Path(sys.argv[1])).make, SILENT)
roads, extent = timed(add_osm_layers, files)
timed(draw, extent)
x, y = json.loads(Path(sys.argv[1] + ".trips.json").read_text())["short"][0]
timed(draw, QgsRectangle(x - 0.02, y - 0.01, x + 0.02, y + 0.01))
names = timed(lambda: Gazetteer(files.locations(SILENT)))
if not timed(names.find, "landstr"):
    sys.exit("No street was found.")
peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
print(json.dumps([*seconds, peak_mb]), flush=True)
os._exit(0)
"""


def base_map() -> Table:
    """Return the processor seconds of each step, from a file that was never opened before."""
    rows: list[list[object]] = []
    for roads in country_files():
        with TemporaryDirectory() as cache:
            figures = json.loads(in_qgis(_OPEN, str(roads), cache))
        rows.append([round(roads.stat().st_size / 1e6), *figures])
    columns = ["MB", "make the map, once", "add its layers", "draw it all", "draw a town"]
    columns += ["index the names", "find a name", "peak MB"]
    note = "Of COUNTRY_FILES. The map has 1,200 × 900 pixels, and the town is 3 km wide."
    return Table("A base map, in processor seconds", columns, rows, [note])


SECTIONS: dict[str, Callable[[], Table]] = {"base-map": base_map}
