"""Read the JSON that the Overpass API and the OpenStreetMap API answer with.

It is not GeoJSON. Its list `elements` holds the same nodes, ways and relations as the XML format,
so they are rewritten as XML, and read by the same rules.
"""

from __future__ import annotations

import html
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from .extract import DamageError, Extract
from .xml_file import read_xml

__all__ = ["read_json"]

_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_FIRST_MADE_UP_ID = -(2**62)


def read_json(chunks: Iterable[bytes]) -> Extract:
    """Read the roads, barriers and turn restrictions of an answer, given as its bytes in order.

    Raises:
        DamageError: The JSON is broken, incomplete, or not OpenStreetMap's.
    """
    try:
        answer = json.loads(b"".join(chunks))
    except (RecursionError, ValueError) as error:
        raise DamageError(f"its JSON breaks ({error})") from error
    try:
        return read_xml(text.encode() for text in _as_xml(answer))
    except (AttributeError, TypeError) as error:
        raise DamageError("it is JSON, but has no list of OpenStreetMap's elements") from error


def _as_xml(answer: Mapping[str, Any]) -> Iterator[str]:
    """Yield the XML of an answer, one object at a time."""
    made_up_ids: dict[tuple[float, float], int] = {}
    yield "<osm>"
    for element in answer.get("elements", 0):
        if (kind := element.get("type")) not in ("node", "way", "relation"):
            continue
        places = element.get("geometry") or []
        # Some queries give a way's points without their ids. Equal points are then one node.
        nodes = element.get("nodes") or [
            made_up_ids.setdefault((at["lon"], at["lat"]), _FIRST_MADE_UP_ID + len(made_up_ids))
            for at in filter(None, places)
        ]
        if "nodes" not in element:
            places = list(filter(None, places))
        children = [
            *(
                _element("nd", {"ref": node, **(place or {})})
                for node, place in zip(nodes, places or [None] * len(nodes))
            ),
            *(_element("member", member) for member in element.get("members", ())),
            *(_element("tag", {"k": k, "v": v}) for k, v in element.get("tags", {}).items()),
        ]
        yield _element(kind, element, "".join(children))
    yield _element("remark", {}, _escaped(answer.get("remark", ""))) + "</osm>"


def _element(name: str, values: Mapping[str, Any], content: str = "") -> str:
    """Return an XML element with those of the values that the XML reader looks at."""
    keys = "id", "lon", "lat", "ref", "type", "role", "k", "v"
    attributes = " ".join(f'{key}="{_escaped(values[key])}"' for key in keys if key in values)
    return f"<{name} {attributes}>{content}</{name}>"


def _escaped(value: object) -> str:
    return html.escape(_NOT_IN_XML.sub(" ", str(value)))
