"""The dissimilarity of every two routes, drawn as a grid of coloured cells."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..messages import round_step
from .markup import Markup, svg, tag

__all__ = ["heat_map"]

# Sizes in pixels.
_WIDTH = 432
_EDGE = 28  # the margin that holds the route numbers
_RAMP_HEIGHT = 44
_LARGEST_CELL = 72.0
_SMALLEST_WITH_VALUE = 24  # a smaller cell shows no number
_SMALLEST_WITH_DECIMAL = 42
# From most alike to most different, falling evenly in darkness so that it survives a grey print.
_RAMP = (
    *("#12395b", "#1a4d75", "#24628c", "#37779f", "#5a95b8"),
    *("#7daeca", "#9ec4da", "#bcd7e7", "#d6e7f1", "#ebf3f8"),
)
_DARK = 4  # the first colours, which need white figures


def heat_map(dissimilarity: Floats) -> Markup:
    """Draw a dissimilarity matrix. Similar routes get dark cells.

    Args:
        dissimilarity: Of every two routes (n, n), in percent, with n of at least 2.

    Returns:
        An SVG element, with its colour scale.
    """
    count = len(dissimilarity)
    cell = min((_WIDTH - _EDGE - 12) / count, _LARGEST_CELL)
    off_diagonal = ~np.eye(count, dtype=bool)
    low = min(10 * (dissimilarity[off_diagonal].min() // 10), 50)
    shade = np.clip((dissimilarity - low) / (100 - low) * len(_RAMP), 0, len(_RAMP) - 1).astype(int)
    side = 1.0 if cell < 8 else round(1 - 1.5 / cell, 3)
    square = f"h{side:g}v{side:g}h-{side:g}z"
    cells = [
        tag("path", d="".join(f"M{x} {y}{square}" for y, x in places.tolist()), fill=colour)
        for index, colour in enumerate(_RAMP)
        if len(places := np.argwhere(off_diagonal & (shade == index)))
    ]
    parts = [tag("g", *cells, transform=f"translate({_EDGE} {_EDGE}) scale({cell:.4f})")]
    middle = _EDGE + cell * (np.arange(count) + side / 2)
    label_step = 1 if cell >= 18 else int(round_step(count, 14))
    for index in range(label_step - 1, count, label_step):
        number = str(index + 1)
        position = middle[index]
        parts.append(
            tag("text", number, x=position, y=_EDGE - 8, text_anchor="middle", class_="strong")
        )
        parts.append(
            tag("text", number, x=_EDGE - 6, y=position + 4, text_anchor="end", class_="strong")
        )
    for row, column in np.argwhere(off_diagonal & (cell >= _SMALLEST_WITH_VALUE)):
        value = f"{dissimilarity[row, column]:.{int(cell >= _SMALLEST_WITH_DECIMAL)}f}"
        kind = "value light" if shade[row, column] < _DARK else "value"
        x, y = middle[column], middle[row] + 4
        parts.append(tag("text", value, x=x, y=y, text_anchor="middle", class_=kind))
    bottom = _EDGE + cell * count
    parts.extend(_colour_scale(low, bottom + 10, max(cell * count, 260)))
    label = "Dissimilarity of every two routes"
    return svg(_WIDTH, round(bottom + _RAMP_HEIGHT), label, *parts, kind="heat")


def _colour_scale(low: float, top: float, width: float) -> list[Markup]:
    """Return the legend of the colours, from `low` to 100 percent. `top` and `width` are pixels."""
    step = width / len(_RAMP)
    return [
        *(
            tag("rect", x=_EDGE + index * step, y=top, width=step + 0.3, height=8, fill=colour)
            for index, colour in enumerate(_RAMP)
        ),
        tag("text", f"{low:.0f} %: more alike", x=_EDGE, y=top + 24),
        tag("text", "100 %: nothing shared", x=_EDGE + width, y=top + 24, text_anchor="end"),
    ]
