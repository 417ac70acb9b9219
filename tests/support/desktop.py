"""The whole QGIS desktop in a process of its own, with a new profile."""

import json
import os
import subprocess
import textwrap

_SETTINGS = r"""
[PythonPlugins]
processing=true
dissimilar_routes=true
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
[fonts]
downloadMissingFonts=false
[plugin-manager]
automatically-check-for-updates=false
"""

_FRAME = """
import json, os, sys, traceback
import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest
from qgis.utils import iface

def steps():
{steps}

def main():
    faults, result = [], None
    sys.excepthook = lambda *error: faults.append("".join(traceback.format_exception(*error)))
    try:
        result = steps()
    except Exception:
        faults.append(traceback.format_exc())
    with open({answer!r}, "w") as file:
        json.dump([result, faults], file)
    QgsProject.instance().clear()
    iface.actionExit().trigger()

QTimer.singleShot(0, main)
"""


def new_profile(folder):
    """Return the folder of a profile that has the plugin enabled and asks no server for news."""
    profile = folder / "profiles" / "default"
    (profile / "QGIS").mkdir(parents=True, exist_ok=True)
    (profile / "QGIS" / "QGIS3.ini").write_text(_SETTINGS)
    return profile


def on_desktop(folder, steps):
    """Run a function's body in the desktop, whose profile is in `folder`, and return its result.

    Any Python error fails, and so does a crash on leaving.
    """
    answer, script = folder / "answer.json", folder / "steps.py"
    body = textwrap.indent(textwrap.dedent(steps), "    ")
    script.write_text(_FRAME.format(steps=body, answer=str(answer)))
    done = subprocess.run(
        [
            "xvfb-run",
            "-a",
            "qgis",
            "--nologo",
            "--noversioncheck",
            "--profiles-path",
            folder,
            "--code",
            script,
        ],
        env={**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(folder), "QT_QPA_PLATFORM": "xcb"},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    result, faults = json.loads(answer.read_text())
    assert not faults, faults[0]
    return result
