"""Build the line graph, in which a node is the arc just driven, so turns can be banned or charged.

An *arc* drives one link (the road between two junctions) in one direction. A *half-link* is a link
of the whole network in one direction. A turn *rule* is a sequence of two or more half-links with a
cost, which is infinite for a ban.

A *state* is what a search must remember: the arc just driven. A rule over three or more half-links
needs more. So an arc gets an extra state for each prefix of such a rule that ends on it, as in the
string matching of Aho and Corasick (1975).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, offsets_of, ranges
from ..network.graph import Network
from ..network.turns import Turns
from .legs import ArcGraph, Arcs

__all__ = ["TurnGraph", "line_graph", "turn_graph"]

_Halves = tuple[int, ...]  # half-links in driving order


@dataclass(frozen=True)
class TurnGraph:
    """The legal turns between states. The first states are the arcs themselves, in their order.

    Attributes:
        arc: (states,) The arc that was just driven.
        tail: (turns,) The state before each turn.
        head: (turns,) The state after it.
        cost: (turns,) The cost of the turn alone, without the road that it leads into.
    """

    arc: Ints
    tail: Ints
    head: Ints
    cost: Floats


def turn_graph(network: Network, arcs: Arcs, halves: Ints, may_reverse: Bools) -> TurnGraph:
    """List the legal turns between the arcs of a graph, with their costs.

    Args:
        network: Gives the turn rules, and the cost of a turn that no rule covers.
        arcs: The arcs of a graph whose nodes are junctions.
        halves: (arcs, 2) The network's half-links on which each arc begins and ends.
        may_reverse: (nodes,) Where a U-turn is free. Elsewhere only a rule can allow one.

    Returns:
        The states, and the turns between them.
    """
    # Pair every arc with every arc that leaves its head.
    arc_count = len(arcs.tail)
    by_tail = arcs.tail.argsort(kind="stable")
    node_offsets = offsets_of(np.bincount(arcs.tail, minlength=len(may_reverse)))
    onward_counts = np.diff(node_offsets)[arcs.head]
    arriving = np.arange(arc_count, dtype=np.int64).repeat(onward_counts)
    leaving = by_tail[ranges(node_offsets[arcs.head], onward_counts)]

    first_half, last_half = halves.T
    cost = network.turn_costs(last_half[arriving], first_half[leaving])
    same_link = arcs.link[arriving] == arcs.link[leaving]
    u_turn = same_link & (arcs.backward[arriving] != arcs.backward[leaving])
    free_u_turn = u_turn & may_reverse[arcs.head[arriving]]
    cost[u_turn] = np.where(free_u_turn[u_turn], 0, np.inf)

    # Only the turns after an arc on which some rule begins are followed one by one.
    rules = network.turns
    begins_rule = np.isin(last_half, rules.halves[rules.offsets[:-1]])
    waiting: list[tuple[int, int, _Halves]] = [  # a state, its arc, and the rule prefix driven
        (arc, arc, (int(last_half[arc]),)) for arc in np.flatnonzero(begins_rule).tolist()
    ]
    extra_states: dict[tuple[int, _Halves], int] = {}  # by arc and prefix
    # Each is the state before a turn, the state after it, and its cost.
    ruled_turns = []
    turn_offsets = offsets_of(onward_counts)
    for state, arc, prefix in waiting:  # the list grows as new states are found
        for turn in range(turn_offsets[arc], turn_offsets[arc + 1]):
            onward = int(leaving[turn])
            half = int(first_half[onward])
            turn_cost = float(cost[turn])
            next_prefix = None
            if not free_u_turn[turn]:  # which forgets the roads before it
                turn_cost, next_prefix = _apply_rules(rules, prefix, half, turn_cost)
            next_state = onward
            if next_prefix and half == last_half[onward]:
                if (onward, next_prefix) not in extra_states:
                    extra_states[onward, next_prefix] = arc_count + len(extra_states)
                    waiting.append((extra_states[onward, next_prefix], onward, next_prefix))
                next_state = extra_states[onward, next_prefix]
            ruled_turns.append((state, next_state, turn_cost))

    plain_turns = np.column_stack([arriving, leaving, cost])[~begins_rule[arriving]]
    table = np.vstack([plain_turns, np.reshape(ruled_turns, (-1, 3))])
    tail, head, cost = table[np.isfinite(table[:, 2])].T
    extra_arcs = np.array([arc for arc, _ in extra_states], dtype=np.int64)
    state_arc = np.append(np.arange(arc_count, dtype=np.int64), extra_arcs)
    return TurnGraph(state_arc, tail.astype(np.int64), head.astype(np.int64), cost)


def _apply_rules(
    rules: Turns, prefix: _Halves, half: int, cost: float
) -> tuple[float, _Halves | None]:
    """Return the cost of going on from `prefix` into `half`, and the longest rule prefix then."""
    if half == prefix[-1]:  # no turn: the link goes on past a stop
        suffixes = [prefix]
    else:
        suffixes = [(*prefix[first:], half) for first in range(len(prefix))]
        completed = [rules.by_run[suffix] for suffix in suffixes if suffix in rules.by_run]
        if completed:
            cost = sum(rules.cost[rule] for rule in completed)
    return cost, next((suffix for suffix in suffixes if suffix in rules.beginnings), None)


def line_graph(graph: ArcGraph, turns: TurnGraph) -> tuple[ArcGraph, Ints]:
    """Turn a graph of junctions into one of states, with a new start node and a new end node.

    Each new arc is a turn together with the road that it leads into, and costs both.

    Returns:
        The new graph, and the old arc (new arcs,) that each of its arcs drives.
    """
    arcs = graph.arcs
    start = len(turns.arc)
    end = start + 1
    first_arcs = np.flatnonzero(arcs.tail == graph.start)
    tail = np.append(turns.tail, np.full(len(first_arcs), start, dtype=np.int64))
    head = np.append(turns.head, first_arcs)
    driven = turns.arc[head]
    cost = arcs.cost[driven] + np.append(turns.cost, np.zeros(len(first_arcs)))
    head[arcs.head[driven] == graph.end] = end
    junction = graph.junction[np.append(arcs.head[turns.arc], [graph.start, graph.end])]
    new_arcs = Arcs(tail, head, arcs.link[driven], arcs.backward[driven], cost)
    return ArcGraph(new_arcs, junction, start, end), driven
