"""From a layer's table, or an OpenStreetMap file, to `Roads`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Geometries, Ints
from ..errors import InputError
from ..geometry.geodesy import Crs
from ..messages import named
from ..options.network import NetworkOptions, SpeedUnit, Strategy
from ..options.vehicle import VehicleKind
from ..progress import SILENT, Progress
from ..typed_numbers import folded, is_blank
from . import osm, overture, prepared, telling
from .fields import Table, spelt, text_of, token
from .heights import flattened
from .recognition import likely_fields, recognise
from .records import Reading, TurnRule
from .results import warn_of_result
from .roads import Column, Roads
from .source import BACKWARD, BOTH, FORWARD, read_source
from .turn_table import TurnTable, read_turns

__all__ = ["RoadReader", "find_field", "roads_from_file"]

# GDAL reads an .osm.pbf as one layer of all lines, with most tags packed into one field.
_OSM_TAGS, _OSM_ROAD = "other_tags", "highway"


def find_field(name: str, available: Collection[str], layer: str) -> str:
    """Return the field called `name`, in whatever case; refuse one that the layer lacks."""
    alike = [field for field in available if folded(field) == folded(name)]
    if name in available or len(alike) == 1:
        return name if name in available else alike[0]
    fields = ", ".join(f"'{field}'" for field in available) or "none"
    raise InputError(f"{layer} has no field '{name}'. Its fields are: {fields}.")


class RoadReader:
    """Decides which of a layer's fields count, and then reads them.

    Attributes:
        options: Those given, with the layer's own spelling of each field and with any assumed.
        fields: What the table for `roads` must hold.
    """

    def __init__(
        self, options: NetworkOptions, available: Collection[str], turns: TurnTable | None = None
    ) -> None:
        self._available, self._turns, self._source = available, turns, recognise(available)
        is_prepared = self._source is not None and self._source.name == prepared.NAME
        self._reads_source = bool(self._source and (options.vehicle or is_prepared))
        self._given = options.changed(
            lambda it, name: (
                find_field(name, available, "The road layer") if it.layer and name else name
            )
        )
        self.options = self._settled(self._given)
        self.fields = [name for record, name in self.options.settings() if record.layer and name]
        if self._source and self._reads_source:
            self.fields += self._source.fields
        elif {_OSM_TAGS, _OSM_ROAD} <= set(available):
            self.fields += [_OSM_TAGS, _OSM_ROAD]
        self.fields = list(dict.fromkeys(self.fields))

    def _settled(self, options: NetworkOptions) -> NetworkOptions:
        if self._turns and not options.road_id_field:
            options = replace(options, road_id_field=spelt("road_id", self._available) or "")
        if not (options.vehicle or self._reads_source):
            return options
        likely = likely_fields(self._available)
        usable = {"reverse_cost_field"} if options.cost_field else set()
        if self._source:  # it knows the codes of its own fields better than the conventions do
            own = ["speed_field", "reverse_speed_field"] * (options.speed_unit is SpeedUnit.KMH)
            values = options.value_forward, options.value_backward, options.value_both
            own += ["direction_field"] * (not any([*values, options.value_closed]))
            known = [key for key in own if getattr(options, key) in self._source.fields]
            options = replace(options, **dict.fromkeys(known, ""))  # type: ignore[arg-type]
        else:
            usable |= {"name_field"}
            usable |= {"speed_field"} if options.strategy is Strategy.FASTEST else set()
            usable |= {"direction_field"} if options.vehicle != VehicleKind.FOOT else set()
            if "level_field" in likely and not options.level_field:
                usable |= {"level_field", "end_level_field"}
        assumed = {k: name for k, name in likely.items() if k in usable and not getattr(options, k)}
        unit = (
            SpeedUnit.MPH if "mph" in assumed.get("speed_field", "").lower() else options.speed_unit
        )
        return replace(options, speed_unit=unit, **assumed)  # type: ignore[arg-type]

    def roads(
        self,
        crs: Crs,
        geometries: Geometries,
        ids: Ints,
        table: Table,
        progress: Progress = SILENT,
        *,
        reading: Reading | None = None,
    ) -> Roads:
        """Return the roads of the layer. A `reading` from its file stands for its fields."""
        options, rows = self.options, None
        caveat = self._source.caveat if self._source and reading is None else ""
        geometries, warning = flattened(geometries)
        warn_of_result(self._available, progress)
        if reading is None and self._reads_source:
            geometries, rows, reading = self._read(crs, geometries, table, progress)
        elif reading is None and {_OSM_TAGS, _OSM_ROAD} <= set(table):
            rows = _osm_roads(table[_OSM_ROAD], progress)
            geometries = geometries[rows]
        if rows is not None:
            ids, table = ids[rows], {key: [it[row] for row in rows] for key, it in table.items()}

        def column(name: str, tag: str | None = None) -> Column | None:
            progress.check()
            if name == _OSM_TAGS and tag is not None:
                tagged = {key: table[key] for key in (_OSM_TAGS, _OSM_ROAD) if key in table}
                return Column(f"{name}: {tag}", osm.tag_values(tagged, tag, progress.part(1, 1)))
            return Column(name, table[name]) if name else None

        levels = [column(options.level_field, "layer"), column(options.end_level_field)]
        if reading is not None and not any(levels):
            sides = 2 if not reading.noded else int(options.join_crossings or options.tolerance > 0)
            levels[:sides] = [Column("level", it.tolist()) for it in reading.level.T[:sides]]
        if reading is not None:
            telling.of_source(reading, options.traveller, caveat, progress)
        elif options.vehicle:
            telling.of_assumptions(self._given, options, progress)
        else:
            telling.of_unused(self._source, options, self._available, progress)
        if warning and not any(levels):
            progress.warn(warning)
        return Roads(
            crs,
            geometries,
            ids,
            direction=column(options.direction_field, "oneway"),
            speed=column(options.speed_field, "maxspeed"),
            cost=column(options.cost_field),
            level=levels[0],
            end_level=levels[1],
            name=column(options.name_field, "name"),
            reverse_speed=column(options.reverse_speed_field, "maxspeed:backward"),
            reverse_cost=column(options.reverse_cost_field),
            reading=reading,
            turns=(*(reading.turns if reading else ()), *self._rules(ids, table, progress)),
        )

    def _read(
        self, crs: Crs, geometries: Geometries, table: Table, progress: Progress
    ) -> tuple[Geometries, Ints | None, Reading]:
        """Return the lines, the row of each if features were cut, and what the source says."""
        source, options, count = self._source, self.options, len(geometries)
        vehicle = options.traveller
        if source and source.codes:
            default = (FORWARD, BACKWARD, BOTH)[options.default_direction]
            units = {"default_direction": default, "kmh_per_unit": options.speed_unit.kmh}
            reading = read_source(source.codes, table, count, vehicle, progress, **units)  # type: ignore[arg-type]
            return geometries, None, reading
        if source and source.name == overture.NAME:
            return overture.read_segments(crs, geometries, table, vehicle, progress)
        if source and source.name == osm.SOURCE:
            return geometries, None, osm.read_table(table, vehicle, progress)
        return geometries, None, prepared.read_prepared(table, count)

    def _rules(self, ids: Ints, table: Table, progress: Progress) -> list[TurnRule]:
        if self._turns is None:
            return []
        field, rows = self.options.road_id_field, defaultdict(list)
        names = table[field] if field else [named.feature(it).strip("'") for it in ids.tolist()]
        for row, name in enumerate(names):
            rows[token(text_of(name))].append(row)
        return read_turns(self._turns, rows, f"'{field}'" if field else "feature id", progress)


def roads_from_file(
    file: osm.RoadFile,
    options: NetworkOptions,
    turns: TurnTable | None,
    progress: Progress,
    *,
    only: Ints | None = None,
) -> tuple[Roads, NetworkOptions]:
    """Return the roads of an OpenStreetMap file, or `only` these ways, and how to build them."""
    reader = RoadReader(options, file.keys, turns)
    reading = file.reading(options.traveller, progress.part(0, 0.9)) if options.vehicle else None
    named_fields = [name for record, name in reader.options.settings() if record.layer and name]
    table = {name: file.column(name) for name in (*named_fields, _OSM_TAGS, _OSM_ROAD)}
    lines = file.geometries
    if only is not None and reading is not None:
        reading.no_road[~np.isin(file.ids, only)] = True
        reading.closed[~np.isin(file.ids, only)] = len(reading.reasons)
        reading = replace(reading, reasons=(*reading.reasons, "filtered out"))
    roads = reader.roads(
        Crs("EPSG:4326"), lines, file.ids, table, progress.part(0.9, 1), reading=reading
    )
    return roads, reader.options


def _osm_roads(kinds: Sequence[object], progress: Progress) -> Ints:
    """Return the rows that are roads. A layer with none, such as of railways, is kept whole."""
    is_road = np.array([not is_blank(kind) for kind in kinds], dtype=bool)
    if not is_road.any():
        return np.arange(len(is_road))
    if not is_road.all():
        progress.warn(
            f"OpenStreetMap lines with no '{_OSM_ROAD}' value, such as rivers and fences, are left "
            f"out: {np.count_nonzero(~is_road):,}."
        )
    return np.flatnonzero(is_road)
