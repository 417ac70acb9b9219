"""A saved network holds all that the built one does, and its index finds the same roads."""

import hashlib
import json
from functools import cached_property

import numpy as np
import pytest

from dissimilar_routes.core.network import Network, network_of_source
from dissimilar_routes.core.options.network import NetworkOptions
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.core.sources import osm
from dissimilar_routes.core.store import saved_network
from dissimilar_routes.core.store.labels import FeatureLabels
from support.osm import write_pbf


@pytest.fixture(params=[9.0, 179.99], ids=["Europe", "antimeridian"])
def built(request, tmp_path):
    random = np.random.default_rng(0)
    places = np.dstack(np.meshgrid(*[np.arange(40) * 5e-4] * 2)) + np.array([request.param, 47])
    places[..., 0] = (places[..., 0] + 180) % 360 - 180
    streets = [*places[::13], *places.transpose(1, 0, 2)[::3]]
    kinds = [{"name": "A"}, {"oneway": "yes"}, {"access": "private"}, {"access": "no"}]
    ways = [
        (list(map(tuple, xy.tolist())), {"highway": "residential", **random.choice(kinds)})
        for xy in streets
    ]
    source = osm.OsmFileSource(write_pbf(tmp_path / "town.osm.pbf", ways))
    network = network_of_source(source, NetworkOptions(vehicle=1, strategy=1), None, SILENT)
    labels = FeatureLabels(np.empty(0, dtype=np.uint8))
    saved_network.save(saved_network.Stored(network, labels), tmp_path / "saved")
    return network


def assert_same(found, expected):
    if isinstance(expected, np.ndarray):
        assert found.dtype == expected.dtype
        assert np.array_equal(found, expected)
    elif isinstance(expected, dict):
        assert found.keys() == expected.keys()
        for name, value in expected.items():
            assert_same(found[name], value)
    elif hasattr(expected, "__dataclass_fields__"):
        for name in expected.__dataclass_fields__.keys() - {"index"}:
            assert_same(getattr(found, name), getattr(expected, name))
    elif hasattr(expected, "nnz"):
        assert (found != expected).nnz == 0
    else:
        assert found == (list(expected) if isinstance(expected, tuple) else expected)


def test_every_field_and_all_that_is_derived_comes_back(built, tmp_path):
    loaded = saved_network.load(tmp_path / "saved").network
    assert built.restricted_areas is not None
    assert_same(loaded, built)
    for name, member in vars(Network).items():
        if isinstance(member, cached_property) and name[0] != "_" and name != "finder":
            assert_same(vars(loaded)[name], getattr(built, name))


def test_what_other_code_derived_is_not_used(built, tmp_path):
    manifest = tmp_path / "saved" / "network.json"
    content = {**json.loads(manifest.read_text()), "derived_by": "another release"}
    rest = {key: content[key] for key in content.keys() - {"format", "version", "digest"}}
    digest = hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).hexdigest()
    manifest.write_text(json.dumps({**content, "digest": digest}))
    loaded = saved_network.load(tmp_path / "saved").network
    assert "graph" not in vars(loaded)
    assert_same(loaded.graph, built.graph)


def test_the_saved_index_finds_the_same_segments(built, tmp_path):
    loaded = saved_network.load(tmp_path / "saved").network
    points = built.segments.xy[::7] + np.random.default_rng(0).normal(0, 1e-4, (1, 2))
    assert_same(loaded.finder.within(points, 60), built.finder.within(points, 60))
    assert_same(loaded.finder.nearest(points + 0.01), built.finder.nearest(points + 0.01))
