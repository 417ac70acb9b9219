"""Join lines at their ends where their node ids agree, and nowhere else.

A *node* is an id, with its level where the layer has one at each end of a line. The steps:

1. Turn round each line that is drawn from its to-node, as the lines that it meets show.
2. Put each node where most of its lines end, and lead the other lines there.
3. Find the *twins*: two lines with one shape, from a to b and from b to a. They are the two
   directions of one road, and share their vertices. All other lines have vertices of their own.

A network holds one segment between two vertices, and none without length. So a straight line that
is parallel to another, or a line without length, gets a vertex in its middle.

Vertices at one place differ in their *level*, as a bridge and the road below it do, and so stay
apart in all later steps. Where the ids agree with the coordinates, the result is the one that
joining by coordinates gives.

In the arrays, `places` are the distinct coordinates, and `space` the same in metres from the
Earth's centre. A point's `location` is its row in those. `node` (lines, 2) has the nodes at both
ends of each line, and `tips` (lines, 2) its first and last point. Flattened, end 2i is the start of
line i, and `end ^ 1` the other end of the same line.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Bools, Floats, Geometries, Ints, offsets_of, ranges
from ..geometry.geodesy import geocentric
from ..geometry.linework import Linework, components, distinct_points, first_of_each
from ..messages import metres, named, place
from ..progress import Progress
from ..sources.fields import distinct_rows
from ..sources.node_fields import NO_NODE, NodeIds
from ..sources.roads import Roads

__all__ = ["JoinedLines", "join_by_ids", "with_parts_merged"]

_FAR = 200.0  # metres from a line's end to its node, beyond which its id is in doubt
_NEIGHBOURS = 8  # lines at a node that are asked which way a line is drawn
_FEW_PLACES = 10  # up to so many, places where ends of different ids meet prove nothing
_LEVEL_STEP = 2.0**-10  # between vertices at one place that the layer puts on one level
_LEAST_BEND = 0.01  # metres that a line without length is drawn out


class JoinedLines(NamedTuple):
    """Lines as segments between numbered vertices.

    Attributes:
        xy: (vertices, 2) Coordinates in the layer's CRS, sorted by x and then y.
        level: (vertices,) It differs between any two vertices at one place.
        ends: (segments, 2) The vertices of each segment, line after line.
        row: (segments,) The row of its feature.
    """

    xy: Floats
    level: Floats
    ends: Ints
    row: Ints


def with_parts_merged(geometries: Geometries) -> Geometries:
    """Return the features with those of their parts merged that follow one another."""
    several = shapely.get_num_geometries(geometries) > 1
    several &= shapely.get_type_id(geometries) == shapely.GeometryType.MULTILINESTRING
    merged = geometries.copy()
    merged[several] = shapely.line_merge(geometries[several])
    return merged


def join_by_ids(
    lines: Linework, roads: Roads, nodes: NodeIds, levels: Floats, progress: Progress
) -> JoinedLines | None:
    """Join lines by their node ids. An end without an id joins whatever has a vertex there.

    Args:
        lines: The points of the roads. The parts of a feature are taken as one line, in order.
        roads: Gives the CRS, and the features' ids for messages.
        nodes: The node ids of each feature.
        levels: (features, 2) The level at each line's start and end; 0 where there is none.
        progress: Hears how the lines were joined, and warns of ids that do not fit the lines.

    Returns:
        The joined lines, or `None` if the fields were guessed and are plainly no node ids.
    """
    row, sizes = np.unique(lines.line_row[lines.line], return_counts=True)
    offsets = offsets_of(sizes)
    tips = np.column_stack([offsets[:-1], offsets[1:] - 1])  # (lines, 2) points
    places, location = distinct_points(lines.xy, roads.crs)
    space = geocentric(roads.crs.to_lonlat(places))  # in metres
    backward = nodes.drawn_backward[row]
    level = levels[row]
    node = np.where(backward[:, None], nodes.ends[row, ::-1], nodes.ends[row])
    if roads.end_level is not None:
        node = _split_by_level(node, level)
    fields = f"'{nodes.fields.start}' and '{nodes.fields.end}'"
    if nodes.fields.guessed and _contradicts_drawing(node, location[tips]):
        progress.warn(
            f"The fields {fields} are not used as node ids, because most lines that meet have "
            "different values in them. Lines join wherever they share a vertex."
        )
        return None
    progress.check(0.3)

    turned = _drawn_from_the_end(node, location[tips], space)
    line = np.arange(len(row)).repeat(sizes)
    order = np.arange(len(line))
    location = location[np.where(turned[line], tips.sum(axis=1)[line] - order, order)]
    node_place = _node_places(node, location[tips], space)
    gap = np.linalg.norm(space[node_place] - space[location[tips]], axis=2)
    far = gap > _FAR
    if far.any():
        worst = np.unravel_index(gap.argmax(), gap.shape)
        effect = "join only by their coordinates" if nodes.fields.guessed else "are joined to them"
        progress.warn(
            f"Line ends that lie over {_FAR:g} m from other lines with the same node id {effect}: "
            f"{np.count_nonzero(far):,}, such as that of feature "
            f"{named.feature(roads.ids[row[worst[0]]])}, {metres(gap[worst])} away. Check {fields}."
        )
        if nodes.fields.guessed:
            node = np.where(far, NO_NODE, node)
            node_place = np.where(far, location[tips], node_place)
            gap[far] = 0
    location, line = _led_to_nodes(location, line, node_place, space)
    progress.check(0.6)

    points = _identified(location, line, node, backward, roads.ids[row])
    places, points = _with_middle_points(places, points, node, roads)
    joined = _numbered(places, points, node, level, row)
    progress.info(
        f"Lines join by their node ids in {fields}. Line ends that were led to their node: "
        f"{np.count_nonzero(gap):,}. Lines that were turned round to start at their from-node: "
        f"{np.count_nonzero(turned):,}."
    )
    if missing := np.count_nonzero((nodes.ends[row] == NO_NODE).any(axis=1)):
        progress.warn(
            f"Features that lack a node id in {fields} join by their coordinates: {missing:,}."
        )
    _warn_of_unjoined_ends(joined, roads, fields, progress)
    return joined


def _split_by_level(node: Ints, level: Floats) -> Ints:
    """Give each level of a node its own number, as where one node stands for an overpass."""
    level_number = np.unique(level.ravel(), return_inverse=True)[1]
    split = distinct_rows([node.ravel() - NO_NODE, level_number], node.size)[1]
    return np.where(node == NO_NODE, NO_NODE, split.reshape(node.shape))


def _contradicts_drawing(node: Ints, location: Ints) -> bool:
    """Return whether no two lines share an id at most of the places where lines end together."""
    meeting = np.count_nonzero(np.bincount(location.ravel()) > 1)
    shared = np.count_nonzero(np.bincount(node[node != NO_NODE]) > 1)
    return bool(meeting - shared > max(_FEW_PLACES, meeting / 2))


def _drawn_from_the_end(node: Ints, location: Ints, space: Floats) -> Bools:
    """Return the lines (lines,) that lie much nearer to their neighbours when turned round."""
    flat = node.ravel()
    (ends,) = np.nonzero(flat != NO_NODE)
    ends = ends[np.argsort(flat[ends], kind="stable")]
    first = flat[ends].searchsorted(flat[ends])
    counts = np.bincount(flat[ends])[flat[ends]]
    # Only at a node whose lines end in different places can one of them be the wrong way round.
    disputed = np.isin(flat[ends], flat[ends][location.take(ends) != location.take(ends[first])])
    asked = np.minimum(counts[disputed], _NEIGHBOURS)
    end = ends[disputed].repeat(asked)
    neighbour = ends[ranges(first[disputed], asked)] // 2
    # A line between the same two nodes is as near either way.
    tells = (np.sort(node[end // 2], axis=1) != np.sort(node[neighbour], axis=1)).any(axis=1)
    end = end[tells]
    neighbour_ends = space[location[neighbour[tells]]]
    # Each line's metres from its neighbours: first as it is drawn, then turned round.
    misses = []
    for side in (end, end ^ 1):
        apart = np.linalg.norm(neighbour_ends - space[location.take(side)][:, None], axis=2)
        nearest = np.full(node.size, np.inf)
        np.minimum.at(nearest, end, apart.min(axis=1, initial=np.inf))
        misses.append(np.where(np.isinf(nearest), 0, nearest).reshape(-1, 2).sum(axis=1))
    turned: Bools = misses[1] < misses[0] / 2
    return turned


def _node_places(node: Ints, location: Ints, space: Floats) -> Ints:
    """Return where each end's node (lines, 2) lies: at its commonest end, or its most central."""
    known = node != NO_NODE
    number = np.unique(node[known], return_inverse=True)[1]
    end_place = location[known]
    same = distinct_rows([number, end_place], len(number))[1]
    sums = np.column_stack([np.bincount(number, axis) for axis in space[end_place].T])
    centre = sums[number] / np.bincount(number)[number, None]
    off_centre = np.linalg.norm(space[end_place] - centre, axis=1).round(3)
    order = np.lexsort((end_place, off_centre, -np.bincount(same)[same]))
    chosen = order[first_of_each(number[order], np.arange(len(order)))]
    result = location.copy()
    result[known] = end_place[chosen][number]
    return result


def _led_to_nodes(location: Ints, line: Ints, node_place: Ints, space: Floats) -> tuple[Ints, Ints]:
    """Move each line's ends to their nodes, or extend it where a move would bend it out of shape.

    Returns the location and the line of each point. No inner point repeats its neighbour.
    """
    kept = (np.diff(location, prepend=-1) != 0) | (np.diff(line, prepend=-1) != 0)
    location = location[kept]
    line = line[kept]
    offsets = offsets_of(np.bincount(line))
    tips = np.column_stack([offsets[:-1], offsets[1:] - 1])
    inward = np.clip(tips + np.array([1, -1]), tips[:, :1], tips[:, 1:])
    tip_space = space[location[tips]]
    gap = np.linalg.norm(space[node_place] - tip_space, axis=2)
    replaced = gap <= np.linalg.norm(space[location[inward]] - tip_space, axis=2) / 2
    inner = np.ones(len(line), dtype=bool)
    inner[tips[replaced]] = False
    each = np.arange(len(tips))
    line = np.concatenate([each, line[inner], each])
    order = np.argsort(line, kind="stable")
    return np.concatenate([node_place[:, 0], location[inner], node_place[:, 1]])[order], line[order]


class _Points(NamedTuple):
    """The points of all lines, in order. Inner points with one `identity` are one vertex."""

    location: Ints
    line: Ints
    identity: Ints
    road: Ints  # (lines,) equal for twins

    @property
    def tips(self) -> Ints:
        """The first and last point of each line, (lines, 2)."""
        offsets = offsets_of(np.bincount(self.line))
        return np.column_stack([offsets[:-1], offsets[1:] - 1])


def _identified(location: Ints, line: Ints, node: Ints, backward: Bools, ids: Ints) -> _Points:
    """Pair the twins, and give each point of a road a number that both twins share."""
    sizes = np.bincount(line)
    first = offsets_of(sizes)[:-1]
    last = first + sizes - 1
    # Twins are compared from the same end: the lower node, or in a loop the lower second point.
    is_loop = node[:, 0] == node[:, 1]
    flipped = np.where(is_loop, location[first + 1] > location[last - 1], node[:, 0] > node[:, 1])
    index = np.arange(len(line))
    step = np.where(flipped[line], last[line] - index, index - first[line])
    mixed = (location.astype(np.uint64) << np.uint64(24)) + step.astype(np.uint64)
    for _ in range(2):  # a multiplicative hash, so that a sum tells shapes apart
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    outline = np.unique(np.add.reduceat(mixed, first), return_inverse=True)[1]
    shape = distinct_rows([*np.sort(node - NO_NODE, axis=1).T, outline], len(sizes))[1]
    # The n-th line of a shape that leads one way is the twin of the n-th that leads back.
    heading = 2 * shape + (flipped ^ backward)
    order = np.lexsort((ids, heading))
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - heading[order].searchsorted(heading[order])
    example, road = distinct_rows([shape, rank], len(sizes))
    return _Points(location, line, offsets_of(sizes[example])[road[line]] + step, road)


def _with_middle_points(
    places: Floats, points: _Points, node: Ints, roads: Roads
) -> tuple[Floats, _Points]:
    """Add a point to each straight line that has no length, or runs beside an earlier one."""
    tips = points.tips
    (straight,) = np.nonzero(
        (tips[:, 1] - tips[:, 0] == 1) & (node != NO_NODE).all(axis=1) & (node[:, 0] != node[:, 1])
    )
    road = points.road[straight]
    pair = distinct_rows(list(np.sort(node[straight], axis=1).T), len(straight))[1]
    location = np.sort(points.location[tips[straight]], axis=1)
    no_length = location[:, 0] == location[:, 1]
    needs = no_length | (road != road[first_of_each(pair, road)][pair])
    if not needs.any():
        return places, points
    start, end = places[location[needs].T]
    middle = start + roads.crs.offsets(start, end) / 2
    middle[no_length[needs], 1] += _LEAST_BEND / roads.crs.unit
    places, renumbered = distinct_points(np.vstack([places, middle]), roads.crs)
    before = tips[straight[needs], 1]
    return places, _Points(
        np.insert(renumbered[points.location], before, renumbered[-len(middle) :]),
        np.insert(points.line, before, straight[needs]),
        np.insert(points.identity, before, points.identity.max() + 1 + road[needs]),
        points.road,
    )


def _numbered(places: Floats, points: _Points, node: Ints, level: Floats, row: Ints) -> JoinedLines:
    """Turn the points into vertices, numbered by place and then by level."""
    tips = points.tips
    location = points.location
    known = node != NO_NODE
    identity = points.identity + (node.max() + 1)
    identity[tips[known]] = node[known]
    point_level = level.mean(axis=1)[points.line]
    point_level[tips] = level
    by_coordinates = ~known.any(axis=1)[points.line]
    by_coordinates[tips[~known]] = True
    if by_coordinates.any():
        site = np.unique(location + 1j * point_level, return_inverse=True)[1]
        there = np.isin(site, site[by_coordinates])
        count = int(identity.max()) + 1
        joins = np.column_stack([identity[there], count + site[there]])
        identity = components(joins, count + int(site.max()) + 1)[identity]
    _, example, vertex = np.unique(identity, return_index=True, return_inverse=True)
    order = np.lexsort((point_level[example], location[example]))
    example = example[order]
    vertex = order.argsort()[vertex]
    sites = location[example] + 1j * point_level[example]
    rank = np.arange(len(sites)) - sites.searchsorted(sites)
    (starts,) = np.nonzero((np.diff(points.line) == 0) & (np.diff(location) != 0))
    return JoinedLines(
        places[location[example]],
        point_level[example] + _LEVEL_STEP * rank,
        np.column_stack([vertex[starts], vertex[starts + 1]]),
        row[points.line[starts]],
    )


def _warn_of_unjoined_ends(
    joined: JoinedLines, roads: Roads, fields: str, progress: Progress
) -> None:
    """Warn of dead ends on a vertex of another line, which look like junctions on the map."""
    shares_place = (np.diff(joined.xy, axis=0) == 0).all(axis=1)
    shares_place &= np.diff(joined.level) == _LEVEL_STEP
    crowded = np.append(shares_place, False) | np.append(False, shares_place)
    degree = np.bincount(joined.ends.ravel(), minlength=len(joined.xy))
    segment, side = np.nonzero((crowded & (degree == 1))[joined.ends])
    if len(segment):
        progress.warn(
            "Lines that end on another line, but do not join it because their node ids differ: "
            f"{len(segment):,}, such as feature {named.feature(roads.ids[joined.row[segment[0]]])} "
            f"at {place(joined.xy[joined.ends[segment[0], side[0]]])}. If those are junctions, "
            f"split the lines there and correct {fields}."
        )
