"""The sheet of a report's map: its area, its scale, and what lies behind the routes.

Geometry is written as SVG paths with few digits, to keep the file small.
"""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Geometries
from ..corridor import Corridor
from ..corridor.geometry import link_lines
from ..geometry.geodesy import Crs
from ..progress import Progress
from ..similarity.plane import Plane
from ..similarity.shapes import with_coordinates
from .markup import Markup, tag

__all__ = [
    "WIDTH",
    "Background",
    "Sheet",
    "line_backdrop",
    "outline",
    "picture_backdrop",
    "road_backdrop",
]

# Sizes in pixels.
WIDTH = 900
_LEAST_HEIGHT = 340
_MOST_HEIGHT = 640
_MARGIN = 46
_MOST_ROAD_EDGES = 30_000  # about 300 kB of SVG


@dataclass(frozen=True)
class Sheet:
    """The rectangle that a map shows. It is `WIDTH` pixels wide, and its y runs downward.

    Attributes:
        plane: The map's projection, in metres.
        centre: The middle of the sheet (2,) in that projection.
        metres: The size of one pixel on the ground.
        height: In pixels.
    """

    plane: Plane
    centre: Floats
    metres: float
    height: int

    @classmethod
    def around(cls, plane: Plane, xy: Floats, reach: float) -> Sheet:
        """Return the sheet that shows points (n, 2) of the plane, with `reach` metres to spare."""
        low, high = xy.min(axis=0) - reach, xy.max(axis=0) + reach
        room = np.array([WIDTH, _MOST_HEIGHT]) - 2 * _MARGIN
        metres = max(float(((high - low) / room).max()), 1e-6)
        height = max(round((high - low)[1] / metres) + 2 * _MARGIN, _LEAST_HEIGHT)
        return cls(plane, (low + high) / 2, metres, height)

    def pixels(self, xy: Floats) -> Floats:
        """Convert points (n, 2) from metres on the plane to pixels."""
        pixels: Floats = (xy - self.centre) / self.metres * [1, -1] + [WIDTH / 2, self.height / 2]
        return pixels

    def take(self, shapes: Geometries, crs: Crs) -> Geometries:
        """Convert geometries from any CRS to pixels. Those outside the projection are left out."""
        shapes = self.plane.take(shapes, crs)
        shapes = shapes[np.isfinite(shapely.bounds(shapes)).all(axis=1)]
        return with_coordinates(shapes, self.pixels(shapely.get_coordinates(shapes)))


# Gives a JPEG or PNG of the sheet, and a caption. Its labels keep off the polygons, in pixels.
Background = Callable[[Sheet, Geometries], tuple[bytes, str]]


def picture_backdrop(picture: bytes, sheet: Sheet) -> Markup:
    """Return a picture that fills the sheet, pale enough for the routes to stand out."""
    kind = "png" if picture.startswith(b"\x89PNG") else "jpeg"
    address = f"data:image/{kind};base64,{b64encode(picture).decode()}"
    return tag("image", href=address, width=WIDTH, height=sheet.height, opacity=0.7)


def outline(lines: Iterable[shapely.Geometry], *, decimals: int = 1) -> str:
    """Return the path data of LineStrings or rings, in steps that gather no rounding error.

    >>> outline([shapely.LineString([(1, 2), (4.26, 2), (4.26, 0)])])
    'M1 2l3.3 0 0-2'
    """
    parts = []
    for line in lines:
        xy = shapely.get_coordinates(line).round(decimals)
        steps = np.diff(xy, axis=0).round(decimals).ravel() + 0.0
        parts.append(f"M{xy[0, 0]:g} {xy[0, 1]:g}l{' '.join(map('{:g}'.format, steps.tolist()))}")
    return "".join(parts).replace(" -", "-")


def road_backdrop(corridor: Corridor, sheet: Sheet, progress: Progress) -> Markup:
    """Draw the roads that a trip could use, as `line_backdrop` does."""
    return line_backdrop(link_lines(corridor), corridor.crs, sheet, progress)


def line_backdrop(roads: Geometries, crs: Crs, sheet: Sheet, progress: Progress) -> Markup:
    """Draw roads in grey, in a limited number of bytes.

    Vertices are snapped to a grid, so that edges which coincide are drawn once. The grid is made
    coarser until few enough edges are left.

    Args:
        roads: Their lines.
        crs: That of the lines.
        sheet: The area and the scale of the map.
        progress: Lets the user cancel.

    Returns:
        One SVG path.
    """
    lines = shapely.simplify(sheet.take(roads, crs), 0.4, preserve_topology=False)
    progress.check(0.5)
    lines = shapely.get_parts(shapely.clip_by_rect(lines, 0, 0, WIDTH, sheet.height))
    xy, line = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero(line[1:] == line[:-1])
    cell = 0.5
    while True:
        progress.check()
        # Number the grid's squares, and then each edge by its two squares, to drop repeats.
        columns = int(WIDTH / cell) + 2
        square = np.rint(xy / cell).astype(np.int64) @ [1, columns]  # (vertices,)
        ends = np.column_stack([square[first], square[first + 1]])
        ends = np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1)
        size = int(square.max(initial=0)) + 1
        ends = np.column_stack(np.divmod(np.unique(ends @ [size, 1]), size))  # (edges, 2)
        if len(ends) <= _MOST_ROAD_EDGES:
            break
        cell *= 1.25
    if len(ends) == 0:
        return Markup()
    edges = shapely.linestrings(np.stack([ends % columns, ends // columns], axis=2).astype(float))
    chains = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(edges)))
    return tag(
        "path",
        d=outline(shapely.simplify(chains, 0.7, preserve_topology=False), decimals=0),
        transform=f"scale({cell:.5f})",
        fill="none",
        stroke="#d3d7da",
        stroke_width=(0.9 if len(ends) < _MOST_ROAD_EDGES / 2 else 0.6) / cell,
        class_="roads",
    )
