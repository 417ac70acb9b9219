import pytest

from support.qgis_app import start_qgis


@pytest.fixture(scope="session", autouse=True)
def qgis():
    return start_qgis()[0]
