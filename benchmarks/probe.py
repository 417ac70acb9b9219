"""Run algorithms inside QGIS, and report the waits between their checks for a cancellation.

`scripts/run python -m benchmarks.probe CACHE` reads a JSON list of [algorithm, parameters] and
prints one line of JSON per run. CACHE is the folder of the network cache, or `off`.
Times are processor time, which other work on the machine hardly changes.
"""

from __future__ import annotations

import json
import os
import sys
import time
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from tests.support.qgis_app import start_qgis


class _Stopwatch(QgsProcessingFeedback):
    """Keeps the longest wait that ended at a check in each module of the plugin."""

    def __init__(self) -> None:
        super().__init__()
        self.waits: dict[str, float] = {}
        self.error = ""
        self._began = self._last = time.process_time()
        self.bar: list[tuple[float, float]] = []  # seconds, and the percent shown from then on
        self.progressChanged.connect(self._note)

    def _note(self, percent: float) -> None:
        self.bar.append((time.process_time() - self._began, percent))

    def isCanceled(self) -> bool:  # noqa: N802
        caller = sys._getframe(3)
        while caller.f_code.co_name in ("cancelled", "advance", "check"):  # listeners pass it on
            caller = caller.f_back
        module = Path(caller.f_code.co_filename)
        self.lap(f"{module.parent.name}/{module.stem}.{caller.f_code.co_name}")
        return False

    def lap(self, phase: str) -> None:
        now = time.process_time()
        self.waits[phase] = max(self.waits.get(phase, 0.0), now - self._last)
        self._last = now

    def reportError(self, error: str, fatal: bool = False) -> None:  # noqa: N802
        self.error = error


def _peak_mb() -> float:
    """Return this process's peak memory. That of `getrusage` would include its parent's."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def _measure(name: str, parameters: dict[str, Any]) -> dict[str, Any]:
    algorithm = QgsApplication.processingRegistry().algorithmById(f"dissimilarroutes:{name}")
    context, start, watch = QgsProcessingContext(), time.process_time(), _Stopwatch()
    algorithm.run({"OUTPUT": "TEMPORARY_OUTPUT", **parameters}, context, watch)
    watch.lap("the end")
    return {
        "waits": watch.waits,
        "bar": watch.bar,
        "seconds": time.process_time() - start,
        "peak_mb": _peak_mb(),
        "error": watch.error,
    }


if __name__ == "__main__":
    os.environ["DISSIMILAR_ROUTES_NETWORK_CACHE"] = sys.argv[1]
    start_qgis()
    for job in json.load(sys.stdin):
        print(json.dumps(_measure(*job)), flush=True)
