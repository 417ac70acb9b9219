"""The groups of the toolbox: one for each job of the user, the main job first."""

from __future__ import annotations

from ..texts import tr

__all__ = ["group_name"]


def group_name(group_id: str) -> str:
    """Return a group's name. It begins with a number, because QGIS sorts the groups by name."""
    names = {
        "find": tr("Alternative routes"),
        "backup": tr("Backup routes for closures"),
        "hazmat": tr("Dangerous goods"),
        "terrain": tr("Corridors across terrain"),
        "flows": tr("Many trips and their flows"),
        "analyse": tr("Road data"),
        "models": tr("Example models"),
        "generate": tr("The paper's methods: generate"),
        "select": tr("The paper's methods: select and compare"),
    }
    return f"{list(names).index(group_id) + 1}. {names[group_id]}"
