"""Hazardous materials: the risk of routes, and the allocation of shipments to them.

A place is a small patch of ground or a sensitive site. A route passes a place that lies within the
buffer of it. A place's exposure is the number of shipments that pass it. A split gives each route a
number of shipments.
"""
