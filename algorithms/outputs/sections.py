"""Writes the sections of a set of routes, and other layers of lines with plain fields."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...core.arrays import Geometries
from ...core.backup.sections import Sections
from ...core.routes.route_set import column_types
from ..layers.compat import WkbType
from ..parameters.run import Run
from .routes import typed_fields

__all__ = ["write_lines", "write_sections"]


def write_lines(run: Run, name: str, lines: Geometries, columns: Mapping[str, Any]) -> None:
    """Write an output of lines, if it is wanted.

    Args:
        run: The run whose outputs are written.
        name: The output's parameter.
        lines: (n,) LineStrings in the CRS of INPUT.
        columns: The fields by name, each with n values.
    """
    if run.outputs.wanted(name):
        fields = typed_fields(column_types(columns))
        output = run.outputs.sink(name, fields, WkbType.LineString, run.crs)
        for line, *values in zip(lines, *columns.values()):
            output.add(values, line)


def write_sections(run: Run, sections: Sections) -> None:
    """Write SECTIONS, if it is wanted."""
    write_lines(run, "SECTIONS", sections.lines, sections.columns())
