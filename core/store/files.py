"""Files that are whole or absent, and the manifests that say what a folder holds."""

from __future__ import annotations

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError

__all__ = ["Format", "atomically", "is_draft", "writing_to"]

_DRAFT = ".dissimilar-routes-draft"


@contextmanager
def atomically(path: Path, *, synced: bool = True) -> Iterator[BinaryIO]:
    """Write one file of a saved network or a job, whole or not at all.

    For a user's output, which another library may write in several files, see `drafts`.

    Args:
        path: The file to make or replace.
        synced: False saves time where damage by a power cut will be noticed and does no harm.

    Yields:
        An open file, which takes the place of `path` only once it is all on the disk.
    """
    draft = path.with_name(f".{uuid.uuid4().hex}{_DRAFT}")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            if synced:
                os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def is_draft(path: Path) -> bool:
    """Return whether a file is one that `atomically` was writing when its process was killed."""
    return path.name.endswith(_DRAFT)


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turn the system's refusal to write into a message that names the folder."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The folder '{folder}' cannot be written: {error.strerror or error}. Check the path, "
            "its permissions and the free space."
        ) from error


@dataclass(frozen=True)
class Format:
    """A kind of folder, known by a JSON file that gives its name and version.

    Attributes:
        file: The name of that JSON file, the manifest.
        name: The format's name in the manifest.
        version: The version that this release writes, and the newest that it reads.
        what: What messages call such a folder.
        remedy: A sentence that says what to do about a damaged one.
    """

    file: str
    name: str
    version: int
    what: str
    remedy: str

    def write(self, folder: Path, content: dict[str, Any], *, synced: bool = True) -> None:
        """Write the manifest. `synced` is as for `atomically`."""
        text = json.dumps({"format": self.name, "version": self.version, **content}, indent=1)
        with atomically(folder / self.file, synced=synced) as file:
            file.write(f"{text}\n".encode())

    def read(self, folder: Path) -> dict[str, Any]:
        """Return the manifest without its name and version, refusing any that cannot be used."""
        try:
            content = json.loads((folder / self.file).read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(
                f"'{folder}' is not a {self.what}: it has no {self.file}. Check the path."
            ) from None
        except (OSError, ValueError) as error:
            raise self.damaged(folder, f"{self.file} cannot be read ({error})") from None
        if not isinstance(content, dict) or content.pop("format", None) != self.name:
            raise InputError(
                f"'{folder}' is not a {self.what}: its {self.file} is another program's. "
                "Check the path."
            )
        version = content.pop("version", None)
        if not isinstance(version, int) or version < 1:
            raise self.damaged(folder, f"{self.file} has no version")
        if version > self.version:
            raise InputError(
                f"The {self.what} in '{folder}' has format version {version}, and this release "
                f"reads up to {self.version}. Upgrade dissimilar-routes."
            )
        return content

    def damaged(self, folder: Path, how: str) -> InputError:
        """Return the error for a folder that is not as it was written."""
        return InputError(f"The {self.what} in '{folder}' is damaged: {how}. {self.remedy}")
