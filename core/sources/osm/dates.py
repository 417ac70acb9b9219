"""Tell whether a condition in OpenStreetMap's `opening_hours` syntax names only days that are past.

Road works are mapped as `no @ (2019 Mar 01-2019 Jun 30)`, and the tag often outlives them. Only a
period with a year can end. It counts as ended from the month after its last.
"""

from __future__ import annotations

import re
from datetime import datetime, timezone

__all__ = ["has_ended"]

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = re.compile("|".join(_MONTHS))
_ISO_DATE = re.compile(r"\b(\d{4})[-/.](\d\d?)[-/.]\d\d?(?!\d)")
_DOTTED_DATE = re.compile(r"\b\d\d?\.(\d\d?)\.(\d{4})\b")
_YEAR = re.compile(r"(?<![\d:])[2-9]\d{3}(?![\d:])")
# Times without a colon, such as 0700-1900, which must not be taken for years.
_HOURS = re.compile(r"\b(?!20[1-9]\d ?- ?20[1-9]\d)[0-2]\d[0-5]\d ?- ?[0-2]\d[0-5]\d\b(?! ?[a-z])")
_ONLY_YEARS = re.compile(r"20[1-9]\d( ?- ?20[1-9]\d)?")  # 2000-0600 is a time of day
_OPEN_END = re.compile(r"\+|- ?$|\b(from|since|after)\b")


def has_ended(condition: str) -> bool:
    """Return whether every period of a condition is over.

    >>> [has_ended(text) for text in ("2019 Mar 01-2019 Jun 30", "2018-05-22 - 2018-10-07")]
    [True, True]
    >>> [has_ended(text) for text in ("Mar-Jun", "2019 Mar 01+", "2019 Mar; Sa-Su", "2000-0600")]
    [False, False, False, False]
    """
    today = datetime.now(timezone.utc)
    # A comma after a time of day begins another rule, unless a further time follows.
    periods = re.split(r";|(?<=:\d\d), ?(?=[a-z])", condition.lower().strip(" ();"))
    ends = [_last_month(period.strip(" ()")) for period in periods]
    return all(end is not None and end < (today.year, today.month) for end in ends)


def _last_month(period: str) -> tuple[int, int] | None:
    """Return the year and month in which a period ends, or `None` if it recurs or goes on."""
    period = _ISO_DATE.sub(lambda date: _spelt(date[1], date[2]), period)
    period = _DOTTED_DATE.sub(lambda date: _spelt(date[2], date[1]), period)
    period = _HOURS.sub("", period)
    years = list(_YEAR.finditer(period))
    has_date = _MONTH.search(period) or _ONLY_YEARS.fullmatch(period)
    if not (years and has_date) or _OPEN_END.search(period):
        return None
    last = max(reversed(years), key=lambda year: year[0])
    months = [_MONTHS.index(name) + 1 for name in _MONTH.findall(period, last.end())] or [12]
    return int(last[0]) + (months[-1] < months[0]), months[-1]  # as in 2019 Nov-Mar


def _spelt(year: str, month: str) -> str:
    """Return a year and a month's number as `opening_hours` writes them."""
    return f"{year} {_MONTHS[min(int(month), 12) - 1]}"
