"""What makes one job of many pairs the same as another, so that only that one resumes it."""

from __future__ import annotations

import hashlib
import math
import os
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.options import Option
from ...core.options.search import FindOptions
from ...core.options.similarity import Population
from ...core.pairs.pairing import TILE, Pairs, TripEnds
from ...core.pairs.router import is_batched
from ...core.population.areas import Areas
from ...core.progress import Progress
from ...core.store.files import Format, is_draft, writing_to
from ...core.store.saved_network import Stored
from ...core.version import VERSION

__all__ = ["as_begun", "part_size", "take_up"]

_FORMAT = Format(
    "job.json", "dissimilar-routes pairs", 2, "job", "Run it again, into a new folder."
)
_LARGEST_PART = 100  # pairs: the most that an interruption loses per thread
_FIRST_RELEASE = "0.1.0"  # which did not record itself
_LARGEST_BLOCK = 32  # origins
_BLOCK = 2**20


def part_size(pairs: Pairs, options: FindOptions) -> int:
    """Return how many pairs make a part. It does not depend on who does the work."""
    if is_batched(options):  # whole rows of a tile, which share their trees
        return TILE * min(max(len(pairs) // (8 * TILE), 1), _LARGEST_BLOCK)
    # Each part costs Dask some work, and a large one leaves workers idle at the end.
    return min(max(math.isqrt(len(pairs)) // 3, 1), _LARGEST_PART)


def as_begun(folder: Path, options: FindOptions) -> FindOptions:
    """Return the options, with those that are newer than the folder's job as they then were."""
    if not (folder / _FORMAT.file).exists():
        return options
    earlier = _FORMAT.read(folder)
    return options.changed(
        lambda it, value: (
            _before(it) if it.keyword not in earlier and value == it.default else value
        )
    )


def take_up(
    folder: Path, network: Stored, pairs: Pairs, options: FindOptions, progress: Progress
) -> Path:
    """Begin a job in the folder, or check that the one in it is this very one."""
    raster = options.search.similarity.population
    job = {
        "network_digest": network.fingerprint,
        "origins_digest": _of_places(pairs.origins),
        "destinations_digest": _of_places(pairs.destinations),
        "population_digest": raster and _of_raster(raster),
        "pairing": "all" if pairs.listed is None else "matching",
        **{record.keyword: _plain(value) for record, value in options.settings()},
        "route_features": options.steps,
        "pairs_digest": _of_listed(pairs) if pairs.from_table else None,
        # What old jobs lack is written only where it differs from what they did.
        "geometry": None if options.geometry else False,
        "loads": options.loads or None,
        "pairs_per_part": part_size(pairs, options),
    }
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        if all(map(is_draft, folder.iterdir())):
            _FORMAT.write(folder, {**job, "package": VERSION})
        elif not (folder / _FORMAT.file).exists():
            raise InputError(
                f"The folder '{folder}' holds other files, and no job to resume. Choose a new "
                "or empty folder."
            )
    earlier = {record.keyword: _plain(_before(record)) for record, _ in options.settings()}
    earlier.update(_FORMAT.read(folder))
    changes = [
        f"{name} differs" if name.endswith("_digest") else f"{name} was {earlier.get(name)!r}"
        for name, value in job.items()
        if earlier.get(name) != value
    ]
    if changes:
        told = "; ".join(changes).replace("_digest", "")
        raise InputError(
            f"The folder '{folder}' holds another job: {told}. "
            "Resume it with the same inputs and settings, or choose a new folder."
        )
    if (begun_by := earlier.get("package", _FIRST_RELEASE)) != VERSION:
        progress.warn(
            f"The job in '{folder}' was begun by version {begun_by}, and this is {VERSION}. Its "
            "settings are kept, but corrections since then may change the routes still to come."
        )
    return folder


def _before(record: Option) -> Any:
    return record.default if record.formerly is None else record.formerly


def _plain(value: object) -> object:
    return value.name.lower() if isinstance(value, Enum) else value


def _of_places(places: TripEnds) -> str:
    digest = hashlib.sha256(places.xy.astype("<f8").tobytes())
    digest.update(ascii([sorted(places.faults), [str(value) for value in places.ids]]).encode())
    return digest.hexdigest()


def _of_listed(pairs: Pairs) -> str:
    columns = (
        np.asarray(it, "<f8").tobytes() for it in (pairs.listed, pairs.demand) if it is not None
    )
    return hashlib.sha256(b"".join(columns) + ascii(sorted(pairs.faults)).encode()).hexdigest()


def _of_raster(population: Population | Areas) -> str:
    """Digest the file wherever it lies, and its place on Earth, which another file may give."""
    if isinstance(population, Areas):
        return population.digest
    raster = population.open()
    digest = hashlib.sha256(
        ascii([raster.shape, raster.geotransform, raster.crs.definition]).encode()
    )
    if os.path.isfile(population.path):  # noqa: PTH113 - GDAL's names need not be valid paths
        with open(population.path, "rb") as file:  # noqa: PTH123
            while block := file.read(_BLOCK):
                digest.update(block)
    else:
        digest.update(os.fsencode(population.path))
    return digest.hexdigest()
