"""What tags mean for each vehicle. The answers are those of the OpenStreetMap wiki."""

import pytest

from dissimilar_routes.core.options.vehicle import Vehicle, VehicleKind
from dissimilar_routes.core.sources.osm import road_rules


def read(text, kind, **size):
    tags = dict(tag.split("=", 1) for tag in text.split("|") if tag)
    return road_rules({"highway": "primary", **tags}, Vehicle.of(kind, **size))


def letter(found):
    way = {(False, False): "=", (False, True): ">", (True, False): "<", (True, True): "x"}
    mark = way[tuple(map(bool, found.closed))]
    return "e" if found.ends_only and mark != "x" else mark


# For a car, a truck, dangerous goods, a bicycle and walking: both ways, one, closed, or ends only.
@pytest.mark.parametrize(
    ("tags", "answers"),
    [
        ("", "====="),
        ("highway=motorway", ">>>xx"),
        ("highway=motorway|oneway=no", "===xx"),
        ("junction=roundabout", ">>>>="),
        ("oneway=-1|oneway:bicycle=no", "<<<=="),
        ("oneway=yes|cycleway=opposite_lane", ">>>=="),
        ("oneway=reversible", "xxxx="),
        ("highway=steps", "xxxx="),
        ("highway=footway|access=yes", "xxxx="),
        ("highway=construction", "xxxxx"),
        ("highway=track", "eee=="),
        ("highway=track|motor_vehicle=agricultural", "xxx=="),
        ("access=no|motor_vehicle=yes", "===xx"),
        ("access=private|foot=yes", "eeee="),
        ("vehicle=destination|hgv=no", "exxe="),
        ("motor_vehicle:backward=no", ">>>=="),
        ("motorroad=yes", "===xx"),
        ("maxheight=3.5", "=xx=="),
        ("maxheight=14'", "====="),
        ("maxweight=7.5|maxweight:conditional=none @ destination", "=ee=="),
        ("hazmat=no", "==x=="),
        ("hazmat:adr_tunnel_cat=E", "==x=="),
        ("motor_vehicle:conditional=no @ (Mo-Fr 07:00-09:00; Sa 10:00-12:00)", "xxx=="),
        ("access:conditional=no @ (weight>7.5)", "=xx=="),
        ("highway=|route=ferry", "xxx=="),
        ("highway=|route=ferry|motor_vehicle=yes", "====="),
    ],
)
def test_access_and_direction(tags, answers):
    assert "".join(letter(read(tags, kind)) for kind in list(VehicleKind)[1:]) == answers


@pytest.mark.parametrize(("code", "answers"), [("B", "xxxx"), ("D", "==xx"), ("", "====")])
def test_a_load_is_barred_from_its_tunnel_category_and_the_stricter_ones(code, answers):
    tunnels = [f"hazmat:adr_tunnel_cat={category}" for category in "BCDE"]
    assert (
        "".join(letter(read(it, VehicleKind.HAZMAT, tunnel_code=code)) for it in tunnels) == answers
    )


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ("maxspeed=30 mph", 48.28032, 48.28032),
        ("maxspeed=RU:urban", 60, 60),
        ("maxspeed=70|maxspeed:backward=50", 70, 50),
        ("maxspeed=80|maxspeed:conditional=60 @ wet", 60, 60),
        ("highway=motorway|maxspeed=none", 130, 130),
    ],
)
def test_speeds(tags, forward, backward):
    assert read(tags, VehicleKind.CAR).speed == pytest.approx((forward, backward))
