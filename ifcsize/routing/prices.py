"""Every stretch that a pipe may take through a building, with its price in metres of the best kind."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from msgspec import Struct

from ifcsize.routing.plan import Plan
from ifcsize.routing.practice import Spacing
from ifcsize.routing.storeys import CEILING, FLOOR, WALL, Storey, covered, grown

BEND_M = 0.5
SLAB_M = 1.0  # for passing from one storey to another
# Factors on a metre:
_SECOND_LANE, _ACROSS_ROOM, _IN_WALL = 1.3, 3.5, 5.0
_OUTER_WALL, _OUTSIDE, _UNSUPPORTED = 1.2, 8.0, 6.0
_IN_THE_WAY = 15.0  # a pipe that people would walk into
_BEHIND_FIXTURE = 5.0  # upright, to the ceiling
_BARE_FLOOR = 2.5  # of a storey with no fixtures, such as a cellar, whose mains hang from the ceiling
_CROWDED = 12.0
# By layer, for mains and for the pipes behind a room's stop valves.
_LAYERS = np.array([(1.25, 1.6), (2.5, 1.0), (1.0, 2.0)])
_OUTER_WALL_M = 0.65  # from the outside


class Shafts(NamedTuple):
    """Where risers belong, and what it costs more to pass a slab elsewhere."""

    points: np.ndarray
    elsewhere_m: float


class Stretches(Struct, frozen=True):
    """A graph in space. Each point of a storey's plan is a node in each of its layers."""

    points: np.ndarray  # n × 3
    storey: np.ndarray
    layer: np.ndarray
    on_wall: np.ndarray  # an upright pipe may stand here
    crowded: np.ndarray
    edges: np.ndarray  # m × 2; of an upright one, the lower node is first
    lines: np.ndarray  # edges that go straight on share a number, which is negative if they are upright
    prices: np.ndarray  # m × 2: as a main, and within a room


def price_stretches(
    storeys: Sequence[Storey],
    plans: Sequence[Plan],
    free_standing: Sequence[Sequence[shapely.Geometry]],
    shafts: Shafts,
    spacing: Spacing,
) -> Stretches:
    """The graph of all storeys. `free_standing` has the outlines of the hosts that no wall is behind."""
    nodes, edges, count = [], [], 0
    for number, (storey, plan, islands) in enumerate(zip(storeys, plans, free_standing, strict=True)):
        beside = grown(storey.walls, spacing.lane_m + 0.08)
        hidden = shapely.union_all([beside, *(grown(each, 0.2) for each in islands)])
        level = _level_factors(storey, plan, beside, hidden, spacing)
        upright = _upright_factors(storey, plan, beside, hidden, shafts)
        lengths = np.hypot(*np.diff(plan.points[plan.edges], axis=1)[:, 0].T)
        size = len(plan.points)
        for layer, level_m in enumerate(storey.layers_m):
            points = np.column_stack((plan.points, np.full(size, level_m)))
            marks = np.full(size, number), np.full(size, layer), upright[FLOOR] < _IN_WALL, plan.crowded
            nodes.append((points, *marks, upright[layer]))
            edges.append((plan.edges + count, plan.lines, np.outer(lengths * level[layer], _LAYERS[layer])))
            count += size
    points, storey_of, layer_of, on_wall, crowded, factors = map(np.concatenate, zip(*nodes, strict=True))
    edges.append(_upright_edges(storeys, points, storey_of, factors, shafts))
    pairs, lines, prices = map(np.concatenate, zip(*edges, strict=True))
    usable = np.isfinite(prices[:, 0])
    return Stretches(
        points, storey_of, layer_of, on_wall, crowded, pairs[usable], lines[usable], prices[usable]
    )


def _level_factors(
    storey: Storey, plan: Plan, beside: shapely.Geometry, hidden: shapely.Geometry, spacing: Spacing
) -> list[np.ndarray]:
    ends = plan.points[plan.edges]
    middles = ends.mean(axis=1)
    probes = np.concatenate((ends, middles[:, None]), axis=1)
    along, in_wall = covered(beside, probes).all(axis=1), covered(storey.walls, middles)
    near = covered(grown(beside, spacing.passing_m), probes).all(axis=1)
    base = np.select([in_wall, along, near], [_IN_WALL, 1.0, _SECOND_LANE], _ACROSS_ROOM)
    base *= np.where(covered(grown(storey.inside, -_OUTER_WALL_M), middles), 1.0, _OUTER_WALL)
    base *= np.where(covered(storey.inside, probes).all(axis=1), 1.0, _OUTSIDE)
    is_finished = any(not host.is_heater for host in storey.hosts)
    by_layer = (
        np.where(covered(storey.floored, middles), 1.0 if is_finished else _BARE_FLOOR, _UNSUPPORTED),
        np.where(along | in_wall, 1.0, np.where(covered(hidden, probes).all(axis=1), 0.7, _IN_THE_WAY)),
        np.where(covered(storey.ceiled, middles), 1.0, _UNSUPPORTED),
    )
    shapes = shapely.linestrings(ends)
    return [
        base * factors * storey.obstacles.price(shapes, level_m, level_m)
        for level_m, factors in zip(storey.layers_m, by_layer, strict=False)
    ]


def _in_shaft(points: np.ndarray, shafts: Shafts) -> np.ndarray:
    near = shapely.MultiPoint(shafts.points).buffer(0.25, cap_style="square")
    return covered(near, points)


def _upright_factors(
    storey: Storey, plan: Plan, beside: shapely.Geometry, hidden: shapely.Geometry, shafts: Shafts
) -> dict[int, np.ndarray]:
    """By layer, the factor on a pipe that rises from each point."""
    points = plan.points
    base = np.where(covered(storey.walls, points), _IN_WALL, 1.0) * np.where(plan.crowded, _CROWDED, 1.0)
    base *= np.where(covered(storey.inside, points), 1.0, _OUTSIDE)
    fixtures = shapely.union_all([grown(host.outline, 0.1) for host in storey.hosts])
    tall = np.where(covered(beside, points) | storey.walls.is_empty, 1.0, _IN_THE_WAY)
    factors = {
        FLOOR: base * np.where(covered(hidden, points) | storey.walls.is_empty, 1.0, _IN_THE_WAY),
        WALL: base * tall * np.where(covered(fixtures, points), _BEHIND_FIXTURE, 1.0),
        CEILING: base,
    }
    in_shaft = _in_shaft(points, shafts)
    return {layer: np.where(in_shaft & ~plan.crowded, 1.0, each) for layer, each in factors.items()}


def _upright_edges(
    storeys: Sequence[Storey], points: np.ndarray, storey: np.ndarray, factors: np.ndarray, shafts: Shafts
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From each node to the next one straight above it, on its own storey or the next."""
    x, y = (points[:, :2] * 1000).round().T
    order = np.lexsort((points[:, 2], y, x))
    low, high = order[:-1], order[1:]
    lengths = points[high, 2] - points[low, 2]
    joined = (x[low] == x[high]) & (y[low] == y[high]) & (np.abs(storey[high] - storey[low]) <= 1)
    low, high, lengths = (each[joined & (lengths > 0.05)] for each in (low, high, lengths))
    prices = lengths * factors[low]
    through = storey[low] != storey[high]
    prices += through * (SLAB_M + shafts.elsewhere_m * ~_in_shaft(points[low], shafts))
    by_storey = np.argsort(storey[low], kind="stable")
    groups = np.split(by_storey, np.searchsorted(storey[low][by_storey], range(1, len(storeys))))
    for each, own in zip(storeys, groups, strict=True):
        spots = shapely.points(points[low[own], :2])
        prices[own] *= each.obstacles.price(spots, points[low[own], 2], points[high[own], 2])
    return np.column_stack((low, high)), np.full(len(low), -1), np.column_stack((prices, prices))
