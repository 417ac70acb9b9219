"""Runs a script on the code of a release, in a process of its own, to compare today's with it."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryDirectory
from typing import Any

from support.real_data import CLONE

LATEST_RELEASE = "860e5e5"


@contextmanager
def worker(script: str, release: str | None = None) -> Iterator[Callable[..., Any]]:
    """Yield a function that sends its arguments to the script and returns the script's answer.

    The script reads one line of JSON and prints one, for as long as lines come. It imports
    `dissimilar_routes` from the commit `release`, or from this clone.
    """
    with ExitStack() as stack:
        settings = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        if release:
            folder = settings["PYTHONPATH"] = stack.enter_context(TemporaryDirectory())
            export = ["git", "archive", release, "--prefix=dissimilar_routes/"]
            archive = subprocess.run(export, cwd=CLONE, check=True, capture_output=True).stdout
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        process = stack.enter_context(
            subprocess.Popen(
                [sys.executable, "-c", script],
                env=settings,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
        )

        def ask(*question: object) -> Any:
            print(json.dumps(question), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield ask
