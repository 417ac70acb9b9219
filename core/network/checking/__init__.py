"""Find what keeps a road layer from routing as its user expects."""

from .findings import Fault, Findings
from .survey import Survey, survey_roads

__all__ = ["Fault", "Findings", "Survey", "survey_roads"]
