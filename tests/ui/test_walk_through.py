"""A day's work in the whole desktop, from an OpenStreetMap file to GPX and a report.

Each step leaves a picture of the window in the test's folder.
"""

from pathlib import Path

import pytest

from support.desktop import new_profile, on_desktop
from support.layers import rows
from support.osm import write_pbf
from support.real_data import DATA

HELPERS = """
        import time
        from pathlib import Path
        import processing
        from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsRectangle, QgsVectorLayer
        from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
        from qgis.PyQt.QtGui import QMouseEvent
        folder, project, canvas = Path({folder!r}), QgsProject.instance(), iface.mapCanvas()
        desktop, left = qgis.utils.plugins["dissimilar_routes"].desktop, Qt.MouseButton.LeftButton
        iface.mainWindow().resize(1400, 900)

        def wait(busy):
            QTest.qWait(100)
            while busy():
                QTest.qWait(0)
                time.sleep(0.01)

        def pixel(xy):
            spot = canvas.getCoordinateTransform().transform(QgsPointXY(*xy))
            return QPoint(round(spot.x()), round(spot.y()))

        def seen(step):
            panel = desktop.panel
            wait(lambda: panel.busy or canvas.isDrawing())
            QTest.qWait(100)
            iface.mainWindow().grab().save(str(folder / (step + ".png")))
            assert panel.routes is not None, panel.status.warnings.text()
            assert panel.table.visibleRegion().boundingRect().height() == panel.table.height()
            for closure in panel.closures():
                assert min(line.distance(closure) for line in panel.routes.lines) > 1e-5
            return [panel.routes.cost.tolist(), panel.table.main_roads, panel.form.settings()]
"""
FIRST_DAY = """
        roads = QgsVectorLayer({file!r} + "|layername=lines", "roads")
        roads.renderer().symbol().setColor(Qt.GlobalColor.lightGray)
        project.addMapLayer(roads)
        desktop.open_panel()
        panel, (start, end, via) = desktop.panel, {places!r}
        QTest.qWait(300)
        canvas.setExtent(QgsRectangle(*start, *end).scaled(1.7))
        canvas.refresh()
        for xy in (start, end):
            QTest.mouseClick(canvas.viewport(), left, pos=pixel(xy))
        steps = [seen("1-routes")]

        def on_route(share):
            return pixel(panel.routes.lines[0].interpolate(share, normalized=True).coords[0])

        panel.close_button.click()
        QTest.mouseClick(canvas.viewport(), left, pos=on_route(0.55))
        steps.append(seen("2-closed"))
        panel.pick_button.click()
        QTest.mousePress(canvas.viewport(), left, pos=on_route(0.5))
        held = Qt.MouseButton.NoButton, left, Qt.KeyboardModifier.NoModifier
        move = QMouseEvent(QEvent.Type.MouseMove, QPointF(pixel(via)), *held)
        QgsApplication.sendEvent(canvas.viewport(), move)
        QTest.mouseRelease(canvas.viewport(), left, pos=pixel(via))
        steps.append(seen("3-via"))
        project.write(str(folder / "trip.qgz"))
        return steps, len(panel.tool.via)
"""
NEXT_DAY = """
        iface.addProject(str(folder / "trip.qgz"))
        again, panel = seen("4-reopened"), desktop.panel
        panel.export(folder / "routes.gpx")
        panel.dialog_button.click()
        (dialog,) = panel.handover.dialogs
        QTest.qWait(300)
        dialog.grab().save(str(folder / "5-dialog.png"))
        dialog.runButton().click()
        wait(lambda: not dialog.wasExecuted())
        seen("6-reported")
        report = Path(dialog.results()["REPORT"]).read_text("utf-8")
        (folder / "report.html").write_text(report, "utf-8")
        (routes,) = [it for it in project.mapLayers().values() if it.name() != "roads"]
        return again, [it["cost"] for it in routes.getFeatures()]
"""


def town(folder):
    marks, ways = [0.01 * step for step in range(7)], []
    for number, mark in enumerate(marks):
        tags = {"highway": "secondary" if number else "footway"}
        ways.append(([(11 + it, 50 + mark) for it in marks], {**tags, "name": f"Street {number}"}))
        ways.append(([(11 + mark, 50 + it) for it in marks], {**tags, "name": f"Avenue {number}"}))
    write_pbf(folder / "town.osm.pbf", ways)
    return folder / "town.osm.pbf", [(11.01, 50.01), (11.05, 50.05), (11.06, 50.025)]


def bayreuth(_):
    if not (path := DATA / "osm" / "north_bayreuth.osm.pbf").exists():
        pytest.skip("the public data is not here")
    return path, [(11.50, 49.985), (11.59, 50.035), (11.53, 50.03)]


@pytest.mark.parametrize("region", [town, bayreuth])
def test_a_trip_outlasts_a_restart_and_goes_to_gpx_and_a_report(tmp_path, region):
    file, places = region(tmp_path)
    new_profile(tmp_path)
    values = {"folder": str(tmp_path), "file": str(file), "places": places}
    (first, closed, via), stops = on_desktop(tmp_path, (HELPERS + FIRST_DAY).format(**values))
    assert first[2]["VEHICLE"] == stops == 1
    assert len(first[0]) == 5
    assert all(first[1])
    assert closed[0] != first[0]
    assert via[0][0] > closed[0][0] >= first[0][0]
    again, reported = on_desktop(tmp_path, (HELPERS + NEXT_DAY).format(**values))
    assert again == via
    assert reported[0] == pytest.approx(via[0][0], rel=1e-4)  # the dialog rounds to 10 cm
    assert [it["desc"] for it in rows(f"{tmp_path}/routes.gpx|layername=tracks")] == via[1]
    assert "data:image/jpeg" in Path(tmp_path / "report.html").read_text("utf-8")
