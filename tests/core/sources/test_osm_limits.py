"""Limits on size, on ways and on nodes, and conditions that cannot hold."""

import pytest

from dissimilar_routes.core.options.vehicle import Vehicle, VehicleKind
from dissimilar_routes.core.sources.osm import road_rules
from dissimilar_routes.core.sources.osm.access import node_verdict
from dissimilar_routes.core.sources.osm.profiles import Access

VEHICLES = {"car": Vehicle.of(VehicleKind.CAR), "truck": Vehicle.of(VehicleKind.TRUCK)}


@pytest.mark.parametrize(
    ("key", "value", "closed_to"),
    [
        ("maxlength", "12", "truck"),
        ("maxlength", "16.5 m", ""),
        ("maxlength", "40'", "truck"),
        ("maxlength:hgv", "4", "truck"),
        ("maxwidth", "1.7", "car truck"),
        ("maxaxleload", "10", "truck"),
        ("maxaxleload", "11.5", ""),
        ("maxaxles", "3", "truck"),
        ("maxweight:hgv_articulated", "26", "truck"),
        ("hgv_articulated", "no", "truck"),
        ("trailer", "no", "truck"),
        ("maxheight:lanes", "3.2|3.8", "truck"),
        ("maxheight:lanes", "3.2|4.2", ""),
        ("maxheight:lanes", "3.2|", ""),
        ("maxwidth:lanes", "2.1|2.1", "truck"),
        ("hgv:lanes", "no|no", "truck"),
        ("hgv:lanes", "no|", ""),
        ("access:conditional", "no @ (length>12)", "truck"),
        ("access:conditional", "no @ (width > 2.6 m)", ""),
        ("access:conditional", "no @ (axleload>6 AND 22:00-06:00)", "truck"),
        ("access:conditional", "no @ (length>20 OR weight>7.5)", "truck"),
        ("access:conditional", "no @ (2019 Mar 01-2019 Jun 30 07:00-20:00)", ""),
        ("access:conditional", "no @ 2018-05-22 - 2018-10-07", ""),
        ("access:conditional", "no @ (01.03.2019-30.06.2019)", ""),
        ("access:conditional", "no @ (2019 Nov-Mar; 2020 Jul)", ""),
        ("access:conditional", "no @ (2019 Mar 01-2099 Jun 30)", "car truck"),
        ("access:conditional", "no @ (2019 Mar 01-2120 Jun 30)", "car truck"),
        ("access:conditional", "no @ (2019 Mar 01+)", "car truck"),
        ("access:conditional", "no @ (2019 Mar; Sa-Su)", "car truck"),
        ("access:conditional", "no @ (Nov-Mar 2000-0600)", "car truck"),
        ("access:conditional", "no @ (Nov-Apr)", "car truck"),
        ("maxweight:conditional", "3.5 @ (2017 Jan-2017 Apr)", ""),
    ],
)
def test_a_limit_closes_a_way_and_a_node_alike(key, value, closed_to):
    for name, vehicle in VEHICLES.items():
        is_closed = name in closed_to.split()
        assert all(road_rules({"highway": "primary", key: value}, vehicle).closed) == is_closed
        assert (node_verdict({key: value}, vehicle).access == Access.CLOSED) == is_closed


@pytest.mark.parametrize("service", ["parking_aisle", "driveway", "drive-through", "alley"])
def test_aisles_and_driveways_carry_no_motor_traffic_through(service):
    tags = {"highway": "service", "service": service, "access": "yes"}
    assert road_rules(tags, VEHICLES["car"]).ends_only == (service != "alley")
    assert not road_rules(tags, Vehicle.of(VehicleKind.FOOT)).ends_only
