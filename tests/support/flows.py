"""Directed test networks with demand, and independent truths about the flows on them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse import csgraph

import dissimilar_routes as api
from support.real_data import DATA

# Beckmann's objective at the best known equilibria, from Transportation Networks for Research.
PUBLISHED = {"sioux_falls": 4_231_335.287, "anaheim": 1_286_032.171}


@dataclass
class TrafficModel:
    """One-way links between numbered nodes, zones at some nodes, and the demand between those."""

    roads: gpd.GeoDataFrame  # from_node, to_node, minutes, capacity, alpha, beta
    zones: gpd.GeoDataFrame  # zone, which is its node
    demand: pd.DataFrame  # origin, destination, demand
    block_through: bool = False

    @classmethod
    def read(cls, name: str) -> TrafficModel:
        """Read a public network."""
        folder = DATA / "demand"
        layers = (gpd.read_file(folder / f"{name}{part}.gpkg") for part in ("", "_zones"))
        return cls(*layers, pd.read_csv(folder / f"{name}.csv"), name == "anaheim")

    def assign(self, **keywords: Any) -> api.AssignedDemand:
        """Run `assign_demand`."""
        settings: dict[str, Any] = {
            "origin_id": "zone",
            "pairs": self.demand,
            "demand_field": "demand",
            "strategy": "cost_field",
            "cost_field": "minutes",
            "default_direction": "forward",
            "from_node_field": "from_node",
            "to_node_field": "to_node",
            "alpha_field": "alpha",
            "beta_field": "beta",
            "block_through": self.block_through,
            "progress": False,
        }
        return api.assign_demand(self.roads, self.zones, **{**settings, **keywords})

    def link_flows(self, found: api.AssignedDemand) -> np.ndarray:
        """Return the flow on each link. Each must have exactly one row in the loads."""
        return np.asarray(found.loads.set_index("feature").flow_ab.reindex(self.roads.index))

    def objective(self, flows: np.ndarray) -> float:
        """Return Beckmann's objective."""
        roads = self.roads
        delay = roads.alpha / (roads.beta + 1) * (flows / roads.capacity) ** roads.beta
        return float((roads.minutes * flows * (1 + delay)).sum())

    def relative_gap(self, flows: np.ndarray) -> float:
        """Return the share of the total cost that lies above that of the cheapest routes."""
        roads = self.roads
        costs = roads.minutes * (1 + roads.alpha * (flows / roads.capacity) ** roads.beta)
        return float(1 - self.demand.demand @ self.cheapest(costs) / (flows @ costs))

    def cheapest(self, costs: Any) -> np.ndarray:
        """Return the least cost of each pair under these link costs."""
        size = int(self.roads[["from_node", "to_node"]].max().max()) + 1
        # Routes end at a copy of a blocked zone, which no link leaves.
        blocked = self.zones.zone if self.block_through else []
        head = self.roads.to_node + size * self.roads.to_node.isin(blocked)
        dense = np.full((2 * size, 2 * size), np.inf)
        np.minimum.at(dense, (self.roads.from_node, head), np.asarray(costs))
        origins, row = np.unique(self.demand.origin, return_inverse=True)
        trees = csgraph.dijkstra(csgraph.csgraph_from_dense(dense, np.inf), indices=origins)
        return np.asarray(trees[row, self.demand.destination + size * self.block_through])

    def arc_program(self) -> tuple[float, float]:
        """Return the most demand that fits and its least cost, from flows by origin and link."""
        tail, head = self.roads[["from_node", "to_node"]].to_numpy().T
        size = max(tail.max(), head.max()) + 1
        origins, row = np.unique(self.demand.origin, return_inverse=True)
        link = np.arange(len(tail))
        pair = np.arange(len(row))

        def ones(rows: Any, columns: Any, height: int) -> Any:
            return sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), (height, len(rows)))

        net_out = ones(tail, link, size) - ones(head, link, size)
        height = size * len(origins)
        supply = ones(row * size + self.demand.origin, pair, height)
        supply -= ones(row * size + self.demand.destination, pair, height)
        balance = sparse.hstack([sparse.block_diag([net_out] * len(origins)), -supply])
        loads = sparse.hstack(
            [*[sparse.eye(len(link))] * len(origins), sparse.csr_matrix((len(link), len(pair)))]
        )
        blocked = np.isin(tail, self.zones.zone) & (tail != origins[:, None]) & self.block_through
        most = np.append(np.where(blocked, 0, np.inf), self.demand.demand)
        common = {"A_eq": balance, "b_eq": np.zeros(height), "bounds": [(0, top) for top in most]}
        carried = np.append(np.zeros(blocked.size), np.ones(len(pair)))
        first = linprog(-carried, loads, self.roads.capacity, **common)
        costs = np.append(np.tile(self.roads.minutes, len(origins)), np.zeros(len(pair)))
        limits = np.append(self.roads.capacity, first.fun)
        second = linprog(
            costs, sparse.vstack([loads, sparse.csr_matrix(-carried[None])]), limits, **common
        )
        return -first.fun, second.fun
