"""The HTML report of a Python call."""

from __future__ import annotations

import inspect
import os
from dataclasses import dataclass
from enum import IntEnum
from importlib import import_module
from pathlib import Path

import shapely

from ..core.errors import InputError
from ..core.network import Network
from ..core.options import Option
from ..core.options.network import NetworkOptions
from ..core.options.report import ReportOptions, StopNames
from ..core.options.vehicle import VehicleKind
from ..core.progress import Progress
from ..core.report.figures import CostUnit
from ..core.report.page import About, Setting
from ..core.report.wording import vehicle_in_words
from ..core.sources import Barriers
from ..core.store.drafts import drafted
from ..core.version import VERSION
from .keywords import Keywords
from .outputs import output_path
from .reporting import reporting, warnings_of

__all__ = ["Report"]

_RASTERS = ("population", "cost", "elevation")  # arguments that may be an address
_LAYERS = ("roads", "lines", "barriers", "scenarios", "population_areas", "sites", *_RASTERS)


@dataclass(frozen=True)
class Report:
    """Where the report of a call goes, and what it says of that call."""

    path: Path
    function: str
    given: Keywords

    @classmethod
    def of(cls, function: str, given: Keywords) -> Report | None:
        """Return the report that a call asks for, if it does. Refuse a file that is unusable."""
        path = output_path("report", given)
        return None if path is None else cls(path, function, given)

    def cost_on(self, network: Network) -> CostUnit:
        """Return what the cost of a route is."""
        field = self.given.arguments["network"].get("cost_field", "cost")
        return CostUnit.of_strategy(network.strategy, str(field))

    def about(self, progress: Progress, network: Network | None = None) -> About:
        """Return the call's settings and warnings, and the closures and credit of any `network`."""
        package = import_module("...", __name__)
        declared = inspect.signature(getattr(package, self.function)).parameters
        arguments = {**self.given.arguments, **self.given.arguments.get("network", {})}
        roads = Keywords(self.given.arguments.get("network", {}))
        traveller = roads.options(NetworkOptions).traveller
        records = {**roads.records, **self.given.records}
        labels = {
            name: records[name].label if name in records else name.replace("_", " ").capitalize()
            for name in (*declared, *arguments, *records)
        }
        settings = [
            Setting(name, labels[name], _shown(name, value, records.get(name)), minor)
            for name, value in arguments.items()
            if name not in ("network", "report") and value is not None
            if not (isinstance(value, str) and value == "")
            for minor in [name in declared and repr(value) == repr(declared[name].default)]
        ]
        call = "".join(
            f"    {setting.name}={_code(setting.name, arguments[setting.name])},\n"
            for setting in settings
            if not setting.minor
        )
        layers = [
            _file_name(value)
            for name, value in arguments.items()
            if name in _LAYERS and isinstance(value, (str, os.PathLike))
        ]
        kind = network.vehicle if network else VehicleKind.NONE
        vehicle = records["vehicle"].choices[kind] if kind else ""
        return About(
            subject=" · ".join([self.function.replace("_", " ").capitalize(), *layers[:1]]),
            software=f"Dissimilar Routes {VERSION} in Python",
            settings=settings,
            command=f"dissimilar_routes.{self.function}(\n{call})",
            warnings=warnings_of(progress),
            title=self.given.options(ReportOptions).report_title,
            # A network that was built earlier does not know the size that it was built for.
            vehicle=vehicle_in_words(vehicle, traveller),
            stop_names=self.given.options(StopNames),
            closures=_closed_roads(network) if network else None,
            credits=[network.credit] if network else [],
            layers=layers,
            network=network,
            # A keyword of one word, such as `routes`, cannot be told from the word itself.
            labels={name: label for name, label in labels.items() if "_" in name},
        )

    def write(self, page: str) -> None:
        """Write the file, whole or not at all. A failure only warns, so the routes are returned."""
        try:
            with drafted("report", self.path) as draft:
                draft.write_bytes(page.encode())
        except InputError as error:
            with reporting() as progress:
                progress.warn(str(error))


def _closed_roads(network: Network) -> Barriers | None:
    """Return the stretches of road that barriers close, if there are any."""
    if network.barred is None:
        return None
    pieces = shapely.linestrings(network.segments.xy[network.segments.ends[network.barred]])
    stretches = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces)))
    return Barriers(network.crs, stretches)


def _file_name(path: str | os.PathLike[str]) -> str:
    """Return the name of a file. The rest of an address may be secret."""
    return Path(path).name.partition("?")[0]


def _code(name: str, value: object) -> str:
    """Return an argument as the call in the report has it. A table stands as its keyword."""
    if isinstance(value, os.PathLike) or (name in _RASTERS and isinstance(value, str)):
        return repr(_file_name(value))
    return repr(value) if isinstance(value, (str, int, float, tuple, list)) else name


def _shown(name: str, value: object, record: Option | None) -> str:
    """Return an argument as the table of settings has it, in the words of the dialog."""
    if isinstance(value, os.PathLike) or (name in _LAYERS and isinstance(value, str)):
        return _file_name(value)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if not isinstance(value, str):
        code = _code(name, value)
        return f"a {type(value).__name__} in memory" if code == name else code
    if record is not None and isinstance(record.default, IntEnum):
        return record.choices[type(record.default)[value.upper()]]
    return value
