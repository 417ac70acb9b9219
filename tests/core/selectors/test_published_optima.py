from __future__ import annotations

import csv

import numpy as np

from dissimilar_routes.core.selectors import select_dispersed
from support.dispersion_instances import read_instance


def test_reaches_the_pmed_optima_and_proves_those_of_ten_or_fewer(shared_data):
    with (shared_data / "dispersion" / "optima.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    cases = [row for row in rows if int(row["p"]) <= 10 or row["instance"].startswith("pmed")]
    assert len(cases) == 14
    for case in cases:
        matrix, count = read_instance(shared_data / "dispersion" / case["instance"]), int(case["p"])
        selection = select_dispersed(matrix, np.ones(len(matrix)), count)
        assert selection.min_dissimilarity == int(case["optimum"]) <= selection.upper_bound, case
        assert selection.proven or count > 10, case
