import sys

import pytest
from qgis.core import QgsProject

from support.qgis_app import start_qgis
from support.window import Window


@pytest.fixture
def window(monkeypatch):
    """A window with the panel open. An exception in a slot, which Qt swallows, fails the test."""
    start_qgis()
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _trace: raised.append(error))
    window = Window()
    yield window
    window.finish()
    QgsProject.instance().clear()
    if raised:
        raise raised[0]
