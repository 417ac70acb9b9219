"""One output on its way to a file: written as a draft, checked, and then put in place."""

from __future__ import annotations

import errno
import shutil
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from qgis.core import QgsLayerMetadata
from qgis.PyQt.QtXml import QDomDocument

from ...core.store.drafts import Draft, require_writable
from ...core.store.geopackage_layer import add_metadata, replace_layer, require_geopackage
from .destinations import Location

__all__ = ["FileOutput", "require_usable", "save_credits"]


def require_usable(place: Location) -> None:
    """Raise `OSError` if it is already clear that an output cannot be written there."""
    is_merged = _is_geopackage_layer(place) and _has_content(place.path)
    require_writable(place.path, in_place=is_merged)
    if is_merged:
        require_geopackage(place.path, str(place.layer))


def save_credits(draft: Path, credit_lines: Sequence[str]) -> None:
    """Put any credits into the metadata of the layer in a new GeoPackage. Raises `OSError`."""
    if rights := list(dict.fromkeys(filter(None, credit_lines))):
        metadata = QgsLayerMetadata()
        metadata.setRights(rights)
        document = QDomDocument("qgis")
        root = document.createElement("qgis")
        document.appendChild(root)
        metadata.writeMetadataXml(root, document)
        add_metadata(draft, document.toString())


class FileOutput:
    """The draft of a file, or of one layer of a GeoPackage. Its methods raise `OSError`.

    A new layer in any other format, or a new file in an archive, is added to a copy of the file.

    Attributes:
        place: Where the output goes.
        draft: Where it is written first.
    """

    def __init__(self, place: Location) -> None:
        """Begin a draft."""
        self.place = place
        self.draft = Draft(place.path)
        try:
            if self.is_copy and _has_content(place.path):
                _copy(place.path, self.draft.path)
        except BaseException:
            self.draft.discard()
            raise

    @property
    def is_copy(self) -> bool:
        """Whether the draft holds the file's other content too, so that outputs must share it."""
        place = self.place
        is_layer = place.layer is not None and place.ending in (".sqlite", ".xlsx", ".ods")
        return is_layer or (place.archive is not None and place.archive[0] == "/vsizip/")

    def final_name(self, address: str) -> str:
        """Return what an address in the draft will be once that is published."""
        if self.place.path.name != self.draft.path.name:  # the destination is a link
            return address.replace(str(self.draft.path.parent), str(self.draft.target.parent), 1)
        head, _, name = address.replace("\\", "/").partition(
            f"{self.draft.path.parent.as_posix()}/"
        )
        return head + str(self.place.path.parent / name)

    def final_files(self) -> list[Path]:
        """Return the files that publishing will write."""
        return [self.draft.target.with_name(file.name) for file in self.draft.files()]

    def publish(self) -> None:
        """Put the finished output in place."""
        if _is_geopackage_layer(self.place) and _has_content(self.draft.target):
            replace_layer(self.draft.target, self.draft.path)
        else:
            self.draft.publish()


def _is_geopackage_layer(place: Location) -> bool:
    """Return whether an output is a named layer of a GeoPackage."""
    return place.layer is not None and place.path.suffix.lower() == ".gpkg"


def _has_content(path: Path) -> bool:
    """Return whether a file exists and is not empty."""
    return path.is_file() and path.stat().st_size > 0


def _copy(source: Path, copy: Path) -> None:
    """Copy a file. A database's latest changes may be in its log, so SQLite copies that."""
    if source.suffix.lower() != ".sqlite":
        shutil.copyfile(source, copy)
        return
    try:
        with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(copy)) as new:
            old.backup(new)
    except sqlite3.Error as error:
        raise OSError(errno.EIO, str(error)) from None
