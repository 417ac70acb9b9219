"""A synthetic region to try the plugin on, made from a seed. Nothing here imports QGIS."""

from __future__ import annotations

from .files import SampleFiles, write_sample

__all__ = ["SampleFiles", "write_sample"]
