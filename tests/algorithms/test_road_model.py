"""Times at signals and in bends, and AVOID in the toolbox."""

import math
from pathlib import Path

import pytest

from support.layers import run

CASES = Path(__file__).parents[1] / "cases" / "alternatives"
MAIN = "9.5,47.0", "9.5263435,47.0"
PASS = "9.5,47.0", "9.5,47.0026986"


def routes(path, ends, **settings):
    given = {"VEHICLE": 1, "STRATEGY": 1, "ROUTES": 2, "MAX_DETOUR": 50, **settings}
    return run("findroutes", INPUT=str(path), START_POINT=ends[0], END_POINT=ends[1], **given)


def edited(name, old, new, folder):
    (folder / name).write_text((CASES / name).read_text().replace(old, new))
    return folder / name


def seconds_lost(route, kmh):
    return 3600 * (route["cost"] - route["length_m"] / 1000 / kmh)


def test_nine_signals_make_the_shorter_road_the_slower():
    free, lit = routes(CASES / "signals.osm", MAIN).rows()
    assert (free["main_roads"], lit["main_roads"]) == ("No lights", "Main")
    assert seconds_lost(free, 50) == pytest.approx(0, abs=1e-6)
    assert seconds_lost(lit, 50) == pytest.approx(9 * 4.5)


def test_a_signal_that_names_a_direction_delays_only_that(tmp_path):
    facing = '<tag k="traffic_signals:direction" v="backward"/><tag k="highway" v="traffic_'
    path = edited("signals.osm", '<tag k="highway" v="traffic_', facing, tmp_path)
    assert routes(path, MAIN).column("main_roads") == ["Main", "No lights"]
    assert routes(path, MAIN[::-1]).column("main_roads") == ["No lights", "Main"]


def test_ten_hairpins_take_their_time():
    """A hairpin of 15 m allows 24 km/h, and the car brakes from 80 km/h at 2 m/s²."""
    (route,) = routes(CASES / "hairpins.osm", PASS).rows()
    cruise, bend = 80 / 3.6, math.sqrt(3 * 15)
    most_per_hairpin = math.pi * 15 * (1 / bend - 1 / cruise) + (cruise - bend) ** 2 / (2 * cruise)
    assert 60 * route["cost"] >= 2.6
    assert seconds_lost(route, 80) <= 10 * most_per_hairpin


def test_signals_and_bends_add_no_metres():
    for name, ends in (("signals.osm", MAIN), ("hairpins.osm", PASS)):
        found = routes(CASES / name, ends, STRATEGY=0)
        assert found.column("cost") == pytest.approx(found.column("length_m"))


@pytest.mark.parametrize("value", [[0, 3], "0,3", 3])
@pytest.mark.parametrize("algorithm", ["findroutes", "kshortestroutes", "penaltyroutes"])
def test_avoid_takes_any_number_of_choices(algorithm, value, tmp_path):
    tunnel = '<tag k="tunnel" v="yes"/><tag k="name" v="Main"/>'
    path = edited("signals.osm", '<tag k="name" v="Main"/>', tunnel, tmp_path)
    trip = {"INPUT": str(path), "START_POINT": MAIN[0], "END_POINT": MAIN[1]}
    found = run(algorithm, **trip, VEHICLE=1, AVOID=value)
    assert found.column("length_m") == pytest.approx([2026], abs=1)


def test_the_report_repeats_every_choice(tmp_path):
    routes(CASES / "signals.osm", MAIN, AVOID=[0, 3], REPORT=str(tmp_path / "report.html"))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Toll roads, Tunnels" in page
    assert "AVOID=0,3" in page
