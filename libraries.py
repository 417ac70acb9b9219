"""Whether the libraries that the algorithms need are there, and what to do if not."""

from __future__ import annotations

import importlib
import re
import sys

__all__ = ["missing_libraries"]

_NEEDED = {"numpy": (1, 21), "scipy": (1, 10), "shapely": (2, 0), "pyproj": (3, 3)}


def _fault(name: str, least: tuple[int, int]) -> str | None:
    wanted = f"{name} {least[0]}.{least[1]} or later"
    try:
        version = importlib.import_module(name).__version__
    except (ImportError, AttributeError, ValueError) as error:  # the last two: a broken install
        return f"{wanted} (it cannot be loaded: {error})"
    found = tuple(int(number) for number in re.findall(r"\d+", version)[:2])
    return None if found >= least else f"{wanted} (found {version})"


def missing_libraries() -> str | None:
    """Return a message saying what to install, or `None` if nothing is missing."""
    faults = {name: fault for name, least in _NEEDED.items() if (fault := _fault(name, least))}
    if not faults:
        return None
    if sys.platform == "win32":
        packages = ", ".join(f"python3-{name}" for name in faults)
        remedy = f"Run OSGeo4W Setup and install {packages}, or install a current QGIS."
    elif sys.platform == "darwin":
        remedy = "Install a current QGIS from its official installer, which includes them."
    else:
        packages = " ".join(f"python3-{name}" for name in faults)
        remedy = f"Install the system's packages, as in: sudo apt install {packages}."
        if "shapely" in faults:
            remedy += (
                " Where that gives shapely 1.8, as on Debian 12, install python3-pip, python3-dev, "
                "gcc and libgeos-dev, and run: /usr/bin/python3 -m pip install --no-deps "
                "--no-binary shapely --target PROFILE/python 'shapely>=2.0,<2.1' (PROFILE is the "
                "folder under Settings > User Profiles)."
            )
    return f"Dissimilar Routes needs {', and '.join(faults.values())}. {remedy} Then restart QGIS."
