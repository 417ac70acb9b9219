"""Routes on raw OpenStreetMap files: whether they are legal, likely, and quick to find."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Iterator
from itertools import groupby, islice

import numpy as np
import shapely

import dissimilar_routes as dr
from support.real_data import DATA

from .audit import Rules
from .table import Table
from .valhalla_peer import valhalla_on

_FILES = sorted((DATA / "osm").glob("*.osm.pbf"))
_TRIPS = 100


def _trips(rules: Rules, seed: int) -> Iterator[tuple[int, int, float]]:
    """Yield random public junctions that a legal route of over 500 m joins, and its metres."""
    rng, junctions = np.random.default_rng(seed), rules.junctions()
    while True:
        start, end = rng.choice(junctions, 2).tolist()
        if (metres := rules.shortest(start, end).get(end, 0)) > 500:
            yield start, end, metres


def legal() -> Table:
    """Return what the audit finds in five routes for each of many random trips."""
    warnings.simplefilter("ignore", dr.RoutingWarning)
    rows, notes = [], []
    for path in _FILES:
        for vehicle in ("car", "hazmat", "none"):  # with none, the audit has plenty to find
            rules = Rules(path, hazmat=vehicle == "hazmat")
            network, routes, offences, dearer = dr.Network(path, vehicle=vehicle), 0, [], []
            node_at = {(round(x * 1e7), round(y * 1e7)): it for it, (x, y) in rules.places.items()}
            for start, end, metres in islice(_trips(rules, 13), _TRIPS):
                found = dr.find_routes(network, rules.places[start], rules.places[end])
                routes += len(found)
                if abs(found.length_m[0] - metres) > 0.01:
                    dearer.append(f"{start} to {end}: {found.length_m[0]:.1f} m for {metres:.1f}")
                for line in found.geometry:
                    places = np.rint(shapely.get_coordinates(line) * 1e7).astype(int).tolist()
                    walk = [
                        it
                        for it, _ in groupby(
                            filter(None, (node_at.get(tuple(xy)) for xy in places))
                        )
                    ]
                    offences += filter(None, [rules.offence(walk)])
            rows.append([path.name, vehicle, routes, len(offences), _TRIPS - len(dearer)])
            notes += [
                f"{path.name}, {vehicle}: {it}."
                for it in offences[:3] + dearer[:3]
                if vehicle != "none"
            ]
    head = ["File", "Vehicle", "Routes", "With an offence", "Route 1 is the shortest legal"]
    return Table(f"{_TRIPS} random trips in each file, by an independent audit", head, rows, notes)


def valhalla() -> Table:
    """Return how much of Valhalla's first route our fastest one by car shares."""
    warnings.simplefilter("ignore", dr.RoutingWarning)
    rows = []
    for path in _FILES:
        with valhalla_on(path) as peer:
            rules = Rules(path, hazmat=False)
            shares = []
            network = dr.Network(path, vehicle="car", strategy="fastest")
            for *nodes, _ in islice(_trips(rules, 14), _TRIPS):
                ends = [rules.places[node] for node in nodes]
                theirs = shapely.LineString(peer.routes(ends, "car")[0])
                ours = dr.find_routes(network, *ends, routes=1).geometry[0]
                shares.append(100 * theirs.intersection(ours.buffer(2e-5)).length / theirs.length)
        rows.append([path.name, np.mean(shares), np.median(shares)])
    head = ["File", "Mean share (%)", "Median share (%)"]
    return Table(
        f"Valhalla's first route by car on {_TRIPS} random trips: how much route 1 shares",
        head,
        rows,
    )


def turn_speed() -> Table:
    """Return the time per trip on the same roads, with and without their turn rules and costs."""
    warnings.simplefilter("ignore", dr.RoutingWarning)
    rows = []
    for path in _FILES:
        rules, (roads, turns) = Rules(path, hazmat=False), dr.prepare_roads(path, vehicle="car")
        networks = [
            dr.Network(roads.drop(columns="vehicle"), strategy="fastest"),
            dr.Network(roads, strategy="fastest", vehicle="car", turns=turns),
        ]
        seconds = np.zeros(2)
        for start, end, _ in islice(_trips(rules, 15), 20):
            for index, network in enumerate(networks):
                began = time.process_time()
                dr.find_routes(network, rules.places[start], rules.places[end])
                seconds[index] += (time.process_time() - began) / 20
        rows.append([path.name, *seconds, f"{seconds[1] / seconds[0]:.1f}×"])
    return Table(
        "Processor seconds for five fastest routes", ["File", "No turns", "Turns", "Ratio"], rows
    )


SECTIONS: dict[str, Callable[[], Table]] = {
    "legal": legal,
    "valhalla": valhalla,
    "turn-speed": turn_speed,
}
