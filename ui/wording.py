"""Adapt the core's messages to the panel, which has only some of the parameters.

A message names parameters through a `Reader`. The panel's reader gives the label on the form, or,
for a parameter that the form lacks, its name between two private-use characters. `reworded` then
replaces the advice that needs such a parameter by a pointer to the full dialog.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..core.messages import Reader
from ..texts import tr

__all__ = ["reader_of", "reworded"]

_ABSENT = re.compile("\ue000([A-Z_]+)\ue001")  # a parameter that the panel lacks
_SENTENCE = re.compile(r"(?<=\.) (?=[A-Z\ue000])")


def reader_of(labels: Mapping[str, str]) -> Reader:
    """Return the reader who knows parameters by these labels. Pass its messages to `reworded`."""
    return Reader(lambda name: f"'{labels[name]}'" if name in labels else f"\ue000{name}\ue001")


def reworded(message: str) -> str:
    """Return a message with a pointer to the dialog in place of advice that needs the dialog."""
    if not _ABSENT.search(message):
        return message
    first, *rest = _SENTENCE.split(message)
    cause = _ABSENT.sub(lambda match: "the " + match[1].lower().replace("_", " "), first)
    kept = [sentence for sentence in rest if not _ABSENT.search(sentence)]
    return " ".join([cause, *kept, tr("'All settings…' has a setting for this.")])
