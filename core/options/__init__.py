"""What users can ask for: each group of options, declared once.

QGIS reads these declarations on every start, so nothing in this folder imports an engine.
"""

from .record import Option, Options, option, tr

__all__ = ["Option", "Options", "option", "tr"]
