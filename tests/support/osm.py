"""Write a small OpenStreetMap .osm.pbf file. The format is protocol buffers in framed blocks."""

import struct


def _varint(number):
    low, rest = number & 0x7F, number >> 7
    return bytes([low | 0x80]) + _varint(rest) if rest else bytes([low])


def _signed(number):
    return 2 * number if number >= 0 else -2 * number - 1


def _field(number, value):
    if isinstance(value, int):
        return _varint(number << 3) + _varint(value)
    return _varint(number << 3 | 2) + _varint(len(value)) + value


def _packed(number, values):
    return _field(number, b"".join(map(_varint, values)))


def _deltas(values):
    return [_signed(value - before) for before, value in zip([0, *values], values)]


def _block(kind, content):
    blob = _field(1, content)
    header = _field(1, kind) + _field(3, len(blob))
    return struct.pack(">I", len(header)) + header + blob


def _data(words, group):
    table = b"".join(_field(1, word.encode()) for word in words)
    return _block(b"OSMData", _field(1, table) + _field(2, group))


def _nodes(first_id, places, *, tagged):
    longitudes, latitudes = ([round(value * 1e7) for value in axis] for axis in zip(*places))
    dense = _packed(1, _deltas(range(first_id, first_id + len(places))))
    dense += _packed(8, _deltas(latitudes)) + _packed(9, _deltas(longitudes))
    dense += _packed(10, ([1, 2, 0] if tagged else [0]) * len(places))
    return _data(["", "natural", "tree"], _field(2, dense))


def _tagged_nodes(first_id, places):
    """Return a block of dense nodes, each given as its place and its tags."""
    words = ["", *dict.fromkeys(word for _, tags in places for tag in tags.items() for word in tag)]
    points = [place for place, _ in places]
    longitudes, latitudes = ([round(value * 1e7) for value in axis] for axis in zip(*points))
    dense = _packed(1, _deltas(range(first_id, first_id + len(points))))
    dense += _packed(8, _deltas(latitudes)) + _packed(9, _deltas(longitudes))
    lists = [[*(word for tag in tags.items() for word in tag), ""] for _, tags in places]
    dense += _packed(10, [words.index(word) for texts in lists for word in texts])
    return _data(words, _field(2, dense))


def write_pbf(path, ways, trees=0, nodes=(), road_nodes=None):
    """Write `ways`, each (longitudes and latitudes, tags), so many trees, and tagged `nodes`.

    `road_nodes` gives tags to some of the ways' own nodes, by their place.
    """
    places = list(dict.fromkeys(place for points, _ in ways for place in points))
    words = ["", *dict.fromkeys(word for _, tags in ways for tag in tags.items() for word in tag)]
    group = b""
    for number, (points, tags) in enumerate(ways, 1):
        way = _field(1, number) + _packed(2, map(words.index, tags))
        way += _packed(3, map(words.index, tags.values()))
        group += _field(3, way + _packed(8, _deltas([places.index(p) + 1 for p in points])))
    blocks = [_block(b"OSMHeader", _field(4, b"OsmSchema-V0.6") + _field(4, b"DenseNodes"))]
    if road_nodes:
        blocks.append(_tagged_nodes(1, [(place, road_nodes.get(place, {})) for place in places]))
    else:
        blocks.append(_nodes(1, places, tagged=False))
    for first in range(0, trees, 8000):
        blocks.append(_nodes(len(places) + 1 + first, places[:1] * 8000, tagged=True))
    if nodes:
        after_bare_nodes = [each for node in nodes for each in (((0, 0), {}), node)]
        blocks.append(_tagged_nodes(len(places) + trees + 8001, after_bare_nodes))
    path.write_bytes(b"".join([*blocks, _data(words, group)]))
    return str(path)
