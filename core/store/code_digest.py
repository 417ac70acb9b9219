"""Tell whether stored results were worked out by the same code as is running now."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from pathlib import Path

from ..version import VERSION

__all__ = ["NETWORK_CODE", "code_digest"]

_CORE = Path(__file__).resolve().parents[1]
# The folder `network` imports from no others, which tests/test_layout.py ensures.
_FOLDERS = ("options", "geometry", "formats", "sources", "network", "store")


def code_digest(files: Iterable[Path]) -> str:
    """Return a digest of these source files and the release's number.

    Call it while the code is imported: an upgrade may replace the files of a running program.
    """
    digest = hashlib.sha256(VERSION.encode())
    for file in sorted(files):
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()


# Changes with any code that reads roads, builds a network or stores it.
NETWORK_CODE = code_digest(
    [*_CORE.glob("*.py"), *(file for name in _FOLDERS for file in (_CORE / name).rglob("*.py"))]
)
