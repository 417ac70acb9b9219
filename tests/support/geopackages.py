"""A GeoPackage of many pages, and copies of it with one page damaged."""

import sqlite3
import zipfile
from contextlib import closing

import numpy as np

from support.roads import line

PAGE = 4096  # bytes
STEPS = 400
FAR_END = (10 * STEPS, 0)
DETOUR = 2000  # metres more than the street


def street_and_bypass():
    """Return a bypass, and then a street of short lines. Without any of those, the bypass wins."""
    bypass = line((0, 0), (0, DETOUR / 2), (FAR_END[0], DETOUR / 2), FAR_END)
    return [bypass, *(line((10 * step, 0), (10 * step + 10, 0)) for step in range(STEPS))]


def zipped(path):
    """Return a ZIP file that holds the file."""
    with zipfile.ZipFile(path.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, path.name)
    return path.with_suffix(".zip")


def as_view(path):
    """Make the file's only layer an SQL view of the table `roads`."""
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "CREATE VIEW seen AS SELECT fid, geom FROM roads;"
            "UPDATE gpkg_contents SET table_name = 'seen';"
            "UPDATE gpkg_geometry_columns SET table_name = 'seen';"
        )
    return path


def without_last_streets(path):
    """Zero the page that holds the last feature."""
    content = path.read_bytes()
    start = content.index(street_and_bypass()[-1].wkb) // PAGE * PAGE
    path.write_bytes(content[:start] + bytes(PAGE) + content[start + PAGE :])
    return path


def damaged_copies(path, seed):
    """Yield a copy with each page zeroed in turn, and some with a page of noise or cut short."""
    content = path.read_bytes()
    random = np.random.default_rng(seed)
    starts = range(0, len(content), PAGE)
    damages = [(start, bytes(PAGE)) for start in starts]
    damages += [(start, random.bytes(PAGE)) for start in random.choice(starts, 10)]
    contents = [content[:start] + page + content[start + PAGE :] for start, page in damages]
    contents += [content[:start] for start in random.choice(starts[1:], 3)]
    for number, damaged in enumerate(contents):
        copy = path.with_name(f"damaged_{number}.gpkg")
        copy.write_bytes(damaged)
        yield copy
