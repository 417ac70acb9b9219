"""Reading the scenarios of `backuproutes`: a layer of closures, and hazard rasters."""

from __future__ import annotations

from dataclasses import replace

from ...core.backup.bridges import bridge_ids
from ...core.backup.hazard_raster import HAZARD_RASTER
from ...core.backup.scenarios import (
    SCENARIO_LAYER,
    ScenarioInputs,
    grouped_shapes,
    require_scenarios,
)
from ...core.errors import InputError
from ...core.formats.grid import open_raster
from ...core.messages import named
from ...core.options.backup import BackupOptions
from ...core.options.network import BarrierOptions, NetworkOptions
from ...core.options.raster import RasterFile
from ...core.sources import Barriers
from ...core.sources.fields import find_field
from .raster import raster_file
from .run import Run

__all__ = ["read_scenarios"]


def read_scenarios(run: Run, options: BackupOptions) -> ScenarioInputs:
    """Read the closures and check the rasters, without reading the roads.

    Args:
        run: A run of `backuproutes`.
        options: Its name field and its hazard limit.

    Returns:
        The scenarios, not yet laid on the roads.

    Raises:
        InputError: There are no scenarios, or a layer or raster cannot be used.
    """
    rasters = _read_rasters(run)
    has_layer = run.given("SCENARIOS")
    require_scenarios(
        has_layer=has_layer, has_rasters=bool(rasters), name_field=options.scenario_field
    )
    shapes = _read_shapes(run, options.scenario_field) if has_layer else {}
    level_field = run.options(NetworkOptions).level_field
    return ScenarioInputs(
        shapes,
        rasters,
        options.hazard_limit,
        lambda: bridge_ids(run.roads, level_field, run.progress.part(0, 0)),
    )


def _read_shapes(run: Run, name_field: str) -> dict[str, Barriers]:
    """Read SCENARIOS, and group its features by their names."""
    available = run.source("SCENARIOS").fields().names()
    fields = [find_field(name_field, available, SCENARIO_LAYER)] if name_field else []
    table = run.table("SCENARIOS", fields, SCENARIO_LAYER)
    names = table.columns[fields[0]] if fields else None
    reach = run.options(BarrierOptions).reach
    ids = table.ids.tolist()
    return grouped_shapes(table.crs, table.geometries, ids, names, reach, run.progress)


def _read_rasters(run: Run) -> list[tuple[str, RasterFile]]:
    """Return the name and the file of each of HAZARD_RASTERS, once it is known to open."""
    layers = run.inputs.raster_lists.get("HAZARD_RASTERS", [])
    value = run.parameters.get("HAZARD_RASTERS")
    expected = len(value) if isinstance(value, list) else int(run.given("HAZARD_RASTERS"))
    if len(layers) < expected:  # QGIS leaves out what it cannot open, without a word
        raise InputError(
            f"Only {len(layers)} of the {expected} {named.HAZARD_RASTERS} can be opened as "
            "rasters. Check their paths."
        )
    rasters = []
    for layer in layers:
        what = f"The {HAZARD_RASTER}"
        file = replace(raster_file(layer, what), crs=run.tied(layer.crs, what, layer.extent))
        open_raster(file, HAZARD_RASTER)
        rasters.append((layer.origin.name, file))
    return rasters
