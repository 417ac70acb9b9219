"""The results of a run of pairs as one .npz file, and the folder that collects such parts."""

from __future__ import annotations

import io
import json
import re
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Ints
from ...core.errors import InputError
from ...core.options.search import FindOptions
from ...core.pairs.tables import Columns, PairTables
from ...core.pairs.tally import Entry
from ...core.progress import Progress
from ...core.routes.route_set import MATRIX_COLUMNS, STEP_COLUMNS
from ...core.store.files import atomically, writing_to
from ...core.store.labels import FeatureLabels

__all__ = ["Parts", "entries_in", "packed"]

_SMALL = {"origin": "<i4", "dest": "<i4", "route": "<i2", "step": "<i4", "direction": "i1"}
# Version 1 of the folder stored messages as Processing words them. These are all that it could
# name.
_PROCESSING_WORDS = re.compile(
    r"\b(?:MAX_DETOUR|(?:POINT_)?TOLERANCE|JOIN_CROSSINGS|TARGET_DISSIMILARITY|BUFFER|"
    r"POPULATION(?:_BAND)?|GROUP_FIELD)\b|(?<=feature )(\d+)(?= at )"
)


def packed(tables: PairTables, options: FindOptions) -> bytes:
    """Return the file of one part. It holds plain arrays, and no pickle."""
    entries = [list(vars(entry).values()) for entry in tables.entries.values()]
    ends, file = np.array([entry[:2] for entry in entries]), io.BytesIO()
    np.savez(
        file,
        entries=np.frombuffer(json.dumps({"pairs": entries}).encode(), dtype=np.uint8),
        routes=_records(tables.routes, {**options.route_columns(), "vertices": int}, ends),
        xy=tables.xy,
        matrix=_records(tables.matrix, MATRIX_COLUMNS, ends),
        steps=_records(tables.steps, STEP_COLUMNS, ends),
        flows=tables.flows,
    )
    return file.getvalue()


def _records(table: Columns, kinds: Mapping[str, type], ends: Ints) -> NDArray[Any]:
    """Return a table as records. Text is as wide as its longest value, and empty for NULL."""
    rows = table.get("pair", np.empty(0, dtype=int))
    columns = {"origin": ends[rows, 0], "dest": ends[rows, 1]}  # rows of the two layers
    for name, kind in kinds.items():
        values = table.get(name, rows)
        columns[name] = (
            np.array([it or "" for it in values], str)
            if kind is str
            else values.astype(kind, copy=False)
        )
    records = np.empty(
        len(rows), [(name, _SMALL.get(name, it.dtype)) for name, it in columns.items()]
    )
    for name, values in columns.items():
        records[name] = values
    return records


def entries_in(array: NDArray[np.uint8], labels: FeatureLabels) -> list[Entry]:
    """Return what the array `entries` of a part says of each pair."""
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

    def missing(self, count: int, progress: Progress) -> list[int]:
        """Return which of `count` parts are still to do. A damaged part is one of them."""
        if self._folder is None:
            return list(range(count))
        paths = {number: _path(self._folder, number) for number in range(count)}
        present = {number for number, path in paths.items() if path.exists()}
        if damaged := {number for number in present if not _is_whole(paths[number])}:
            progress.warn(
                f"Parts that are damaged, and are routed again: {len(damaged):,}, such as "
                f"'{paths[min(damaged)]}'."
            )
        return [number for number in paths if number not in present or number in damaged]

    def add(self, number: int, content: bytes) -> None:
        """Keep a part. Adding one again replaces it, so no pair can appear twice."""
        if self._folder is None:
            self._in_memory[number] = content
            return
        with writing_to(self._folder), atomically(_path(self._folder, number)) as file:
            file.write(content)

    def read(self, number: int, name: str) -> NDArray[Any]:
        """Return one array of a part."""
        if self._folder is None:
            return _array(io.BytesIO(self._in_memory[number]), name)
        path = _path(self._folder, number)
        try:
            return _array(path, name)
        except (OSError, ValueError, zipfile.BadZipFile) as error:
            raise InputError(
                f"The part '{path}' cannot be read ({error}). Run the job again to restore it."
            ) from None


def _path(folder: Path, number: int) -> Path:
    return folder / f"part-{number:06}.npz"


def _array(file: Path | io.BytesIO, name: str) -> NDArray[Any]:
    with zipfile.ZipFile(file) as archive:
        array: NDArray[Any] = np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
    return array


def _is_whole(path: Path) -> bool:
    try:
        for name in ("entries", "routes", "xy", "matrix", "steps"):
            _array(path, name)
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return False
    return True
