"""The reader of OpenStreetMap files against pyosmium, and against damage."""

import bz2
import gzip

import numpy as np
import osmium
import pytest

from dissimilar_routes.core.errors import InputError
from dissimilar_routes.core.formats.osm.file import read_extract
from dissimilar_routes.core.options.network import NetworkOptions
from dissimilar_routes.core.options.vehicle import VehicleKind
from dissimilar_routes.core.sources import osm, read_roads

FORMATS = ["osm", "pbf", "pbf,pbf_dense_nodes=false", "pbf,pbf_compression=none"]


def written(path, kind):
    """Write a seeded town with osmium."""
    rng, make = np.random.default_rng(0), osmium.osm.mutable
    with osmium.SimpleWriter(osmium.io.File(str(path), kind)) as writer:
        for node in range(1, 60):
            tags = [{}, {"barrier": "bollard", "note": 'é"<'}, {"natural": "tree"}][rng.integers(3)]
            place = tuple(rng.uniform(-1, 1, 2).round(7))
            writer.add_node(make.Node(id=node * 10**9, location=place, tags=tags))
        for way in range(1, 25):
            nodes = (rng.choice(np.arange(1, 63), 5, replace=False) * 10**9).tolist()
            tags = (
                {"highway": "residential", "name": f"улица {way}"}
                if way % 4
                else {"building": "yes"}
            )
            writer.add_way(make.Way(id=way, nodes=nodes, tags=tags))
        members = [("w", 1, "from"), ("n", 10**9, "via"), ("w", 2, "to")]
        for number, about in enumerate(["restriction", "route"], 1):
            tags = {"type": about, "restriction": "no_left_turn"}
            writer.add_relation(make.Relation(id=number, members=members, tags=tags))
    return path


def assert_same_as_osmium(path):
    places, barriers, ways, relations = {}, {}, {}, {}
    for item in osmium.FileProcessor(str(path)):
        tags = dict(item.tags)
        if item.is_node():
            places[item.id] = item.lon, item.lat
            barriers |= {item.id: tags} if "barrier" in tags else {}
        elif item.is_way() and ("highway" in tags or tags.get("route") == "ferry"):
            ways[item.id] = tags, [node.ref for node in item.nodes]
        elif item.is_relation() and tags.get("type", "").startswith("restriction"):
            relations[item.id] = tags, [(it.type, it.ref, it.role) for it in item.members]
    ours = read_extract(path)
    nodes = [node for _, (_, own) in sorted(ways.items()) for node in own]
    assert dict(zip(ours.ways.ids.tolist(), ours.ways.tags)) == {
        key: it[0] for key, it in ways.items()
    }
    assert ours.ways.nodes.tolist() == nodes
    truth = [places.get(node, (np.nan, np.nan)) for node in nodes]
    np.testing.assert_allclose(ours.ways.lonlat, truth, rtol=0, atol=1e-12)
    assert {key: it for key, it in ours.barriers.items() if "barrier" in it} == {
        key: barriers[key] for key in barriers.keys() & set(nodes)
    }
    assert relations == {
        it.id: (it.tags, [(kind[0], ref, role) for kind, ref, role in it.members])
        for it in ours.restrictions
    }


@pytest.mark.parametrize("kind", FORMATS)
def test_it_reads_what_osmium_reads(tmp_path, kind):
    assert_same_as_osmium(written(tmp_path / f"town.{kind[:3]}", kind))


@pytest.mark.parametrize("name", ["moscow_centre", "north_bayreuth", "baltimore"])
def test_so_it_does_in_real_extracts(shared_data, name):
    assert_same_as_osmium(shared_data / "osm" / f"{name}.osm.pbf")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_packed_xml_is_read(tmp_path, pack):
    plain = written(tmp_path / "town.osm", "osm")
    (tmp_path / "packed.osm.gz").write_bytes(pack(plain.read_bytes()))
    assert read_extract(tmp_path / "packed.osm.gz").ways.tags == read_extract(plain).ways.tags


@pytest.mark.parametrize("kind", FORMATS)
def test_a_damaged_file_only_ever_gets_a_clear_error(tmp_path, kind):
    path, rng, messages = tmp_path / f"town.{kind[:3]}", np.random.default_rng(1), []
    whole = written(path, kind).read_bytes()
    for _ in range(200):
        at, noise = rng.integers(len(whole)), rng.bytes(rng.integers(1, 4))
        rest = [whole[at + len(noise) :], whole[at:], whole[at + 40 :], b""][rng.integers(4)]
        path.write_bytes(whole[:at] + noise + rest)
        try:
            read_roads(osm.OsmFileSource(path), NetworkOptions(vehicle=VehicleKind.CAR))
        except InputError as error:
            messages.append(str(error))
    assert len(messages) > 100
    assert all(path.name in text or "none is open" in text for text in messages)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"<osm>" + b"<a>" * 50, "nested more than"),
        (b'<!DOCTYPE osm [<!ENTITY a "aaaa">]><osm/>', "DOCTYPE"),
        (gzip.compress(b"<osm>" + b" " * 20_000_000), "unpacks to more than"),
        (b"<osmChange/>", "lists changes"),
        (b"<osm><remark>runtime error: timeout</remark></osm>", "Overpass did not finish"),
        (b"", "empty"),
    ],
    ids=range(6),
)
def test_what_would_swell_or_mislead_is_refused(tmp_path, content, words):
    (tmp_path / "bad.osm").write_bytes(content)
    with pytest.raises(InputError, match=words):
        osm.OsmFileSource(tmp_path / "bad.osm").fields()


def test_ways_among_the_nodes_of_an_unsorted_file_are_read(tmp_path):
    path = tmp_path / "unsorted.osm.pbf"
    with osmium.SimpleWriter(str(path)) as writer:
        for way in (3, 1, 2):  # each change of kind begins a new block
            for node in (2 * way, 2 * way + 1):
                writer.add_node(osmium.osm.mutable.Node(id=node, location=(node / 100, 1)))
            nodes = [2 * way, 2 * way + 1]
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes, tags={"highway": "road"}))
    ways = read_extract(path).ways
    assert ways.ids.tolist() == [1, 2, 3]
    assert ways.lonlat.tolist() == [[node / 100, 1] for node in range(2, 8)]
