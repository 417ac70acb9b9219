"""Save a network as a folder of arrays, and open it again by mapping those into memory.

Each array is a .npy file whose name holds its checksum, and the manifest `network.json` lists them
with the settings. So a save never overwrites an array that is in use, and takes effect at once when
the manifest is replaced. Opening checks every byte, and never unpickles. docs/formats.md describes
the format.

Every field of `Network` is saved, whatever it holds. So is what a network *derives* on first use,
such as its graph, since that would otherwise take a pass over all of it in each process. Derived
arrays are used only by the very code that saved them.

Later releases must open every version written here: tests/api/saved_network_* and tests/released/
hold them to it. Version 3 added the derived arrays, the runs of the index, and arrays that are
stored once for two names. Versions 1 and 2 simply have none of these.

A *leaf* is one array or plain value of a network, named by its path, such as "links.cost". The
leaves that are no arrays are the *settings*. A *job* is a stored run for many pairs of points.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import zlib
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import batches
from ..errors import InputError
from ..network import Network
from ..network.links import Segments
from ..progress import SILENT, Progress
from .code_digest import NETWORK_CODE
from .files import Format, atomically, is_draft, writing_to
from .flat_records import assembled, class_named_in, flattened
from .labels import FeatureLabels
from .paged_index import PagedIndex

__all__ = ["Content", "Stored", "load", "save"]

_FORMAT = Format(
    "network.json", "dissimilar-routes network", 3, "saved network", "Build and save it again."
)
# The format's names for some attributes. All others are stored under their path in `Network`.
_STORED_NAMES = {
    "crs.definition": "crs",
    "joinable.level": "vertices.level",
    "joinable.ends_change_level": "ends_change_level",
    "turns.labels": "turn_labels",
    "turns.right_angle": "right_angle",
}
_VALUES = "segments.values."  # stored as "segments.", beside the fields of `Segments`
# Jobs know their network by a fingerprint, which must not change for what earlier releases lacked.
_FIRST_KEYS = ("crs", "strategy", "ends_change_level")  # other settings count only where used
_NOT_IN_FINGERPRINT = (
    "segments.direction",
    "segments.road_class",
    "segments.kinds",
    "segments.barred",
    "settlements.",
)
_GROUPS = (*(field.name for field in fields(Network)), "vertices", "labels", "derived")
_ARRAY_FILE = re.compile(rf"({'|'.join(_GROUPS)})(\.\w+)*\.[0-9a-f]{{8}}\.npy")
_LONGEST_HEADER = 1_024  # bytes, of a .npy file
_CHUNK_BYTES = 16 * 2**20  # checked or written between two checks for cancellation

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
        left_out = _NOT_IN_FINGERPRINT if self.network.turns else (*_NOT_IN_FINGERPRINT, "turns.")
        checksums = {
            name: _checksum(_in_fingerprint_type(name, array))
            for name, array in self.arrays().items()
            if not name.startswith(left_out)
        }
        used = {name: leaf for name, leaf in self.settings().items() if leaf or name in _FIRST_KEYS}
        for name in ("vehicle", "credit", "settlements.names", "settlements.kinds"):
            used.pop(name, None)
        return _digest({**used, "arrays": checksums})

    def _leaves(self) -> dict[str, Any]:
        """Return the arrays and settings by their stored names, the index aside."""
        leaves = flattened(replace(self.network, index=None))
        leaves.update(flattened(self.labels, "labels"))
        return {_stored_name(path): leaf for path, leaf in leaves.items()}

    def settings(self) -> dict[str, Any]:
        """Return what is not an array."""
        return {
            name: leaf for name, leaf in self._leaves().items() if not isinstance(leaf, np.ndarray)
        }

    def arrays(self) -> _Arrays:
        """Return the arrays by name, the index and the derived ones aside."""
        return {name: leaf for name, leaf in self._leaves().items() if isinstance(leaf, np.ndarray)}

    def __reduce__(self) -> tuple[Any, ...]:
        return _assembled, (self.settings(), self.arrays())


@dataclass(frozen=True)
class Content:
    """What the folder of a network holds, before it is written.

    Attributes:
        manifest: All of `network.json` but the format's name and version.
        files: The arrays, by their files' names.
    """

    manifest: dict[str, Any]
    files: _Arrays

    @classmethod
    def of(cls, stored: Stored, progress: Progress = SILENT) -> Content:
        """Work out the index, the derived arrays and the checksums of a network."""
        network = stored.network
        index = network.index
        if not isinstance(index, PagedIndex):
            index = PagedIndex.of_runs(network.finder, network.links.offsets, progress.part(0, 0.3))
        leaves = {**stored.settings(), **stored.arrays(), **flattened(index, "index")}
        derived = dict(_derived_properties())
        for done, name in enumerate(derived):
            progress.check(0.3 + 0.4 * done / len(derived))
            leaves.update(flattened(getattr(network, name), f"derived.{name}"))

        settings = {name: leaf for name, leaf in leaves.items() if not isinstance(leaf, np.ndarray)}
        first_name: dict[int, str] = {}  # of each array, by its identity
        checksums = {}
        same = {}
        files = {}
        for done, (name, array) in enumerate(leaves.items()):
            progress.check(0.7 + 0.3 * done / len(leaves))
            if name in settings:
                continue
            if first_name.setdefault(id(array), name) != name:
                same[name] = first_name[id(array)]
                continue
            plain = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
            checksums[name] = _checksum(plain, progress.part(0, 0))
            files[_file_name(name, checksums[name])] = plain
        manifest = {**settings, "arrays": checksums, "same": same, "derived_by": NETWORK_CODE}
        return cls({**manifest, "digest": _digest(manifest)}, files)

    @property
    def size(self) -> int:
        """About how many bytes the folder will take."""
        arrays = sum(array.nbytes for array in self.files.values())
        return arrays + len(json.dumps(self.manifest))

    def write(self, folder: Path, progress: Progress = SILENT, synced_from: int = 0) -> None:
        """Write the files, the manifest last.

        Args:
            folder: An existing folder.
            progress: Is told of the share written, and lets the user cancel.
            synced_from: Files of fewer bytes are not forced onto the disk.

        Raises:
            OSError: A file cannot be written.
        """
        total = sum(array.nbytes for array in self.files.values())
        written = 0
        for name, array in self.files.items():
            if _holds(folder / name, array):  # Windows cannot replace a file that is mapped
                continue
            synced = array.nbytes + _LONGEST_HEADER >= synced_from
            with atomically(folder / name, synced=synced) as file:
                header = {"descr": array.dtype.str, "fortran_order": False, "shape": array.shape}
                np.lib.format.write_array_header_1_0(file, header)  # type: ignore[no-untyped-call]
                for chunk in _chunks(array):
                    progress.check(written / total)
                    written += file.write(chunk)
                    if len(chunk) == _CHUNK_BYTES:  # one sync of all could not be cancelled
                        os.fsync(file.fileno())
        _FORMAT.write(folder, self.manifest, synced=not synced_from)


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
        content = Content.of(stored)
        folder.mkdir(parents=True, exist_ok=True)
        content.write(folder)
        for path in folder.iterdir():
            if _is_ours(path) and path.name not in content.files:
                with suppress(OSError):  # still mapped, on Windows: the next save removes it
                    path.unlink()


def load(folder: Path, progress: Progress = SILENT, *, trusted: Collection[str] = ()) -> Stored:
    """Map a saved network into memory, after checking every byte of it.

    Args:
        folder: What `save` wrote, in this release or an earlier one. It may be read-only.
        progress: Lets the user cancel.
        trusted: The names of files that are known to be whole, and so are not read.

    Returns:
        The network, whose arrays are read-only views of the files.

    Raises:
        InputError: The folder is no saved network, is damaged, or is from a newer release.
    """
    content = _FORMAT.read(folder)
    if content.pop("digest", None) != _digest(content):
        raise _FORMAT.damaged(folder, f"{_FORMAT.file} was changed")
    arrays = {}
    for name, checksum in content.pop("arrays").items():
        path = folder / _file_name(name, checksum)
        try:
            arrays[name] = _mapped(path)
            # A second mapping is let go at once, so that the process does not keep all the pages.
            is_whole = path.name in trusted or _checksum(_mapped(path), progress) == checksum
        except OSError as error:
            raise _FORMAT.damaged(folder, f"{path.name}: {error.strerror}") from None
        except ValueError:
            raise _FORMAT.damaged(folder, f"{path.name} is not a whole array") from None
        if not is_whole:
            raise _FORMAT.damaged(folder, f"{path.name} was changed")
    arrays.update({name: arrays[other] for name, other in content.pop("same", {}).items()})
    return _assembled(content, arrays)


def _stored_name(path: str) -> str:
    """Return the format's name for an attribute of a network."""
    return _STORED_NAMES.get(path, path.replace(_VALUES, "segments."))


def _attribute_path(name: str) -> str:
    """Undo `_stored_name`."""
    group, _, attribute = name.partition(".")
    if group == "segments" and attribute not in {field.name for field in fields(Segments)}:
        return _VALUES + attribute
    return next((path for path, stored in _STORED_NAMES.items() if stored == name), name)


def _derived_properties() -> Iterator[tuple[str, type | None]]:
    """Yield the public cached properties of `Network` that can be stored, with their classes."""
    for name, member in vars(Network).items():
        if isinstance(member, cached_property) and not name.startswith("_") and name != "finder":
            yield name, class_named_in(member.func.__annotations__["return"], Network)


def _assembled(settings: dict[str, Any], arrays: _Arrays) -> Stored:
    """Return the network that these settings and arrays describe."""
    leaves = {_attribute_path(name): leaf for name, leaf in {**settings, **arrays}.items()}
    network = replace(assembled(Network, leaves), index=assembled(PagedIndex, leaves, "index"))
    if settings.get("derived_by") == NETWORK_CODE:
        for name, kind in _derived_properties():
            vars(network)[name] = assembled(kind, leaves, f"derived.{name}")
    return Stored(network, assembled(FeatureLabels, leaves, "labels"))


def _in_fingerprint_type(name: str, array: NDArray[Any]) -> NDArray[Any]:
    """Return an array in the type that versions 1 and 2 stored it in, on every platform."""
    if array.itemsize == 1:
        return array if name == "labels.text" else array.view("i1")
    return np.asarray(array, "<f8" if array.dtype.kind == "f" else "<i8")


def _mapped(path: Path) -> NDArray[Any]:
    """Return a read-only view of a .npy file. This reader refuses pickles."""
    try:
        return np.asarray(np.lib.format.open_memmap(path, mode="r"))  # type: ignore[no-untyped-call]
    except (EOFError, SyntaxError, TokenError, TypeError) as error:  # from a garbled header
        raise ValueError(error) from error


def _holds(path: Path, array: NDArray[Any]) -> bool:
    """Return whether the file is there already, and whole."""
    try:
        return path.exists() and _checksum(_mapped(path)) == _checksum(array)
    except (OSError, ValueError):
        return False


def _chunks(array: NDArray[Any]) -> Iterator[memoryview]:
    """Yield the bytes of an array, a part at a time."""
    data = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
    return (data[batch] for batch in batches(len(data), _CHUNK_BYTES))


def _checksum(array: NDArray[Any], progress: Progress = SILENT) -> str:
    checksum = zlib.crc32(f"{array.dtype.str} {array.shape}".encode())
    for chunk in _chunks(array):
        progress.check()
        checksum = zlib.crc32(chunk, checksum)
    return f"{checksum:08x}"


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _file_name(name: str, checksum: str) -> str:
    return f"{name}.{checksum}.npy"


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
