"""Measuring in metres in any CRS, splitting lines into segments, and finding nearby segments."""
