"""QGIS's own canvas and message bar in a bare window, and a mouse to use them with."""

import time

from qgis.core import QgsApplication, QgsCoordinateTransform, QgsLayerTree, QgsPointXY, QgsProject
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsMapCanvas, QgsMessageBar, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMainWindow, QVBoxLayout, QWidget

from dissimilar_routes.ui.desktop import Desktop

LEFT = Qt.MouseButton.LeftButton


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        QTest.qWait(0)
        time.sleep(0.01)  # unlike qWait, it lets the search have Python's lock


class Window(QMainWindow):
    """Stands where the plugin expects `iface`, which only the whole desktop has."""

    def __init__(self):
        super().__init__()
        self.canvas, self.bar = QgsMapCanvas(), QgsMessageBar()
        self.setCentralWidget(QWidget())
        column = QVBoxLayout(self.centralWidget())
        column.addWidget(self.canvas)
        self.bar.setParent(self)  # over the map, as in QGIS, so that a message moves nothing
        self._menu, self._toolbar = self.menuBar().addMenu("Vector"), self.addToolBar("Plugins")
        self._active = None
        self.resize(1200, 800)
        self.show()
        self.bare_items = len(self.canvas.scene().items())
        self.open()

    def open(self):
        self.desktop = Desktop(self)
        self._toolbar.actions()[0].trigger()
        self.panel = self.desktop.panel
        QTest.qWait(1)

    def mainWindow(self):
        return self

    def mapCanvas(self):
        return self.canvas

    def layerTreeCanvasBridge(self):
        """Return a bridge to an empty tree, since the tests want no layer drawn."""
        self._tree = QgsLayerTree()
        return QgsLayerTreeMapCanvasBridge(self._tree, self.canvas)

    def messageBar(self):
        return self.bar

    def vectorMenu(self):
        return self._menu

    def activeLayer(self):
        return self._active

    def setActiveLayer(self, layer):
        self._active = layer

    def addToolBarIcon(self, action):
        self._toolbar.addAction(action)

    def removeToolBarIcon(self, action):
        self._toolbar.removeAction(action)

    def unload(self):
        if self.desktop is not None:
            self.desktop.remove()
        self.desktop = None

    def finish(self):
        self.unload()
        wait_until(lambda: QgsApplication.taskManager().countActiveTasks() == 0)
        sip.delete(self)

    def load(self, layer, crs=None):
        """Add a road layer, choose it in the panel, and zoom to it."""
        QgsProject.instance().addMapLayer(layer)
        self.panel.form.roads.setLayer(layer)
        self.canvas.setDestinationCrs(crs or layer.crs())
        extent = self.canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        self.canvas.setExtent(extent.scaled(1.3))
        return layer

    def pixel(self, xy):
        """Return where a point in the road layer's CRS is on the screen."""
        settings = self.canvas.mapSettings()
        crs = self.panel.form.roads.currentLayer().crs()
        to_map = QgsCoordinateTransform(crs, settings.destinationCrs(), QgsProject.instance())
        pixel = settings.mapToPixel().transform(to_map.transform(QgsPointXY(*xy)))
        return QPoint(round(pixel.x()), round(pixel.y()))

    def click(self, *points):
        for xy in points:
            QTest.mouseClick(self.canvas.viewport(), LEFT, pos=self.pixel(xy))

    def drag(self, origin, target, by=None):
        view, origin, target = self.canvas.viewport(), self.pixel(origin), self.pixel(target)
        QTest.mousePress(view, LEFT, pos=origin)
        for pixel in (
            self.pixel(by) if by else (origin + target) / 2,
            target,
        ):  # QTest's own moves hold no button in Qt 5
            buttons = Qt.MouseButton.NoButton, LEFT, Qt.KeyboardModifier.NoModifier
            move = QMouseEvent(QEvent.Type.MouseMove, QPointF(pixel), *buttons)
            QgsApplication.sendEvent(view, move)
        QTest.mouseRelease(view, LEFT, pos=target)

    def settle(self):
        """Wait for the panel's answer, and return its routes."""
        wait_until(lambda: not self.panel.busy)
        return self.panel.routes

    def bands(self):
        return [item for item in self.canvas.scene().items() if isinstance(item, QgsRubberBand)]

    def colour_at(self, xy):
        return self.canvas.viewport().grab().toImage().pixelColor(self.pixel(xy)).name()

    def column(self, heading):
        table = self.panel.table
        headings = [table.horizontalHeaderItem(i).text() for i in range(table.columnCount())]
        return [table.item(row, headings.index(heading)).text() for row in range(table.rowCount())]
