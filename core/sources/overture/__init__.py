"""Overture Maps' road segments, whose rules may hold on part of a line."""

from __future__ import annotations

from .segments import SCHEMA

__all__ = ["SCHEMA"]
