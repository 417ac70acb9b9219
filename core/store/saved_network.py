"""Save a network as a folder of arrays, and open it again by mapping those into memory.

Each array is a .npy file whose name holds its checksum, and the manifest `network.json` lists them
with the settings. So a save never overwrites an array that is in use, and takes effect at once when
the manifest is replaced. Opening checks every byte, and never unpickles. docs/python.md describes
the format.

Later releases must open every version written here: tests/api/saved_network_* hold them to it.
"""

from __future__ import annotations

import hashlib
import json
import re
import zlib
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..geometry.geodesy import Crs
from ..network import Network
from ..network.links import Links, Segments
from ..network.topology import Joinable
from ..network.turns import Turns
from ..options.network import Strategy
from ..options.vehicle import VehicleKind
from .files import Format, atomically, is_draft, writing_to
from .labels import FeatureLabels
from .paged_index import PagedIndex

__all__ = ["Stored", "load", "save"]

_FORMAT = Format(
    "network.json", "dissimilar-routes network", 2, "saved network", "Build and save it again."
)
_SEGMENTS = {
    "xy": "<f8",
    "lonlat": "<f8",
    "ends": "<i8",
    "length": "<f8",
    "cost": "<f8",
}
_LINKS = {"offsets": "<i8", "ends": "<i8", "length": "<f8", "cost": "<f8", "node_vertex": "<i8"}
_VERTICES = {"level": "<f8"}
_INDEX = {"pages": "u1", "offsets": "<i8"}
_LABELS = {"text": "u1"}
_GROUPS = {
    "segments": _SEGMENTS,
    "links": _LINKS,
    "vertices": _VERTICES,
    "labels": _LABELS,
    "turns": {"offsets": "<i8", "halves": "<i8", "cost": "<f8"},
    "index": _INDEX,
}
_ARRAY_FILE = re.compile(rf"({'|'.join(_GROUPS)})\.[a-z_]+\.[0-9a-f]{{8}}\.npy")

_Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Stored:
    """All that is saved. Pickling it sends the arrays, without what was derived from them.

    Attributes:
        network: The built network.
        labels: What the user calls the features that the network knows by id.
    """

    network: Network
    labels: FeatureLabels

    @cached_property
    def fingerprint(self) -> str:
        """A text that is the same for equal networks, whether built or loaded."""
        checksums = {name: _checksum(array) for name, array in self.arrays().items()}
        for name in (
            "direction",
            "road_class",
            "kinds",
            "barred",
        ):  # which earlier releases did not store
            checksums.pop(f"segments.{name}", None)
        settings = {name: value for name, value in self.settings().items() if name != "vehicle"}
        return _digest({**settings, "arrays": checksums})

    def settings(self) -> dict[str, Any]:
        """Return what is not an array."""
        network = self.network
        newer = {
            "names": list(network.names),
            "reasons": list(network.reasons),
            "turn_labels": list(network.turns.labels),
            "right_angle": network.turns.right_angle,
            "vehicle": int(network.vehicle),
        }
        return {
            "crs": self.network.crs.definition,
            "strategy": int(self.network.strategy),
            "ends_change_level": self.network.joinable.ends_change_level,
            # Absent where unused, so that a network keeps the fingerprint that old jobs know it by.
            **{name: value for name, value in newer.items() if value},
        }

    def arrays(self) -> _Arrays:
        """Return the arrays by name, the index aside."""
        return {
            **_arrays_of("segments", self.network.segments),
            **{
                f"segments.{name}": np.ascontiguousarray(
                    column, "i1" if column.itemsize == 1 else "<i8"
                )
                for name, column in self.network.segments.values.items()
            },
            **_arrays_of("links", self.network.links),
            **_arrays_of("vertices", self.network.joinable),
            **_arrays_of("labels", self.labels),
            **(_arrays_of("turns", self.network.turns) if self.network.turns else {}),
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return _assembled, (self.settings(), self.arrays())


def save(stored: Stored, folder: Path) -> None:
    """Write a network. Until the manifest is replaced, the folder holds the previous one intact.

    Args:
        stored: The network and its labels.
        folder: A new or empty folder, or one with a saved network. Other files in that one stay.

    Raises:
        InputError: The folder cannot be written, or holds only other files.
    """
    with writing_to(folder):
        _refuse_unrelated(folder)
        index = stored.network.index
        if not isinstance(index, PagedIndex):
            index = PagedIndex.of(stored.network.finder.bounds())
        arrays = {**stored.arrays(), **_arrays_of("index", index)}
        checksums = {name: _checksum(array) for name, array in arrays.items()}
        content = {**stored.settings(), "arrays": checksums}
        files = {_file(folder, name, checksums[name]): array for name, array in arrays.items()}
        folder.mkdir(parents=True, exist_ok=True)
        for path, array in files.items():
            if not _holds(path, array):  # Windows cannot replace a file that is mapped
                with atomically(path) as file:
                    np.save(file, array, allow_pickle=False)
        _FORMAT.write(folder, {**content, "digest": _digest(content)})
        for path in folder.iterdir():
            if _is_ours(path) and path not in files:
                with suppress(OSError):  # still mapped, on Windows: the next save removes it
                    path.unlink()


def load(folder: Path) -> Stored:
    """Map a saved network into memory, after checking every byte of it.

    Args:
        folder: What `save` wrote, in this release or an earlier one. It may be read-only.

    Returns:
        The network, whose arrays are read-only views of the files.

    Raises:
        InputError: The folder is no saved network, is damaged, or is from a newer release.
    """
    content = _FORMAT.read(folder)
    if content.pop("digest", None) != _digest(content):
        raise _FORMAT.damaged(folder, f"{_FORMAT.file} was changed")
    arrays = {}
    for name, checksum in content["arrays"].items():
        path = _file(folder, name, checksum)
        try:
            arrays[name] = _mapped(path)
        except OSError as error:
            raise _FORMAT.damaged(folder, f"{path.name}: {error.strerror}") from None
        except ValueError:
            raise _FORMAT.damaged(folder, f"{path.name} is not a whole array") from None
        if _checksum(arrays[name]) != checksum:
            raise _FORMAT.damaged(folder, f"{path.name} was changed")
    return _assembled(content, arrays)


def _arrays_of(group: str, owner: object) -> _Arrays:
    """Return one group's arrays by name, in the types that the format fixes."""
    return {
        f"{group}.{name}": np.ascontiguousarray(getattr(owner, name), dtype=dtype)
        for name, dtype in _GROUPS[group].items()
    }


def _assembled(settings: dict[str, Any], arrays: _Arrays) -> Stored:
    """Return the network that these settings and arrays describe."""

    def group(prefix: str) -> _Arrays:
        return {name: arrays[f"{prefix}.{name}"] for name in _GROUPS[prefix]}

    segments = group("segments")
    values = {
        name.removeprefix("segments."): array
        for name, array in arrays.items()
        if name.startswith("segments.") and name.removeprefix("segments.") not in segments
    }
    network = Network(
        Crs(settings["crs"]),
        Strategy(settings["strategy"]),
        Segments(**segments, values=values),
        Links(**group("links")),
        Joinable(**group("vertices"), ends_change_level=settings["ends_change_level"]),
        PagedIndex(**group("index")) if "index.pages" in arrays else None,
        settings.get("names", ()),
        settings.get("reasons", ()),
        Turns(
            **(group("turns") if "turns.cost" in arrays else {}),
            labels=settings.get("turn_labels", ()),
            right_angle=settings.get("right_angle", 0.0),
        ),
        VehicleKind(settings.get("vehicle", 0)),
    )
    return Stored(network, FeatureLabels(**group("labels")))


def _mapped(path: Path) -> NDArray[Any]:
    """Return a read-only view of a .npy file. This reader refuses pickles."""
    try:
        return np.asarray(np.lib.format.open_memmap(path, mode="r"))  # type: ignore[no-untyped-call]
    except (EOFError, SyntaxError, TokenError, TypeError) as error:  # from a garbled header
        raise ValueError(error) from error


def _holds(path: Path, array: NDArray[Any]) -> bool:
    """Return whether the file is there already, and whole."""
    try:
        return _checksum(_mapped(path)) == _checksum(array)
    except (OSError, ValueError):
        return False


def _checksum(array: NDArray[Any]) -> str:
    layout = f"{array.dtype.str} {array.shape}".encode()
    return f"{zlib.crc32(np.ascontiguousarray(array).data, zlib.crc32(layout)):08x}"


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _file(folder: Path, name: str, checksum: str) -> Path:
    return folder / f"{name}.{checksum}.npy"


def _is_ours(path: Path) -> bool:
    """Return whether `save` wrote this file."""
    return bool(_ARRAY_FILE.fullmatch(path.name)) or is_draft(path)


def _refuse_unrelated(folder: Path) -> None:
    """Accept a new or empty folder, or one with a saved network or the remains of one."""
    paths = list(folder.iterdir()) if folder.exists() else []
    if paths and not any(map(_is_ours, paths)):
        raise InputError(
            f"The folder '{folder}' holds other files, and no saved network. Choose a new or "
            "empty folder."
        )
