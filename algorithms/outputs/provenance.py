"""A run's settings in words and as a command line, with no password in either."""

from __future__ import annotations

import os
import re
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsDataSourceUri,
    QgsProcessingUtils,
    QgsProviderRegistry,
)

from ...core.options.network import NetworkOptions
from ...core.options.report import ReportOptions, StopNames
from ...core.report.page import About, Setting
from ...core.report.wording import vehicle_in_words
from ...core.version import VERSION
from ..layers.compat import ADVANCED, picks_features
from ..layers.destinations import destination_of
from ..layers.files import opens_itself
from ..layers.snapshots import LayerOrigin
from ..parameters.network import read_barriers
from ..parameters.route_layer import group_names
from ..parameters.run import Run

__all__ = ["about_run", "public_source"]

_OUTPUT_FILES = {"fileDestination": "html", "sink": "gpkg", "rasterDestination": "tif"}
_LAYER_KINDS = ("source", "raster", "multilayer")
# From a password's key, or from the user in an address, to the end: a password can hold anything.
_SECRET = re.compile(
    r"(\w*(password|pwd|token|secret|api_?key)\s*=|(?<=://)[^/\s]+:[^/\s]+@|\b(OCI|ODBC):).*",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class _Value:
    """A parameter's value for the report's table, and for its command line."""

    shown: str
    argument: str
    is_default: bool = False
    caveats: tuple[str, ...] = ()
    further_arguments: tuple[str, ...] = ()  # of a parameter that takes several layers


def about_run(run: Run) -> About:
    """Return what a report says of the run, with its warnings so far."""
    algorithm = run.algorithm
    settings = []
    arguments = []
    values = {}
    for definition in algorithm.parameterDefinitions():
        name = definition.name()
        if definition.isDestination():
            if run.outputs.wanted(name):  # under a plain name, so as not to overwrite this run's
                arguments.append(f"{name}={name.lower()}.{_OUTPUT_FILES[definition.type()]}")
        elif run.given(name) or definition.defaultValue() is not None:
            values[name] = value = _value(run, definition)
            if not value.argument:
                continue
            minor = value.is_default and bool(definition.flags() & ADVANCED)
            settings.append(Setting(name, definition.description(), value.shown, minor))
            arguments += [] if value.is_default else [f"{name}={value.argument}"]
            arguments += [f"{name}={argument}" for argument in value.further_arguments]
    vehicle = ""
    if "VEHICLE" in values and not values["VEHICLE"].is_default:
        vehicle = vehicle_in_words(values["VEHICLE"].shown, run.options(NetworkOptions).traveller)
    report = destination_of(run.parameters, "REPORT", run.context)
    is_temporary = report == "TEMPORARY_OUTPUT" or _is_temporary(report)
    if is_temporary:
        run.progress.info("The report is a temporary file, which QGIS deletes when it quits.")
    background = getattr(algorithm, "visible_layers", None)
    if background is not None and not background.layers:
        run.progress.warn("REPORT_BACKGROUND has no effect: no layer of a project is visible.")
    main_input = next(values[name] for name in ("INPUT", "COST", "ELEVATION") if name in values)
    return About(
        title=run.options(ReportOptions).report_title,
        vehicle=vehicle,
        background=background if background and background.layers else None,
        is_temporary=is_temporary,
        subject=f"{algorithm.displayName()} · {main_input.shown}",
        software=f"Dissimilar Routes {VERSION} in QGIS {Qgis.QGIS_VERSION.partition('-')[0]}",
        settings=settings,
        command=_command(algorithm.id(), arguments),
        caveats=[caveat for value in values.values() for caveat in value.caveats],
        warnings=[_without_secrets(warning) for warning in run.warnings],
        stop_names=run.options(StopNames),
        closures=read_barriers(run) if "BARRIERS" in values else None,
        credits=[*run.outputs.credits, *(background.credits if background else [])],
        layers=[
            value.shown
            for name, value in values.items()
            if value.argument and algorithm.parameterDefinition(name).type() in _LAYER_KINDS
        ],
        network=run.network,
        labels={
            definition.name(): _label(definition) for definition in algorithm.parameterDefinitions()
        },
    )


def _label(definition: Any) -> str:
    """Return a parameter's label in the dialog, without the topic that an advanced one has."""
    label = str(definition.description())
    return label.split(": ", 1)[-1] if definition.flags() & ADVANCED else label


def _is_temporary(path: str) -> bool:
    """Return whether a file is in the folder that QGIS empties when it quits."""
    return Path(QgsProcessingUtils.tempFolder()) in Path(path).parents


def _command(algorithm_id: str, arguments: list[str]) -> str:
    """Return the command for this system's shell."""
    start = f"run {algorithm_id} --"
    if os.name == "nt":  # OSGeo4W names the launcher after its package: qgis or qgis-ltr
        launcher = f"qgis_process-{Path(QgsApplication.prefixPath()).name}.bat"
        quoted = ('"{}"'.format(text.replace('"', '""')) for text in arguments)
        return " ".join([launcher, start, *quoted])
    return " \\\n  ".join([f"qgis_process {start}", *map(shlex.quote, arguments)])


def _without_secrets(text: str) -> str:
    """Return a text up to where a password may begin."""
    return _SECRET.sub("…", text)


def _value(run: Run, definition: Any) -> _Value:
    """Return a parameter's value as the run read it, whatever form it was given in."""
    name = definition.name()
    kind = definition.type()
    default = definition.defaultValue()
    if kind in ("source", "raster"):
        return _layer_value(run, name, run.inputs.origin(name))
    if kind == "multilayer":
        layers = [
            _layer_value(run, name, raster.origin) for raster in run.inputs.raster_lists[name]
        ]
        first, *further = [layer.argument for layer in layers] or [""]
        shown = ", ".join(layer.shown for layer in layers)
        caveats = dict.fromkeys(caveat for layer in layers for caveat in layer.caveats)
        return _Value(shown, first, caveats=tuple(caveats), further_arguments=tuple(further))
    if kind == "point":
        crs = run.crs
        x, y = run.point(name, crs)
        named = f" [{crs.authid()}]" if re.match("EPSG|ESRI", crs.authid()) else ""
        return _Value(f"{x:.10g}, {y:.10g}{named}", f"{x!r},{y!r}{named}")
    if kind == "enum" and definition.allowMultiple():
        chosen = run.algorithm.parameterAsEnums(run.parameters, name, run.context)
        labels = [definition.options()[index] for index in chosen]
        return _Value(", ".join(labels), ",".join(map(str, chosen)))
    if kind == "enum":
        index = run.algorithm.parameterAsEnum(run.parameters, name, run.context)
        return _Value(definition.options()[index], str(index), index == default)
    if kind == "boolean":
        flag = run.flag(name)
        return _Value("Yes" if flag else "No", str(flag).lower(), flag == default)
    if kind in ("number", "band"):
        number = run.number(name)
        return _Value(f"{number:,.10g}", repr(number).removesuffix(".0"), number == default)
    if name == "GROUP_FIELD":
        fields = group_names(run)
        return _Value(", ".join(fields), ";".join(fields))
    return _Value(run.text(name), run.text(name))


def _layer_value(run: Run, name: str, layer: LayerOrigin | None) -> _Value:
    """Return an input layer's name and address, and what the command cannot repeat of it."""
    part = picks_features(value := run.parameters.get(name))
    if opens_itself(value):
        return _Value(Path(str(value)).name, str(value))
    source = None if layer is None else public_source(layer.provider, layer.source)
    caveats = []
    if layer is None or source is None:
        caveats.append(
            f"{name} is a temporary layer, or one whose address may hold a password. Save it as a "
            "file, and put that in the command."
        )
    elif layer.provider == "postgres":
        caveats.append(f"The command leaves out how to sign in to the database of {name}.")
    if part:
        caveats.append(f"Only some features of {name} were used. Save those, and use that file.")
    if source and layer and layer.is_modified:
        caveats.append(f"{name} had unsaved edits, which the command does not see.")
    if source and layer and layer.has_other_crs:
        caveats.append(f"The CRS of {name} was set in the project. Save it with the layer first.")
    shown = _layer_name(layer, is_public=source is not None) if layer else "an unnamed layer"
    return _Value(shown, source or f"{name.lower()}_file", caveats=tuple(caveats))


def _layer_name(layer: LayerOrigin, *, is_public: bool) -> str:
    """Return a layer's name, with that of its file if the two differ."""
    name = _without_secrets(layer.name)
    if layer.provider == "memory":
        return name or "a temporary layer"
    path = QgsProviderRegistry.instance().decodeUri(layer.provider, layer.source).get("path") or ""
    if name and _is_temporary(path):
        return name
    if os.path.exists(path):  # noqa: PTH110 - Path refuses a long address
        file = Path(path).name
        return file if file.startswith(name.partition("|")[0]) else f"{name} ({file})"
    if name and (is_public or name not in layer.source):  # QGIS may name it after its address
        return name
    return f"an online layer ({layer.provider})"


def public_source(provider: str, source: str) -> str | None:
    """Return how to open a lasting file or a PostGIS table. Any other address may hold a secret."""
    if provider == "postgres":
        whole = QgsDataSourceUri(source)
        public = QgsDataSourceUri()
        if whole.service():
            public.setConnection(whole.service(), whole.database(), "", "")
        else:
            public.setConnection(whole.host(), whole.port(), whole.database(), "", "")
        column = whole.geometryColumn()
        key = whole.keyColumn()
        public.setDataSource(whole.schema(), whole.table(), column, whole.sql(), key)
        source = public.uri(False)
    else:
        path = QgsProviderRegistry.instance().decodeUri(provider, source).get("path") or ""
        if _is_temporary(path) or not os.path.exists(path):  # noqa: PTH110 - Path refuses a long address
            return None
    if _SECRET.search(source):
        return None
    return source if provider in ("ogr", "gdal") else f"{provider}://{source}"
