"""The ways in which only large inputs are sorted and searched, against the plain ways."""

import numpy as np
import pytest

from dissimilar_routes.core.arrays import distinct_values
from dissimilar_routes.core.geometry.geodesy import Crs
from dissimilar_routes.core.geometry.proximity import SegmentFinder


@pytest.mark.parametrize("kind", ["random", "few", "sorted", "complex"])
def test_distinct_values_are_those_of_numpy(kind):
    numbers = np.random.default_rng(0).integers(-200_000, 200_000, 700_000)
    keys = {
        "random": numbers,
        "few": numbers % 2,
        "sorted": np.sort(numbers),
        "complex": numbers // 700 + 1j * (numbers % 700),
    }[kind]
    for found, expected in zip(distinct_values(keys), np.unique(keys, return_inverse=True)):
        assert np.array_equal(found, expected)


@pytest.mark.parametrize("west", [9.0, 179.95])
def test_a_single_search_finds_what_the_index_does(west):
    random = np.random.default_rng(1)
    first = random.uniform(0, 0.1, (12_000, 2)) + np.array([west, 47])
    xy = np.vstack([first, first + random.normal(0, 5e-4, first.shape)])
    xy[:, 0] = (xy[:, 0] + 180) % 360 - 180
    ends = np.arange(len(xy)).reshape(2, -1).T
    points = np.vstack([xy[::97], xy[::89] + 1e-4, [[west - 1, 40]]])
    once = SegmentFinder(Crs("EPSG:4326"), xy, ends).within_once(points, 20)
    indexed = SegmentFinder(Crs("EPSG:4326"), xy, ends).within(points, 20)
    assert len(indexed.point) > len(points)
    for name, column in vars(indexed).items():
        assert np.array_equal(getattr(once, name), column)
