"""A walk laid out as a tree of links."""

import math
from collections.abc import Callable, Container, Mapping, Sequence
from itertools import accumulate

from msgspec.structs import replace

from ifcsize.hydraulics.local import Passage
from ifcsize.model.elements import Point
from ifcsize.model.vocabulary import CIRCULATION, COLD, DEVICE_VALVES, EQUIPMENT, HOT, OUTLET, PIPE
from ifcsize.network.drawn_shapes import as_drawn, elbows_in, tank_inlets
from ifcsize.network.graph import Edge, Gap, Graph
from ifcsize.network.passage import END_ZONE_M, butt_joint, junction, leg_into, met, passages, station
from ifcsize.network.tree import DEVICE, Link, Tree
from ifcsize.network.walk import Visit, Walk

# A junction on a ring: one flow enters it, or several do, or this is the further way in of one of those.
PARTING, MEETING, CLOSING = "parting", "meeting", "closing"

# A visit, and how the way reaches it: the link before, and the passages and points since that link's end.
_Step = tuple[int, int, tuple[Passage, ...], tuple[Point, ...]]


class _Layer:
    def __init__(
        self,
        graph: Graph,
        walk: Walk,
        draws: Callable[[Visit, bool], bool],
        merging: bool,
        junctions: Mapping[int, str],
        against: Container[int],
    ) -> None:
        self.against = against
        self.junctions, self.stops = junctions, dict[int, int]()
        self.graph, self.visits, self.draws, self.merging = graph, list(walk.visits), draws, merging
        self.links: list[Link] = []
        self.feeder: dict[int, int] = {}
        self.has_spans = False
        self.children: list[list[int]] = [[] for _ in walk.visits]
        for index, visit in enumerate(walk.visits[1:], 1):
            if self._leaves_at_entry(visit):
                visit = self.visits[index] = replace(visit, parent=self.visits[visit.parent].parent)
            self.children[visit.parent].append(index)

    def _leaves_at_entry(self, visit: Visit) -> bool:
        """Where three pipes meet, two may be joined through the third's end, which carries none of that."""
        pipe = self.visits[visit.parent]
        if (
            not (visit.point and pipe.point and visit.parent)
            or math.dist(visit.point, pipe.point) > END_ZONE_M
        ):
            return False
        if (shape := self.graph.elements[pipe.element].shape) and len(shape.axis) > 2:
            entry_m, exit_m = (station(shape.axis, point)[0] for point in (pipe.point, visit.point))
            if abs(exit_m - entry_m) > 3 * END_ZONE_M:  # it comes back to where it began, as a coil does
                return False
        own, before = self.graph.roles[pipe.element], self.graph.roles[self.visits[pipe.parent].element]
        return own.kind == before.kind == PIPE and (own.length_m or 0) > 3 * END_ZONE_M

    def lay(self) -> None:
        stack: list[_Step] = [(0, -1, (), ())]
        while stack:
            step = stack.pop()
            visit = self.visits[step[0]]
            if self.graph.gaps and (gap := self._gap(visit)):
                step = (*step[:2], step[2] + (Passage("gap", zeta=gap.zeta),) * bool(gap.zeta), step[3])
            lay = self._pipe if self.graph.roles[visit.element].kind == PIPE else self._piece
            stack.extend(reversed(lay(*step)))

    def _gap(self, visit: Visit) -> Gap | None:
        """The gap that the way crosses into an element."""
        if not self.graph.gaps or visit.parent < 0:
            return None
        return self.graph.gaps.get((self.visits[visit.parent].element, visit.element))

    def _add(
        self,
        visit: Visit,
        parent: int,
        kind: str,
        length: float,
        path: tuple[Point, ...],
        ways: tuple[Passage, ...],
    ) -> int:
        # A tenth of a millimetre hides rounding in units and placements, so like branches stay alike.
        level = round(path[-1][2], 4) if path else None
        if level is not None and kind == OUTLET and (gap := self._gap(visit)):
            level += gap.rise_m
        if level is None and parent >= 0 and kind != OUTLET:
            level = self.links[parent].level_m
        self.links.append(
            Link(visit.element, parent, kind, visit.medium, round(length, 4), path, level, ways)
        )
        return len(self.links) - 1

    def _piece(
        self, index: int, parent: int, pending: tuple[Passage, ...], trail: tuple[Point, ...]
    ) -> list[_Step]:
        visit, children = self.visits[index], self.children[index]
        role = self.graph.roles[visit.element]
        point = visit.point or self.graph.elements[visit.element].position
        if point and (not trail or visit.point):
            trail = (*trail, point)
        exits, changes = [], False
        for each in children:
            child = self.visits[each]
            exits.append(Edge(child.element, child.medium, child.point))
            changes |= child.medium != visit.medium
        ways: list[tuple[Passage, ...]] = [()] * len(children)
        if index and exits and (role.kind != OUTLET or exits[0].medium != visit.medium):
            entry, ways = self._through(index, exits)
            pending += entry
        elif role.category == "tank" and not index:
            ways = tank_inlets(self.graph, exits)
        on_ring = self.junctions.get(index)
        if on_ring == MEETING:
            ways = [met(way) for way in ways]
        draws = bool(index) and on_ring != CLOSING and self.draws(visit, not children)
        regulates = role.outlet_pressure_pa is not None and role.category == "pressure_reducer"
        if regulates and ways:  # its loss comes ahead of its setting
            pending, ways = pending + ways[0], [()] * len(children)
        is_device = role.kind == EQUIPMENT or role.category in DEVICE_VALVES or role.has_own_loss
        is_device |= role.evidence.may_be_device or role.least_loss_pa > 0
        if on_ring or ((is_device or changes or not index or not children) and (children or not draws)):
            passes_on = bool(children) and not (regulates or changes or on_ring)
            parent = self._add(visit, parent, DEVICE, 0, trail, () if passes_on else pending)
            pending, trail = pending if passes_on else (), trail[-1:]
        if on_ring:
            self.stops[index] = parent
        if on_ring != CLOSING:
            self.feeder.setdefault(visit.element, parent)
        if draws:
            self._add(visit, parent, OUTLET, 0, trail, pending)
        return [(child, parent, pending + way, trail) for child, way in zip(children, ways, strict=True)]

    def _through(
        self, index: int, exits: list[Edge]
    ) -> tuple[tuple[Passage, ...], list[tuple[Passage, ...]]]:
        """What the way into a piece is charged, and each way out. Flows that meet pay on their own legs."""
        visit, graph = self.visits[index], self.graph
        entry = Edge(self.visits[visit.parent].element, visit.medium, visit.point)
        merging = self.merging != (index in self.against)
        children = self.children[index] if self.against else ()
        onward = [place for place, child in enumerate(children) if child not in self.against]
        if len(onward) == 1 < len(exits) and index not in self.against:
            (out,) = onward
            others = [entry, *exits[:out], *exits[out + 1 :]]
            ways = passages(graph, visit.element, exits[out].other, others, not merging)
            first, *rest = as_drawn(graph, visit.element, ways)
            return first, [*rest[:out], (), *rest[out:]]
        return (), as_drawn(graph, visit.element, passages(graph, visit.element, entry.other, exits, merging))

    def _pipe(
        self, index: int, parent: int, pending: tuple[Passage, ...], trail: tuple[Point, ...]
    ) -> list[_Step]:
        visit, children = self.visits[index], self.children[index]
        role, shape = self.graph.roles[visit.element], self.graph.elements[visit.element].shape
        if visit.medium == CIRCULATION and not (index and children) and self._bounds_a_return(visit.element):
            return self._piece(index, parent, pending, trail)
        axis, riders = shape.axis if shape else (), self.graph.riders
        taps = self._taps(visit) if len(self.graph.edges[visit.element]) > len(children) + bool(index) else ()
        riding = [child for child in children if self.visits[child].element in riders] if riders else ()
        if riding and not self._can_place(index, riding):
            for rider in riding:
                children.remove(rider)  # and pass through it on the way into the pipe
                self.visits[rider], self.children[rider] = (
                    replace(self.visits[rider], point=visit.point),
                    [index],
                )
                ((_, parent, pending, trail),) = self._piece(rider, parent, pending, trail)
            riding = ()
        if role.override.zeta is not None:
            pending = (*pending, Passage("set in the settings", zeta=role.override.zeta))
        points = [point for child in children if (point := self.visits[child].point)]
        if (
            axis
            and visit.point
            and len(points) == len(children)
            and (
                riding
                or (points and (taps or self._draws_at_end(visit.element)))
                or not _end_to_end(axis, visit.point, points)
            )
        ):
            return self._spans(index, parent, pending, trail, taps)
        if axis and visit.point:
            first_m, last_m = math.dist(visit.point, axis[0]), math.dist(visit.point, axis[-1])
            if first_m > END_ZONE_M < last_m and index and not pending:
                is_butt = self.graph.roles[self.visits[visit.parent].element].kind == PIPE
                pending = self._side_entry(axis, visit.point) * is_butt
            axis = axis[::-1] if last_m < first_m else axis
        if len(axis) > 2:
            pending += tuple(way for _, way in elbows_in(self.graph, visit.element))
        path = trail + (axis or tuple(filter(None, (visit.point, *points[:1]))))
        link = self.feeder[visit.element] = self._add(visit, parent, PIPE, role.length_m or 0, path, pending)
        if self.draws(visit, not children):
            self._add(visit, link, OUTLET, 0, path[-1:], ())
        back = leg_into(self.graph, visit.element, axis[-1], -1) if axis else None
        return self._leave(visit, link, children, back, None)

    def _side_entry(self, axis: tuple[Point, ...], point: Point) -> tuple[Passage, ...]:
        """The tee that will be built, if a pipe is fed along its side."""
        return (Passage("tee_converge" if self.merging else "tee_diverge"),) * _along_side(axis, point)

    def _bounds_a_return(self, pipe: int) -> bool:
        """Whether a return only leaves or enters a pipe, and does not run along it."""
        return self.graph.media[pipe] != CIRCULATION and bool(self.graph.on(pipe, HOT, COLD))

    def _taps(self, visit: Visit) -> list[Point]:
        """Where returns leave a hot pipe."""
        edges = self.graph.on(visit.element, CIRCULATION) if visit.medium == HOT else ()
        return [edge.point for edge in edges if edge.point]

    def _can_place(self, pipe: int, riding: Sequence[int]) -> bool:
        """Whether it is known what lies ahead of the valves and devices on a pipe, and what beyond."""
        visit, children = self.visits[pipe], self.children[pipe]
        return bool(
            self.graph.elements[visit.element].shape
            and visit.point
            and all(self.visits[child].point for child in children)
            and (len(children) > len(riding) or self._draws_at_end(visit.element))
        )

    def _draws_at_end(self, pipe: int) -> bool:
        return pipe in self.graph.open_ends and self.graph.has_own_demand(pipe)

    def _leave(
        self, visit: Visit, link: int, children: list[int], back: Point | None, on: Point | None
    ) -> list[_Step]:
        """The steps from the end of a pipe or span. `on` is the way that the same pipe goes on."""
        end = self.links[link].path[-1:]
        if (
            len(children) == 1
            and on is None
            and self.graph.roles[self.visits[children[0]].element].kind != PIPE
        ):
            return [(children[0], link, (), end)]
        visits = [self.visits[child] for child in children]
        legs = [leg_into(self.graph, child.element, child.point, visit.element) for child in visits]
        steps: list[_Step] = []
        for place, (child, leg) in enumerate(zip(children, legs, strict=True)):
            others = [*legs[:place], *legs[place + 1 :], *filter(None, (on,))]
            if others:
                way = junction(back, leg, others, self.merging)
            else:
                way = () if self._enters_side(child) else butt_joint(back, leg)
            steps.append((child, link, way, end))
        return steps

    def _enters_side(self, index: int) -> bool:
        visit = self.visits[index]
        shape = self.graph.elements[visit.element].shape
        return bool(shape and visit.point and _along_side(shape.axis, visit.point))

    def _spans(
        self,
        index: int,
        parent: int,
        pending: tuple[Passage, ...],
        trail: tuple[Point, ...],
        taps: Sequence[Point],
    ) -> list[_Step]:
        """Split a pipe at its branches, returns and devices, so that each span carries its own flow."""
        visit = self.visits[index]
        shape = self.graph.elements[visit.element].shape
        assert shape and visit.point
        self.has_spans = True
        scale = (self.graph.roles[visit.element].length_m or 0) / max(shape.length_m, 1e-9)
        elbows = elbows_in(self.graph, visit.element) if len(shape.axis) > 2 else []

        def place(point: Point | None) -> float:
            assert point
            along = station(shape.axis, point)[0]
            if not _along_side(shape.axis, point):
                along = 0.0 if along < shape.length_m / 2 else shape.length_m
            return round(along, 3)

        def span(before: int, start: float, end: float, point: Point, ways: tuple[Passage, ...]) -> int:
            ways += tuple(way for along, way in elbows if min(start, end) <= along < max(start, end))
            path = (self.links[before].path[-1], *_corners(shape.axis, start, end), point)
            return self._add(visit, before, PIPE, abs(end - start) * scale, path, ways)

        entry = place(visit.point)
        stops: dict[float, tuple[Point, list[int]]] = {}
        for child in self.children[index]:
            point = self.visits[child].point
            assert point
            stops.setdefault(place(point), (point, []))[1].append(child)
        tapped = {place(point): (point, list[int]()) for point in taps}
        stops = tapped | stops
        first = self.feeder[visit.element] = self._add(visit, parent, PIPE, 0, (*trail, visit.point), pending)
        steps: list[_Step] = []
        draws = self.draws(visit, not self.children[index])
        # What the pipe itself draws leaves at its open end, which may lie far beyond its last branch.
        tips = [end.point for end in self.graph.open_ends.get(visit.element, ()) if draws and end.point]
        tip = max(tips, key=lambda each: abs(place(each) - entry), default=None)
        to_tip = None
        for sign in (1, -1):
            side = sorted((along for along in stops if (along >= entry) == (sign > 0)), reverse=sign < 0)
            link, reached, way = first, entry, self._side_entry(shape.axis, visit.point)
            for along in side:
                point, group = stops[along]
                x, y, z = station(shape.axis, point)[1] or (0.0, 0.0, 0.0)
                ahead, back = (sign * x, sign * y, sign * z), (-sign * x, -sign * y, -sign * z)
                link, reached, way = span(link, reached, along, point, way), along, ()
                riders = [child for child in group if self.visits[child].element in self.graph.riders]
                for rider in riders:
                    self.children[rider] = [index]
                    ((_, link, way, _),) = self._piece(rider, link, way, (point,))
                branches = [child for child in group if child not in riders]
                if riders and (branches or draws):
                    link, way = span(link, along, along, point, way), ()
                if branches:
                    goes_on = along != side[-1] or _along_side(shape.axis, point)
                    steps += self._leave(visit, link, branches, back, ahead if goes_on else None)
                if branches or draws:
                    self.feeder[visit.element] = link
                if branches or along in tapped:
                    way += junction(back, ahead, (), self.merging)
            if tip and sign * (place(tip) - reached) > 0:
                to_tip = span(link, reached, place(tip), tip, way)
        if draws:
            last = self.feeder[visit.element] = to_tip or self.feeder[visit.element]
            self._add(visit, last, OUTLET, 0, self.links[last].path[-1:], ())
        return steps


def _corners(axis: tuple[Point, ...], start_m: float, end_m: float) -> list[Point]:
    """The corners of an axis between two places along it, from the first to the second."""
    if len(axis) < 3:
        return []
    low, high = sorted((start_m, end_m))
    places = accumulate(map(math.dist, axis, axis[1:-1]))
    corners = [point for point, along in zip(axis[1:-1], places, strict=True) if low < along < high]
    return corners if start_m < end_m else corners[::-1]


def _along_side(axis: tuple[Point, ...], point: Point) -> bool:
    """Whether a joint lies along a pipe, rather than at or beyond one of its ends."""
    if min(math.dist(point, axis[0]), math.dist(point, axis[-1])) <= END_ZONE_M:
        return False
    length = sum(map(math.dist, axis, axis[1:]))
    return END_ZONE_M < station(axis, point)[0] < length - END_ZONE_M


def _end_to_end(axis: tuple[Point, ...], entry: Point, exits: list[Point]) -> bool:
    """Whether all that a pipe feeds can be taken to leave at its far end."""
    if len(exits) < 2:
        return True
    far = max((axis[0], axis[-1]), key=lambda end: math.dist(end, entry))
    return not _along_side(axis, entry) and all(math.dist(point, far) <= END_ZONE_M for point in exits)


def lay_tree(
    graph: Graph,
    walk: Walk,
    draws: Callable[[Visit, bool], bool],
    merging: bool = False,
    junctions: Mapping[int, str] | None = None,
    against: Container[int] = (),
) -> Tree:
    """Lay out a walk.

    `draws` tells, from a visit and whether the walk ends there, if it is an outlet. `merging` is for
    returns, where the medium runs toward the walk's source. `junctions` get links of their own, by visit.
    In the visits that are `against`, the medium runs the other way.
    """
    layer = _Layer(graph, walk, draws, merging, junctions or {}, against)
    layer.lay()
    tree = Tree(layer.links, walk, walk.visits[0].point, layer.feeder, layer.stops)
    return _depth_first(tree) if layer.has_spans else tree


def _depth_first(tree: Tree) -> Tree:
    """Spans are laid ahead of the branches between them, which this sorts into place."""
    children: list[list[int]] = [[] for _ in tree.links]
    for index, link in enumerate(tree.links[1:], 1):
        children[link.parent].append(index)
    order, stack = [], [0]
    while stack:
        order.append(stack.pop())
        stack.extend(reversed(children[order[-1]]))
    moved = {old: new for new, old in enumerate(order)} | {-1: -1}
    links = [replace(tree.links[old], parent=moved[tree.links[old].parent]) for old in order]
    feeder, junctions = (
        {key: moved[link] for key, link in own.items()} for own in (tree.feeder, tree.junctions)
    )
    return replace(tree, links=links, feeder=feeder, junctions=junctions)
