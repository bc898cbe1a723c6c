"""The nodes from which pipes rise to each fixture and heater, and those between which the meter lies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.spatial import KDTree

from ifcsize.model.proposal import SERVES_WITHIN_M
from ifcsize.routing.lanes import Anchor
from ifcsize.routing.needs import Host
from ifcsize.routing.plant import Entry
from ifcsize.routing.practice import BRANCH_M, METER_RUN_M, UNDER_SILL_M, Spacing, connection_m
from ifcsize.routing.prices import Stretches
from ifcsize.routing.storeys import FLOOR, WALL, Storey, covered

_AROUND_M = 1.2  # from an anchor to the nodes that are tried
_ENTRY_CHOICES = 120


class Taps(NamedTuple):
    """How a host is met."""

    host: Host
    storey: int
    nodes: tuple[int, ...]  # one for each of its media
    level_m: float
    anchor: Anchor


class TapChooser:
    """Gives out nodes low on the walls, each once."""

    def __init__(self, graph: Stretches, storeys: Sequence[Storey], spacing: Spacing) -> None:
        self._graph, self._storeys, self._spacing = graph, storeys, spacing
        edges = graph.edges[graph.lines >= 0]
        a, b = np.concatenate((edges, edges[:, ::-1])).T
        self._next = coo_array((np.ones(len(a)), (a, b)), shape=(len(graph.points),) * 2).tocsr()
        low = (graph.layer == WALL) & (np.diff(self._next.indptr) > 0)
        self._nodes = [np.flatnonzero(low & (graph.storey == number)) for number in range(len(storeys))]
        self._trees = [KDTree(graph.points[nodes, :2]) for nodes in self._nodes]
        self._used = np.zeros(len(graph.points), bool)

    def _around(self, number: int, point: np.ndarray, reach_m: float) -> np.ndarray:
        return self._nodes[number][self._trees[number].query_ball_point(point, reach_m, return_sorted=True)]

    def _use(self, number: int, node: int) -> None:
        self._used[self._around(number, self._graph.points[node, :2], self._spacing.clear_m - 0.01)] = True

    def taps(self, host: Host, number: int, anchor: Anchor) -> Taps | None:
        """The nodes nearest to an anchor, hot on the left, from which pipes can rise."""
        graph, storey = self._graph, self._storeys[number]
        near = self._around(number, anchor.point, _AROUND_M)
        points = graph.points[near, :2]
        spots = shapely.points(points)
        gaps = shapely.distance(spots, host.outline)
        along, out = ((points - anchor.point) @ axis for axis in (anchor.left, anchor.facing))
        prices = 3 * np.abs(out) + 0.5 * graph.crowded[near] + 2 * covered(storey.walls, points) + gaps
        prices += 3 * ~graph.on_wall[near] * ~graph.crowded[near] + 10 * gaps * (not host.guid)
        prices[self._used[near] | (gaps > SERVES_WITHIN_M - 3 * self._spacing.step_m)] = np.inf
        usual_m, choices = connection_m(host, storey.floor_m), []
        lowered = [UNDER_SILL_M] if usual_m > UNDER_SILL_M and not host.is_heater else []
        for rank, height_m in enumerate([usual_m, *lowered]):
            free = (
                storey.obstacles.price(spots, storey.floor_m + BRANCH_M, storey.floor_m + height_m) < np.inf
            )
            own, chosen, total = np.where(free, prices, np.inf), [], 0.6 * rank
            for place in np.arange(len(host.media)) - (len(host.media) - 1) / 2 if len(near) else ():
                missed = (own + np.abs(along - place * self._spacing.pitch_m)).round(3)
                chosen.append(int(np.argmin(missed)))
                total += missed.min() / len(host.media)
                own[np.hypot(*(points - points[chosen[-1]]).T) < self._spacing.clear_m - 0.01] = np.inf
            if chosen and total < np.inf:
                choices.append((total, height_m, near[sorted(chosen, key=along.__getitem__)].tolist()))
        if not choices:
            return None
        _, height_m, nodes = min(choices)
        for node in nodes:
            self._use(number, node)
        return Taps(host, number, tuple(nodes), storey.floor_m + height_m, anchor)

    def meter_run(self, entry: Entry, towards: np.ndarray) -> list[int]:
        """Free nodes in a straight line from near the entry, far enough for the meter; or none."""
        graph, storey, nodes = self._graph, self._storeys[entry.storey], self._nodes[entry.storey]
        count = min(_ENTRY_CHOICES, len(nodes))
        near = (
            nodes[self._trees[entry.storey].query(entry.anchor.point, range(1, count + 1))[1]]
            if count
            else nodes
        )
        start_m = entry.start[2] if entry.start else storey.layers_m[FLOOR]
        spots = shapely.points(graph.points[near, :2])
        tolls = storey.obstacles.price(
            spots, min(start_m, storey.layers_m[WALL]), max(start_m, storey.layers_m[WALL])
        )
        if entry.start:
            legs = [service_legs(entry.start[:2], graph.points[node, :2], entry.anchor) for node in near]
            tolls += storey.obstacles.price(
                shapely.linestrings(np.reshape(legs, (-1, 3, 2))), start_m, start_m
            )
        choices = []
        for first, toll in zip(near.tolist(), np.minimum(tolls, 1000).tolist(), strict=True):
            for second in self._neighbours(first):
                if run := self._straight(first, second):
                    start, end = graph.points[[run[0], run[-1]], :2]
                    price_m = (
                        np.abs(start - entry.anchor.point).sum() + 0.1 * np.abs(end - towards).sum() + toll
                    )
                    price_m += 3 * (~graph.on_wall[run] & ~graph.crowded[run]).any() + graph.crowded[first]
                    price_m += 3 * covered(storey.walls, (start + end) / 2) + 0.5 * np.hypot(*(end - start))
                    choices.append((round(float(price_m), 3), run))
        return min(choices, default=(0, []))[1]

    def _neighbours(self, node: int) -> list[int]:
        return self._next.indices[self._next.indptr[node] : self._next.indptr[node + 1]].tolist()

    def _straight(self, first: int, second: int) -> list[int]:
        points, run = self._graph.points, [first, second]
        heading = (points[second] - points[first]) / np.linalg.norm(points[second] - points[first])
        while np.linalg.norm(points[run[-1]] - points[first]) < METER_RUN_M - 0.1:
            steps = {node: points[node] - points[run[-1]] for node in self._neighbours(run[-1])}
            ahead = [node for node, step in steps.items() if step @ heading > 0.9999 * np.linalg.norm(step)]
            if not ahead:
                return []
            run.append(ahead[0])
        return [] if self._used[run].any() else run


def service_legs(start: Sequence[float], end: np.ndarray, anchor: Anchor) -> np.ndarray:
    """Three points in plan from the start of the service pipe: along the meter's wall, then square to it."""
    return np.array([start, end + ((start - end) @ anchor.facing) * anchor.facing, end])
