"""Checks the files that a Python call is to write, before it does any work."""

from __future__ import annotations

import os
from pathlib import Path

from ..core.errors import InputError
from ..core.store.drafts import explaining_failure, require_writable
from ..core.store.identity import files_read, files_replaced, same_file
from .keywords import Keywords, path_of

__all__ = ["output_path"]

_OUTPUTS = ("report", "exposure", "surface")


def output_path(name: str, given: Keywords) -> Path | None:
    """Return the file that a call asks for, once it is known to be safe to write.

    Args:
        name: The argument that names the file.
        given: All the call's arguments.

    Returns:
        The absolute path; `None` if the file is not wanted.

    Raises:
        InputError: The file cannot be written, or another argument uses it.
    """
    if given.arguments[name] is None:
        return None
    path = path_of(name, given.arguments[name])
    for other, value in {**given.arguments, **given.arguments.get("network", {})}.items():
        if other == name or not isinstance(value, (str, os.PathLike)):
            continue
        source = Path(os.path.expanduser(os.fspath(value).partition("|")[0]))  # noqa: PTH111 - any text
        files = [source] if other in _OUTPUTS else files_read(source)
        if any(same_file(new, old) for new in files_replaced(path) for old in files):
            raise InputError(
                f"{name} would overwrite {other}: both use '{source}'. Choose another file."
            )
    if not path.parent.is_dir():
        raise InputError(
            f"The folder '{path.parent}' cannot be written: it does not exist. Check the path."
        )
    with explaining_failure(name, path):
        require_writable(path)
    return path
