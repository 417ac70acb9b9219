"""The former place of `core/store/saved_network.py`."""

from ...core.store.saved_network import Stored, load, save

__all__ = ["Stored", "load", "save"]
