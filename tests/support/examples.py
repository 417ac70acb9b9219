"""The Python examples of the docs, and the files that they speak of."""

import re
from pathlib import Path

import numpy as np

from support.frames import points, town, write_people
from support.roads import UTM, at
from support.terrain import write_grid

DOCS = Path(__file__).resolve().parents[2] / "docs"


def script_of(page):
    """Return the Python blocks of a page as one script, in which each keeps its line numbers."""
    pieces = re.split(
        r"^```python\n(.*?)^```$", (DOCS / page).read_text("utf-8"), flags=re.M | re.S
    )
    assert len(pieces) > 1
    prose = ["\n" * (text.count("\n") + 1) for text in pieces[::2]]
    return "".join(gap + code for gap, code in zip(prose, pieces[1::2]))


def write_example_files(folder):
    town().to_file(folder / "roads.gpkg")
    points((0, 30), (2050, 0), name=["west", "island"]).to_file(folder / "depots.gpkg")
    points((500, 450), (400, 330)).to_file(folder / "shops.gpkg")
    write_people(folder / "population.tif")
    write_grid(folder / "cost.tif", np.ones((70, 70)), corner=at(-100, 600), crs=UTM)
