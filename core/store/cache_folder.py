"""The folder of cached networks: one subfolder per *entry*, kept within a size limit.

An entry is written under a hidden name and then renamed, and it is renamed again before it is
deleted. So processes can share the folder without locks: each sees an entry whole or not at all.
Nothing else in the folder is touched. This module needs no numpy.

An entry is one saved network, or the base map of an OpenStreetMap file. Under its hidden name it is
called a *draft*.
"""

from __future__ import annotations

import re
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

__all__ = ["CacheFolder"]

_ENTRY = re.compile(r"(network|map)-[0-9a-f]{32}")
_DRAFT = re.compile(r"\.network-[0-9a-f]{32}\.draft")
_ABANDONED_SECONDS = 3_600  # since a draft last changed


@dataclass(frozen=True)
class CacheFolder:
    """Where networks are cached.

    Attributes:
        path: The folder, which is made when it is first needed.
        most_bytes: The size limit of all entries together.
        in_use: The names of the entries that `shrink` must leave. Their size counts.
    """

    path: Path
    most_bytes: int
    in_use: frozenset[str] = frozenset()

    def entry(self, key: str, kind: str = "network") -> Path:
        """Return the folder of the "network" or "map" with this hexadecimal key, made or not."""
        return self.path / f"{kind}-{key[:32]}"

    @contextmanager
    def new_entry(self, key: str, kind: str = "network") -> Iterator[Path]:
        """Yield an empty folder, which becomes the entry unless the block fails.

        Raises:
            OSError: It cannot be written. That another process has written it first is no error.
        """
        draft = self._draft()
        try:
            draft.mkdir(parents=True)
            yield draft
            try:
                draft.rename(self.entry(key, kind))
            except OSError:
                if not self.entry(key, kind).is_dir():
                    raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def remove(self, entry: Path) -> bool:
        """Delete an entry, and return whether that worked. On Windows, one in use stays."""
        draft = self._draft()
        try:
            entry.rename(draft)
        except OSError:
            return False
        shutil.rmtree(draft, ignore_errors=True)
        return True

    def shrink(self, to_bytes: int) -> None:
        """Delete the least recently used entries until the rest take no more than `to_bytes`."""
        # The time of last use, the bytes and the folder of each.
        entries = []
        for folder in self.path.glob("*-*"):
            with suppress(OSError):  # another process is removing it
                used = folder.stat().st_mtime
                if _ENTRY.fullmatch(folder.name):
                    size = sum(file.stat().st_size for file in folder.iterdir())
                    entries.append((used, size, folder))
                elif _DRAFT.fullmatch(folder.name) and time.time() - used > _ABANDONED_SECONDS:
                    shutil.rmtree(folder)
        total = sum(size for _, size, _ in entries)
        for _, size, folder in sorted(entries):
            if total > to_bytes and folder.name not in self.in_use and self.remove(folder):
                total -= size

    def _draft(self) -> Path:
        return self.path / f".network-{uuid.uuid4().hex}.draft"
