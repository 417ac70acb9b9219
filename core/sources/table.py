"""The former home of `find_field`."""

from .fields import find_field

__all__ = ["find_field"]
