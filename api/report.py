"""The HTML report of a Python call."""

from __future__ import annotations

import inspect
import os
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import shapely

from ..core.errors import InputError
from ..core.network import Network
from ..core.options.report import ReportOptions, StopNames
from ..core.progress import Progress
from ..core.report.figures import CostUnit
from ..core.report.page import About, Setting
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
        settings = [
            Setting(name, name.replace("_", " ").capitalize(), _shown(name, value), minor)
            for name, value in arguments.items()
            if name not in ("network", "report") and value is not None
            for minor in [name in declared and repr(value) == repr(declared[name].default)]
        ]
        call = "".join(
            f"    {setting.name}={setting.value},\n" for setting in settings if not setting.minor
        )
        vehicle = arguments.get("vehicle", "none")
        return About(
            subject=self.function.replace("_", " ").capitalize(),
            software=f"Dissimilar Routes {VERSION} in Python",
            settings=settings,
            command=f"dissimilar_routes.{self.function}(\n{call})",
            warnings=warnings_of(progress),
            title=self.given.options(ReportOptions).report_title,
            vehicle="" if vehicle == "none" else vehicle.capitalize(),
            stop_names=self.given.options(StopNames),
            closures=_closed_roads(network) if network else None,
            credits=[network.credit] if network else [],
            layers=[
                Path(value).name.partition("?")[0]
                for name, value in arguments.items()
                if name in _LAYERS and isinstance(value, (str, os.PathLike))
            ],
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


def _shown(name: str, value: object) -> str:
    """Return an argument as the report shows it. A table stands as its argument's name."""
    if isinstance(value, os.PathLike) or (name in _RASTERS and isinstance(value, str)):
        return repr(Path(value).name.partition("?")[0])  # the rest of an address may be secret
    return repr(value) if isinstance(value, (str, int, float, tuple, list)) else name
