import numpy as np
import pytest
import shapely

from dissimilar_routes.core.options.similarity import Measure, Similarity
from dissimilar_routes.core.population.raster import open_population
from dissimilar_routes.core.similarity import screening
from dissimilar_routes.core.similarity.ground import Area, People
from dissimilar_routes.core.similarity.measure import compare
from dissimilar_routes.core.similarity.zone_comparison import ZoneComparison
from dissimilar_routes.core.similarity.zones import Zones
from support.zones import LOCAL, braided_routes, towns


def errors(comparison):
    """Return how far estimates are from the truth, and how far they are said to be at most."""
    sample = np.linspace(0, len(comparison) - 1, 12).astype(int)
    among = np.ix_(sample, sample)
    estimates = comparison.screen()
    truth = comparison.exact(sample)[1]
    return np.abs(estimates.dissimilarity[among] - truth), estimates.error[among]


def with_cells(side, ground, *arguments):
    """Return a ground whose grid has cells of this side, whatever is asked for."""

    class Fixed(ground):
        def grid(self, cell):
            return super().grid(side)

    return Fixed(*arguments)


@pytest.mark.parametrize("buffer", [3, 150, 1500])
@pytest.mark.parametrize("cell", [None, 15, 700])
@pytest.mark.parametrize("metres", [50, 1200])
def test_the_error_bound_holds_on_any_grid(tmp_path, buffer, cell, metres):
    seed = buffer + metres
    zones = Zones.around(braided_routes(seed, 12), LOCAL, buffer)
    if cell:
        raster = open_population(towns(tmp_path / "p.tif", seed, cell))
        comparison = ZoneComparison(
            zones.on_raster(raster),
            with_cells(metres / cell, People, raster),
            fallback=ZoneComparison(zones.polygons, Area()),
        )
    else:
        comparison = ZoneComparison(zones.polygons, with_cells(metres, Area))
    error, bound = errors(comparison)
    assert (error <= bound + 1e-9).all()


def test_the_bound_holds_for_hundreds_of_zones_in_one_block():
    lines = shapely.transform(braided_routes(0, 600), lambda xy: xy + 6400)
    error, bound = errors(ZoneComparison(shapely.buffer(lines, 400), with_cells(400, Area)))
    assert (error <= bound + 1e-9).all()


def test_estimates_are_close_and_their_bound_is_useful():
    error, bound = errors(compare(braided_routes(0, 12), LOCAL, Similarity(Measure.AREA, 400)))
    assert error.max() < 0.1
    assert bound.max() < 0.5


def test_equal_cover_of_a_cell_is_not_taken_for_the_same_outline():
    strips = shapely.box(0, [100, 300, 700], 9000, [300, 500, 900])
    shared, doubt = screening.screen_zones(strips, with_cells(1000, Area))
    apart = ~np.eye(3, dtype=bool)
    assert (shared[apart] <= doubt[apart]).all()
