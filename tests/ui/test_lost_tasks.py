"""The panel's work is done even if QGIS's task manager loses a task from its queue."""

import threading
from contextlib import contextmanager

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import QThreadPool

from dissimilar_routes.ui.background import Worker
from support.layers import layer
from support.roads import at, grid
from support.window import wait_until


@contextmanager
def losing_tasks():
    """Keep the only thread in use, and then drop whatever is waiting for it."""
    manager = QgsApplication.taskManager()
    pool = getattr(manager, "threadPool", QThreadPool.globalInstance)()
    threads = pool.maxThreadCount()
    pool.setMaxThreadCount(1)
    release = threading.Event()
    blocker = QgsTask.fromFunction("In the way", lambda _: release.wait(60))
    manager.addTask(blocker)
    try:
        wait_until(lambda: blocker.status() == QgsTask.TaskStatus.Running)
        yield
        wait_until(lambda: any(t.status() == QgsTask.TaskStatus.Queued for t in manager.tasks()))
        pool.clear()
    finally:
        release.set()
        pool.setMaxThreadCount(threads)


def test_a_lost_search_is_started_again(window):
    window.load(layer(grid(4)))
    window.settle()
    with losing_tasks():
        window.click(at(0, 0), at(300, 300))
    wait_until(lambda: not window.panel.busy, seconds=20)
    assert len(window.panel.routes) > 1


def test_lost_work_is_done_once(window):
    worker = Worker(window)
    results = []
    worker.done.connect(results.append)
    with losing_tasks():
        worker.start("Answering", lambda _: 42)
    wait_until(lambda: not worker.busy, seconds=20)
    assert results == [42]
