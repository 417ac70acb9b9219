"""Fixtures for all tests."""

from __future__ import annotations

import os
from pathlib import Path

import pytest

pytest.register_assert_rewrite("support")

# Only the tests of the cache use one, each in a folder of its own. Child processes inherit this.
os.environ["DISSIMILAR_ROUTES_NETWORK_CACHE"] = "off"

CLONE = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared_data() -> Path:
    """The folder of public road networks and rasters, which is not part of the repository."""
    folder = Path(os.environ.get("DISSIMILAR_ROUTES_DATA") or CLONE.parent / "shared" / "data")
    if not folder.is_dir():
        pytest.skip(f"no test data in {folder}; set DISSIMILAR_ROUTES_DATA to its folder")
    return folder


class _CloneIsAFolder:
    """Keeps pytest from importing the clone as a package, which a name such as `a-b` forbids."""

    @pytest.hookimpl(tryfirst=True)
    def pytest_collect_directory(self, path, parent):
        return pytest.Dir.from_parent(parent, path=path) if path.resolve() == CLONE else None


def pytest_configure(config):
    # A hook of this file itself would be asked only about the folders below it.
    config.pluginmanager.register(_CloneIsAFolder())
