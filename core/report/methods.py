"""The report of "Compare methods": a ranking, and charts and tables like those of the paper.

It uses the measures of Akgün, Erkut and Batta (2000). AvLe is the mean cost of a set's routes. AvDi
is the mean dissimilarity of its pairs of routes, and MiDi the minimum.

A *family* is one method, which may have run at several settings. p-dispersion selects, from a
generator's candidates, the set with the highest MiDi.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..corridor import Corridor
from ..experiments.scores import Family, MethodScores
from ..options.comparison import SMALLEST_SET
from ..options.similarity import Similarity
from .advice import closures_in_words
from .chart import Axis, Series, chart, series_legend
from .figures import CostUnit, amount, measure_in_words, percent, rounded_percent
from .legend import route_colour
from .markup import Markup, joined, tag
from .page import About, note, page, section, table
from .routes import bar

__all__ = ["methods_report"]

_INK = "#1d2630"
_LEAST_SPAN = 0.02  # of the cheapest cost on its axis, so that tiny changes do not look large
_EXPLAINED = {
    Family.PENALTY: (
        "The first routes that the iterative penalty method finds, at five penalties on the "
        "original cost (the paper’s Table 3)."
    ),
    Family.MINIMAX: (
        "Routes chosen one by one from the 200 cheapest, where a higher β charges more for what "
        "is shared (Table 4). In a dense network those 200 can be almost the same "
        "route, so MiDi can be near 0."
    ),
    Family.DISPERSION_SHORTEST: "The most different set found among the 200 cheapest (Table 5).",
    Family.DISPERSION_PENALTY: (
        "The most different set found among up to 500 routes from a 1\u00a0% penalty, under the "
        "run’s detour limit and each tighter one of 30, 40 and 50\u00a0% (Table 7)."
    ),
    Family.DISPERSION_GATEWAY: (
        "The most different set found among up to 500 routes that are each the cheapest "
        "through some place."
    ),
    Family.AUTOMATIC: (
        "What Find dissimilar routes gives when only dissimilarity counts, and it need not include "
        "the cheapest route."
    ),
    Family.DIRECT: (
        "The same with its default settings, which give up some dissimilarity for routes that are "
        "shorter, direct and not side by side."
    ),
}
_SHORT_NAMES = {
    Family.DISPERSION_SHORTEST: "K shortest",
    Family.DISPERSION_PENALTY: "Penalty routes",
    Family.DISPERSION_GATEWAY: "Gateway routes",
}


def methods_report(
    methods: Sequence[MethodScores],
    corridor: Corridor,
    similarity: Similarity,
    cost: CostUnit,
    about: About,
) -> str:
    """Write the report that compares the methods on one trip.

    Args:
        methods: The scores of each method at each of its settings.
        corridor: The trip's roads and stops.
        similarity: How routes were compared.
        cost: What the cost is, and its units.
        about: The run: its settings, its warnings and any title.

    Returns:
        The whole HTML file.
    """
    cheapest = corridor.cost_of(corridor.cheapest)
    stops = about.stops_on(corridor)
    methods = [method for method in methods if method.scores]
    families = {
        family: [method for method in methods if method.family is family] for family in Family
    }
    families = {family: settings for family, settings in families.items() if settings}
    plots = _Plots(cheapest, cost, max(method.scores[-1].routes for method in methods))
    best = [max(settings, key=_total_midi) for settings in families.values()]
    content = [
        _ranking(methods, cheapest, cost),
        section(
            "The methods side by side",
            plots.pair(best, [method.title for method in best]),
            note(
                "Higher is better on the left, and lower on the right. A method with several "
                "settings is shown at the one with the highest MiDi overall."
            ),
        ),
    ]
    details = []
    without_settings = []
    for family, settings in families.items():
        if len(settings) == 1 and family not in (Family.PENALTY, Family.MINIMAX):
            without_settings += settings
            continue
        labels = [method.setting_in_words for method in settings]
        parts = plots.pair(settings, labels), plots.numbers(settings, labels)
        details.append(section(family.title, tag("p", _EXPLAINED[family]), *parts, level=3))
    labels = [_SHORT_NAMES.get(method.family, method.family.title) for method in without_settings]
    explained = (
        tag("p", tag("b", f"{label}. "), _EXPLAINED[method.family])
        for label, method in zip(labels, without_settings)
    )
    parts = plots.pair(without_settings, labels), plots.numbers(without_settings, labels)
    details.append(
        section("p-dispersion, by its source of candidates", *explained, *parts, level=3)
    )
    answer = _answer(methods, cheapest, cost)
    lead = f"{closures_in_words(about)} {measure_in_words(similarity)}".strip()
    return page(
        "Methods compared", lead, content, about, stops=stops, answer=answer, details=details
    )


def _total_midi(method: MethodScores) -> float:
    """Return the sum of MiDi over all set sizes, which decides a method's best setting."""
    return sum(score.midi for score in method.scores)


def _ranked(methods: Sequence[MethodScores]) -> list[MethodScores]:
    """Return the methods that reach the largest set, by falling MiDi and then rising AvLe."""
    most = max(len(method.scores) for method in methods)
    complete = [method for method in methods if len(method.scores) == most]
    return sorted(
        complete, key=lambda method: (-round(method.scores[-1].midi, 6), method.scores[-1].avle)
    )


def _answer(
    methods: Sequence[MethodScores], cheapest: float, cost: CostUnit
) -> list[tuple[str, str]]:
    """Return the lines that name the method whose largest set differs most, and the default."""
    first, *others = ranked = _ranked(methods)
    top = first.scores[-1]

    def in_words(method: MethodScores, remark: str = "") -> Markup:
        score = method.scores[-1]
        return joined(
            tag("b", method.title),
            f". Of its {score.routes} routes, the two most alike differ by "
            f"{rounded_percent(score.midi)}. Their {cost.mean.replace('M', 'm', 1)} is "
            f"{cost.shown(score.avle, cheapest)}.{remark}",
        )

    tied = sum(percent(method.scores[-1].midi) == percent(top.midi) for method in others)
    tie = f" Of the other methods and settings, {tied} did as well." if tied else ""
    answer: list[tuple[str, str]] = [("Most different", in_words(first, tie))]
    answer += [
        ("The default", in_words(method) if method is not first else "It is that method.")
        for method in ranked
        if method.family is Family.DIRECT
    ]
    return [*answer, (f"{cost.cheapest.capitalize()} route", f"{cost.shown(cheapest, cheapest)}.")]


def _ranking(methods: Sequence[MethodScores], cheapest: float, cost: CostUnit) -> Markup:
    """Return the section that ranks the methods by their largest set."""
    ranked = [(method.title, method.scores[-1]) for method in _ranked(methods)]
    head = (
        "Method",
        "Candidates",
        f"{cost.mean} (AvLe)",
        "Longest detour",
        "Mean dissimilarity (AvDi)",
        "Least dissimilarity (MiDi)",
    )
    rows = [
        (
            title,
            f"{score.candidates:,}",
            cost.precise(score.avle, cheapest),
            percent(score.max_detour, sign="+"),
            percent(score.avdi),
            bar(score.midi),
        )
        for title, score in ranked
    ]
    return section(
        f"Ranking for {ranked[0][1].routes} routes",
        table(head, rows),
        note(
            f"AvLe is a set’s mean cost; the {cost.cheapest} route has "
            f"{cost.precise(cheapest, cheapest)}. AvDi is the mean dissimilarity of its pairs of "
            "routes, and MiDi the least. Penalty and minimax always include the cheapest route; "
            "the others need not. All keep to the run’s detour limit, if it has one."
        ),
    )


@dataclass(frozen=True)
class _Plots:
    """Charts and tables of one trip, for sets of up to `most` routes."""

    cheapest: float
    cost: CostUnit
    most: int

    def pair(self, methods: Sequence[MethodScores], labels: Sequence[str]) -> Markup:
        """Return the charts of MiDi and AvLe, side by side over one legend."""
        unit, size = self.cost.fitting(self.cheapest)
        span = (
            [SMALLEST_SET, self.most]
            if self.most > SMALLEST_SET
            else [SMALLEST_SET - 1, SMALLEST_SET + 1]
        )
        sizes = Axis.covering("Routes in the set", span, finest=1)
        midi = [
            Series(
                label,
                [(score.routes, score.midi) for score in method.scores],
                _INK if method.family is Family.AUTOMATIC else route_colour(index),
                index,
            )
            for index, (label, method) in enumerate(zip(labels, methods))
        ]
        avle = [
            replace(series, points=[(score.routes, score.avle / size) for score in method.scores])
            for series, method in zip(midi, methods)
        ]
        costs = [y for series in avle for _, y in series.points]
        costs += [self.cheapest / size, self.cheapest / size * (1 + _LEAST_SPAN)]
        title = f"{self.cost.mean} (AvLe{unit and f', {unit}'})"
        charts = (
            chart(midi, sizes, Axis("Least dissimilarity (MiDi, %)", range(0, 101, 20))),
            chart(avle, sizes, Axis.covering(title, costs)),
        )
        return tag("figure", tag("div", *charts, class_="pair"), series_legend(midi))

    def numbers(self, methods: Sequence[MethodScores], labels: Sequence[str]) -> Markup:
        """Return a table like the paper's: a row per set size, and three figures per method."""
        size = self.cost.fitting(self.cheapest)[1]
        like = max(score.avle for method in methods for score in method.scores) / size
        rows = []
        for index in range(max(len(method.scores) for method in methods)):
            cells = [str(SMALLEST_SET + index)]
            for method in methods:
                if index < len(method.scores):
                    score = method.scores[index]
                    least = tag("b", f"{score.midi:.1f}")
                    cells += [amount(score.avle / size, like), f"{score.avdi:.1f}", least]
                else:
                    cells += ["–"] * 3
            rows.append(cells)
        head = ["Routes", *("AvLe", "AvDi", "MiDi") * len(methods)]
        return table(head, rows, kind="dense", groups=labels)
