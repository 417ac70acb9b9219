"""Parts of a job as tasks on a `dask.distributed` client. Dask does all the scheduling."""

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

__all__ = ["routed_on"]

_Places = Sequence[tuple[float, float]]
_WAITING = 2_000  # tasks that the scheduler knows of at a time, however many pairs there are
_WAITING_PER_THREAD = 3  # where the parts are large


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
        try:
            self.open()
        except InputError:
            return False
        return True


def _reuse_memory(wanted: bool) -> None:
    """Let glibc keep freed arrays for the next ones, or go back to what Dask asked of it.

    Dask has its workers return each block at once. Fetching them anew halves the rate of batches.
    """
    own = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    if own.isdigit() and platform.libc_ver()[0] == "glibc":
        mallopt, trim_threshold, mmap_threshold = ctypes.CDLL(None).mallopt, -1, -3
        mallopt(trim_threshold, 256 * 2**20 if wanted else int(own))
        mallopt(mmap_threshold, 32 * 2**20 if wanted else 128 * 2**10)


class _Job(distributed.WorkerPlugin):
    """The network and the options, which Dask gives once to each worker, also a later one."""

    def __init__(
        self, source: saved_network.Stored | _Folder, options: FindOptions, places: _Places
    ) -> None:
        self._source, self._options, self._places = source, options, places

    def setup(self, worker: Any) -> None:
        """Leave the opening to the first task: this call holds up the worker's event loop."""
        self._lock, self._threads = threading.Lock(), threading.local()
        _reuse_memory(is_batched(self._options))

    def teardown(self, worker: Any) -> None:
        """Leave the worker as it was."""
        _reuse_memory(False)

    def route(self, requests: list[Request]) -> bytes:
        """Return one part. Threads share the network, and each has its own router."""
        with self._lock:
            stored = self._source = (
                self._source.open() if isinstance(self._source, _Folder) else self._source
            )
        with reporting(stored.labels):
            if not hasattr(self._threads, "router"):
                self._threads.router = PairRouter(stored.network, self._options, self._places)
            return packed(self._threads.router.route(requests), self._options)


def _route_part(job: str, requests: _Requests) -> bytes:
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
    options: FindOptions,
    places: _Places,
    parts: Iterator[tuple[int, list[Request]]],
    progress: Progress,
) -> Generator[tuple[int, bytes], None, None]:
    """Yield each numbered part as it is finished. Closing the generator withdraws the rest."""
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
    register(_Job(source, options, places), name=name)
    waiting: dict[Any, int] = {}
    finished = distributed.as_completed(loop=client.loop)

    def submit() -> None:
        most = (
            _WAITING_PER_THREAD * max(sum(client.nthreads().values()), 1)
            if is_batched(options)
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
