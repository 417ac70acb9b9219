"""Runs `terrainroutes`: finds corridors across a cost raster."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...core.errors import InputError
from ...core.options.raster import RasterFile
from ...core.options.terrain import TerrainOptions, TerrainRasters
from ...core.report.terrain import terrain_report
from ...core.sources import Barriers
from ...core.terrain.reading import read_terrain
from ...core.terrain.surface import detour_surface
from ...core.workflows.terrain_routes import terrain_routes
from ..layers.raster_output import write_raster
from ..outputs.provenance import about_run
from ..outputs.routes import write_routes
from ..parameters.raster import raster_file
from ..parameters.run import Run
from ..parameters.similarity import read_similarity
from ..parameters.trip import read_trip

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Find the corridors, write them, and return the figures of the set."""
    progress = run.progress
    rasters = _read_rasters(run)
    options = run.options(TerrainOptions, population=read_similarity(run).population)
    options.require_elevation(rasters)
    request = read_trip(run)
    barriers = None
    if run.given("BARRIERS"):
        table = run.table("BARRIERS", [], "The barrier layer")
        barriers = Barriers(table.crs, table.geometries)
    terrain = read_terrain(rasters, progress.part(0, 0.1))
    searched = 0.5 if run.outputs.wanted("SURFACE") else 0.95
    points = [request.start, *request.via, request.end]
    step = progress.part(0.1, searched)
    found = terrain_routes(terrain, points, options, step, barriers=barriers)
    write_routes(run, found.routes, found.columns())
    if run.outputs.wanted("SURFACE"):
        surface = detour_surface(found.trip, progress.part(searched, 0.93))
        with run.outputs.file("SURFACE") as path:
            write_raster(surface, path, progress.part(0.93, 0.95))
    run.outputs.report(lambda: terrain_report(found, about_run(run), progress.part(0.95, 1)))
    return found.summary()


def _read_rasters(run: Run) -> TerrainRasters:
    """Describe COST and ELEVATION, without reading their cells."""
    cost = _read_raster(run, "COST", "The cost raster")
    elevation = _read_raster(run, "ELEVATION", "The elevation raster")
    if cost and elevation:
        layer = run.inputs.rasters["ELEVATION"]
        elevation = replace(
            elevation, crs=run.tied(layer.crs, "The elevation raster", layer.extent)
        )
    return TerrainRasters(cost, elevation)


def _read_raster(run: Run, name: str, what: str) -> RasterFile | None:
    """Describe one raster, if it is given."""
    if not run.given(name):
        return None
    if name not in run.inputs.rasters:
        raise InputError(run.algorithm.invalidRasterError(run.parameters, name))
    return raster_file(run.inputs.rasters[name], what)
