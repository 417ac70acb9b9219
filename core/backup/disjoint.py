"""Disjoint routes: the cheapest in total that share no road, or no junction, or else the least.

Sets are compared by the metres that they share, then by the junctions that they share if those
count, and then by their total cost. A road or junction on n routes counts n - 1 times. The three
become one *score* through weights that are far apart, and a minimum-cost flow minimises that.

Without turn rules that is exact. With them the problem is NP-hard, and two flows give lower bounds:

1. The flow on the line graph, whose nodes are the roads just driven, obeys the turn rules. But it
   does not see two routes that drive one road in opposite directions, or that meet at a junction.
2. The flow between the junctions sees those, but ignores the turn rules.

A legal set that meets either bound is proven. Otherwise both flows are repaired, by rerouting one
route at a time around the others, and by closing one side of a conflict and sending the flow again.

The *corridor* is the trip's search graph. A *link* is the road between two junctions, an *arc*
drives a link in one direction, and a route is an array of arcs. A *traversal* is a link in one
direction, whichever arc drives it. A *conflict* is two routes that come to one road or junction by
different traversals, which are its two *sides*.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count as counter

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Corridor, Route
from ..corridor.loops import without_needless_loops
from ..corridor.search_graph import SearchGraph
from ..options.backup import Disjoint, DisjointOptions
from ..progress import Progress
from .closable import ClosableGraph
from .flow import FlowGraph
from .replacement import replacement_costs

__all__ = ["DisjointSet", "disjoint_set"]

_JUNCTIONS_PER_METRE = 10.0  # a shared metre of road weighs as much as this many shared junctions
_BUDGET = 1_500_000  # arcs, over all the flows that are sent to resolve conflicts
_MOST_FLOWS = 200
_MOST_ROUNDS = 4  # of rerouting every route


@dataclass(frozen=True)
class DisjointSet:
    """Routes that share as little as possible.

    Attributes:
        routes: As many as were asked for, cheapest first. Where roads are few, some are the same.
        shared_length: The metres of road on more than one of them.
        shared_junctions: The junctions on more than one, apart from the start and the end.
        proven: Whether no set shares less, or as little at a lower total cost.
    """

    routes: list[Route]
    shared_length: float
    shared_junctions: int
    proven: bool


def disjoint_set(corridor: Corridor, options: DisjointOptions, progress: Progress) -> DisjointSet:
    """Find the routes that share the least, and among those the cheapest in total.

    Args:
        corridor: The whole search graph of a trip without via points, with no cost limit.
        options: How many routes, and whether junctions count.
        progress: Checked for cancellation.

    Returns:
        The routes, what they share, and whether they are proven.
    """
    search = _DisjointSearch(corridor, options, progress)
    routes, proven = search.run()
    link_users, junction_users = search.users(routes)
    return DisjointSet(
        sorted(routes, key=corridor.cost_of),
        float(corridor.links.length[link_users > 1].sum()),
        int(np.count_nonzero(junction_users > 1)),
        proven,
    )


class _DisjointSearch:
    """The flows and the repairs for one trip."""

    def __init__(self, corridor: Corridor, options: DisjointOptions, progress: Progress) -> None:
        self._corridor = corridor
        self._count = int(options.routes)
        self._progress = progress
        dearest = np.zeros(len(corridor.links.length))
        np.maximum.at(dearest, corridor.link, corridor.cost)
        self._weight = 2 * self._count * float(dearest.sum()) or 1.0  # above any set's cost
        self._link_penalty = _JUNCTIONS_PER_METRE * self._weight * corridor.links.length
        self._junction_penalty = np.full(
            len(corridor.links.node_vertex), self._weight * (options.disjoint is Disjoint.JUNCTIONS)
        )
        self._terminals = corridor.junction[[corridor.start, corridor.end]]
        self._junction_penalty[self._terminals] = 0

    def run(self) -> tuple[list[Route], bool]:
        """Return the best set found, and whether it is proven."""
        corridor = self._corridor
        if not corridor.turning:
            return self._junction_flow(corridor)[0], True
        self._waive_unavoidable()
        line_graph = self._line_flow_graph()
        first, bound = self._sent(line_graph, corridor, corridor.cost)
        best = self._rerouted(first)
        if not self._meets(best, bound):
            junction_graph = self._junction_graph()
            relaxed, other_bound = self._junction_flow(junction_graph)
            bound = max(bound, other_bound)
            legal = self._rerouted([], [junction_graph.link[route] for route in relaxed])
            best = min(best, legal, key=self._score)
            best = self._resolved(line_graph, first, best, bound)
        return best, self._meets(best, bound)

    def users(self, routes: Sequence[Route]) -> tuple[Ints, Ints]:
        """Return how many of the routes use each link, and each junction but the two ends."""
        return self._users_of([self._corridor.link[route] for route in routes])

    def _waive_unavoidable(self) -> None:
        """Charge nothing for what every set shares. The line graph would miss some of that."""
        corridor = self._corridor
        links = corridor.link[corridor.cheapest]
        costs = replacement_costs(ClosableGraph(corridor), links, self._progress)
        self._link_penalty[links[np.isinf(costs)]] = 0
        self._junction_penalty[corridor.links.ends[links[np.isinf(costs)]]] = 0

    def _users_of(self, route_links: Sequence[Ints]) -> tuple[Ints, Ints]:
        """Do what `users` does, for routes that are given as links."""
        links = self._corridor.links
        link_users = np.zeros(len(links.length), dtype=np.int64)
        junction_users = np.zeros(len(links.node_vertex), dtype=np.int64)
        for driven in route_links:
            link_users[np.unique(driven)] += 1
            junction_users[np.unique(links.ends[driven])] += 1
        junction_users[self._terminals] = 0
        return link_users, junction_users

    def _score(self, routes: Sequence[Route]) -> float:
        """Return the total cost of a set, with the penalties for what it shares."""
        link_users, junction_users = self.users(routes)
        return float(
            self._link_penalty @ np.maximum(link_users - 1, 0)
            + self._junction_penalty @ np.maximum(junction_users - 1, 0)
            + sum(map(self._corridor.cost_of, routes))
        )

    def _meets(self, routes: Sequence[Route], bound: float) -> bool:
        """Return whether a set's score is no higher than a bound, but for rounding."""
        cost = sum(map(self._corridor.cost_of, routes))
        return self._score(routes) <= bound + 1e-10 * cost + 1e-14 * bound

    def _junction_flow(self, graph: SearchGraph) -> tuple[list[Route], float]:
        """Return the routes and the score of the flow on a graph whose nodes are junctions."""
        penalties = self._link_penalty[graph.link], self._junction_penalty[graph.junction]
        flow_graph = FlowGraph(graph.tail, graph.head, *penalties, graph.start, graph.end)
        return self._sent(flow_graph, graph, graph.cost)

    def _line_flow_graph(self) -> FlowGraph:
        """Return the line graph, with the penalty of each road on the node that it leads to."""
        corridor = self._corridor
        node_penalty = self._junction_penalty[corridor.junction]
        node_link = np.zeros(corridor.node_count, dtype=np.int64)
        node_link[corridor.head] = corridor.link
        node_penalty += self._link_penalty[node_link]
        node_penalty[[corridor.start, corridor.end]] = 0
        # All roads into the end lead to one node, so each turn into them carries the penalty.
        arc_penalty = self._link_penalty[corridor.link] * (corridor.head == corridor.end)
        ends = corridor.start, corridor.end
        return FlowGraph(corridor.tail, corridor.head, arc_penalty, node_penalty, *ends)

    def _junction_graph(self) -> SearchGraph:
        """Return the corridor's roads as a graph of junctions, without the turn rules."""
        corridor = self._corridor
        links = corridor.links
        link, backward = np.divmod(np.unique(2 * corridor.link + corridor.backward), 2)
        order = np.lexsort((links.ends[link, 1 - backward], links.ends[link, backward]))
        link = link[order]
        backward = backward[order]
        junctions = np.arange(len(links.node_vertex), dtype=np.int64)
        return SearchGraph(
            start=int(self._terminals[0]),
            end=int(self._terminals[1]),
            junction=junctions,
            tail=links.ends[link, backward],
            head=links.ends[link, 1 - backward],
            link=link,
            backward=backward,
            cost=links.cost[link, backward],
            leg=np.zeros_like(link),
            from_start=np.zeros(len(junctions)),
            to_end=np.zeros(len(junctions)),
            turning=False,
        )

    def _sent(
        self, flow_graph: FlowGraph, graph: SearchGraph, cost: Floats
    ) -> tuple[list[Route], float]:
        """Return the routes of the cheapest flow and its score; none and infinity if none is."""
        flow = flow_graph.cheapest_flow(cost, self._count, self._progress)
        if flow is None:
            return [], np.inf
        used = np.flatnonzero(flow)
        passing = np.bincount(graph.head[used], flow[used], graph.node_count)
        score = float(
            cost[used] @ flow[used]
            + flow_graph.arc_penalty[used] @ (flow[used] - 1)
            + flow_graph.node_penalty @ np.maximum(passing - 1, 0)
        )
        if not graph.turning:  # on a road that costs nothing, opposite units may both be left
            both_ways = np.zeros((len(self._link_penalty), 2), dtype=np.int64)
            both_ways[graph.link, graph.backward] = flow
            flow -= both_ways.min(axis=1)[graph.link]
        routes = []
        for _ in range(self._count):
            parent = graph.tree(np.where(flow > 0, cost, np.inf), graph.start)[1]
            route = graph.trace(parent, graph.end)
            flow[route] -= 1
            routes.append(without_needless_loops(graph, route))
        return routes, score

    def _rerouted(self, routes: Sequence[Route], claimed: Sequence[Ints] = ()) -> list[Route]:
        """Replace each route in turn by the best one around the others, while that helps.

        The routes may be given as the links that each has `claimed`, which need not be legal.
        """
        corridor = self._corridor
        best = list(routes)
        route_links = list(claimed) or [corridor.link[route] for route in routes]
        for _ in range(_MOST_ROUNDS):
            found = []
            for index in range(self._count):
                self._progress.check()
                others = route_links[:index] + route_links[index + 1 :]
                link_users, junction_users = self._users_of(others)
                junction_penalty = self._junction_penalty * (junction_users > 0)
                weights = corridor.cost + (self._link_penalty * (link_users > 0))[corridor.link]
                weights += junction_penalty[corridor.junction[corridor.head]]
                found.append(without_needless_loops(corridor, corridor.search(weights)))
                route_links[index] = corridor.link[found[-1]]
            if best and self._meets(best, self._score(found)):
                break
            best = found
        return best

    def _resolved(
        self, line_graph: FlowGraph, first: list[Route], best: list[Route], bound: float
    ) -> list[Route]:
        """Close either side of a conflict in the flow `first`, best first, to improve on `best`."""
        corridor = self._corridor
        flows_left = min(_BUDGET // len(corridor.cost), _MOST_FLOWS)
        order = counter()
        # An entry is a flow's score, a tie-break, the traversals that are closed, and its routes.
        waiting: list[tuple[float, int, tuple[int, ...], list[Route]]] = [(0, -1, (), first)]
        while waiting and flows_left > 0 and not self._meets(best, max(bound, waiting[0][0])):
            _, _, closed, routes = heapq.heappop(waiting)
            for side in self._conflict(routes):
                flows_left -= 1
                cost = np.where(np.isin(corridor.traversal, (*closed, side)), np.inf, corridor.cost)
                found, score = self._sent(line_graph, corridor, cost)
                if found:
                    best = min(best, self._rerouted(found), key=self._score)
                    heapq.heappush(waiting, (score, next(order), (*closed, side), found))
        return best

    def _conflict(self, routes: Sequence[Route]) -> list[int]:
        """Return the traversals by which two routes come to the same road or junction, if any."""
        corridor = self._corridor
        arcs = np.concatenate(routes)
        owner = np.arange(len(routes)).repeat([len(route) for route in routes]).tolist()
        junction = corridor.junction[corridor.head[arcs]]
        counts = self._junction_penalty[junction] > 0
        for places in (corridor.link[arcs], np.where(counts, junction, -1)):
            first_use: dict[int, tuple[int, int]] = {}
            for place, route, way in zip(places.tolist(), owner, corridor.traversal[arcs].tolist()):
                other_route, other_way = first_use.setdefault(place, (route, way))
                if place >= 0 and other_route != route and other_way != way:
                    return [other_way, way]
        return []
