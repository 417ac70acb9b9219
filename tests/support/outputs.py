"""Ways to make a write fail, and to see what it left."""

import sys
from contextlib import contextmanager
from unittest.mock import patch


def in_package(path, table):
    return f"ogr:dbname='{path}' table=\"{table}\" (geom)"


def tables(path):
    from osgeo import gdal

    dataset = gdal.OpenEx(str(path))
    return [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())]


def contents(folder):
    """Return the bytes of each file in a folder, hidden ones too. A folder has `None`."""
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.iterdir()}


@contextmanager
def size_limit(size):
    """Have the system refuse to write any file beyond this many bytes, as a full disk does."""
    import pytest

    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        # A module imported in the block would leave a cut-off .pyc file, which breaks later runs.
        with patch.object(sys, "dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
