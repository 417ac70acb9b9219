"""The job "Compare methods": the experiments of Akgün, Erkut and Batta (2000) on any trip.

p-dispersion selects the set whose two most similar routes differ most. Minimax selects routes one
by one. Their candidates are the k shortest routes, those found by raising the cost of used roads
(penalty), or the cheapest through each of many places (gateway).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..corridor import Trip
from ..errors import InputError
from ..experiments.log import WarningsOnly, log_scores
from ..experiments.scores import Family, MethodScores
from ..experiments.trials import SHORTEST_CANDIDATES, Trials
from ..generators.k_shortest import k_shortest_routes
from ..messages import counted, named
from ..options.comparison import SMALLEST_SET, ComparisonOptions
from ..options.search import PAPER, DirectOptions
from ..progress import SILENT, Progress

__all__ = ["compare_methods"]


def compare_methods(
    trip: Trip, options: ComparisonOptions, progress: Progress = SILENT
) -> list[MethodScores]:
    """Ask every method for sets of 3 and more routes, and score each set.

    As in the paper, p-dispersion need not keep the cheapest route. The penalty method and minimax
    always begin with it.

    Args:
        trip: The stops, the detour limit, and the corridor of roads within that limit.
        options: The largest number of routes in a set, and how two routes are compared.
        progress: Takes the progress and the messages for the log.

    Returns:
        The scores of each method at each of its settings.

    Raises:
        InputError: The trip has fewer than three loopless routes.
    """
    most = options.routes
    corridor = trip.corridor
    limit = trip.options.max_detour
    shortest = k_shortest_routes(corridor, SHORTEST_CANDIDATES, progress=progress.part(0, 0.02))
    exist = f"This trip has only {counted(len(shortest), 'loopless route')}"
    exist += f" within {named.MAX_DETOUR} ({limit:g} %)" if limit else ""
    if len(shortest) < SMALLEST_SET:
        remedy = f"Raise {named.MAX_DETOUR}, or choose" if limit else "Choose"
        raise InputError(f"{exist}, and a comparison needs {SMALLEST_SET}. {remedy} another trip.")
    if len(shortest) < most:
        progress.warn(f"{exist}, so the comparison ends there, although {named.ROUTES} is {most}.")
    trials = Trials(corridor, options.similarity, range(SMALLEST_SET, min(most, len(shortest)) + 1))
    quiet = replace(progress, listener=progress.listener and WarningsOnly(progress.listener))
    # Each stage has its name, the progress at its end, and its work.
    stages: list[tuple[str, float, Callable[[Progress], list[MethodScores]]]] = [
        ("the penalty method alone", 0.07, trials.penalty_alone),
        ("the k shortest routes", 0.2, lambda step: trials.on_shortest(shortest, step)),
        ("penalty routes", 0.45, lambda step: trials.on_penalty(limit, step)),
        ("gateway routes", 0.6, trials.on_gateway),
        ("the automatic method", 0.8, partial(trials.automatic, Family.AUTOMATIC, PAPER)),
        ("direct routes", 1.0, partial(trials.automatic, Family.DIRECT, DirectOptions())),
    ]
    methods = []
    start = 0.02
    for name, stop, stage in stages:
        progress.info(f"Trying {name}.")
        methods += stage(quiet.part(start, stop))
        start = stop
    log_scores(methods, trials.sizes, progress)
    return methods
