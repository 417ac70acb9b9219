"""Demand onto routes, and routes onto roads."""
