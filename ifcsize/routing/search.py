"""The cheapest way from some nodes to others, with a price on each bend."""

from collections.abc import Collection, Mapping

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ifcsize.routing.prices import BEND_M, Stretches

_FIRST_REACH_M = 2.0
_DETOUR = 2.0  # a way that costs more than this many times the reach is looked for again, farther around


class Search:
    """Each node is a hub and a vertex for each line through it. To change lines is to pass the hub.

    A search takes only the part of the graph around its start, so its cost does not grow with the building.
    """

    def __init__(self, graph: Stretches, barred: Collection[int]) -> None:
        """No way leads up from the `barred` nodes."""
        self._points = graph.points
        self._tree = KDTree(graph.points)
        self._span_m = float(np.ptp(graph.points, axis=0).max())
        kept = ~((graph.lines < 0) & np.isin(graph.edges[:, 0], list(barred)))
        edges, lines, prices = graph.edges[kept], graph.lines[kept] + 2, graph.prices[kept]
        base, nodes = int(lines.max(initial=0)) + 1, np.arange(len(graph.points))
        keys = np.concatenate((nodes * base, (edges * base + lines[:, None]).ravel()))
        keys, vertex = np.unique(keys, return_inverse=True)
        self._node = keys // base
        self._hub = np.append(vertex[: len(nodes)], len(keys))
        self._local = np.zeros(len(keys), np.int32)  # each vertex's number in the part that is searched
        spokes = np.flatnonzero(keys % base)
        turns = np.column_stack((spokes, self._hub[self._node[spokes]]))
        a, b = np.concatenate((vertex[len(nodes) :].reshape(-1, 2), turns)).T
        self._matrices = [
            csr_array(
                (
                    np.tile(np.append(own.round(4), np.full(len(spokes), BEND_M / 2)), 2),
                    (np.r_[a, b], np.r_[b, a]),
                ),
                shape=(len(keys), len(keys)),
            )
            for own in prices.T
        ]

    def cheapest(
        self, starts: Mapping[int, float], end_prices: np.ndarray, taken: np.ndarray, in_room: bool
    ) -> list[int]:
        """The nodes from one of the `starts` to a node with a finite end price, or none.

        Each start has a price too. The way passes no other node that is `taken`.
        """
        own = np.fromiter(starts, int)
        low, high = self._points[own].min(axis=0), self._points[own].max(axis=0)
        reach_m = _FIRST_REACH_M
        while True:
            around = self._tree.query_ball_point((low + high) / 2, (high - low).max() / 2 + reach_m, np.inf)
            near = np.array(around, int)
            near = np.union1d(near[~taken[near] | np.isfinite(end_prices[near])], own)
            way, price_m = self._within(near, starts, end_prices, self._matrices[in_room])
            if price_m <= _DETOUR * reach_m or reach_m > self._span_m:
                break
            reach_m *= 2
        way = way[max((k for k, node in enumerate(way) if node in starts), default=0) :]
        return way[: next((k + 1 for k, node in enumerate(way) if np.isfinite(end_prices[node])), 0)]

    def _within(
        self, nodes: np.ndarray, starts: Mapping[int, float], end_prices: np.ndarray, matrix: csr_array
    ) -> tuple[list[int], float]:
        ends = nodes[np.isfinite(end_prices[nodes])]
        if not len(ends):
            return [], np.inf
        counts = self._hub[nodes + 1] - self._hub[nodes]
        vertices = np.repeat(self._hub[nodes] - (np.cumsum(counts) - counts), counts) + np.arange(
            counts.sum()
        )
        # Vertex 0 takes the edges that leave the part, and the last one leads to each start at its price.
        part, size = matrix[vertices], len(vertices) + 1
        self._local[vertices] = np.arange(1, size)
        columns = self._local[np.append(part.indices, self._hub[list(starts)])]
        lasts = self._local[self._hub[ends]]
        self._local[vertices] = 0
        data = np.append(part.data, np.fromiter(starts.values(), float) + 1e-6)
        rows = np.concatenate(([0], part.indptr, [len(data)])).astype(np.int32)
        graph = csr_array((data, columns, rows), (size + 1, size + 1))
        prices, before = dijkstra(graph, indices=size, return_predecessors=True)
        vertex = last = lasts[np.argmin((prices[lasts] + end_prices[ends]).round(4))]
        way = []
        while np.isfinite(prices[last]) and vertex != size:
            way.append(int(self._node[vertices[vertex - 1]]))
            vertex = before[vertex]
        return list(dict.fromkeys(reversed(way))), float(prices[last])
