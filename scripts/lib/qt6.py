"""The two checks of `scripts/test-qt6`, which runs this with a Python that has PyQt6."""

from __future__ import annotations

import difflib
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CLONE = Path(__file__).resolve().parents[2]
FOLDERS_WITH_QT = ("algorithms", "sample", "ui")
FALSE_ALARMS = re.compile(
    # The branch for QGIS before 3.38, which Qt6 never reaches, uses the types of `QVariant`.
    r'compat\.py.*"type\[QVariant\]" has no attribute'
    # Two faults of PyQt6's stubs: an optional argument is required, and a parent must be of its
    # child's class.
    r'|Missing named argument "arguments" for "pyqtSignal"'
    r'|Argument 1 to "__init__" of "QObject" has incompatible type "QObject"'
)
# Works in Qt5 only. Each check must object to it, or its silence about the source proves nothing.
QT5_ONLY = "from qgis.PyQt.QtCore import Qt\n\nALIGNMENT = Qt.AlignLeft\n"
CONTROL = "qt5_only.py"
MYPY_SETTINGS = """
[mypy]
mypy_path = stubs
ignore_missing_imports = True
check_untyped_defs = True
disable_error_code = var-annotated
# PyQt6's stubs say that nearly every getter may return None.
strict_optional = False
"""


def copy_source(package: Path) -> None:
    """Copy the plugin's source, with the control file, so that no tool can change the clone."""
    for folder in FOLDERS_WITH_QT:
        shutil.copytree(CLONE / folder, package / folder)
    for path in CLONE.glob("*.py"):
        shutil.copy(path, package)
    (package / CONTROL).write_text(QT5_ONLY)


def output_lines(*arguments: str, folder: Path) -> list[str]:
    """Run this Python in a folder, and return what it printed."""
    command = [sys.executable, "-I", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    return (done.stdout + done.stderr).splitlines()


def migration_findings(folder: Path, script: str) -> list[str]:
    """Run QGIS's migration script on another copy, and return its warnings and its changes."""
    original = folder / "dissimilar_routes"
    migrated = shutil.copytree(original, folder / "migrated")
    printed = output_lines(script, migrated.name, folder=folder)
    findings = [line for line in printed if ".py" in line]
    for path in sorted(original.rglob("*.py")):
        name = path.relative_to(original)
        before = path.read_text("utf-8").splitlines()
        after = (migrated / name).read_text("utf-8").splitlines()
        changes = difflib.ndiff(before, after)
        findings += [f"{name}: {line}" for line in changes if line.startswith(("+", "-"))]
    return findings


def mypy_findings(folder: Path) -> list[str]:
    """Return mypy's errors when `qgis.PyQt` is PyQt6, and all other libraries are unknown."""
    stubs = folder / "stubs" / "qgis" / "PyQt"
    stubs.mkdir(parents=True)
    for package in (stubs, stubs.parent):
        (package / "__init__.pyi").write_text("def __getattr__(name: str): ...\n")
    for module in ("QtCore", "QtGui", "QtWidgets", "sip"):
        (stubs / f"{module}.pyi").write_text(f"from PyQt6.{module} import *\n")
    (folder / "mypy.ini").write_text(MYPY_SETTINGS)
    lines = output_lines("-m", "mypy", "--no-error-summary", "dissimilar_routes", folder=folder)
    return [line for line in lines if ": note: " not in line and not FALSE_ALARMS.search(line)]


def passes(name: str, findings: list[str]) -> bool:
    """Print a check's findings, and return whether they are about the control file alone."""
    faults = [line for line in findings if CONTROL not in line]
    if len(faults) == len(findings):
        faults.append("This check does not work: it accepted code that fails on Qt6.")
    print(f"== {name}", *(faults or ["Nothing found."]), sep="\n")
    return not faults


def main(migration_script: str) -> int:
    """Run both checks, and return the exit code."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy_source(folder / "dissimilar_routes")
        verdicts = [
            passes("QGIS's migration script", migration_findings(folder, migration_script)),
            passes("mypy with PyQt6", mypy_findings(folder)),
        ]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
