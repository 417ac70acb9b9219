"""Write docs/reference.md from the provider: scripts/run python scripts/lib/reference.py."""

from __future__ import annotations

import html
import re
from collections import Counter
from itertools import groupby
from pathlib import Path

from qgis.core import QgsApplication

from dissimilar_routes.algorithms.catalogue import ALGORITHMS
from dissimilar_routes.algorithms.declarations.topics import Topic, topic_of
from dissimilar_routes.algorithms.groups import group_name
from dissimilar_routes.algorithms.layers.compat import ADVANCED, OPTIONAL
from dissimilar_routes.algorithms.models import example_models

PAGE = Path(__file__).resolve().parents[2] / "docs" / "reference.md"
INTRODUCTION = """\
# Algorithm reference

<!-- Written by scripts/lib/reference.py from the algorithms' own texts. Edit those. -->

Every id begins with `dissimilarroutes:`. Distances are metres on the ellipsoid, areas km², times
hours, and dissimilarity and detour percent, whatever the CRS. No algorithm needs a project.
[Methods](methods.md) says when to use which.

What several algorithms have in common stands once, under [Shared parameters](#shared-parameters).
"Default" is what a script gets if it leaves a parameter out. Where a dialog starts with another
value, that follows in brackets.

```sh
qgis_process run dissimilarroutes:findroutes -- INPUT=roads.gpkg \\
    "START_POINT=13.37,52.51 [EPSG:4326]" "END_POINT=13.45,52.53 [EPSG:4326]" OUTPUT=routes.gpkg
```
"""
FIELDS = """\
## Fields of routes

A layer of routes has one line per route, from start to end, in the CRS of `INPUT`, cheapest first
(`measuresimilarity` keeps the input's order). Algorithms that take routes keep their other fields.

| Field | Holds | Present |
|---|---|---|
| `route` | the route's number: 1, 2, … | always |
| `cost` | metres, hours or the cost field's unit, by `STRATEGY` | always |
| `minutes` | the cost in minutes | with `STRATEGY` 1, Fastest |
| `length_m` | the length in metres | always |
| `detour_pct` | the percent by which it costs more than the cheapest route | always |
| `dissim_pct` | the dissimilarity to the most similar other route | where routes are compared |
| `zone_km2` | the area of its zone | with zones |
| `population` | the people in its zone | with a population |
| `local_pct` | the largest detour of any stretch | `findroutes`, `findroutesforpairs` |
| `beside_pct` | its largest share within `SEPARATION` of one other route | the same two |
| `main_roads` | up to three named roads that tell it from the others | the same two |
| `copy_of` | of a copy, the route that it is most like; else NULL | those and `terrainroutes` |

For speed, the plateau generator leaves `local_pct` and `beside_pct` NULL in
[`findroutesforpairs`](many-pairs.md#in-qgis).

`MATRIX` has `route_a`, `route_b`, `shared` (metres, km² or people) and `dissim_pct`.
"""
SHARED = """\
## Shared parameters

Each of these means the same in all the algorithms that list it. The dialogs for dangerous goods
start at `VEHICLE` 3.\
"""
ROAD_NETWORK = """\
## Road network

Every algorithm that reads roads has all the parameters of the sections below.\
"""
ROAD_TOPICS = [
    *(Topic.ROADS, Topic.VEHICLE, Topic.CLOSURES, Topic.COST),
    *(Topic.DIRECTION, Topic.TURNS, Topic.JUNCTIONS),
]
ROAD_SECTIONS = [topic.value for topic in ROAD_TOPICS]
OTHER_SECTIONS = [*(topic.value for topic in Topic if topic not in ROAD_TOPICS), "Outputs"]


def names(items) -> str:
    """Return the names of some parameters, output values or algorithms, as code."""
    return ", ".join(f"`{item.name()}`" for item in items)


def link(heading: str) -> str:
    """Return a link to a heading of the page."""
    return f"[{heading}](#{heading.lower().replace(' ', '-')})"


def table(head: str, rows) -> str:
    """Return a table. `head` has the titles of its columns, with " | " between them."""
    rule = "|---" * len(head.split(" | ")) + "|"
    return "\n".join([f"| {head} |", rule, *(f"| {' | '.join(cells)} |" for cells in rows)])


def shown(value) -> str:
    """Return a default as a command line takes it."""
    return value if isinstance(value, str) else str(value).lower().removesuffix(".0")


def cells_of(parameter) -> tuple[str, str, str]:
    """Return a parameter's name, meaning and default, as scripts see them."""
    label = parameter.description()
    if parameter.flags() & ADVANCED:
        label = label.partition(": ")[2]  # without its topic
    # The label of OUTPUT is the layer's name, which differs where the meaning is the same.
    meaning = "" if parameter.name() == "OUTPUT" else f"**{label}.** "
    meaning += parameter.help()
    if parameter.type() == "enum":
        options = (f"`{number}` {text}" for number, text in enumerate(parameter.options()))
        meaning += f" Values: {'; '.join(options)}."
    if parameter.type() == "number":
        least, most = parameter.minimum(), parameter.maximum()
        meaning += f" From {least:g} to {most:,g}." if most < 1e9 else f" At least {least:g}."
    default = parameter.defaultValue()
    if default is None or (parameter.isDestination() and not default):
        default = "none" if parameter.flags() & OPTIONAL else "required"
    return names([parameter]), meaning, shown(default)


def parameter_table(parameters) -> str:
    """Return the table of some parameters."""
    rows = []
    for parameter in parameters:
        name, meaning, default = cells_of(parameter)
        start = parameter.guiDefaultValueOverride()
        note = f" (dialog: {shown(start)})" if isinstance(start, (int, float)) else ""
        rows.append((name, meaning, default + note))
    return table("Parameter | Meaning | Default", rows)


def value_cells(algorithm) -> list[tuple[str, str]]:
    """Return the name and the meaning of each of an algorithm's output values."""
    return [
        (names([output]), output.description())
        for output in algorithm.outputDefinitions()
        if algorithm.parameterDefinition(output.name()) is None
    ]


def paragraphs_of(algorithm) -> list[str]:
    """Return the paragraphs of an algorithm's help, as Markdown."""
    text = algorithm.shortHelpString()
    for tag, mark in (("b", "**"), ("i", "*"), ("code", "`")):
        text = re.sub(f"</?{tag}>", mark, text)
    return html.unescape(text).splitlines()


def section_of(parameter) -> str:
    """Return the heading under which a shared parameter stands."""
    return "Outputs" if parameter.isDestination() else topic_of(parameter).value


def repeated(items, name_of) -> list:
    """Return the items that occur more than once, in their order.

    Of those with one name, only the most frequent counts, so that a list of names is not ambiguous.
    """
    by_name = {}
    for item, count in Counter(items).most_common():
        if count > 1:
            by_name.setdefault(name_of(item), item)
    return [item for item in dict.fromkeys(items) if item in by_name.values()]


class Shared:
    """What several algorithms have alike, and the page therefore gives once.

    Attributes:
        sections: For each heading, its parameters by their cells.
        values: The cells of the output values.
        paragraphs: For each paragraph of help, the algorithms that have it.
    """

    def __init__(self, algorithms) -> None:
        parameters = [each for tool in algorithms for each in tool.parameterDefinitions()]
        first = {cells_of(each): each for each in reversed(parameters)}
        self.sections = {}
        for section in [*OTHER_SECTIONS, *ROAD_SECTIONS]:
            members = [
                each for each in map(cells_of, parameters) if section_of(first[each]) == section
            ]
            if rows := repeated(members, lambda cells: cells[0]):
                self.sections[section] = {cells: first[cells] for cells in rows}
        values = [cells for tool in algorithms for cells in value_cells(tool)]
        self.values = repeated(values, lambda cells: cells[0])
        texts = [text for tool in algorithms for text in paragraphs_of(tool)]
        self.paragraphs = {
            text: [tool for tool in algorithms if text in paragraphs_of(tool)]
            for text in repeated(texts, str)
        }

    def has(self, parameter) -> bool:
        """Return whether a parameter stands in a shared section."""
        return any(cells_of(parameter) in members for members in self.sections.values())

    def links(self, algorithm) -> list[str]:
        """Return an algorithm's shared parameters: whole sections first, then parts of others."""
        whole = []
        parts = []
        for section, members in self.sections.items():
            present = [
                each for each in algorithm.parameterDefinitions() if cells_of(each) in members
            ]
            if len(present) == len(members):
                whole.append(section)
            elif present:
                parts.append(f"Of {link(section)}: {names(present)}")
        if set(ROAD_SECTIONS) <= set(whole):
            whole = ["Road network", *(each for each in whole if each not in ROAD_SECTIONS)]
        return [f"All of {', '.join(map(link, whole))}", *parts] if whole else parts

    def blocks(self) -> list[str]:
        """Return the part of the page that holds all this."""
        blocks = [SHARED]
        for section, members in self.sections.items():
            if section == ROAD_SECTIONS[0]:
                values = table("Output value | Meaning", self.values)
                blocks += ["### Output values", values, ROAD_NETWORK]
            blocks.append(f"### {section}")
            if section == Topic.GIVEN_ROUTES.value:
                blocks += [f"{text} ({names(tools)})" for text, tools in self.paragraphs.items()]
            blocks.append(parameter_table(members.values()))
        return blocks


def algorithm_blocks(algorithm, shared: Shared) -> list[str]:
    """Return an algorithm's help, the names of what it shares, and the tables of the rest."""
    main = map(algorithm.parameterDefinition, algorithm.MAIN_INPUTS.split())
    blocks = [f"## {algorithm.name()}", f"In the toolbox: **{algorithm.displayName()}**."]
    blocks += [text for text in paragraphs_of(algorithm) if text not in shared.paragraphs]
    blocks.append(f"Main inputs: {names(main)}. Shared with other algorithms:")
    links = shared.links(algorithm)
    values = value_cells(algorithm)
    if common := [name for name, meaning in values if (name, meaning) in shared.values]:
        links.append(f"Of {link('Output values')}: {', '.join(common)}")
    blocks.append("\n".join(f"- {text}" for text in links))
    if parameters := [each for each in algorithm.parameterDefinitions() if not shared.has(each)]:
        blocks.append(parameter_table(parameters))
    if particular := [cells for cells in values if cells not in shared.values]:
        blocks.append(table("Output value | Meaning", particular))
    return blocks


def index(algorithms) -> str:
    """Return the table of the toolbox. The example models have their help in their dialogs."""
    tools = [(each.group(), each.displayName(), link(each.name())) for each in algorithms]
    tools += [(group_name("models"), title, path.stem) for path, title in example_models().items()]
    rows = []
    for group, members in groupby(sorted(tools), key=lambda tool: tool[0]):
        rows += [("" if row else group, *tool[1:]) for row, tool in enumerate(members)]
    return table("Group | Name | Id", rows)


def reference() -> str:
    """Return the page, with the algorithms by their group in the toolbox."""
    algorithms = sorted((kind().create() for kind in ALGORITHMS), key=lambda each: each.group())
    shared = Shared(algorithms)
    blocks = [INTRODUCTION.rstrip(), index(algorithms), FIELDS.rstrip()]
    for algorithm in algorithms:
        blocks += algorithm_blocks(algorithm, shared)
    return "\n\n".join([*blocks, *shared.blocks()]) + "\n"


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    PAGE.write_text(reference(), encoding="utf-8")
