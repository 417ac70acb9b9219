"""How dissimilar the routes of trips.csv are, and how long they take, beside the paper's method."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from dissimilar_routes.core.options.search import PAPER, Effort, Generator, SearchOptions
from dissimilar_routes.core.options.selection import SelectionOptions
from dissimilar_routes.core.search.engine import search_routes
from support.real_data import Case, network, trips

from .paper_method import PaperMethod
from .table import Table, timed

_ROUNDING = 0.005  # trips.csv has two decimals


def _least_dissimilarity(case: Case, generator: Generator, effort: Effort) -> float:
    selection = SelectionOptions(case.routes, keep_shortest=False)
    found = search_routes(
        case.corridor(), SearchOptions(selection, generator=generator, effort=effort, direct=PAPER)
    )
    return found.routes.summary()["MIN_DISSIMILARITY"]


def _ours(case: Case, generator: Generator, effort: Effort) -> tuple[float, float]:
    network(case.network)
    return timed(partial(_least_dissimilarity, case, generator, effort))


def quality() -> Table:
    """Return the mean MiDi of each generator and effort."""
    cases = trips()
    paper, best = np.array([(case.paper, case.best_known) for case in cases]).T
    rows: list[list[object]] = [
        ["`paper`", paper.mean(), "", ""],
        ["`best_known`", best.mean(), "", ""],
    ]
    runs = [(Generator.AUTOMATIC, effort) for effort in Effort]
    # Plateaus need the cheapest route kept, so they would give way to gateways here.
    classic = Generator.PENALTY, Generator.K_SHORTEST, Generator.GATEWAY
    runs += [(generator, Effort.NORMAL) for generator in classic]
    for generator, effort in runs:
        values, seconds = np.array([_ours(case, generator, effort) for case in cases]).T
        name = f"{generator.name.lower().replace('_', '-')}, {effort.name.lower()}"
        rows.append([name, values.mean(), (values < paper - _ROUNDING).sum(), seconds.mean()])
    return Table(
        f"Least dissimilarity over the {len(cases)} cases of trips.csv, with the paper's objective",
        ["Generator, effort", "Mean MiDi", "Cases below `paper`", "Seconds per case"],
        rows,
    )


def speed() -> Table:
    """Return the seconds per case beside the paper's method, the two run in turn."""
    rows = []
    for name in ("chicago_regional", "campo_grande", "germany"):
        peer = PaperMethod(name)
        figures = [
            (
                *timed(partial(peer.least_dissimilarity, case)),
                *timed(partial(_least_dissimilarity, case, Generator.AUTOMATIC, Effort.NORMAL)),
            )
            for case in trips()
            if case.network == name
        ]
        their_value, theirs, our_value, ours = np.mean(figures, axis=0)
        rows.append([name, theirs, ours, f"{theirs / ours:.1f}×", their_value, our_value])
    return Table(
        "Time per case at normal effort, network already built",
        ["Network", "Paper's method (s)", "Ours (s)", "As fast", "Its MiDi", "Our MiDi"],
        rows,
        ["Our time includes snapping, the corridor, straightening and the routes' geometry."],
    )


SECTIONS: dict[str, Callable[[], Table]] = {"quality": quality, "speed": speed}
