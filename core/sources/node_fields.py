"""Find and read the fields that name the node at each end of a line.

Traffic models and many national road databases say by ids, not by coordinates, which lines meet.
The fields are found by their names, in any data product. `network/node_joins.py` joins the lines.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..arrays import Bools, Ints
from ..options.network import NetworkOptions
from .fields import distinct, distinct_texts, numbers_in, spelt, token

__all__ = ["NO_NODE", "NodeFields", "NodeIds"]

NO_NODE = -1

_USUAL_NAMES = (
    ("from_node_id", "to_node_id"),  # GMNS
    ("startNode", "endNode"),  # Ordnance Survey, INSPIRE
    ("startNode_href", "endNode_href"),  # the same, as GDAL reads their GML
    ("a_node", "b_node"),  # AequilibraE
    ("REF_IN_ID", "NREF_IN_ID"),  # HERE
    ("F_JNCTID", "T_JNCTID"),  # TomTom
    ("TNIDF", "TNIDT"),  # TIGER/Line
    ("from_node", "to_node"),
    ("start_node_id", "end_node_id"),
    ("init_node", "term_node"),  # TNTP
    ("fnode", "tnode"),  # ArcInfo
    ("source", "target"),  # pgRouting
    ("u", "v"),  # OSMnx, pyrosm
)
_GMNS_DRAWING = "dir_flag"  # -1 where a link is drawn from its to-node to its from-node


@dataclass(frozen=True)
class NodeIds:
    """The nodes at the ends of each feature.

    Attributes:
        fields: The two fields, and whether the user named them.
        ends: (features, 2) The number of the from-node and of the to-node; `NO_NODE` for NULL.
        drawn_backward: (features,) Whether the data says that the line starts at its to-node.
    """

    fields: NodeFields
    ends: Ints
    drawn_backward: Bools


@dataclass(frozen=True)
class NodeFields:
    """A layer's two fields of node ids.

    Attributes:
        start: The field of from-nodes, as the layer spells it.
        end: The field of to-nodes.
        guessed: Whether they were found by their names, so that they may hold something else.
        drawing: GMNS's field that says which way a line is drawn; empty if it is not read.
    """

    start: str
    end: str
    guessed: bool
    drawing: str = ""

    @classmethod
    def among(cls, available: Collection[str], options: NetworkOptions) -> NodeFields | None:
        """Return the fields that the options name or, with a vehicle, those with usual names.

        Args:
            available: The layer's field names.
            options: With the layer's own spelling of each field.

        Returns:
            `None` if the lines are to be joined by their coordinates.
        """
        drawing = (spelt(_GMNS_DRAWING, available) or "") if options.vehicle else ""
        if options.from_node_field:
            return cls(options.from_node_field, options.to_node_field, False, drawing)
        # One level per line keeps apart what a planar layer's ids would join.
        if not options.vehicle or (options.level_field and not options.end_level_field):
            return None
        for names in _USUAL_NAMES:
            start, end = (spelt(name, available) for name in names)
            if start and end:
                return cls(start, end, True, drawing)
        return None

    @property
    def needed(self) -> list[str]:
        """The fields to read."""
        return [field for field in (self.start, self.end, self.drawing) if field]

    def read(self, table: Mapping[str, Sequence[object]]) -> NodeIds:
        """Number the nodes of a table that has the `needed` fields. 7, 7.0 and "7" are one id."""
        count = len(table[self.start])
        texts, text_of_end = distinct_texts([*table[self.start], *table[self.end]])
        numbers = distinct(chain([""], map(_compared_form, texts)))[1][1:] + NO_NODE
        backward = np.zeros(count, dtype=bool)
        if self.drawing:
            backward = numbers_in(table, [self.drawing], count)[:, 0] == -1
        return NodeIds(self, numbers[text_of_end].reshape(2, count).T, backward)


def _compared_form(text: str) -> str:
    """Return an id without the decimals of a whole number. Letter case counts in an id."""
    return token(text) if text.endswith((".0", ".00", ",0")) else text
