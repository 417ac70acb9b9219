"""The settings of the network cache, in Processing's options under Providers.

They are read from QGIS's settings directly, which any thread may do, also in `qgis_process`.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsApplication, QgsSettings

from ..texts import icon, tr

if TYPE_CHECKING:
    from ..core.store.cache_folder import CacheFolder

__all__ = [
    "add_settings",
    "apply_settings",
    "cache_folder",
    "maps_in_use",
    "network_cache",
    "remove_settings",
]

_ENABLED = "DISSIMILAR_ROUTES_CACHE_ENABLED"
_FOLDER = "DISSIMILAR_ROUTES_CACHE_FOLDER"
_LIMIT = "DISSIMILAR_ROUTES_CACHE_MB"
_CLEAR = "DISSIMILAR_ROUTES_CACHE_CLEAR"
_DEFAULT_MB = 8_000
_VARIABLE = "DISSIMILAR_ROUTES_NETWORK_CACHE"  # a folder or "off"; it overrules the settings
_SECTION = "Processing/Configuration/"

# The names of the base maps that the open project draws. The desktop keeps this up to date.
maps_in_use: set[str] = set()


def network_cache() -> CacheFolder | None:
    """Return the cache as the user has set it up; `None` if it is switched off."""
    variable = os.environ.get(_VARIABLE, "")
    is_on = variable.lower() != "off" if variable else _text(_ENABLED).lower() != "false"
    return cache_folder() if is_on else None


def add_settings(group: str) -> None:
    """Show the settings in Processing's options. `group` is the provider's name."""
    from processing.core.ProcessingConfig import ProcessingConfig, Setting

    ProcessingConfig.settingIcons[group] = icon("plugin")
    for setting in (
        Setting(group, _ENABLED, tr("Cache: keep built road networks on disk"), True),
        Setting(
            group,
            _FOLDER,
            tr("Cache folder (if empty, in your QGIS profile)"),
            "",
            valuetype=Setting.FOLDER,
            placeholder=str(_default_folder()),
        ),
        Setting(group, _LIMIT, tr("Cache size limit (MB)"), _DEFAULT_MB),
        Setting(group, _CLEAR, tr("Clear the cache when I click OK"), False),
    ):
        setting.read()
        ProcessingConfig.addSetting(setting)


def remove_settings() -> None:
    """Take the settings out of Processing's options. Their values stay."""
    from processing.core.ProcessingConfig import ProcessingConfig

    for name in (_ENABLED, _FOLDER, _LIMIT, _CLEAR):
        ProcessingConfig.settings.pop(name, None)


def apply_settings() -> None:
    """Clear the cache if the user has asked for that, or else hold it to its size limit."""
    from processing.core.ProcessingConfig import ProcessingConfig

    cache = cache_folder()
    must_clear = _text(_CLEAR).lower() == "true"
    cache.shrink(0 if must_clear else cache.most_bytes)
    if must_clear:
        ProcessingConfig.setSettingValue(_CLEAR, False)


def _text(name: str) -> str:
    """Return a setting as text; empty if it was never set."""
    value = QgsSettings().value(_SECTION + name, "")
    return str(value).strip() if isinstance(value, (str, int, float)) else ""


def _default_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "dissimilar_routes", "networks")


def cache_folder() -> CacheFolder:
    """Return the cache, whether it is switched on or not."""
    from ..core.store.cache_folder import CacheFolder

    variable = os.environ.get(_VARIABLE, "")
    path = ("" if variable.lower() == "off" else variable) or _text(_FOLDER) or _default_folder()
    try:
        megabytes = max(int(_text(_LIMIT)), 0)
    except ValueError:
        megabytes = _DEFAULT_MB
    return CacheFolder(Path(path), megabytes * 10**6, frozenset(maps_in_use))
