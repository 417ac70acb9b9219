"""A new user's first job in the whole desktop: from an OpenStreetMap file to a truck's report.

Every mouse click is real and is counted. Each step leaves a picture in the test's folder.
"""

import pytest

from support.desktop import new_profile, on_desktop
from support.osm_town import write_town
from support.real_data import DATA

# The test stands in for the web browser. Chromium needs its menu, Print, Save, and Save again.
CLICKS_TO_PRINT = 4

STEPS = """
    import time
    from pathlib import Path
    from qgis.core import QgsPointXY, QgsSettings
    from qgis.PyQt.QtCore import QObject, QPoint, Qt, QUrl, pyqtSlot
    from qgis.PyQt.QtGui import QDesktopServices
    from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QTreeView

    folder, file, window = Path({folder!r}), Path({file!r}), iface.mainWindow()
    desktop, canvas = qgis.utils.plugins["dissimilar_routes"].desktop, iface.mapCanvas()
    clicks, pages = [], []
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QgsSettings().setValue("dissimilar_routes/osm_folder", str(file.parent))  # for Downloads
    window.setGeometry(0, 0, 1280, 1000)

    class Browser(QObject):
        @pyqtSlot(QUrl)
        def show(self, url):
            pages.append(Path(url.toLocalFile()).read_text("utf-8"))

    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser, "show")

    def click(what, widget, position=None):
        assert widget.isVisible() and widget.isEnabled(), what
        clicks.append(what)
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=position or widget.rect().center())
        QTest.qWait(50)

    def click_row(view, text):
        rows = range(view.model().rowCount(view.rootIndex()))
        cells = [view.model().index(row, 0, view.rootIndex()) for row in rows]
        (cell,) = [it for it in cells if it.data() == text]
        click(text, view.viewport(), view.visualRect(cell).center())

    def choose_file():
        if (dialog := QApplication.activeModalWidget()) is None:
            QTimer.singleShot(200, choose_file)
            return
        try:
            QTest.qWait(1000)
            click_row(dialog.findChild(QTreeView, "treeView"), file.name)
            buttons = dialog.findChild(QDialogButtonBox)
            click("Open", buttons.button(QDialogButtonBox.StandardButton.Open))
        finally:
            if dialog.isVisible():
                dialog.reject()

    def seen(step):
        QTest.qWait(300)
        while desktop.panel.busy or canvas.isDrawing():
            QTest.qWait(0)
            time.sleep(0.01)
        QTest.qWait(200)
        QApplication.primaryScreen().grabWindow(0).save(str(folder / (step + ".png")))

    QTest.qWait(500)
    toolbar = iface.pluginToolBar()
    (action,) = [it for it in toolbar.actions() if it.toolTip() == "Open OpenStreetMap File…"]
    QTimer.singleShot(200, choose_file)
    click("Open OpenStreetMap File", toolbar.widgetForAction(action))
    window.activateWindow()  # as a window manager would
    seen("1-map")
    panel = desktop.panel
    assert canvas.mapSettings().destinationCrs().authid() == "EPSG:32632"
    for number, text in enumerate({typed!r}):
        box = window.focusWidget()
        assert box is (panel.stop_boxes.start, panel.stop_boxes.end)[number]
        QTest.keyClicks(box, text)
        seen("2-typing-" + str(number))
        QTest.keyClick(box.popup, (Qt.Key.Key_Tab, Qt.Key.Key_Return)[number])
    seen("3-car")
    click("Vehicle", panel.form.vehicle)
    QTest.qWait(600)  # Qt ignores a second click that comes at once
    click_row(panel.form.vehicle.view(), "Truck")
    seen("4-truck")
    before = panel.routes.cost[0]
    click("Close roads", panel.close_button)
    middle = QgsPointXY(*panel.routes.lines[0].interpolate(0.5, normalized=True).coords[0])
    middle = canvas.mapSettings().layerToMapCoordinates(iface.activeLayer(), middle)
    spot = canvas.getCoordinateTransform().transform(middle)
    click("the road", canvas.viewport(), QPoint(round(spot.x()), round(spot.y())))
    seen("5-closed")
    click("Report", panel.report_button)
    seen("6-reported")
    QDesktopServices.unsetUrlHandler("file")
    assert len(pages) == 1, [item.text() for item in iface.messageBar().items()]
    (folder / "report.html").write_text(pages[0], "utf-8")
    assert "Dissimilar Routes" not in [item.title() for item in iface.messageBar().items()]
    (closure,) = panel.closures()
    assert min(line.distance(closure) for line in panel.routes.lines) > 1e-5
    names = [marker.name for marker in panel.tool.stops]
    result = clicks, names, before, panel.routes.cost[0], panel.form.size_note.text()

    panel.dialog_button.click()
    (dialog,) = panel.handover.dialogs
    QTest.qWait(300)
    dialog.setParameters(
        {{"VEHICLE_HEIGHT": 3.4, "AVOID": [0, 3], "ROUTES": 2, "DEFAULT_SPEED": 33}}
    )
    dialog.close()
    panel.form.size_note.linkActivated.emit("#")
    seen("7-from-dialog")
    kept = panel.form.parameters()
    kept = [kept.get(name) for name in ("VEHICLE_HEIGHT", "AVOID", "ROUTES", "DEFAULT_SPEED")]
    searched = panel.cache.current.settings
    applied = [searched.default_speed, searched.vehicle_height]
    desktop.menu.actions()[-1].trigger()
    seen("8-help")
    further = list(panel.form.settings()["FURTHER"])
    return result, [kept, applied, further], desktop.help.page.toPlainText()
"""


def town(folder):
    return write_town(folder), ["muhlb", "KIRCHSTRASSE ost"], ["Mühlbach", "Kirchstraße, Östringen"]


def liechtenstein(_):
    if not (path := DATA / "osm" / "liechtenstein.osm.pbf").exists():
        pytest.skip("the public data is not here")
    return path, ["vaduz", "landstr rugg"], ["Vaduz", "Landstrasse, Ruggell"]


@pytest.mark.parametrize("region", [town, liechtenstein])
def test_from_a_file_to_the_report_for_a_truck_with_a_closure(tmp_path, region):
    file, typed, meant = region(tmp_path)
    new_profile(tmp_path)
    steps = STEPS.format(folder=str(tmp_path), file=str(file), typed=typed)
    (clicks, names, before, after, size), from_dialog, help_text = on_desktop(tmp_path, steps)
    assert len(clicks) + CLICKS_TO_PRINT <= 12, clicks
    assert names == meant
    assert after >= before
    assert "40 t, 4 m high" in size
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "Truck" in report
    assert all(name in report.partition("</h1>")[0] for name in meant)
    assert "data:image/jpeg" in report
    assert "OpenStreetMap contributors" in report
    assert from_dialog == [[3.4, [0, 3], 2, 33], [33, 3.4], ["DEFAULT_SPEED"]]
    assert "From a download to a report" in help_text
    assert "Check road network" in help_text
