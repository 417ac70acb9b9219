"""Running an algorithm as the desktop does, in one of Qt's threads."""

import time

from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext

from support.layers import Log


def in_background(name, parameters, value):
    """Return whether the task succeeded, and one of its output values."""
    algorithm = QgsApplication.processingRegistry().algorithmById(f"dissimilarroutes:{name}")
    context, log, outcomes = QgsProcessingContext(), Log(), []
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(lambda good, results: outcomes.append((good, results.get(value))))
    QgsApplication.taskManager().addTask(task)
    give_up = time.monotonic() + 120
    while not outcomes and time.monotonic() < give_up:
        QgsApplication.processEvents()
        time.sleep(0.01)
    (outcome,) = outcomes
    return outcome
