"""The plugin in the whole QGIS desktop: loading, unloading, and doing without a library."""

import pytest

from support.desktop import new_profile, on_desktop
from support.layers import layer, point, qgis_process, save
from support.roads import line


def test_it_loads_works_unloads_and_loads_again(tmp_path):
    new_profile(tmp_path)
    loaded, unloaded, again, found, (direction, end) = on_desktop(
        tmp_path,
        """
        import time
        from qgis.gui import QgsProcessingAlgorithmDialogBase
        from qgis.PyQt.QtCore import QPoint, Qt
        from qgis.PyQt.QtWidgets import QDockWidget

        name, canvas, found = "dissimilar_routes", iface.mapCanvas(), []
        iface.mainWindow().resize(1400, 900)

        def ours(things):
            return [thing for thing in things if thing.startswith("Dissimilar Routes")]

        def traces():
            docks = iface.mainWindow().findChildren(QDockWidget)
            providers = QgsApplication.processingRegistry().providers()
            return [
                len(ours(action.text() for action in iface.vectorMenu().actions())),
                len(ours(action.toolTip() for action in iface.pluginToolBar().actions())),
                len(ours(dock.windowTitle() for dock in docks)),
                len(ours(provider.name() for provider in providers)),
                len(canvas.scene().items()) - bare,
            ]

        def click_twice():
            (menu,) = [a.menu() for a in iface.vectorMenu().actions() if ours([a.text()])]
            next(a for a in menu.actions() if a.text() == "Open Example").trigger()
            while qgis.utils.plugins[name].desktop.panel.busy:
                QTest.qWait(0)
                time.sleep(0.01)
            QTest.qWait(200)
            for offset in (QPoint(-150, 0), QPoint(150, 0)):
                place = canvas.viewport().rect().center() + offset
                QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)
            return qgis.utils.plugins[name].desktop.panel

        def use():
            panel = click_twice()
            while panel.busy:
                QTest.qWait(0)
                time.sleep(0.01)
            found.append(panel.table.rowCount())
            return traces()

        bare = len(canvas.scene().items())
        loaded = use()
        click_twice()  # so that a search is under way
        qgis.utils.unloadPlugin(name)
        QTest.qWait(100)
        unloaded = traces()
        qgis.utils.loadPlugin(name)
        qgis.utils.startPlugin(name)
        again = use()
        panel = click_twice()  # and QGIS is closed during another, with the dialog open
        panel.dialog_button.click()
        (dialog,) = iface.mainWindow().findChildren(QgsProcessingAlgorithmDialogBase)
        filled = dialog.createProcessingParameters()
        trip = [filled[key] for key in ("DIRECTION_FIELD", "END_POINT")]
        return loaded, unloaded, again, found, trip
        """,
    )
    assert loaded[:4] == [1, 1, 1, 1]
    assert loaded[4] > 5
    assert unloaded == [0, 0, 0, 0, 0]
    assert again == loaded
    assert found == [5, 5]
    assert direction == "oneway"
    assert end.endswith("[EPSG:32626]")


@pytest.mark.parametrize(
    ("shapely", "cause"),
    [
        ("__version__ = '1.8.5'", "(found 1.8.5)"),
        ("raise ModuleNotFoundError('No module named shapely')", "No module named shapely"),
    ],
)
def test_without_shapely_2_it_loads_and_says_what_to_install(tmp_path, monkeypatch, shapely, cause):
    libraries = new_profile(tmp_path) / "python"  # QGIS looks here first
    libraries.mkdir()
    (libraries / "shapely.py").write_text(shapely)
    messages = on_desktop(
        tmp_path,
        """
        def said():
            items = iface.messageBar().items()
            texts = [item.text() for item in items if item.title() == "Dissimilar Routes"]
            iface.messageBar().clearWidgets()
            return texts

        messages = said()
        for action in qgis.utils.plugins["dissimilar_routes"].desktop.menu.actions():
            (action.menu().actions()[0] if action.menu() else action).trigger()
            messages += said()
        return messages
        """,
    )
    assert len(messages) == 5  # at the start, and for each entry of the menu but Help

    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    roads = save(layer([line((0, 0), (100, 0))]), tmp_path / "roads.gpkg")
    trip = {"INPUT": roads, "START_POINT": point(0, 0), "END_POINT": point(100, 0)}
    outputs = {
        "findroutes": ["OUTPUT"],
        "generateselectmeasure": [
            "generate:Candidates",
            "measure:Selected routes",
            "measure:Dissimilarity table",
        ],
    }
    for algorithm, names in outputs.items():
        files = {name: tmp_path / f"{number}.gpkg" for number, name in enumerate(names)}
        done = qgis_process(f"dissimilarroutes:{algorithm}", **trip, **files)
        assert done.returncode != 0
        messages.append(done.stdout + done.stderr)
    for message in messages:
        assert "needs shapely 2.0 or later" in message
        assert cause in message
        assert "Traceback" not in message
