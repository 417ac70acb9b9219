"""Spreading shipments over routes, so that no inhabited place sees more than it must."""
