"""Route the parts of a job on a `dask.distributed` cluster. Dask does all the scheduling.

A part is a batch of pairs, and becomes one task. The network and the settings reach each worker
only once, as a worker plugin, so a task carries nothing but its pairs.
"""

from __future__ import annotations

import ctypes
import os
import platform
import threading
import uuid
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import distributed

from ..core.errors import InputError
from ..core.options.search import FindOptions
from ..core.pairs.pairing import Request
from ..core.pairs.router import PairRouter, is_batched
from ..core.progress import Progress
from ..core.store import saved_network
from .reporting import reporting
from .storage.parts import packed

__all__ = ["PartSettings", "routed_on"]

_M_TRIM_THRESHOLD = -1  # glibc's numbers for two parameters of `mallopt`
_M_MMAP_THRESHOLD = -3
_WAITING = 2_000  # tasks that the scheduler knows of at a time, however many pairs there are
_WAITING_PER_THREAD = 3  # instead, for the large parts of the plateau generator


@dataclass(frozen=True)
class PartSettings:
    """All that a worker needs beside the network and the pairs.

    Attributes:
        options: Those of the job.
        places: The points that no route may pass through, in the network's CRS.
        compress: Whether the parts are to be compressed.
    """

    options: FindOptions
    places: Sequence[tuple[float, float]]
    compress: bool


@dataclass(frozen=True)
class _Folder:
    """A saved network, for workers that can open it themselves and so share its memory."""

    path: Path
    fingerprint: str

    def open(self) -> saved_network.Stored:
        try:
            stored = saved_network.load(self.path)
        except InputError as error:
            raise InputError(f"A worker cannot open the network. {error}") from None
        if stored.fingerprint != self.fingerprint:
            raise InputError(f"The network in '{self.path}' was replaced while the job ran.")
        return stored

    def opens(self) -> bool:
        """Return whether this process finds the same network in the folder."""
        try:
            self.open()
        except InputError:
            return False
        return True


def _reuse_memory(wanted: bool) -> None:
    """Let glibc keep freed arrays for the next ones, or go back to what Dask asked of it.

    Dask makes its workers return freed memory to the system at once. Fetching it again for every
    array halves the speed of the plateau generator.
    """
    dask_threshold = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    if dask_threshold.isdigit() and platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, 256 * 2**20 if wanted else int(dask_threshold))
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20 if wanted else 128 * 2**10)


class _Job(distributed.WorkerPlugin):
    """The network and the options, which Dask gives once to each worker, also a new one."""

    def __init__(self, source: saved_network.Stored | _Folder, settings: PartSettings) -> None:
        self._source = source
        self._settings = settings

    def setup(self, worker: Any) -> None:
        """Leave the opening to the first task: this call holds up the worker's event loop."""
        self._lock = threading.Lock()
        self._threads = threading.local()
        _reuse_memory(is_batched(self._settings.options))

    def teardown(self, worker: Any) -> None:
        """Leave the worker as it was."""
        _reuse_memory(False)

    def route(self, requests: list[Request]) -> bytes:
        """Return one part. Threads share the network, and each has its own router."""
        with self._lock:
            if isinstance(self._source, _Folder):
                self._source = self._source.open()
            stored = self._source
        settings = self._settings
        with reporting(stored.labels):
            if not hasattr(self._threads, "router"):
                self._threads.router = PairRouter(stored.network, settings.options, settings.places)
            tables = self._threads.router.route(requests)
        return packed(tables, settings.options, compress=settings.compress)


def _route_part(job: str, requests: _Requests) -> bytes:
    """Run one task on a worker, with the plugin whose name is `job`."""
    plugin: _Job = distributed.get_worker().plugins[job]
    return plugin.route(requests.pairs)


class _Requests:
    """Hides a list from Dask, which would search each of its dataclasses for futures."""

    def __init__(self, pairs: list[Request]) -> None:
        self.pairs = pairs


def routed_on(
    client: Any,
    network: saved_network.Stored,
    folder: Path | None,
    settings: PartSettings,
    parts: Iterator[tuple[int, list[Request]]],
    progress: Progress,
) -> Generator[tuple[int, bytes], None, None]:
    """Route parts on a cluster. Closing the generator cancels those that are not finished.

    Args:
        client: A `dask.distributed.Client`.
        network: The roads.
        folder: Where that network is saved, if it is. If all workers can open it there, they do so
            instead of being sent a copy.
        settings: Those of the job.
        parts: The number and the pairs of each part. It is read only as tasks are needed.
        progress: Hears how the workers get the network.

    Yields:
        The number and the file content of each part, in the order in which they finish.
    """
    source: saved_network.Stored | _Folder = network
    if folder is not None:
        shared = _Folder(folder, network.fingerprint)
        answers = client.run(shared.opens).values()
        if all(answers) if answers else shared.opens():
            source = shared
    progress.info(
        "The network is sent to each worker."
        if source is network
        else f"Each worker opens the network in '{folder}'."
    )
    name = f"dissimilar-routes-{uuid.uuid4().hex}"
    register = getattr(client, "register_plugin", None) or client.register_worker_plugin
    register(_Job(source, settings), name=name)
    waiting: dict[Any, int] = {}
    finished = distributed.as_completed(loop=client.loop)

    def submit() -> None:
        most = (
            _WAITING_PER_THREAD * max(sum(client.nthreads().values()), 1)
            if is_batched(settings.options)
            else _WAITING
        )
        for number, requests in islice(parts, max(most - len(waiting), 0)):
            future = client.submit(_route_part, name, _Requests(requests), key=f"{name}-{number}")
            waiting[future] = number
            finished.add(future)

    try:
        submit()
        for future in finished:
            yield waiting[future], future.result()
            del waiting[future]
            submit()
    finally:
        if client.status == "running":
            client.cancel(list(waiting))
            client.unregister_worker_plugin(name)
