"""The panel in real QGIS: how soon it draws after the end of a trip across Moscow is moved."""

from __future__ import annotations

import json
from collections.abc import Callable

import numpy as np

from support.real_data import DATA, MOSCOW_TRIP

from .table import Table
from .whole_process import in_qgis

_DRAGS = """
import json, sys, time, types
from qgis.core import QgsApplication, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMessageBar, QgsRubberBand
from qgis.PyQt.QtCore import QEventLoop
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


def drag(count: int = 10) -> Table:
    """Return the seconds to the first route and to the whole set."""
    ends = MOSCOW_TRIP[1] + np.random.default_rng(0).uniform(-0.03, 0.03, (count + 1, 2))
    job = json.dumps([str(DATA / "moscow.gpkg"), MOSCOW_TRIP[0], ends.tolist()])
    first, whole = np.array(json.loads(in_qgis(_DRAGS, job))).T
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


SECTIONS: dict[str, Callable[[], Table]] = {"drag": drag}
