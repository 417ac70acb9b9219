"""Check the libraries that the algorithms need, and tell the user how to get those that fail.

QGIS's installers differ in what they include, and a plugin may not bring compiled code of its own.
A library can be absent, too old, or present with compiled modules that do not load. This module
imports only the standard library, so that each of these gets a message and no traceback.
"""

from __future__ import annotations

import importlib
import re
import sys
from collections.abc import Sequence
from typing import NamedTuple

__all__ = ["missing_libraries"]


class _Library(NamedTuple):
    """A library that the algorithms need."""

    name: str
    oldest_version: str
    marker: str  # a name that came with that version, for builds that do not know their version
    compiled_modules: tuple[str, ...] = ()  # those we use that importing the library leaves out


_LIBRARIES = (
    _Library("numpy", "1.21", "numpy.typing.NDArray", ("random",)),
    # scipy 1.10.0 has all that we call, but its `dijkstra` can loop for ever.
    _Library(
        "scipy",
        "1.10.1",
        "scipy.interpolate.make_smoothing_spline",
        ("linalg", "sparse.csgraph", "spatial", "ndimage", "optimize"),
    ),
    _Library("shapely", "2.0", "shapely.get_parts"),
    _Library("pyproj", "3.3", "pyproj.enums.WktVersion"),
)
_LONGEST_CAUSE = 200  # characters; a loader's message can list every folder that it tried

_ADVICE_FOR_MACOS = (
    "Not every QGIS installer for macOS has working libraries: those from before April 2025 have "
    "old ones, those from then until February 2026 have no scipy, and the scipy of QGIS 4.0.0 "
    "does not load on Apple Silicon. Try the newest installer from qgis.org. If this message "
    "stays, install QGIS from conda-forge, with: conda create -n qgis -c conda-forge qgis scipy "
    "shapely pyproj."
)
_ADVICE_FOR_OLD_SHAPELY = (
    "Where that gives shapely 1.8, as on Debian 12, install python3-pip, python3-dev, gcc and "
    "libgeos-dev, and run: /usr/bin/python3 -m pip install --no-deps --no-binary shapely "
    "--target PROFILE/python 'shapely>=2.0,<2.1' (PROFILE is the folder under Settings > User "
    "Profiles)."
)


def missing_libraries(*, thorough: bool = True) -> str | None:
    """Say which libraries cannot be used, and how to get them on this operating system.

    Args:
        thorough: Whether to load the compiled modules too, which is the only way to know that
            they work. That is slow the first time, so it is left out while QGIS starts.

    Returns:
        A message for the user, or `None` if all libraries can be used.
    """
    faults = {}
    for library in _LIBRARIES:
        fault = _fault(library, thorough)
        if fault is not None:
            faults[library.name] = f"{library.name} {library.oldest_version} or later ({fault})"
    if not faults:
        return None
    needs = ", and ".join(faults.values())
    return f"Dissimilar Routes needs {needs}. {_advice(list(faults))} Then restart QGIS."


def _fault(library: _Library, thorough: bool) -> str | None:
    """Return what is wrong with a library, as a clause, or `None`."""
    loading = "it"
    try:
        version = str(getattr(importlib.import_module(library.name), "__version__", "0"))
        if not _is_new_enough(library, version):
            return f"found {version}"
        if thorough:
            for module in library.compiled_modules:
                loading = f"{version} is installed, but {library.name}.{module}"
                importlib.import_module(f"{library.name}.{module}")
    except Exception as error:  # noqa: BLE001 - a broken library can raise anything
        cause = " ".join(str(error).split()) or type(error).__name__
        if len(cause) > _LONGEST_CAUSE:
            cause = cause[:_LONGEST_CAUSE] + "…"
        return f"{loading} cannot be loaded: {cause}"
    return None


def _is_new_enough(library: _Library, version: str) -> bool:
    """Judge by the version or, if that is one like "0+unknown", by the library's marker."""
    if re.match(r"[1-9]\d*\.\d", version):
        return _version_numbers(version) >= _version_numbers(library.oldest_version)
    module, _, attribute = library.marker.rpartition(".")
    return hasattr(importlib.import_module(module), attribute)


def _version_numbers(version: str) -> list[int]:
    """Return the major, minor and patch numbers."""
    return [int(number) for number in re.findall(r"\d+", version)[:3]]


def _advice(names: Sequence[str]) -> str:
    """Return how to get these libraries on this operating system."""
    packages = [f"python3-{name}" for name in names]
    if sys.platform == "win32":
        advice = f"Run OSGeo4W Setup and install {', '.join(packages)}, or install a current QGIS."
    elif sys.platform == "darwin":
        advice = _ADVICE_FOR_MACOS
    else:
        advice = f"Install the system's packages, as in: sudo apt install {' '.join(packages)}."
        if "shapely" in names:
            advice += f" {_ADVICE_FOR_OLD_SHAPELY}"
    return advice
