"""Follow the tutorial in the QGIS desktop, and save its pictures. QGIS runs this with `--code`."""

import os
import sys
import time
import traceback
from pathlib import Path

import processing
from qgis.core import QgsLayerTree, QgsProject
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
from qgis.utils import iface, plugins

FOLDER = Path(os.environ["SCREENSHOTS"])
TOOLBARS = ("mFileToolBar", "mMapNavToolBar", "mAttributesToolBar", "mPluginToolBar")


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


def take_pictures():
    """Use the panel and the dialog, and plan shipments."""
    tidy_window()
    desktop, canvas = plugins["dissimilar_routes"].desktop, iface.mapCanvas()
    desktop.open_example()
    panel = desktop.panel
    wait(lambda: panel.busy)
    set_layer_list(280)
    for name in ("Westhaven", "Eastmoor"):
        pixel = canvas.getCoordinateTransform().transform(town(name))
        place = QPoint(round(pixel.x()), round(pixel.y()))
        QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)
    wait(lambda: panel.busy)
    save(iface.mainWindow(), "panel.png")

    panel.dialog_button.click()
    dialog = next(each for each in iface.mainWindow().children() if hasattr(each, "runButton"))
    dialog.resize(900, 640)
    save(dialog, "dialog.png")
    trip = dialog.createProcessingParameters()
    dialog.close()

    panel.close()
    parameters = {
        key: trip[key] for key in ("INPUT", "DIRECTION_FIELD", "START_POINT", "END_POINT")
    }
    parameters |= {"VEHICLE": 3, "POPULATION": layer("Population"), "OUTPUT": "TEMPORARY_OUTPUT"}
    processing.runAndLoadResults("dissimilarroutes:planshipments", parameters)
    iface.mainWindow().resize(1270, 690)
    set_layer_list(370)
    save(iface.mainWindow(), "hazmat.png")
    show_backups(trip)


def show_backups(trip):
    """Show the flood, and the routes and sections of 'Backup routes'."""
    project = QgsProject.instance()
    root = project.layerTreeRoot()
    project.removeMapLayers(
        [node.layerId() for node in root.children() if QgsLayerTree.isLayer(node)]
    )
    root.findLayer(layer("Flood depth")).setItemVisibilityChecked(True)
    parameters = {
        key: trip[key] for key in ("INPUT", "DIRECTION_FIELD", "START_POINT", "END_POINT")
    }
    parameters |= {"VEHICLE": 1, "STRATEGY": 1, "HAZARD_RASTERS": [layer("Flood depth")]}
    parameters |= dict.fromkeys(["OUTPUT", "SURVIVAL", "SECTIONS"], "TEMPORARY_OUTPUT")
    processing.runAndLoadResults("dissimilarroutes:backuproutes", parameters)
    set_layer_list(280)
    save(iface.mainWindow(), "backup.png")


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
