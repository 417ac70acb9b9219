"""The traffic rules of an OpenStreetMap file, read with pyosmium and none of the product's code."""

from __future__ import annotations

import heapq
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import osmium
from pyproj import Geod

_GEOD = Geod(ellps="WGS84")
_ROADS = re.compile(
    r"(motorway|trunk|primary|secondary|tertiary)(_link)?|unclassified|residential|living_street|"
    r"service|road|track"
)
_PASSABLE = {
    "gate",
    "lift_gate",
    "swing_gate",
    "toll_booth",
    "cattle_grid",
    "entrance",
    "kerb",
    "no",
}
_PASSABLE |= {"border_control", "height_restrictor", "sliding_gate", "sally_port"}
_YES = {"yes", "permissive", "designated", "official", "public", "unknown", "discouraged"}
_NO = {"no", "agricultural", "forestry", "emergency", "psv", "bus", "military"}
# Of a car, and of a truck.
_SIZES = {
    "maxheight": (1.6, 4),
    "maxheight:physical": (1.6, 4),
    "maxwidth": (1.8, 2.5),
    "maxwidth:physical": (1.8, 2.5),
    "maxlength": (4.5, 16.5),
    "maxweight": (2, 40),
    "maxaxleload": (1, 11.5),
}
_BANS = "hazmat", "hazmat:water", "hazmat:explosive", "trailer"
OPEN, ENDS, CLOSED = range(3)


def _limit(text: str) -> float:
    """Return metres or tonnes."""
    if feet := re.match(r"(\d+)\s*(?:'|ft)\s*(\d*)", text):
        return 0.3048 * int(feet[1]) + 0.0254 * int(feet[2] or 0)
    number = re.match(r"[\d.]+", text.replace(",", "."))
    scale = 0.000454 if "lb" in text else 0.907 if re.search("st|ton", text) else 1
    return float(number[0]) * scale if number else math.inf


class Rules:
    """What a car, or an articulated truck of 40 t with dangerous goods, may do."""

    def __init__(self, path: Path, *, hazmat: bool) -> None:
        self._hazmat = hazmat
        self.places: dict[int, tuple[float, float]] = {}
        self._node_access: dict[int, int] = {}
        self._ways: dict[int, list[int]] = {}
        # From node to node: the access and the id of each way that may be driven so.
        self._steps: dict[int, dict[int, list[tuple[int, int]]]] = defaultdict(
            lambda: defaultdict(list)
        )
        self._turns: dict[tuple[int, int], list[tuple[bool, list[int], int]]] = defaultdict(list)
        for item in osmium.FileProcessor(str(path)):
            tags = dict(item.tags)
            if item.is_node():
                self.places[item.id] = item.lon, item.lat
                if "barrier" in tags or not {"highway", "crossing", "railway"} & set(tags):
                    passable = tags.get("barrier", "no") in _PASSABLE
                    self._node_access[item.id] = self._access(tags, OPEN if passable else CLOSED)
            elif item.is_way():
                self._add_way(item.id, tags, [node.ref for node in item.nodes])
            elif tags.get("type", "").startswith("restriction"):
                self._add_turn(tags, [(it.role, it.type, it.ref) for it in item.members])

    def _access(self, tags: dict[str, str], default: int) -> int:
        if any(_limit(tags.get(key, "")) < sizes[self._hazmat] for key, sizes in _SIZES.items()):
            return CLOSED
        for key, sizes in _SIZES.items():
            lanes = tags.get(f"{key}:lanes", "").split("|")
            if all(_limit(lane) < sizes[self._hazmat] for lane in lanes):
                return CLOSED
        if self._hazmat and any(tags.get(key) == "no" for key in _BANS):
            return CLOSED
        keys = ["hgv_articulated", "hgv", "goods"] * self._hazmat + [
            "motorcar",
            "motor_vehicle",
            "vehicle",
        ]
        for key in keys + ["access"] * (default != CLOSED):
            # What is allowed to cars is not thereby allowed to trucks.
            if key in tags and not (self._hazmat and key == "motorcar" and tags[key] in _YES):
                words = set(tags[key].split(";"))
                return OPEN if words & _YES else CLOSED if words <= _NO else ENDS
        return default

    def _add_way(self, way: int, tags: dict[str, str], nodes: list[int]) -> None:
        self._ways[way], kind = nodes, tags.get("highway", "")
        default = ENDS if kind == "track" else OPEN if _ROADS.fullmatch(kind) else CLOSED
        if tags.get("area") == "yes" or kind in ("construction", "proposed", "steps"):
            return
        access = max(self._access(tags, default), ENDS * (kind in ("path", "footway", "cycleway")))
        if kind == "service" and tags.get("service") in (
            "parking_aisle",
            "driveway",
            "drive-through",
        ):
            access = max(access, ENDS)
        implied = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")
        oneway = tags.get("oneway", "yes" if implied else "no")
        for one, other in zip(nodes, nodes[1:]):
            if access != CLOSED and one in self.places and other in self.places:
                if oneway not in ("-1", "reversible"):
                    self._steps[one][other].append((access, way))
                if oneway not in ("yes", "true", "1", "reversible"):
                    self._steps[other][one].append((access, way))

    def _add_turn(self, tags: dict[str, str], members: list[tuple[str, str, int]]) -> None:
        mode = "hgv" if self._hazmat else "motorcar"
        text = tags.get(f"restriction:{mode}") or tags.get("restriction", "")
        text = text or tags.get("restriction:conditional", "")
        roles = {
            role: [(kind, ref) for own, kind, ref in members if own == role]
            for role in ("from", "via", "to")
        }
        if (
            not text.startswith(("no_", "only_"))
            or mode in tags.get("except", "")
            or "on_red" in text
        ):
            return
        if not all(roles.values()) or any(
            kind == "w" and ref not in self._ways for _, kind, ref in members
        ):
            return
        (_, source), (_, target) = roles["from"][0], roles["to"][0]
        via = [ref for kind, ref in roles["via"] if kind == "n"]
        for _, way in roles["via"] * (not via):
            nodes = self._ways[way]
            begun = via[-1:] or self._ways[source]
            via[-1:] = nodes if nodes[0] in begun else nodes[::-1]
        if via[0] in self._ways[source] and via[-1] in self._ways[target]:
            self._turns[source, via[0]].append((text.startswith("only_"), via, target))

    def _ways_of(self, one: int, other: int) -> set[int]:
        return {way for _, way in self._steps[one].get(other, [])}

    def _breaks_turn(self, walk: Sequence[int]) -> bool:
        """Return whether the last step of a walk turns round, or completes a forbidden turn."""
        if len(walk) > 2 and walk[-1] == walk[-3]:
            return True
        for at in range(1, len(walk) - 1):
            for source in self._ways_of(walk[at - 1], walk[at]):
                for only, via, target in self._turns.get((source, walk[at]), ()):
                    driven = list(walk[at:-1])
                    if driven != via[: len(driven)]:
                        continue
                    if len(driven) < len(via):
                        follows = walk[-1] == via[len(driven)]
                        if only and not follows:
                            return True
                    elif only != (target in self._ways_of(walk[-2], walk[-1])):
                        return True
        return False

    def _worst(self, one: int, other: int) -> int:
        own = min(self._steps[one].get(other, [(CLOSED, 0)]))[0]
        return max(own, self._node_access.get(other, OPEN))

    def offence(self, walk: Sequence[int]) -> str:
        """Return the first offence of a route between public places, if it has one."""
        for at in range(1, len(walk)):
            if self._worst(walk[at - 1], walk[at]) != OPEN:
                return f"no entry from node {walk[at - 1]} to {walk[at]}"
            if self._breaks_turn(walk[max(at - 40, 0) : at + 1]):
                return f"banned turn at node {walk[at - 1]}"
        return ""

    def shortest(self, start: int, end: int | None) -> dict[int, float]:
        """Return the metres of the shortest legal way to each node, as far as `end`."""
        metres, seen, waiting = {}, set(), [(0.0, (start,))]
        while waiting and end not in metres:
            length, walk = heapq.heappop(waiting)
            if walk in seen:
                continue
            seen.add(walk)
            metres.setdefault(walk[-1], length)
            for node in list(self._steps[walk[-1]]):
                longer = (*walk, node)
                if self._worst(walk[-1], node) == OPEN and not self._breaks_turn(longer):
                    step = _GEOD.inv(*self.places[walk[-1]], *self.places[node])[2]
                    heapq.heappush(waiting, (length + step, self._remembered(longer)))
        return metres

    def _remembered(self, walk: tuple[int, ...]) -> tuple[int, ...]:
        """Return as much of a walk's end as a rule can still speak of."""
        for at in range(1, len(walk) - 1):
            for source in self._ways_of(walk[at - 1], walk[at]):
                for _, via, _ in self._turns.get((source, walk[at]), ()):
                    if list(walk[at:]) == via[: len(walk) - at]:
                        return walk[at - 1 :]
        return walk[-2:]

    def junctions(self) -> list[int]:
        """Return the nodes that three or more public roads leave."""
        return sorted(
            node
            for node, onward in self._steps.items()
            if sum(self._worst(node, it) == OPEN for it in onward) > 2
            and self._node_access.get(node, OPEN) == OPEN
        )
