"""The published p-dispersion instances."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from dissimilar_routes.core.arrays import Floats


def read_instance(path: Path) -> Floats:
    """Return the distances of an OR-Library p-median graph or of a TSPLIB point set."""
    lines = path.read_text().splitlines()
    numbers = np.array([line.split() for line in lines if line.strip()[:1].isdigit()], dtype=float)
    if path.suffix == ".tsp":
        return np.floor(cdist(numbers[:, 1:], numbers[:, 1:]) + 0.5)
    (size, _, _), *edges = numbers.astype(int).tolist()
    lengths = np.zeros((size, size))
    for a, b, length in edges:  # of an edge listed twice, the last entry counts
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    return shortest_path(lengths)
