"""Run jobs with narrow zones on long routes under a memory cap, and print each answer as JSON.

This runs as a process of its own: `python -m support.narrow_zones`.
"""

import json
import resource
import sys
from pathlib import Path

import numpy as np
import shapely

from dissimilar_routes.core.errors import LimitError
from dissimilar_routes.core.hazmat.spread import spread_shipments
from dissimilar_routes.core.options.hazmat import SpreadOptions
from dissimilar_routes.core.options.similarity import Measure, Similarity
from dissimilar_routes.core.population.areas import Areas
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.core.similarity.ground import People
from dissimilar_routes.core.similarity.measure import compare
from dissimilar_routes.core.similarity.screening import screen_zones
from support.zones import LOCAL, lines_of

SPARE_BYTES = 600 * 2**20


def fan(count, km):
    half = 500 * km
    return lines_of(*([(-half, 0), (0, 300 * number), (half, 0)] for number in range(count)))


def spread(lines, buffer):
    found = spread_shipments(lines, LOCAL, None, Similarity(buffer=buffer), SpreadOptions(12))
    return found.plans[0].shipments.tolist()


def census(buffer):
    region = np.array([shapely.box(-4e5, -4e5, 4e5, 4e5)])
    return Areas.of(region, LOCAL, [1e6], ["region"], buffer, SILENT)


def dissimilarity(lines, similarity):
    comparison = compare(lines, LOCAL, similarity)
    comparison.screen()
    return round(comparison.exact(np.arange(2))[1][0, 1])


def screen_strips(count):
    """Screen zones that are 2 m by 237 km, on a census grid with cells of 12.5 cm."""
    strips = np.array([shapely.box(0, 0, 1.9e6, 16)]).repeat(count)
    return len(screen_zones(strips, People(census(1).open())))


JOBS = {
    "spread": lambda: spread(fan(3, 100), 1),
    "spread, many long routes": lambda: spread(fan(30, 480), 1),
    "spread, one very long zone": lambda: spread(fan(1, 480), 0.2),
    "compare by area": lambda: dissimilarity(fan(3, 480), Similarity(Measure.AREA, 0.01)),
    "compare by census areas": lambda: dissimilarity(
        fan(3, 480), Similarity(Measure.POPULATION, 1, census(1))
    ),
    "compare many by census areas": lambda: screen_strips(3500),
}


def answer(job):
    try:
        return job()
    except LimitError as error:
        return str(error)


if __name__ == "__main__":
    spread(fan(2, 5), 100)  # loads the libraries and starts their threads
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + SPARE_BYTES,) * 2)
    json.dump({name: answer(job) for name, job in JOBS.items()}, sys.stdout)
