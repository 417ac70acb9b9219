"""Building HTML and SVG. Any text that is not `Markup` is escaped, so users' text stays text."""

from __future__ import annotations

import html
import re

__all__ = ["Markup", "joined", "svg", "tag"]

# What XML forbids, including the stand-ins for bytes of a file name that UTF-8 cannot write.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class Markup(str):
    """Finished markup, which is not escaped again."""

    __slots__ = ()


def _escaped(text: str) -> str:
    """Return a text that is safe inside HTML."""
    return text if isinstance(text, Markup) else html.escape(_UNWRITABLE.sub("\ufffd", text))


def joined(*parts: str) -> Markup:
    """Return texts and markup one after the other."""
    return Markup("".join(map(_escaped, parts)))


def tag(name: str, /, *children: str, **attributes: str | float | None) -> Markup:
    """Return an element. In an attribute's name, `_` stands for `-`; `None` leaves it out.

    >>> tag("text", "a < b", x=1.256, class_="note", text_anchor=None)
    '<text x="1.26" class="note">a &lt; b</text>'
    """
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{joined(*children)}</{name}>")


def _value(value: str | float) -> str:
    """Return an attribute's value, with a number rounded to two decimals."""
    return _escaped(value) if isinstance(value, str) else f"{round(value, 2):g}"


def svg(width: float, height: float, label: str, *children: str, kind: str) -> Markup:
    """Return a picture that scales with the page.

    Args:
        width: In the picture's own pixels.
        height: In the same pixels.
        label: What a screen reader says.
        *children: The elements to draw, from back to front.
        kind: Its CSS class in style.css.
    """
    box = f"0 0 {width:g} {height:g}"
    return tag("svg", *children, viewBox=box, role="img", aria_label=label, class_=kind)
