import numpy as np
import pytest
import shapely

from dissimilar_routes.core import limits
from dissimilar_routes.core.errors import InputError, LimitError
from dissimilar_routes.core.options.similarity import Measure, Similarity, Unit
from dissimilar_routes.core.population.raster import PopulationRaster
from dissimilar_routes.core.similarity.link_zones import link_zones
from dissimilar_routes.core.similarity.measure import compare
from support.zones import (
    DEGREES,
    LOCAL,
    Log,
    braided_routes,
    dissimilarity_of,
    lines_of,
    local,
    local_raster,
    moved,
    towns,
    write_raster,
)


def links_of(routes):
    """Return the distinct segments of routes, and which of them (routes, links) each one uses."""
    xy = shapely.get_coordinates(routes).reshape(len(routes), -1, 2)
    ends = np.concatenate([xy[:, :-1], xy[:, 1:]], axis=2).reshape(-1, 4)
    distinct, link = np.unique(ends, axis=0, return_inverse=True)
    uses = np.zeros((len(routes), len(distinct)))
    np.put_along_axis(uses, link.reshape(len(routes), -1), 1, axis=1)
    return shapely.linestrings(distinct.reshape(-1, 2, 2)), uses


@pytest.mark.parametrize(
    ("kind", "buffer"),
    [(Measure.AREA, 1), (Measure.AREA, 60), (Measure.AREA, 2000), (Measure.POPULATION, 500)],
)
def test_unions_of_rows_approximate_the_routes_zones(tmp_path, kind, buffer):
    routes = moved(braided_routes(0, 10), LOCAL, DEGREES)
    links, uses = links_of(routes)
    similarity = Similarity(kind, buffer, towns(tmp_path / "p.tif", 0, 400))
    cover, _, weight, *_ = link_zones(links, DEGREES, similarity)
    assert set(cover.data) == {1}
    assert cover.sum(axis=0).min() >= 1
    inside = uses @ cover > 0
    assert 500 < inside.sum(axis=1).min() <= inside.sum(axis=1).max() < 5000
    shared, dissimilarity = compare(routes, DEGREES, similarity).exact(np.arange(10))
    np.testing.assert_allclose(inside @ weight, shared.diagonal(), rtol=0.05)
    np.testing.assert_allclose(dissimilarity_of(inside * weight @ inside.T), dissimilarity, atol=2)


def test_bent_level_and_zero_length_links():
    links = lines_of(
        [(0, 0), (900, 0), (900, 700), (0, 150)], [(0, 0), (0, 2000)], [(500, 500), (500, 500)]
    )
    cover, area, *_ = link_zones(links, LOCAL, Similarity(Measure.AREA, 200))
    assert set(cover.data) == {1}
    assert cover.has_canonical_format
    expected = shapely.area(shapely.buffer(links, 200)) / 1e6
    np.testing.assert_allclose(cover @ area, expected, rtol=0.03)


def test_the_size_is_bounded():
    links = shapely.linestrings(np.random.default_rng(0).uniform(0, 1000, (2000, 2, 2)))
    zones = link_zones(links, LOCAL, Similarity(Measure.AREA, 800), fineness=1000)
    assert 2_000_000 < zones.cover.nnz < 4_400_000


def test_a_hair_thin_zone_is_still_sampled():
    links = lines_of([(0, 0), (100_000, 0)])
    cover, area, *_ = link_zones(links, LOCAL, Similarity(Measure.AREA, 1e-6))
    assert cover.nnz > 300
    assert (cover @ area)[0] == pytest.approx(0.2e-6, rel=0.1)


def test_people_across_the_antimeridian(tmp_path):
    geotransform = (-180, 0.1, 0, 1, 0, -0.1)
    population = write_raster(
        tmp_path / "p.tif",
        np.full((20, 3600), 7),
        geotransform,
        DEGREES.definition,
        unit=Unit.PER_KM2,
    )
    links = moved(lines_of([(-5000, 0), (5000, 0)]), local(180, 0), DEGREES)
    _, area, weight, *_ = link_zones(
        links, DEGREES, Similarity(Measure.POPULATION, 500, population)
    )
    np.testing.assert_allclose(weight, 7 * area, rtol=1e-3)


def test_places_off_the_raster_hold_nobody_without_a_word(tmp_path):
    similarity = Similarity(Measure.POPULATION, 100, local_raster(tmp_path / "p.tif", [[9]], 100))
    log = Log()
    around = lines_of([(-900, -900), (900, -900), (900, 2000)], [(-900, 900), (-900, -900)])
    zones = link_zones(around, LOCAL, similarity, progress=log.progress)
    assert zones.area.all()
    assert not zones.weight.any()
    assert not log.warnings


def test_a_raster_that_no_zone_can_reach_is_refused(tmp_path):
    similarity = Similarity(Measure.POPULATION, 100, local_raster(tmp_path / "p.tif", [[9]], 100))
    with pytest.raises(InputError, match="wholly outside"):
        link_zones(lines_of([(900, 0), (2000, 0)]), LOCAL, similarity)


def test_a_raster_that_lies_between_the_places_is_not_refused(tmp_path):
    speck = write_raster(
        tmp_path / "p.tif", np.array([[9]]), (5, 0.01, 0, 7, 0, -0.01), LOCAL.definition
    )
    similarity = Similarity(Measure.POPULATION, 100, speck)
    assert not link_zones(lines_of([(-900, 99), (2000, 99)]), LOCAL, similarity).weight.any()


@pytest.mark.parametrize(("route", "cells"), [(None, 714), (np.array([0, 1]), 2314)])
def test_too_many_cells_are_refused_before_any_is_read(route, cells, tmp_path, monkeypatch):
    """A zone 200 m wide has 2 cells of 10 m per metre, and 314 at its ends."""
    people = local_raster(tmp_path / "p.tif", np.ones((200, 200)), 10)
    links = lines_of([(-500, 0), (-300, 0)], [(-300, 0), (500, 0)])

    def sample(most):
        monkeypatch.setattr(limits, "RASTER_CELLS", limits.Limit("cells", most, ""))
        return link_zones(links, LOCAL, Similarity(Measure.POPULATION, 100, people), route=route)

    assert sample(cells).weight.all()
    monkeypatch.delattr(PopulationRaster, "people")
    with pytest.raises(LimitError):
        sample(int(0.7 * cells))
