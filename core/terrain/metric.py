"""The ground length of steps on a raster, whatever its CRS and the shape of its cells.

The metric tensor is measured at sample points, and each place uses the nearest sample. That is for
searching. The figures of finished routes are measured on the ellipsoid itself.

In *cell coordinates*, x is the column and y the row, and a cell is a unit square. The *metric
tensor* is the three numbers xx, xy and yy that turn a step in those coordinates into metres.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..formats.grid import Raster

__all__ = ["Metric"]

_SAMPLES = 128  # along each side of the raster, at most
_EVEN = 1e-3  # a scale that varies by less than this share is the same all along a segment


@dataclass(frozen=True, eq=False)
class Metric:
    """A step (dx, dy) in cells is √(xx·dx² + 2·xy·dx·dy + yy·dy²) metres long.

    Attributes:
        tensor: (3, rows, columns) xx, xy and yy in the middle of equal patches of the raster. They
            are NaN for a patch that is not on the Earth.
        patch: The width and height of a patch, in cells.
    """

    tensor: Floats
    patch: tuple[float, float]

    @classmethod
    def of(cls, raster: Raster) -> Metric:
        """Measure the metric of a raster's cells."""
        rows, columns = (min(size, _SAMPLES) for size in raster.shape)
        patch = raster.shape[1] / columns, raster.shape[0] / rows
        x, y = np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)
        middles = np.column_stack([x.ravel(), y.ravel()]) * patch
        axes = raster.from_cells(np.eye(2)) - raster.from_cells(np.zeros((1, 2)))
        with np.errstate(invalid="ignore"):
            along_x, along_y = (raster.crs.scales(raster.from_cells(middles)) @ axes.T).T
            tensor = np.sum([along_x**2, along_x * along_y, along_y**2], axis=1)
        return cls(tensor.reshape(3, rows, columns), patch)

    def scaled(self, factor: float) -> Metric:
        """Return the metric of cells that are `factor` times as wide and high."""
        return Metric(self.tensor * factor**2, (self.patch[0] / factor, self.patch[1] / factor))

    @cached_property
    def cell_size(self) -> tuple[float, float]:
        """The typical width and height of a cell, in metres."""
        width, height = np.sqrt(np.nanmedian(self.tensor[[0, 2]], axis=(1, 2)))
        return float(width), float(height)

    @cached_property
    def is_even(self) -> bool:
        """Whether cells have nearly the same size everywhere."""
        sides = self.tensor[[0, 2]]
        return bool((np.ptp(sides, axis=(1, 2)) < 2 * _EVEN * sides.max(axis=(1, 2))).all())

    def at(self, xy: Floats) -> Floats:
        """Return the tensor (3, n) at points (n, 2) in cell coordinates."""
        _, rows, columns = self.tensor.shape
        column = (xy[:, 0] / self.patch[0]).astype(np.int64).clip(0, columns - 1)
        row = (xy[:, 1] / self.patch[1]).astype(np.int64).clip(0, rows - 1)
        return np.asarray(self.tensor.reshape(3, -1).take(row * columns + column, axis=1))

    def lengths(self, middles: Floats, steps: Floats) -> Floats:
        """Return the metres (n,) of steps (n, 2) that have their middle at these points (n, 2)."""
        xx, xy, yy = self.at(middles)
        dx, dy = steps.T
        metres: Floats = np.sqrt(xx * dx**2 + 2 * xy * dx * dy + yy * dy**2)
        return metres
