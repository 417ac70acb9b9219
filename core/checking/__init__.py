"""Find what keeps a road layer from routing as its user expects."""

from .findings import Findings, Problem
from .survey import Survey, survey_roads

__all__ = ["Findings", "Problem", "Survey", "survey_roads"]
