"""Whether the alternatives on OpenStreetMap files are real ones that a dispatcher would send."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from support.real_data import DATA

from .audit import Rules
from .released import LATEST_RELEASE, worker
from .streets import Streets, Verdict
from .table import Table
from .valhalla_peer import Valhalla, valhalla_on

FILES = sorted((DATA / "osm").glob("*.osm.pbf"))
_TRIPS = 12  # in each file, by each vehicle
_UNSEEN = 2027  # the seed of random trips that nothing was tuned on
_SHORTEST_TRIP = 1500  # metres
_WORKER = """
import functools, json, sys, time, warnings, shapely, dissimilar_routes as dr
warnings.simplefilter("ignore")
network = functools.cache(dr.Network)
for line in sys.stdin:
    path, vehicle, ends, settings = json.loads(line)
    roads = network(path, vehicle=vehicle, strategy="fastest")
    began = time.process_time()
    try:
        found = dr.find_routes(roads, *map(tuple, ends), **settings)
    except dr.NoRouteError:
        print("null", flush=True)
        continue
    print(json.dumps({
        "seconds": time.process_time() - began,
        "routes": [shapely.get_coordinates(route).tolist() for route in found.geometry],
        "detours": found.detour_pct.tolist(),
    }), flush=True)
"""


@dataclass
class _Tally:
    """What one router gave on some trips."""

    trips: int = 0
    verdicts: list[Verdict] = field(default_factory=list)
    detour_errors: list[float] = field(default_factory=list)  # points from Valhalla's clock
    seconds: list[float] = field(default_factory=list)

    def row(self) -> list[object]:
        faults = [(each.copy, each.rat_run, each.through_yard) for each in self.verdicts]
        errors = np.array(self.detour_errors)
        errors = errors[np.isfinite(errors)]
        return [
            self.trips,
            len(self.verdicts),
            *(100 * np.mean(faults or [(0, 0, 0)], axis=0)),
            sum(verdict.clean for verdict in self.verdicts) / self.trips,
            f"{errors.mean():.1f} ({len(errors)} routes)" if len(errors) else "",
            float(np.mean(self.seconds)) if self.seconds else "",
        ]


def random_trips(path: Path, vehicle: str, count: int, seed: int) -> list[list[tuple]]:
    """Return the ends of trips between public junctions that the vehicle can legally drive."""
    rules = Rules(path, hazmat=vehicle == "truck")
    rng = np.random.default_rng(seed)
    junctions = rules.junctions()
    trips = []
    while len(trips) < count:
        start, end = rng.choice(junctions, 2).tolist()
        if rules.shortest(start, end).get(end, 0) > _SHORTEST_TRIP:
            trips.append([rules.places[start], rules.places[end]])
    return trips


def _detour_errors(answer: dict, valhalla: Valhalla, vehicle: str) -> list[float]:
    """Return how far each alternative's stated detour is from Valhalla's for the same path."""
    seconds = np.array([valhalla.seconds(np.array(route), vehicle) for route in answer["routes"]])
    return np.abs(100 * (seconds / seconds[0] - 1) - answer["detours"])[1:].tolist()


def alternatives(trips: int = _TRIPS, seed: int = _UNSEEN) -> Table:
    """Return the faults of our alternatives, of the latest release's and of Valhalla's."""
    tallies: dict[tuple[str, str], _Tally] = defaultdict(_Tally)
    fewer_at_50 = 0
    slowdowns = []  # on trips with fewer than five real routes
    with worker(_WORKER) as ours, worker(_WORKER, LATEST_RELEASE) as released:
        for path in FILES:
            streets = Streets(path)
            with valhalla_on(path) as valhalla:
                for vehicle in ("car", "truck"):
                    for ends in random_trips(path, vehicle, trips, seed):
                        trip = str(path), vehicle, ends
                        answers = {
                            "ours": ours(*trip, {"min_difference": 20}),
                            LATEST_RELEASE: released(*trip, {}),
                            "Valhalla": {"routes": valhalla.routes(ends, vehicle)},
                        }
                        if None in answers.values():  # the audit knows fewer bans than we do
                            continue
                        for router, answer in answers.items():
                            verdicts = streets.judge(answer["routes"])
                            timed = "seconds" in answer
                            errors = _detour_errors(answer, valhalla, vehicle) if timed else []
                            for group in ("all", vehicle, path.name.partition(".")[0]):
                                tally = tallies[group, router]
                                tally.trips += 1
                                tally.verdicts += verdicts
                                tally.detour_errors += errors
                                tally.seconds += [answer["seconds"]] if timed else []
                        found = len(answers["ours"]["routes"])
                        wider = ours(*trip, {"min_difference": 20, "max_detour": 50})
                        fewer_at_50 += len(wider["routes"]) < found
                        if found < 5:
                            slowdowns.append(
                                [answers[name]["seconds"] for name in ("ours", LATEST_RELEASE)]
                            )
    today, before = np.sum(slowdowns, axis=0)
    return Table(
        "Alternatives on random trips, fastest, with MIN_DIFFERENCE 20",
        [
            *("Trips", "Router", "Count", "Alternatives", "Copies (%)", "Rat runs (%)"),
            *("Through yards (%)", "Clean per trip", "Detour error (points)", "Seconds per trip"),
        ],
        [[*key, *tally.row()] for key, tally in sorted(tallies.items())],
        [
            f"MAX_DETOUR 50 gives fewer routes than 30 on {fewer_at_50} trips.",
            f"{len(slowdowns)} trips have fewer than five real routes.",
            f"They take {today / before:.2f} times as long as with {LATEST_RELEASE}.",
            f"The highest ratio of one trip is {max(np.divide(*np.transpose(slowdowns))):.1f}.",
        ],
    )


SECTIONS: dict[str, Callable[[], Table]] = {"alternatives": alternatives}
