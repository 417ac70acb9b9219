"""Read the user's table of turn rules (the parameter TURNS).

A row names two roads by their ids, in `from_road` and `to_road`, and gives a `rule` such as
no_left_turn, or a `cost`. `via_x` and `via_y` may give the junction, and `via_roads` the roads in
between.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..messages import named
from ..progress import Progress
from ..typed_numbers import folded, listing, read_numbers
from .fields import Table, spelt, text_of, token
from .records import TurnRule

__all__ = ["TurnTable", "read_turns"]

_FIELDS = ("from_road", "to_road", "rule", "cost", "via_x", "via_y", "via_roads")


@dataclass(frozen=True)
class TurnTable:
    """The columns of the table, by field name as the table spells it."""

    columns: Table

    @staticmethod
    def needed(available: Collection[str]) -> list[str]:
        """Return the fields to read of a table that has these; refuse one that lacks any."""
        found = {name: field for name in _FIELDS if (field := spelt(name, available))}
        if not ({"from_road", "to_road"} <= set(found) and {"rule", "cost"} & set(found)):
            fields = ", ".join(f"'{field}'" for field in available) or "none"
            raise InputError(
                f"{named.TURNS} needs the fields 'from_road', 'to_road', and 'rule' or 'cost'. "
                f"Its fields are: {fields}. In a CSV file, their names must be the first line."
            )
        if ("via_x" in found) != ("via_y" in found):
            raise InputError(
                f"{named.TURNS} has only one of 'via_x' and 'via_y'. Give both or neither."
            )
        return list(found.values())

    def texts(self, name: str) -> list[str]:
        """Return a field as text; all empty if the table lacks it."""
        field = spelt(name, self.columns)
        if field is None:
            return [""] * len(next(iter(self.columns.values())))
        return [text_of(value) for value in self.columns[field]]


def read_turns(
    table: TurnTable, roads: Mapping[str, Sequence[int]], named_by: str, progress: Progress
) -> list[TurnRule]:
    """Turn the table's rows into rules between features of the road layer.

    Args:
        table: The user's table.
        roads: For each road id, in the form that `token` gives, its rows in the road layer.
        named_by: What messages call those ids, such as "feature id".
        progress: Takes a warning about rows that name an unknown road.

    Returns:
        One rule for each usable row.

    Raises:
        InputError: A row is malformed, or no row names roads of the layer.
    """
    texts = {name: table.texts(name) for name in _FIELDS}
    costs, xs, ys = (_numbers(name, texts[name]) for name in ("cost", "via_x", "via_y"))
    rules = []
    unknown = []
    filled_rows = 0
    for row, (first, last, rule_text, *_, via) in enumerate(zip(*texts.values())):
        progress.check()
        if not any(column[row] for column in texts.values()):
            continue
        filled_rows += 1
        label = f"row {row + 1} of {named.TURNS}"
        rule = _checked_rule(rule_text, costs[row], label)
        if not (first and last) or math.isnan(xs[row]) != math.isnan(ys[row]):
            raise InputError(
                f"R{label[1:]} is incomplete. Give 'from_road' and 'to_road', and both or "
                "neither of 'via_x' and 'via_y'."
            )
        ids = [first, *filter(None, re.split(r"\s*[;,]\s*", via)), last]
        if absent := [text for text in ids if token(text) not in roads]:
            unknown.append(absent[0])
            continue
        driven = tuple(tuple(roads[token(text)]) for text in ids)
        place = None if math.isnan(xs[row]) else (xs[row], ys[row])
        cost = 0.0 if math.isnan(costs[row]) else costs[row]
        rules.append(TurnRule(driven, rule, place, cost, label))
    if unknown and not rules:
        raise InputError(
            f"No row of {named.TURNS} names roads of the layer by {named_by}: there is no "
            f"{listing(unknown, most=3)}. Set {named.ROAD_ID_FIELD} to the field that holds these "
            "ids."
        )
    if unknown:
        progress.warn(
            f"Rows of {named.TURNS} that are skipped, since they name a road that is not in the "
            f"layer by {named_by}: {len(unknown):,} of {filled_rows:,}, with {listing(unknown)}."
        )
    return rules


def _numbers(name: str, texts: Sequence[str]) -> list[float]:
    """Return a column as numbers, with NaN where it is empty. Refuse any other text."""
    numbers = read_numbers(texts)
    for row in np.flatnonzero(np.isnan(numbers)):
        if texts[row]:
            raise InputError(
                f"Row {row + 1} of {named.TURNS} has '{texts[row]}' as its '{name}', which is not "
                "a number or can be read in two ways. Give a plain number, or leave it empty."
            )
    return [float(number) for number in numbers]


def _checked_rule(text: str, cost: float, label: str) -> str:
    """Return a rule as `TurnRule` spells it, refusing a row that says nothing usable."""
    rule = re.sub(r"[ -]", "_", folded(text))
    rule += "_turn" if rule in ("no", "only") else ""
    if cost < 0:
        raise InputError(
            f"R{label[1:]} has the negative cost {cost:g}. To ban a turn, give it a rule such as "
            "no_left_turn."
        )
    if not (rule.startswith(("no_", "only_")) if rule else cost >= 0):
        fault = f"the rule '{text}'" if rule else "neither a rule nor a cost"
        raise InputError(
            f"R{label[1:]} has {fault}. Give a rule that begins with no_ or only_, as "
            "no_left_turn, or else a cost."
        )
    return rule
