"""Getting a run's network: from the cache, or by building it, which is most runs' slow step."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from osgeo import gdal
from qgis.core import Qgis

from ..core.corridor import Planner
from ..core.network import Network, with_barriers
from ..core.options.network import NetworkOptions
from ..core.progress import Progress
from ..core.sources import RoadSource, TurnTable
from ..core.store.cache import cached_network
from ..core.store.code_digest import code_digest
from .cache_settings import network_cache
from .parameters.network import read_barriers, read_turn_table
from .parameters.run import Run

__all__ = ["build_share", "layer_network", "planner_of"]

# All that reads a layer, beside the core.
_HOST = " ".join(
    [Qgis.version(), gdal.__version__, code_digest(Path(__file__).parent.glob("layers/*.py"))]
)
_CITY_FEATURES = 100_000  # the size of network that the callers' shares of progress are meant for
_CACHED_SHARE = 0.02  # of a run's time, to open a cached network


def layer_network(
    source: RoadSource,
    options: NetworkOptions,
    turns: TurnTable | None,
    progress: Progress,
    before_building: Callable[[], None] = lambda: None,
) -> Network:
    """Do `cached_network` with the user's cache. The toolbox and the panel share its entries."""
    return cached_network(
        source,
        options,
        turns,
        network_cache(),
        progress,
        host=_HOST,
        before_building=before_building,
    )


def build_share(source: RoadSource, usual_share: float) -> float:
    """Estimate the share of a run's time that building its network takes.

    Args:
        source: The roads, of which only the size counts.
        usual_share: The share for the roads of a city, between 0 and 1.
    """
    work = usual_share * max(source.estimated_features() / _CITY_FEATURES, 1)
    return work / (work + 1 - usual_share)


def planner_of(run: Run, progress: Progress) -> Planner:
    """Read the barriers and the turn rules, get the network, and close it at the barriers.

    Call it after all other inputs are read, so that a mistake in those is reported at once.

    Args:
        run: A run of an algorithm that declares `network_parameters`.
        progress: Takes the progress, and the messages about how the roads were understood. The
            progress bar gives it less room for a cached network, and more for a large one.

    Returns:
        A planner, which finds trips on that network.

    Raises:
        InputError: A layer, field or option of the network cannot be used.
    """
    options = run.options(NetworkOptions)
    barriers = read_barriers(run)
    turns = read_turn_table(run, progress)
    run.show_as(progress.stop, _CACHED_SHARE)
    network = layer_network(
        run.roads,
        options,
        turns,
        progress.part(0, 1 if barriers is None else 0.9),
        lambda: run.show_as(progress.stop, build_share(run.roads, progress.stop)),
    )
    if barriers is not None:
        network = with_barriers(network, barriers, progress.part(0.9, 1))
    run.network = network
    return Planner(network)
