"""Follow the tutorial in the QGIS desktop, and save its pictures. QGIS runs this with `--code`."""

import os
import subprocess
import sys
import time
import traceback
from pathlib import Path
from tempfile import TemporaryDirectory

import processing
from demo_jobs import jobs_on, write_trips
from qgis.core import QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
from qgis.utils import iface, plugins

from dissimilar_routes.sample import write_sample

FOLDER = Path(os.environ["SCREENSHOTS"])
OSM_FILE = Path(os.environ["DISSIMILAR_ROUTES_DATA"], "osm", "liechtenstein.osm.pbf")
OFFLINE_BROWSER = (
    *("--no-first-run", "--disable-gpu", "--disable-quic", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"),
)
TOOLBARS = ("mFileToolBar", "mMapNavToolBar", "mAttributesToolBar", "mPluginToolBar")
# For each job of the demo: its picture, and the example's hidden layer that it needs.
PICTURES = {
    "backup": ("backup.png", "Flood depth"),
    "hazmat": ("hazmat.png", None),
    "terrain": ("terrain.png", "Terrain cost"),
    "flows": ("capacities.png", None),
}


def wait(busy=lambda: False):
    """Let QGIS work until it has been idle for half a second."""
    idle_since = time.monotonic()
    while time.monotonic() < idle_since + 0.5:
        QTest.qWait(0)
        time.sleep(0.02)
        if busy() or iface.mapCanvas().isDrawing():
            idle_since = time.monotonic()


def save(widget, name):
    """Write a picture of a widget."""
    wait()
    if not widget.grab().save(str(FOLDER / name), "PNG", 0):
        raise OSError(f"Cannot write {FOLDER / name}")
    print(FOLDER / name, flush=True)


def tidy_window():
    """Leave the layer list and one row of tools."""
    window = iface.mainWindow()
    window.setGeometry(0, 0, 1440, 800)
    for toolbar in window.findChildren(QToolBar):
        if toolbar.parent() is window:
            toolbar.setVisible(toolbar.objectName() in TOOLBARS)
    window.insertToolBar(iface.attributesToolBar(), iface.pluginToolBar())
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")


def set_layer_list(width):
    """Give the layer list this width, and fit the example to the map that is left."""
    window = iface.mainWindow()
    dock = window.findChild(QDockWidget, "Layers")
    window.resizeDocks([dock], [width], Qt.Orientation.Horizontal)
    wait()
    iface.mapCanvas().setExtent(layer("Population").extent().scaled(0.97))
    iface.mapCanvas().refresh()
    wait()


def layer(name):
    """Return the project's layer of this name."""
    return QgsProject.instance().mapLayersByName(name)[0]


def town(name):
    """Return the centre of a town of the example."""
    return next(layer("Places").getFeatures(f"name = '{name}'")).geometry().asPoint()


def click_map(point):
    """Click a point, given in the map's CRS."""
    canvas = iface.mapCanvas()
    pixel = canvas.getCoordinateTransform().transform(point)
    place = QPoint(round(pixel.x()), round(pixel.y()))
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)


def show_osm_trip(desktop):
    """Save the window with the tutorial's truck trip around a closure, and empty the project."""
    desktop.open_panel()
    panel = desktop.panel
    panel.opener.open_osm(OSM_FILE)
    wait(lambda: panel.busy)
    for box, text in ((panel.stop_boxes.start, "vaduz"), (panel.stop_boxes.end, "landstr rugg")):
        QTest.keyClicks(box, text)
        QTest.keyClick(box.popup, Qt.Key.Key_Return)
    wait(lambda: panel.busy)
    panel.form.vehicle.setCurrentText("Truck")
    wait(lambda: panel.busy)
    panel.close_button.click()
    middle = QgsPointXY(*panel.routes.lines[0].interpolate(0.5, normalized=True).coords[0])
    click_map(iface.mapCanvas().mapSettings().layerToMapCoordinates(iface.activeLayer(), middle))
    wait(lambda: panel.busy)
    save(iface.mainWindow(), "osm.png")
    QgsProject.instance().setDirty(False)
    iface.newProject()
    wait(lambda: panel.busy)


def take_pictures():
    """Use the panel and the dialog, and then do the other jobs."""
    tidy_window()
    desktop = plugins["dissimilar_routes"].desktop
    if OSM_FILE.exists():
        show_osm_trip(desktop)
    else:
        print(f"osm.png is not retaken: there is no {OSM_FILE}", file=sys.__stderr__)
    desktop.open_example()
    panel = desktop.panel
    wait(lambda: panel.busy)
    set_layer_list(280)
    for name in ("Westhaven", "Eastmoor"):
        click_map(town(name))
    wait(lambda: panel.busy)
    save(iface.mainWindow(), "panel.png")

    panel.dialog_button.click()
    (dialog,) = panel.handover.dialogs
    dialog.resize(900, 730)
    save(dialog, "dialog.png")
    trip = dialog.createProcessingParameters()
    dialog.close()
    panel.close()

    iface.mainWindow().resize(1350, 690)
    with TemporaryDirectory() as name:
        folder = Path(name)
        show_report(trip, folder)
        sample = write_sample(folder)
        write_trips(folder)
        for job in jobs_on(sample, f"{folder}{os.sep}"):
            if job.name in PICTURES:
                show_job(job, *PICTURES[job.name])


def show_report(trip, folder):
    """Save the top of the trip's report, as a browser shows it."""
    page = folder / "report.html"
    names = {"START_NAME": "Westhaven", "END_NAME": "Eastmoor"}
    processing.run("dissimilarroutes:findroutes", {**trip, **names, "REPORT": str(page)})
    command = ["chromium", "--headless", *OFFLINE_BROWSER, "--hide-scrollbars"]
    command += [f"--user-data-dir={folder / 'browser'}", "--window-size=1000,1250"]
    if os.geteuid() == 0:
        command.append("--no-sandbox")  # Chromium has none for root
    command += [f"--screenshot={FOLDER / 'report.png'}", page.as_uri()]
    subprocess.run(command, check=True, capture_output=True, timeout=300)


def show_job(job, picture, backdrop):
    """Run a job, save the window with its results, and remove those again."""
    project = QgsProject.instance()
    root = project.layerTreeRoot()
    example = set(project.mapLayers())
    parameters = job.inputs | dict.fromkeys(job.outputs.keys() - {"REPORT"}, "TEMPORARY_OUTPUT")
    results = processing.runAndLoadResults(f"dissimilarroutes:{job.algorithm}", parameters)
    if job.overlay == "LOADS":  # the routes would hide them
        project.removeMapLayer(results["OUTPUT"])
    for name in ("Flood depth", "Terrain cost"):
        root.findLayer(layer(name)).setItemVisibilityChecked(name == backdrop)
    root.findLayer(layer("Roads")).setItemVisibilityChecked("INPUT" in job.inputs)
    added = list(project.mapLayers().keys() - example)
    for result in added:
        root.findLayer(result).setExpanded(True)
    set_layer_list(450)
    save(iface.mainWindow(), picture)
    project.removeMapLayers(added)


def main():
    """Take the pictures and leave QGIS, with a failure as the exit status."""
    try:
        take_pictures()
    except Exception:  # noqa: BLE001 (QGIS would show it in a window and wait)
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)
    QgsProject.instance().clear()
    iface.actionExit().trigger()


QTimer.singleShot(0, main)
