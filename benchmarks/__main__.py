"""Print every table, or those named: scripts/bench quality moscow."""

from __future__ import annotations

import argparse
import os
import platform
from importlib.metadata import version

from support.real_data import DATA

from . import (
    alternatives,
    backup,
    base_map,
    cancelling,
    capacities,
    country,
    direct,
    dispersion,
    dragging,
    hazmat,
    k_shortest,
    pairs,
    path_sets,
    routes,
    terrain,
    vehicles,
    whole_process,
    zones,
)

MODULES = (
    direct,
    alternatives,
    routes,
    terrain,
    vehicles,
    hazmat,
    whole_process,
    k_shortest,
    dispersion,
    dragging,
    zones,
    pairs,
    path_sets,
    backup,
    cancelling,
    capacities,
    country,
    base_map,
)
SECTIONS = {name: work for module in MODULES for name, work in module.SECTIONS.items()}


def main() -> None:
    """Run the sections on the command line."""
    parser = argparse.ArgumentParser("scripts/bench", description="Measure beside the peers.")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default: all")
    wanted = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(wanted) - set(SECTIONS):
        parser.error(f"no section {', '.join(sorted(unknown))}; there are {', '.join(SECTIONS)}")
    if not DATA.is_dir():
        parser.error(f"no data in {DATA}; set DISSIMILAR_ROUTES_DATA to its folder")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "shapely"))
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {libraries}\n")
    for name in wanted:
        print(SECTIONS[name](), flush=True)


if __name__ == "__main__":
    main()
