"""The parts of a job with many pairs: the results of each batch of pairs as one .npz file.

A part holds plain arrays, and no pickle:

    entries: JSON text with the outcome of each pair.
    routes, matrix, steps: Record arrays with the rows of those outputs. Their fields `origin` and
        `dest` are rows of the two point layers.
    xy: (vertices, 2) the points of all routes in a row.
    flows: (n, 3) from, to and flow on stretches of road. Version 1 of the folder lacks it.

Parts in a folder are compressed. Those of earlier releases are not, and are read the same way.
"""

from __future__ import annotations

import io
import json
import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Ints
from ...core.errors import InputError
from ...core.messages import counted
from ...core.options.search import FindOptions
from ...core.pairs.tables import Columns, PairTables
from ...core.pairs.tally import Entry
from ...core.progress import Progress
from ...core.routes.route_set import MATRIX_COLUMNS, NULLABLE_INTEGERS, STEP_COLUMNS
from ...core.store.files import atomically, writing_to
from ...core.store.labels import FeatureLabels

__all__ = ["Parts", "entries_in", "packed"]

_NARROW_TYPES = {"origin": "<i4", "dest": "<i4", "route": "<i2", "step": "<i4", "direction": "i1"}
_ALWAYS_PRESENT = "entries", "routes", "xy", "matrix", "steps"
_ZLIB_LEVEL = 1  # the fastest
# What reading a damaged ZIP file or array raises. RuntimeError is for a false "encrypted" flag.
_DAMAGE = OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error
# Version 1 of the folder stored messages with the parameter names and feature ids of Processing.
# These are all that its messages could contain.
_PROCESSING_WORDS = re.compile(
    r"\b(?:MAX_DETOUR|(?:POINT_)?TOLERANCE|JOIN_CROSSINGS|TARGET_DISSIMILARITY|BUFFER|"
    r"POPULATION(?:_BAND)?|GROUP_FIELD)\b|(?<=feature )(\d+)(?= at )"
)


def packed(tables: PairTables, options: FindOptions, *, compress: bool) -> bytes:
    """Write the results of a batch of pairs as the content of a part.

    Args:
        tables: The results.
        options: Those of the job, which decide the fields of the routes.
        compress: Whether to spend time on making the part smaller.

    Returns:
        The bytes of an .npz file.
    """
    entries = [list(vars(entry).values()) for entry in tables.entries.values()]
    ends = np.array([entry[:2] for entry in entries], dtype=np.int64)
    arrays = {
        "entries": np.frombuffer(json.dumps({"pairs": entries}).encode(), dtype=np.uint8),
        "routes": _records(tables.routes, {**options.route_columns(), "vertices": int}, ends),
        "xy": tables.xy,
        "matrix": _records(tables.matrix, MATRIX_COLUMNS, ends),
        "steps": _records(tables.steps, STEP_COLUMNS, ends),
        "flows": tables.flows,
    }
    file = io.BytesIO()
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with zipfile.ZipFile(file, "w", method, compresslevel=_ZLIB_LEVEL) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return file.getvalue()


def _records(table: Columns, types: Mapping[str, type], ends: Ints) -> NDArray[Any]:
    """Return a table as records, with each pair's `ends` (pairs, 2) and empty text for NULL."""
    pair = table.get("pair", np.empty(0, dtype=np.int64))
    columns: Columns = {"origin": ends[:, 0].take(pair), "dest": ends[:, 1].take(pair)}
    for name, python_type in types.items():
        values = table.get(name, pair)  # an empty table has no columns
        if python_type is str:
            columns[name] = np.array([text or "" for text in values], dtype=str)
        else:
            is_whole = python_type is int and name not in NULLABLE_INTEGERS
            columns[name] = values.astype(np.int64 if is_whole else float, copy=False)
    layout = [(name, _NARROW_TYPES.get(name, values.dtype)) for name, values in columns.items()]
    records = np.empty(len(pair), layout)
    for name, values in columns.items():
        records[name] = values
    return records


def entries_in(array: NDArray[np.uint8], labels: FeatureLabels) -> list[Entry]:
    """Read the outcome of each pair of a part.

    Args:
        array: The part's array `entries`.
        labels: The index labels of the roads, to reword the messages of a version 1 folder.

    Returns:
        One entry per pair, in the job's order.
    """
    content = json.loads(array.tobytes())
    if isinstance(content, dict):
        return [Entry(*fields) for fields in content["pairs"]]

    def migrated(message: str) -> str:
        return _PROCESSING_WORDS.sub(
            lambda word: labels.shown(int(word[1])) if word[1] else word[0].lower(), message
        )

    return [
        Entry(origin, dest, migrated(reason), list(map(migrated, warnings)), *figures)
        for origin, dest, reason, warnings, *figures in content
    ]


class Parts:
    """The finished parts of one job, numbered from 0: in a folder, or else in memory."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._in_memory: dict[int, bytes] = {}

    def missing(self, count: int, progress: Progress, *, with_flows: bool) -> list[int]:
        """Find the parts that are still to do. A damaged part is one of them.

        Args:
            count: How many parts the job has.
            progress: Is warned of damaged parts.
            with_flows: Whether the job adds up flows, so that a part without them is damaged.

        Returns:
            Their numbers, ascending.
        """
        if self._folder is None:
            return list(range(count))
        required = [*_ALWAYS_PRESENT, "flows"] if with_flows else _ALWAYS_PRESENT
        paths = {number: _path(self._folder, number) for number in range(count)}
        present = {number for number, path in paths.items() if path.exists()}
        if damaged := {number for number in present if not _is_whole(paths[number], required)}:
            progress.warn(
                f"Found {counted(len(damaged), 'damaged part')} of this job, such as "
                f"'{paths[min(damaged)]}'. Those pairs are routed again."
            )
        return [number for number in paths if number not in present or number in damaged]

    def add(self, number: int, content: bytes) -> None:
        """Keep a part. Adding one again replaces it, so no pair can appear twice."""
        if self._folder is None:
            self._in_memory[number] = content
            return
        with writing_to(self._folder), atomically(_path(self._folder, number)) as file:
            file.write(content)

    def _files(self) -> list[Path]:
        return [] if self._folder is None else sorted(self._folder.glob("part-*.npz"))

    def sample_points(self) -> NDArray[Any]:
        """Return the points (n, 2) of the routes in the first part of the folder that has any."""
        for path in self._files():
            with suppress(*_DAMAGE), zipfile.ZipFile(path) as archive:
                if len(xy := _array(archive, "xy.npy")):
                    return xy
        return np.zeros((0, 2))

    def set_aside(self, target: Path) -> None:
        """Move the folder's parts into another, so that their pairs are routed again."""
        target.mkdir(exist_ok=True)
        for path in self._files():
            path.replace(target / path.name)

    def read(self, number: int, name: str) -> NDArray[Any]:
        """Return one array of a part, or raise `InputError` if its file is damaged or gone."""
        if self._folder is None:
            with zipfile.ZipFile(io.BytesIO(self._in_memory[number])) as archive:
                return _array(archive, f"{name}.npy")
        path = _path(self._folder, number)
        try:
            with zipfile.ZipFile(path) as archive:
                return _array(archive, f"{name}.npy")
        except _DAMAGE as error:
            raise InputError(
                f"The part '{path}' cannot be read ({error}). Run the job again to restore it."
            ) from None


def _path(folder: Path, number: int) -> Path:
    return folder / f"part-{number:06}.npz"


def _array(archive: zipfile.ZipFile, member: str) -> NDArray[Any]:
    """Read one array. All its bytes are read first, so that their checksum is tested."""
    if archive.getinfo(member).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("unknown compression")
    array: NDArray[Any] = np.load(io.BytesIO(archive.read(member)), allow_pickle=False)
    return array


def _is_whole(path: Path, required: Sequence[str]) -> bool:
    """Return whether a part has the required arrays, and all that it has can be read."""
    try:
        with zipfile.ZipFile(path) as archive:
            for member in {*archive.namelist(), *(f"{name}.npy" for name in required)}:
                _array(archive, member)
    except _DAMAGE:
        return False
    return True
