"""Grows the route as a Steiner tree: each room's own pipes first, and then the mains, nearest room first.

This is the heuristic of Takahashi and Matsuyama, with a price on the way back to the heater too, so that
no tap lies at the end of a long detour.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ifcsize.model.vocabulary import CIRCULATION, COLD, HOT
from ifcsize.routing.plant import Entry
from ifcsize.routing.practice import SERVICE_DEPTH_M, SERVICE_OUTSIDE_M, VALVE_M, Spacing
from ifcsize.routing.prices import Stretches
from ifcsize.routing.rooms import Room, risers
from ifcsize.routing.search import Search
from ifcsize.routing.skeleton import Device, End, Skeleton, goes_straight
from ifcsize.routing.storeys import FLOOR, WALL, Storey, covered
from ifcsize.routing.taps import Taps, service_legs

_DEPTH_PRICE = 0.2  # of a metre of the way from the root
_CROSS_M = 2.0  # for a fourth pipe at one node
_HIDDEN_VALVE_M = 2.0  # for valves behind a fixture that reaches the floor
_SHORTEST_LEG_M = 0.12
_AT_HEATER = {
    COLD: (Device("ball_valve", "heater"), Device("check_valve", "heater")),
    HOT: (Device("ball_valve", "heater"),),
    CIRCULATION: (Device("pump"), Device("check_valve", "heater")),
}
_AT_ENTRY = (
    (0.2, Device("ball_valve", "main")),
    (0.5, Device("meter")),
    (0.8, Device("check_valve", "main")),
)
ROOM_VALVE = Device("ball_valve", "room")


class _Group(NamedTuple):
    """Pipes that hang together, and wait to be joined to the mains."""

    nodes: list[int]
    room: Room | None = None  # a room's are joined through stop valves


def grow_route(
    graph: Stretches,
    storeys: Sequence[Storey],
    rooms: Sequence[Room],
    heaters: Sequence[Taps],
    entry: Entry,
    meter_run: list[int],
    has_shafts: bool,
    spacing: Spacing,
) -> Skeleton:
    """The route. What could not be reached is in it too, but is not joined to its source."""
    every = [*heaters, *(taps for room in rooms for taps in room)]
    tree = _Tree(graph, storeys, [node for taps in every for node in taps.nodes] + meter_run[:1], spacing)
    for taps in every:
        tree.rise_to(taps)
    tree.enter(entry, meter_run)
    plant = [_Group(nodes) for taps in heaters for nodes in tree.gather([taps])]
    groups = [_Group(nodes, room) for room in rooms for nodes in tree.gather(room)]
    for nodes in risers(rooms, graph, tree.taken, has_shafts):
        tree.lay(nodes)
        groups.append(_Group(nodes))
    plant.insert(1 if len(heaters) == 1 else 0, _Group(meter_run[-1:]))
    root = plant[0].nodes[0]
    tree.open(plant[0].nodes, np.zeros(len(plant[0].nodes)))

    def order(group: _Group) -> tuple[int, bool, float]:
        storeys_away = int(np.abs(graph.storey[group.nodes] - graph.storey[root]).min())
        gaps = np.abs(graph.points[group.nodes] - graph.points[root]).sum(axis=1)
        return storeys_away, group.room is not None, round(float(gaps.min()), 3)

    for group in plant[1:] + sorted(groups, key=order):
        tree.attach(group, root)
    return tree.skeleton


class _Tree:
    def __init__(
        self, graph: Stretches, storeys: Sequence[Storey], ends: list[int], spacing: Spacing
    ) -> None:
        self._graph, self._storeys, self._spacing = graph, storeys, spacing
        self._search = Search(graph, ends)
        self.skeleton = Skeleton(graph.points)
        self.taken = np.zeros(len(graph.points), bool)
        self.taken[ends] = True
        self._depth_m = np.zeros(len(graph.points))
        self._mains = np.full(len(graph.points), np.inf)  # the price of branching off at each node
        self._room = np.full(len(graph.points), np.inf)

    def lay(self, nodes: Sequence[int]) -> None:
        self.skeleton.join(nodes)
        self.taken[[node for node in nodes if node < len(self.taken)]] = True

    def _busy_m(self, node: int) -> float:
        """The price of one more pipe at a node."""
        return _CROSS_M * max(len(self.skeleton.neighbours[node]) - 2, 0)

    def open(self, nodes: Sequence[int], depths_m: np.ndarray) -> None:
        """Let mains branch off at some nodes."""
        for node, depth_m in zip(nodes, depths_m.tolist(), strict=True):
            if node < len(self.taken):
                self._depth_m[node] = depth_m
                self._mains[node] = _DEPTH_PRICE * depth_m + self._busy_m(node)

    def rise_to(self, taps: Taps) -> None:
        """Lay the pipes from a host's nodes up to it, and for a fixture on into the room."""
        skeleton, is_heater = self.skeleton, taps.host.is_heater
        for node, medium in zip(taps.nodes, taps.host.media, strict=True):
            x, y, z = skeleton.point(node).tolist()
            rise_m, way = taps.level_m - z, [node]
            if rise_m > _SHORTEST_LEG_M:
                way.append(skeleton.add((x, y, taps.level_m)))
            if taps.host.guid:
                out = np.append(taps.anchor.facing * 2 * self._spacing.step_m, 0)
                way.append(skeleton.add(skeleton.point(way[-1]) + out))
            if is_heater:
                way = skeleton.fitted(
                    way, zip((0.4 * rise_m, 0.75 * rise_m), _AT_HEATER[medium], strict=False)
                )
            self.lay(way)
            skeleton.ends[way[-1]] = End(taps, medium)

    def enter(self, entry: Entry, run: list[int]) -> None:
        """Lay the service pipe and the meter."""
        graph, skeleton, storey = self._graph, self.skeleton, self._storeys[entry.storey]
        first = graph.points[run[0]]
        outside = first[:2] - entry.anchor.facing * (SERVICE_OUTSIDE_M + 0.4) * entry.through_wall
        *start, level_m = entry.start or (*outside, storey.floor_m - SERVICE_DEPTH_M)
        level_m = level_m if abs(level_m - first[2]) > _SHORTEST_LEG_M else first[2]
        outer, corner, inner = service_legs(start, first[:2], entry.anchor)
        legs = [
            np.array([0, 0, level_m - first[2]]),
            np.append(corner - inner, 0),
            np.append(outer - corner, 0),
        ]
        legs = [leg for leg in legs if np.linalg.norm(leg) > _SHORTEST_LEG_M]
        if not legs or goes_straight(first - legs[0], first, graph.points[run[1]]):
            legs.insert(0, np.array([0, 0, -2 * _SHORTEST_LEG_M]))
        service = [run[0], *map(skeleton.add, first + np.cumsum(legs, axis=0))]
        self.lay(service)
        skeleton.source = service[-1]
        column = np.abs(graph.points[:, :2] - first[:2]).max(axis=1) < self._spacing.clear_m - 0.01
        low_m, high_m = sorted((level_m, first[2]))
        self.taken |= column & (graph.points[:, 2] > low_m - 0.3) & (graph.points[:, 2] < high_m + 0.2)
        length_m = min(skeleton.distances(run)[-1], 1.0)
        self.lay(skeleton.fitted(run, [(share * length_m, device) for share, device in _AT_ENTRY]))

    def gather(self, room: Room) -> list[list[int]]:
        """Join the nodes of some hosts to each other. Gives the nodes of each part that hangs together."""
        points = self._graph.points
        waiting, parts = [node for taps in room for node in taps.nodes], []
        gaps = np.abs(points[waiting] - points[waiting].mean(axis=0)).sum(axis=1).round(3)
        waiting.insert(0, waiting.pop(int(np.argmax(gaps))))
        while waiting:
            nodes, rest, waiting = waiting[:1], np.array(waiting[1:], int), []
            way, gaps = list(nodes), np.full(len(rest), np.inf)
            while len(rest):
                self._room[way] = [self._busy_m(node) for node in way]
                gaps = np.minimum(
                    gaps, np.abs(points[rest, None] - points[way]).sum(axis=2).min(axis=1).round(3)
                )
                nearest = int(np.argmin(gaps))
                node, rest, gaps = int(rest[nearest]), np.delete(rest, nearest), np.delete(gaps, nearest)
                if found := self._search.cheapest({node: 0.0}, self._room, self.taken, True):
                    self.lay(way := found)
                    nodes += way[:-1]
                else:
                    waiting.append(node)
            self._room[nodes] = np.inf
            parts.append(nodes)
        return parts

    def attach(self, group: _Group, root: int) -> None:
        """Join a group to the mains, if there is a way."""
        graph, nodes = self._graph, np.array(group.nodes)
        if group.room:
            nodes = nodes[graph.layer[nodes] == WALL]
            floor_m = self._storeys[group.room[0].storey].floor_m
            standing = shapely.union_all(
                [t.host.outline for t in group.room if t.host.bottom_m < floor_m + 0.3]
            )
            prices = _HIDDEN_VALVE_M * covered(standing.buffer(0.1), graph.points[nodes])
        else:
            prices = 2 * _DEPTH_PRICE * np.abs(graph.points[nodes, 2] - graph.points[root, 2])
        starts = {
            node: price + self._busy_m(node) for node, price in zip(nodes.tolist(), prices, strict=True)
        }
        if not (way := self._search.cheapest(starts, self._mains, self.taken, False)):
            return
        valve_m = self._valve_m(way) if group.room else -np.inf
        way = self.skeleton.fitted(way, [(valve_m, ROOM_VALVE)] if group.room else [])
        self.lay(way)
        along = self.skeleton.distances(way)
        depths = self._depth_m[way[-1]] + along[-1] - along
        first = min(int(np.searchsorted(along, valve_m + self._spacing.clear_m)), len(way) - 1)
        self.open(way[first:], depths[first:])
        if not group.room:
            self.open(group.nodes, depths[0] + np.abs(graph.points[nodes] - graph.points[way[0]]).sum(axis=1))

    def _valve_m(self, way: list[int]) -> float:
        """How far along the way from a room its stop valves lie: on the first straight that has room."""
        graph, along = self._graph, self.skeleton.distances(way)
        points, floor_m = graph.points[way], self._storeys[graph.storey[way[0]]].floor_m
        bends = [
            0,
            *(k for k in range(1, len(way) - 1) if not goes_straight(*points[k - 1 : k + 2])),
            len(way) - 1,
        ]
        straights = [(a, b) for a, b in pairwise(bends) if graph.layer[way[a]] != FLOOR]
        a, b = max(straights, key=lambda pair: min(along[pair[1]] - along[pair[0]], self._spacing.clear_m))
        wanted_m = floor_m + VALVE_M - points[a, 2] if points[b, 2] > points[a, 2] + 1 else 0.17
        return float(along[a] + min(max(wanted_m, 0.17), (along[b] - along[a]) / 2))
