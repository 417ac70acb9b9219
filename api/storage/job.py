"""The folder of a job with many pairs, which lets an interrupted job resume.

The folder holds the finished parts and a manifest, `job.json`. The manifest records the settings,
and a SHA-256 digest of each input. A call resumes the job only if all of these are the same.
"""

from __future__ import annotations

import hashlib
import math
import os
from contextlib import suppress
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
from ...core.population.raster import open_population
from ...core.progress import Progress
from ...core.store.files import Format, is_draft, writing_to
from ...core.store.saved_network import Stored
from ...core.version import VERSION
from .parts import Parts

__all__ = ["as_begun", "begin_or_resume", "part_size", "was_begun_without_found_demand"]

_FORMAT = Format(
    "job.json", "dissimilar-routes pairs", 2, "job", "Run it again, into a new folder."
)
# Raised when a vehicle's roads are read in a new way, which gives the same file another network.
_ROAD_MODEL = 2
_FIRST_RELEASE = "0.1.0"  # which did not record its version
_EARLIER = "earlier"  # the folder for parts that cannot be used any more
_MOST_SEARCHED_PAIRS = 100  # in a part: the most that an interruption loses per thread
_MOST_BATCHED_ORIGINS = 32  # in a part, each with `TILE` destinations
_LEAST_BATCHED_PARTS = 8  # so that a small job can still use several workers
_READ_BYTES = 2**20


def part_size(pairs: Pairs, options: FindOptions) -> int:
    """Return how many pairs make a part. Changing this rule would stop older jobs from resuming."""
    if is_batched(options):  # neighbouring pairs share their shortest-path trees
        origins = len(pairs) // (_LEAST_BATCHED_PARTS * TILE)
        return TILE * min(max(origins, 1), _MOST_BATCHED_ORIGINS)
    # Each part costs Dask some work, and a large one leaves workers idle at the end.
    return min(max(math.isqrt(len(pairs)) // 3, 1), _MOST_SEARCHED_PAIRS)


def as_begun(folder: Path, options: FindOptions) -> FindOptions:
    """Make a job that an earlier release began go on as that release would have.

    Args:
        folder: The job's folder, which need not exist yet.
        options: Those of the present call.

    Returns:
        The options. Each that the job's release did not have, and that the caller left at its
        default, gets the value that gives the behaviour of that release.
    """
    if not (folder / _FORMAT.file).exists():
        return options
    manifest = _FORMAT.read(folder)

    def value_in_job(option: Option, value: Any) -> Any:
        is_new = option.keyword not in manifest
        return _former_value(option) if is_new and value == option.default else value

    return options.changed(value_in_job)


def was_begun_without_found_demand(folder: Path) -> bool:
    """Return whether a folder holds a job that took no demand unasked, as earlier releases did."""
    return (folder / _FORMAT.file).exists() and not _FORMAT.read(folder).get("demand_found")


def begin_or_resume(
    folder: Path, network: Stored, pairs: Pairs, options: FindOptions, progress: Progress
) -> None:
    """Begin a job in a folder, or check that the job in it is the same one.

    Half-written files that a killed run has left there are removed.

    Args:
        folder: A new or empty folder, or that of this job.
        network: The roads, with their fingerprint.
        pairs: All pairs of the job.
        options: Its settings.
        progress: Is warned if another release began the job.

    Raises:
        InputError: The folder cannot be written, or holds another job or other files.
    """
    job = _manifest(network, pairs, options)
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        drafts = list(filter(is_draft, folder.iterdir()))
        if all(map(is_draft, folder.iterdir())):
            _FORMAT.write(folder, {**job, "package": VERSION, "road_model": _ROAD_MODEL})
        elif not (folder / _FORMAT.file).exists():
            raise InputError(
                f"The folder '{folder}' holds other files, and no job to resume. Choose a new "
                "or empty folder."
            )
    earlier = {option.keyword: _plain(_former_value(option)) for option, _ in options.settings()}
    earlier.update(_FORMAT.read(folder))
    differing = [name for name, value in job.items() if earlier.get(name) != value]
    is_reread = earlier.get("road_model") != _ROAD_MODEL and network.network.vehicle
    if differing == ["network_digest"] and is_reread and _lies_on(folder, network):
        _adopt_network(folder, job["network_digest"], progress, has_loads=options.loads)
        differing = []
    changes = [
        f"{name} differs" if name.endswith("_digest") else f"{name} was {earlier.get(name)!r}"
        for name in differing
    ]
    if changes:
        differences = "; ".join(changes).replace("_digest", "")
        raise InputError(
            f"The folder '{folder}' holds another job: {differences}. "
            "Resume it with the same inputs and settings, or choose a new folder."
        )
    if (begun_by := earlier.get("package", _FIRST_RELEASE)) != VERSION:
        progress.warn(
            f"The job in '{folder}' was begun by version {begun_by}, and this is {VERSION}. Its "
            "settings are kept, but corrections since then may change the routes still to come."
        )
    for draft in drafts:
        with suppress(OSError):  # a finished job can still be read from a read-only folder
            draft.unlink()


def _lies_on(folder: Path, network: Stored) -> bool:
    """Return whether most points of a job's finished routes are vertices of these roads."""
    xy = Parts(folder).sample_points()
    vertices = network.network.segments.xy
    near = vertices[np.isin(vertices[:, 0], xy[:, 0])]
    return bool(np.isin(xy @ [1, 1j], near @ [1, 1j]).sum() >= len(xy) / 3)


def _adopt_network(folder: Path, digest: str, progress: Progress, *, has_loads: bool) -> None:
    """Let a job of an earlier release go on with its roads as they are read today."""
    effect = "The finished pairs keep their routes."
    with writing_to(folder):
        if has_loads:  # a part's flows are numbered by the segments of its network
            effect = (
                f"To add up the loads, all pairs are routed again; '{_EARLIER}' has the old parts."
            )
            Parts(folder).set_aside(folder / _EARLIER)
        manifest = {**_FORMAT.read(folder), "network_digest": digest, "road_model": _ROAD_MODEL}
        _FORMAT.write(folder, manifest)
    progress.warn(
        f"The job in '{folder}' was begun by a release that read a vehicle's limits and times in "
        "another way, so it cannot be checked that the roads and their settings are the same. "
        f"{effect}"
    )


def _manifest(network: Stored, pairs: Pairs, options: FindOptions) -> dict[str, Any]:
    """Return all that the results of a job depend on."""
    population = options.search.similarity.population
    return {
        "network_digest": network.fingerprint,
        "origins_digest": _places_digest(pairs.origins),
        "destinations_digest": _places_digest(pairs.destinations),
        "population_digest": population and _population_digest(population),
        "pairing": "all" if pairs.listed is None else "matching",
        **{option.keyword: _plain(value) for option, value in options.settings()},
        "route_features": options.steps,
        "pairs_digest": _table_digest(pairs) if pairs.from_table else None,
        # Version 1 lacks these three, so the value that it implied is written as null.
        "geometry": None if options.geometry else False,
        "loads": options.loads or None,
        "demand_found": pairs.demand_found or None,
        "pairs_per_part": part_size(pairs, options),
    }


def _former_value(option: Option) -> Any:
    """Return the value that gives the behaviour from before an option existed."""
    return option.default if option.formerly is None else option.formerly


def _plain(value: object) -> object:
    """Return a setting as JSON can hold it."""
    return value.name.lower() if isinstance(value, Enum) else value


def _places_digest(places: TripEnds) -> str:
    """Digest the points and ids of the origins or the destinations."""
    digest = hashlib.sha256(places.xy.astype("<f8").tobytes())
    digest.update(ascii([sorted(places.faults), [str(value) for value in places.ids]]).encode())
    return digest.hexdigest()


def _table_digest(pairs: Pairs) -> str:
    """Digest the rows and the demand of a table of pairs."""
    columns = (column for column in (pairs.listed, pairs.demand) if column is not None)
    content = b"".join(np.asarray(column, "<f8").tobytes() for column in columns)
    return hashlib.sha256(content + ascii(sorted(pairs.faults)).encode()).hexdigest()


def _population_digest(population: Population | Areas) -> str:
    """Digest the polygons, or the raster's file and its georeferencing, which may be apart."""
    if isinstance(population, Areas):
        return population.digest
    raster = open_population(population)
    digest = hashlib.sha256(
        ascii([raster.shape, raster.geotransform, raster.crs.definition]).encode()
    )
    if os.path.isfile(population.path):  # noqa: PTH113 - GDAL's names need not be valid paths
        with open(population.path, "rb") as file:  # noqa: PTH123
            while block := file.read(_READ_BYTES):
                digest.update(block)
    else:
        digest.update(os.fsencode(population.path))
    return digest.hexdigest()
