"""The former home of `CandidateCount`."""

from ..options.generators import CandidateCount

__all__ = ["CandidateCount"]
