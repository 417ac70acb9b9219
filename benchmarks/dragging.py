"""The panel in real QGIS: how soon it draws after an end is moved, or a road is closed."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from support.real_data import DATA, MOSCOW_TRIP

from .table import Table
from .whole_process import in_qgis

_PANEL = """
import json, sys, time, types
from qgis.core import QgsApplication, QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMessageBar, QgsRubberBand
from qgis.PyQt.QtCore import QEventLoop, Qt
application = QgsApplication([], True)
application.initQgis()
from dissimilar_routes.ui.messages import Messages
from dissimilar_routes.ui.panel import Panel

path, start, ends = json.loads(sys.argv[1])
roads, canvas = QgsProject.instance().addMapLayer(QgsVectorLayer(path)), QgsMapCanvas()
canvas.setDestinationCrs(roads.crs())
canvas.setExtent(roads.extent())
canvas.show()
iface = types.SimpleNamespace(
    mainWindow=lambda: None, mapCanvas=lambda: canvas, activeLayer=lambda: roads
)
panel, times = Panel(iface, Messages(QgsMessageBar())), []
"""
_DRAGS = """
def is_drawn():  # the routes of before are faded
    bands = [it for it in canvas.scene().items() if isinstance(it, QgsRubberBand)]
    return any(it.opacity() == 1 for it in bands)

for end in ends:
    panel.tool.put([QgsPointXY(*start), QgsPointXY(*end)], roads.crs())
    began, first = time.perf_counter(), None
    panel.tool.moved.emit()
    while panel.busy:
        application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        if first is None and is_drawn():
            canvas.viewport().repaint()
            first = time.perf_counter() - began
    times.append([first, time.perf_counter() - began])
panel.shut_down()
print(json.dumps(times[1:]), flush=True)
import os; os._exit(0)
"""
_CLOSURES = """
shown = []
panel._searcher.routed.connect(lambda _: shown.append(time.process_time()), Qt.DirectConnection)

def answer():
    began = time.process_time()
    panel.tool.moved.emit()
    while panel.busy:
        application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    return [shown[-1] - began, time.process_time() - began] if panel.routes else None

for end in ends:
    panel.tool.closures.put([], roads.crs())
    panel.tool.put([QgsPointXY(*start), QgsPointXY(*end)], roads.crs())
    moving = answer()
    if moving:
        middle = panel.routes.lines[0].interpolate(0.5, normalized=True)
        panel.tool.closures.put([QgsGeometry.fromWkt(middle.wkt)], roads.crs())
        times.append([moving, answer()])
panel.shut_down()
print(json.dumps([both for both in times[1:] if all(both)]), flush=True)
import os; os._exit(0)
"""


def drag(count: int = 10) -> Table:
    """Return the seconds to the first route and to the whole set."""
    ends = MOSCOW_TRIP[1] + np.random.default_rng(0).uniform(-0.03, 0.03, (count + 1, 2))
    job = json.dumps([str(DATA / "moscow.gpkg"), MOSCOW_TRIP[0], ends.tolist()])
    first, whole = np.array(json.loads(in_qgis(_PANEL + _DRAGS, job))).T
    rows: list[list[object]] = [
        [name, float(np.median(it)), float(it.max())]
        for name, it in (
            ("first route (s)", first),
            ("whole set (s)", whole),
            ("ratio", first / whole),
        )
    ]
    note = f"{count} moves of the end, with the network built and default settings."
    return Table("After a drag on Moscow", ["until", "median", "most"], rows, [note])


def _closure_row(
    name: str, layer: str, trip: Sequence[Sequence[float]], scatter: float, count: int
) -> list[object]:
    """Time `count` pairs of a move and a closure, with ends up to `scatter` degrees apart."""
    ends = np.array(trip[1]) + np.random.default_rng(0).uniform(-scatter, scatter, (count + 1, 2))
    job = json.dumps([layer, trip[0], ends.tolist()])
    times = np.array(json.loads(in_qgis(_PANEL + _CLOSURES, job)))
    moving, closing = np.median(times, axis=0)
    figures = np.column_stack([moving, closing, closing / moving]).ravel().tolist()
    return [name, len(times), *figures]


def closure(count: int = 6) -> Table:
    """Return the processor seconds to answer a moved end, and a closure on the cheapest route.

    The variable COUNTRY_PBF adds a large .osm.pbf file, by car. The file beside it with the
    added ending .trips.json gives trips by name, each as two pairs of longitude and latitude.
    """
    rows = [_closure_row("Moscow", str(DATA / "moscow.gpkg"), MOSCOW_TRIP, 0.03, count)]
    country = os.environ.get("COUNTRY_PBF")
    if country:
        size = f"{Path(country).stat().st_size / 1e6:.0f} MB"
        for name, trip in json.loads(Path(f"{country}.trips.json").read_text("utf-8")).items():
            layer = f"{country}|layername=lines"
            rows.append(_closure_row(f"{size} file, {name} trip", layer, trip, 0.002, count))
    headings = ["roads", "trips", "move an end (s)", "close a road (s)", "ratio"]
    headings += ["with sections: move (s)", "close (s)", "ratio"]
    note = (
        "Medians of processor time, with the network built. The target is a ratio of 1.5 or less."
    )
    return Table("A closure in the panel", headings, rows, [note])


SECTIONS: dict[str, Callable[[], Table]] = {"drag": drag, "closure": closure}
