"""Build the ZIP that QGIS installs. The same files always give the same bytes."""

from __future__ import annotations

import configparser
import stat
import sys
import zipfile
from pathlib import Path

CLONE = Path(__file__).resolve().parents[2]
PLUGIN = "dissimilar_routes"
FILES = ("LICENSE", "metadata.txt", "__init__.py", "plugin.py")
# The Python API is not among them: it is installed with pip, which brings its libraries.
FOLDERS = ("algorithms", "core", "resources", "sample", "ui")
LEFTOVERS = (".pyc", ".orig", ".rej", "~")


def shipped_files() -> list[Path]:
    """Return what the plugin needs, relative to the clone."""
    found = [*CLONE.glob("*.py"), *CLONE.glob("README.md")]
    found += [path for folder in FOLDERS for path in (CLONE / folder).rglob("*") if path.is_file()]
    return sorted(
        path
        for path in {*map(Path, FILES), *(path.relative_to(CLONE) for path in found)}
        if not path.name.endswith(LEFTOVERS)
        and not any(part.startswith(".") or part == "__pycache__" for part in path.parts)
    )


def build(folder: Path) -> Path:
    """Write the ZIP into the folder and return its path."""
    metadata = configparser.ConfigParser()
    metadata.read_string((CLONE / "metadata.txt").read_text(encoding="utf-8"))
    contents = {path: (CLONE / path).read_bytes() for path in shipped_files()}
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{PLUGIN}-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path, content in contents.items():
            entry = zipfile.ZipInfo(f"{PLUGIN}/{path.as_posix()}")
            entry.external_attr = (stat.S_IFREG | 0o644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    try:
        print(build(Path(sys.argv[1]).resolve()))
    except OSError as error:
        sys.exit(f"error: the ZIP cannot be built: {error}")
