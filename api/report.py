"""The HTML report of a Python call."""

from __future__ import annotations

import inspect
import os
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from ..core.network import Network
from ..core.options.report import ReportOptions
from ..core.progress import Progress
from ..core.report.figures import CostUnit
from ..core.report.page import About, Setting
from ..core.store.files import atomically, writing_to
from ..core.version import VERSION
from .keywords import Keywords, path_of
from .reporting import warnings_of

__all__ = ["Report"]


@dataclass(frozen=True)
class Report:
    """Where the report of a call goes, and what it says of that call."""

    path: Path
    function: str
    given: Keywords

    @classmethod
    def of(cls, function: str, given: Keywords) -> Report | None:
        """Return the report that a call asks for, if it does."""
        path = given.arguments["report"]
        return None if path is None else cls(path_of("report", path), function, given)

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
        call = "".join(f"    {it.name}={it.value},\n" for it in settings if not it.minor)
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
        """Write the file."""
        with writing_to(self.path.parent), atomically(self.path) as file:
            file.write(page.encode())


def _shown(name: str, value: object) -> str:
    if isinstance(value, os.PathLike) or (name == "population" and isinstance(value, str)):
        return repr(Path(value).name.partition("?")[0])  # the rest of an address may be secret
    return repr(value) if isinstance(value, (str, int, float, tuple, list)) else name
