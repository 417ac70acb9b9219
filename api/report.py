"""The HTML report of a Python call."""

from __future__ import annotations

import inspect
import os
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from ..core.errors import InputError
from ..core.network import Network
from ..core.options.report import ReportOptions
from ..core.progress import Progress
from ..core.report.figures import CostUnit
from ..core.report.page import About, Setting
from ..core.store.drafts import drafted
from ..core.version import VERSION
from .keywords import Keywords
from .outputs import output_path
from .reporting import reporting, warnings_of

__all__ = ["Report"]

_RASTERS = ("population", "cost", "elevation")  # arguments that may be an address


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

    def about(self, progress: Progress) -> About:
        """Return the call's settings and warnings. A table stands as its argument's name."""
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
            subject=self.function,
            software=f"Dissimilar Routes {VERSION} in Python",
            settings=settings,
            command=f"dissimilar_routes.{self.function}(\n{call})",
            warnings=warnings_of(progress),
            title=self.given.options(ReportOptions).report_title,
            vehicle="" if vehicle == "none" else vehicle.capitalize(),
        )

    def write(self, page: str) -> None:
        """Write the file, whole or not at all. A failure only warns, so the routes are returned."""
        try:
            with drafted("report", self.path) as draft:
                draft.write_bytes(page.encode())
        except InputError as error:
            with reporting() as progress:
                progress.warn(str(error))


def _shown(name: str, value: object) -> str:
    """Return an argument as the report shows it."""
    if isinstance(value, os.PathLike) or (name in _RASTERS and isinstance(value, str)):
        return repr(Path(value).name.partition("?")[0])  # the rest of an address may be secret
    return repr(value) if isinstance(value, (str, int, float, tuple, list)) else name
