"""The p-dispersion selector against published optima, beside spopt, and on 500 real routes."""

from __future__ import annotations

import csv
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from dissimilar_routes.core.arrays import Floats
from dissimilar_routes.core.selectors import Method, select_dispersed
from support.dispersion_instances import read_instance
from support.real_data import DATA, Case, penalty_candidates, trips

from .table import Table, timed

_PUBLISHED_EFFORT = 0.4  # the instances that stay unproven use all of it
_PEER_SECONDS = 30
_PROOF_SECONDS = 10


def published_optima() -> Table:
    """Solve the instances whose optima are known, by the automatic and the exact method."""
    with (DATA / "dispersion" / "optima.csv").open(newline="") as file:
        instances = list(csv.DictReader(file))
    methods = {"automatic": (Method.AUTOMATIC, 1.0), "exact": (Method.EXACT, _PUBLISHED_EFFORT)}
    rows: list[list[object]] = []
    outcomes: dict[str, list[tuple[float, bool, float]]] = {name: [] for name in methods}
    for instance in instances:
        matrix = read_instance(DATA / "dispersion" / instance["instance"])
        count, optimum = int(instance["p"]), int(instance["optimum"])
        rows.append([Path(instance["instance"]).stem, len(matrix), count, optimum])
        select = partial(select_dispersed, matrix, np.ones(len(matrix)), count)
        for name, (method, effort) in methods.items():
            found, seconds = timed(partial(select, method=method, effort=effort))
            if not found.min_dissimilarity <= optimum <= found.upper_bound:
                raise RuntimeError(f"{found} contradicts the published optimum of {instance}")
            rows[-1] += [int(found.min_dissimilarity), int(found.upper_bound), seconds]
            gap = 100 * (1 - found.min_dissimilarity / optimum)
            outcomes[name].append((gap, found.proven, seconds))
    notes = [f"The exact method runs with {_PUBLISHED_EFFORT:.0%} of its usual budget."]
    for name, outcome in outcomes.items():
        gaps, proofs, times = zip(*outcome)
        notes.append(
            f"The {name} method reaches {gaps.count(0)} of {len(gaps)} optima and proves "
            f"{sum(proofs)}, in {sum(times):.1f} s; its largest gap is {max(gaps):.2f} %."
        )
    columns = [column for name in methods for column in (name, "bound", "s")]
    return Table(
        "Dispersion: published optima", ["instance", "n", "p", "optimum", *columns], rows, notes
    )


def _wide_trips() -> list[Case]:
    """Return each trip once, with its widest detour limit, which allows the most candidates."""
    by_detour = sorted(trips(), key=lambda trip: trip.max_detour)
    return list({(trip.network, trip.start, trip.end): trip for trip in by_detour}.values())


def beside_spopt() -> Table:
    """Choose 5 of 50 routes exactly, on the first trip of each network."""
    import pulp
    from spopt.locate import PDispersion

    def by_spopt(matrix: Floats) -> tuple[float, bool]:
        model = PDispersion.from_cost_matrix(matrix, 5)
        model.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=_PEER_SECONDS))
        return model.problem.objective.value(), model.problem.sol_status == pulp.LpSolutionOptimal

    first_trips: dict[str, Case] = {}
    for trip in _wide_trips():
        first_trips.setdefault(trip.network, trip)
    rows: list[list[object]] = []
    ratios = []
    for trip in first_trips.values():
        matrix, costs = penalty_candidates(trip, 50)
        ours, seconds = timed(partial(select_dispersed, matrix, costs, 5, method=Method.EXACT))
        (value, proven), peer_seconds = timed(partial(by_spopt, matrix))
        ratios.append(peer_seconds / seconds)
        rows.append([trip.network, len(costs), ours.min_dissimilarity, ours.proven, seconds])
        rows[-1] += [value, proven, peer_seconds, round(ratios[-1])]
    return Table(
        "Exact dispersion of 50 routes, p = 5, beside spopt's PDispersion with CBC",
        ["network", "n", "MiDi", "proven", "s", "spopt MiDi", "proven", "s", "times as fast"],
        rows,
        [f"At least {min(ratios):.0f} times as fast. CBC is stopped after {_PEER_SECONDS} s."],
    )


def proofs_on_routes() -> Table:
    """Choose 3 to 10 of 500 routes exactly, on every trip."""
    rows: list[list[object]] = []
    in_time = 0
    for trip in _wide_trips():
        matrix, costs = penalty_candidates(trip, 500)
        select = partial(select_dispersed, matrix, costs, method=Method.EXACT)
        selections, times = zip(*(timed(partial(select, count)) for count in range(3, 11)))
        proven = all(selection.proven for selection in selections)
        in_time += proven and max(times) <= _PROOF_SECONDS
        heuristic = select_dispersed(matrix, costs, 10, method=Method.TWO_PHASE)
        values = [selections[-1].min_dissimilarity, heuristic.min_dissimilarity]
        rows.append([trip.network, len(costs), proven, max(times), *values])
    return Table(
        "Exact dispersion of 500 routes, p = 3 to 10",
        ["network", "n", "all proven", "slowest s", "MiDi at p = 10", "two-phase MiDi"],
        rows,
        [f"Every p is proven within {_PROOF_SECONDS} s on {in_time} of {len(rows)} trips."],
    )


SECTIONS: dict[str, Callable[[], Table]] = {
    "dispersion-optima": published_optima,
    "dispersion-spopt": beside_spopt,
    "dispersion-proofs": proofs_on_routes,
}
