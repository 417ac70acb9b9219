"""Choose which part of a GPX file is read. GDAL shows waypoints, tracks and routes as layers."""

from __future__ import annotations

from collections.abc import Mapping

from ..progress import Progress

__all__ = ["GPX_LINES", "GPX_POINTS", "choose_gpx_layer"]

GPX_POINTS = ("waypoints",)
GPX_LINES = ("tracks", "routes")


def choose_gpx_layer(
    has_features: Mapping[str, bool], file_name: str, advice: str, progress: Progress
) -> str:
    """Choose one layer of a GPX file, and warn of any other that is left out.

    Args:
        has_features: For each layer that would do, in order of preference, whether it has any.
        file_name: What the warning calls the file.
        advice: How to read another layer, with {} for its name.
        progress: Takes the warning.

    Returns:
        The name of the first layer with features, or else of the first layer.
    """
    filled = [name for name in has_features if has_features[name]]
    if not filled:
        return next(iter(has_features))
    chosen, *others = filled
    for other in others:
        progress.warn(
            f"'{file_name}' has both {chosen} and {other}, and only its {chosen} are read. For the "
            f"{other}, {advice.format(other)}."
        )
    return chosen
