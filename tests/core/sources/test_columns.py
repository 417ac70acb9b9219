"""Directions, speeds and costs as people type them."""

import math

import numpy as np
import pytest

from dissimilar_routes.core.errors import InputError
from dissimilar_routes.core.options.network import Direction, NetworkOptions, SpeedUnit
from dissimilar_routes.core.sources import Column
from dissimilar_routes.core.sources.columns import read_directions, read_levels, read_speeds
from dissimilar_routes.core.typed_numbers import listing, read_costs, read_numbers
from support.roads import Heard

FORWARD, BACKWARD, BOTH = Direction


def directions(values, **options):
    heard = Heard()
    read = read_directions(Column("way", values), NetworkOptions(**options), heard.progress)
    return read.tolist(), heard


@pytest.mark.parametrize(
    ("values", "meaning"),
    [
        (["yes", " YES ", "True", True, np.True_, 1, 1.0, "1.0", "1,0", "FT", "f"], FORWARD),
        (["-1", -1, -1.0, "\N{MINUS SIGN}1", "Reverse", "tf", "T"], BACKWARD),
        (["no", "FALSE", False, 0, 0.0, "B", "no\N{NO-BREAK SPACE}"], BOTH),
    ],
)
def test_the_usual_conventions(values, meaning):
    read, heard = directions(values, default_direction=Direction((meaning + 1) % 3))
    assert read == [meaning] * len(values)
    assert not heard.warnings


def test_the_log_says_how_values_were_read_and_counts_the_others():
    values = ["yes", "yes", None, " ", math.nan, "reversible", "reversible", "2"]
    read, heard = directions(values, default_direction=BACKWARD)
    assert read == [FORWARD] * 2 + [BACKWARD] * 6
    assert "'yes' (2) as forward only; NULL (3) as backward only" in heard.infos[0]
    assert "'reversible' (2), '2' (1)" in heard.warnings[0]


def test_given_values_replace_the_conventions():
    given = {"value_forward": " Hin", "value_backward": "2.0", "value_both": "1"}
    read, heard = directions(["HIN ", 2, 1.0, "yes"], **given, default_direction=BACKWARD)
    assert read == [FORWARD, BACKWARD, BOTH, BACKWARD]
    assert "'yes' (1)" in heard.warnings[0]


@pytest.mark.parametrize("word", ["yes", "true", "1", "T"])
def test_a_boolean_matches_the_word_that_a_csv_had(word):
    assert directions([True, False], value_forward=word)[0] == [FORWARD, BOTH]


def test_an_accent_matches_however_it_is_encoded():
    assert directions(["si\N{COMBINING ACUTE ACCENT}"], value_forward="SÍ")[0] == [FORWARD]


def test_t_and_f_alone_may_be_booleans():
    assert "true and false" in directions(["t", "f"])[1].warnings[0]
    assert not directions(["T", "F", "B"])[1].warnings


def test_equal_values_for_two_directions_are_refused():
    with pytest.raises(InputError, match="must differ"):
        directions([1], value_forward="1", value_both="1.0")


def test_speeds():
    heard = Heard()
    usable = {"50": 50, "50,5": 50.5, "30 mph": 48.28032, "50 km/h": 50, "60KMH": 60, 70: 70}
    unusable = [None, -5, "none", "90;30", "", math.inf, "nan", "mph"]
    speeds = read_speeds(
        Column("v", [*usable, *unusable, 0, "0 mph"]), SpeedUnit.KMH, "44 km/h", heard.progress
    )
    assert speeds == pytest.approx([*usable.values(), *[math.nan] * 8, 0, 0], nan_ok=True)
    assert "closed: 2 of 16" in heard.warnings[0]
    assert "44 km/h: 8 of 16" in heard.warnings[1]
    assert "'90;30' (1)" in heard.warnings[1]


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1.234", "0,5"], [1234, 0.5]),
        (["1.234", "7"], [1.234, 7]),
        (["\uff15\uff10\uff0e\uff15", "5\N{SUPERSCRIPT TWO}"], [50.5, math.nan]),
        (["1,234", "7"], [math.nan, 7]),
        (["1\N{NO-BREAK SPACE}234,5", "1'234", "1e3", "1_0"], [1234.5, 1234, 1000, math.nan]),
    ],
)
def test_a_columns_other_values_settle_its_decimal_mark(texts, numbers):
    assert read_numbers(texts) == pytest.approx(numbers, nan_ok=True)


@pytest.mark.parametrize(
    ("value", "fault"),
    [(None, "has no cost"), (-2, "has the negative cost -2"), ("n/a", "has the cost 'n/a'")],
)
def test_an_unusable_cost_is_refused_by_feature(value, fault):
    with pytest.raises(InputError, match=f"Feature 17 {fault}"):
        read_costs([1, value], lambda row: 16 + row, "toll")


def test_levels():
    heard = Heard()
    assert read_levels(Column("z", ["-1", None, "1;2"]), heard.progress).tolist() == [-1, 0, 0]
    assert "'1;2' (1)" in heard.warnings[0]


def test_a_listing_stays_on_one_short_line():
    assert listing(["a\nb", *range(20)], most=1) == "'a b' (1) and 20 other values"
