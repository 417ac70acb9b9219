"""Outputs that appear whole or not at all, whichever library writes them.

An output is written under its own name into a hidden folder beside its destination, and is then
renamed into place. The hidden folder holds:

    lock      locked while the writer lives, so that a later run can tell a stale draft
    new/      the output, with its sidecar files
    plan      the names of the new files, once an exchange of several files has begun
    earlier/  the files that they replace, until that exchange is complete

That folder is the *draft*. *Sidecar* files belong to the main file, as a shapefile's .dbf does.
"""

from __future__ import annotations

import errno
import json
import os
import platform
import re
import shutil
import sys
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError
from .identity import files_replaced

__all__ = ["Draft", "drafted", "explaining_failure", "require_writable"]

# Locks may not reach across a network drive, so each computer clears only its own drafts.
_ENDING = f"-{zlib.crc32(ascii(platform.node()).encode()):08x}.dissimilar-routes-draft"
_NEARLY_FULL = 2**20  # free bytes
_NO_SPACE = re.compile("disk is full|No space left on device")
# How GDAL quotes a statement that failed. QGIS may put all that in brackets.
_FAILED_SQL = re.compile(
    r"(sqlite3_\w+\(.*\) failed|failed to prepare SQL:.* -)[: ]+(?P<reason>.+?)\)?\Z", re.DOTALL
)
_IN_USE = "it is open in QGIS or another program"


class Draft:
    """An output that is being written. Its methods raise `OSError`.

    Attributes:
        path: Where to write the main file. Sidecar files go beside it.
        target: Where the main file will be. Its folder is made when the draft is published.
    """

    def __init__(self, target: Path) -> None:
        """Make the hidden folder, and clear those that killed runs left in the same place."""
        real = Path(os.path.realpath(target))
        # Write through a link, unless the ending there would choose another format.
        is_same_format = real.suffix.lower() == target.suffix.lower()
        self.target = real if is_same_format else target.absolute()
        if real.exists() and not real.is_file():
            raise OSError(errno.EINVAL, "it is a folder or a device, not a file")
        home = next((folder for folder in self.target.parents if folder.exists()), real.parent)
        _clear_stale_drafts(home)
        self._folder = home / f".{uuid.uuid4().hex[:8]}{_ENDING}"
        self.path = self._folder / "new" / self.target.name
        self._lock: BinaryIO | None = None
        self._folder.mkdir()
        try:
            self._lock = (self._folder / "lock").open("wb", buffering=0)
            _try_lock(self._lock)
            self._lock.write(b"1")  # an empty lock file may not be locked yet
            self.path.parent.mkdir()
        except OSError:
            self.discard()
            raise

    def files(self) -> list[Path]:
        """Return the files written so far, the main one first."""
        # A driver may change the name: a table that is saved as a.shp becomes a.dbf and a.cpg.
        return sorted(
            self.path.parent.iterdir(),
            key=lambda file: (file != self.path, -len(files_replaced(file)), file),
        )

    def sync(self) -> None:
        """Put the files on the disk, and fail if one may have been cut short.

        Several GDAL drivers ignore a failed write. A file that was cut by a full disk or by a size
        limit cannot grow, so this adds a byte to each file and takes it off again.
        """
        if not self.files():
            raise OSError(errno.EIO, "no file was made")
        for path in filter(Path.is_file, self.files()):
            with path.open("r+b", buffering=0) as file:
                size = file.seek(0, os.SEEK_END)
                file.write(b"\0")
                file.truncate(size)
                os.fsync(file.fileno())

    def publish(self) -> None:
        """Move the files into place. If that fails, the earlier files are there as before."""
        home = self.target.parent
        home.mkdir(parents=True, exist_ok=True)
        names = [file.name for file in self.files()]
        replaced = list(
            dict.fromkeys([*files_replaced(home / names[0]), *map(home.joinpath, names)])
        )
        for name in names:
            with suppress(OSError):  # no earlier file, or a disk without permissions
                shutil.copymode(home / name, self.path.with_name(name))
        if len(names) == 1 and not any(map(Path.is_file, replaced[1:])):
            self.path.with_name(names[0]).replace(home / names[0])
            return
        # The main file leaves first and comes last, so no reader meets a mix of old and new.
        (self._folder / "plan").write_text(json.dumps([str(home), names]), encoding="ascii")
        (self._folder / "earlier").mkdir()
        try:
            for file in filter(Path.is_file, replaced):
                file.replace(self._folder / "earlier" / file.name)
            for name in reversed(names):
                self.path.with_name(name).replace(home / name)
        except BaseException:
            _undo_exchange(self._folder)
            raise
        (self._folder / "plan").unlink()

    def discard(self) -> None:
        """Remove the hidden folder, unless it still holds earlier files that must go back."""
        if self._lock is not None:
            self._lock.close()
        earlier = self._folder / "earlier"
        if not ((self._folder / "plan").exists() and any(earlier.glob("*"))):
            _remove(self._folder)


def require_writable(target: Path, *, in_place: bool = False) -> None:
    """Find out before any work whether an output can be written. Nothing is changed.

    Args:
        target: The output's main file.
        in_place: Whether an earlier file will be edited, which works while it is open elsewhere.

    Raises:
        OSError: The folder or the file is read-only, the disk is full, or the file is in use.
    """
    draft = Draft(target)
    try:
        draft.path.touch()  # the name may be too long, or hold a forbidden character
    finally:
        draft.discard()
    for file in filter(os.path.isfile, files_replaced(draft.target)):
        if not os.access(file, os.W_OK):
            raise OSError(errno.EACCES, f"'{file.name}' is read-only")
        if sys.platform == "win32" and not in_place and not file.is_symlink():
            try:
                file.rename(file.resolve())  # changes nothing, but fails if the file is open
            except PermissionError:
                raise OSError(errno.EBUSY, _IN_USE) from None


@contextmanager
def explaining_failure(what: str, destination: object) -> Iterator[None]:
    """Turn an `OSError` into an `InputError` that says what happened and what to do.

    Args:
        what: The output as the user knows it, such as "OUTPUT".
        destination: Its path.
    """
    try:
        yield
    except OSError as error:
        cause = str(error.strerror or error).strip().rstrip(".")
        remedy = "Check the free space and the permissions, or choose another file or format."
        statement = _FAILED_SQL.search(cause)
        if statement:
            cause = f"the database reports '{statement['reason']}'"
        # SQLite often reports only what followed from a full disk, such as a missing table.
        if (
            error.errno == errno.ENOSPC
            or _NO_SPACE.search(cause)
            or (statement and _is_nearly_full(destination))
        ):
            cause = "the disk is full"
            remedy = "Free some space on it, or choose a file on another disk."
        # Windows error 32 is a sharing violation: another program has the file open.
        if error.errno == errno.EBUSY or getattr(error, "winerror", None) == 32:
            remedy = "Close it there (in QGIS, remove its layer), or choose another file."
        raise InputError(
            f"{what} could not be written to '{destination}': {cause}. {remedy}"
        ) from None


def _is_nearly_full(destination: object) -> bool:
    """Return whether a destination is a file on a disk with next to no free space."""
    folder = next(filter(os.path.isdir, Path(str(destination)).parents), None)
    with suppress(OSError):
        return folder is not None and shutil.disk_usage(folder).free < _NEARLY_FULL
    return False


@contextmanager
def drafted(what: str, target: Path) -> Iterator[Path]:
    """Write one output, which replaces `target` when the block ends without an error.

    Args:
        what: The output as messages call it.
        target: Its main file.

    Yields:
        The path to write to.

    Raises:
        InputError: It could not be written. An earlier file is unchanged.
    """
    with explaining_failure(what, target):
        require_writable(target)
        draft = Draft(target)
        try:
            yield draft.path
            draft.sync()
            draft.publish()
        finally:
            draft.discard()


def _try_lock(file: BinaryIO) -> bool:
    """Lock a file until it is closed or its process ends. Return whether that worked."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _clear_stale_drafts(home: Path) -> None:
    """Remove the drafts whose writers were killed, and put back what they had moved away."""
    for folder in home.glob(f".*{_ENDING}"):
        with suppress(OSError, ValueError):  # another user's draft, or another run is clearing it
            with (folder / "lock").open("r+b") as lock:
                if not os.fstat(lock.fileno()).st_size or not _try_lock(lock):
                    continue
                if (folder / "earlier").exists() and (folder / "plan").exists():
                    _undo_exchange(folder)
            _remove(folder)


def _undo_exchange(folder: Path) -> None:
    """Put the earlier files back, unless a whole data set has arrived in their place."""
    place, names = json.loads((folder / "plan").read_bytes())
    home = Path(place)
    if not (home / names[0]).exists():
        for name in names:
            if not (folder / "new" / name).exists() and (home / name).exists():
                (home / name).replace(folder / "new" / name)
        for file in sorted((folder / "earlier").iterdir(), key=lambda file: file.name == names[0]):
            file.replace(home / file.name)
    (folder / "plan").unlink()


def _remove(folder: Path) -> None:
    """Delete a draft. Its lock file goes last, so a later run can finish what fails now."""
    for part in ("new", "earlier"):
        shutil.rmtree(folder / part, ignore_errors=True)
    if not (folder / "new").exists():
        shutil.rmtree(folder, ignore_errors=True)
