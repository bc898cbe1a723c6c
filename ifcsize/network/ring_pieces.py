"""A walk with rings, with each pipe on them cut at its branches, so that flow may enter it at both ends."""

import math
from collections.abc import Mapping, Sequence, Set
from itertools import accumulate, pairwise

from msgspec import Struct
from msgspec.structs import replace

from ifcsize.model.elements import Point, Shape
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import CIRCULATION, FITTING, PIPE
from ifcsize.network.graph import Edge, Graph
from ifcsize.network.passage import END_ZONE_M, station
from ifcsize.network.ring_closing import Joined
from ifcsize.network.ring_doubts import ring_joints
from ifcsize.network.sources import Inlet
from ifcsize.network.walk import Visit
from ifcsize.settings.keys import NO_OVERRIDE

Meeting = tuple[int, int, Point | None]  # two nodes, and where they are joined


class Pieces(Struct, frozen=True):
    """A network with no direction. Every branch on a ring leaves a fitting: a tee is put in if none is."""

    graph: Graph  # with the new pieces and tees as further elements
    origin: Sequence[int]  # by element of that graph, the model's
    nodes: Sequence[Visit]  # the walk's visits, then the new elements; parents and depths mean nothing
    joints: Sequence[Meeting]
    root: int
    silent: Set[int]  # the new elements, but for the one of each pipe at which its own demand is drawn
    entries: Mapping[int, Inlet]  # by node, as in `Joined`


class _Cutter:
    def __init__(self, joined: Joined) -> None:
        self.joined, graph, walk = joined, joined.graph, joined.walk
        self.graph, self.nodes, self.root = graph, list(walk.visits), 0
        self.elements, self.roles = list(graph.elements), list(graph.roles)
        self.origin = [joined.stand_ins.get(each, each) for each in range(len(graph.elements))]
        self.joints: list[Meeting] = [
            (visit.parent, i, visit.point) for i, visit in enumerate(walk.visits) if i
        ]
        self.joints += walk.closings
        self.inner: list[Meeting] = []
        self.moved: dict[tuple[int, int], int] = {}  # a cut node and its neighbour, to the new node there
        self.drawing: set[int] = set()
        self.returns: list[tuple[int, Edge]] = []  # by the piece that each leaves

    def _add(self, pipe: int, role: Role, shape: Shape | None, point: Point) -> int:
        element = self.nodes[pipe].element
        self.nodes.append(replace(self.nodes[pipe], element=len(self.elements)))
        self.elements.append(replace(self.elements[element], shape=shape, position=point))
        self.roles.append(role)
        self.origin.append(element)
        return len(self.nodes) - 1

    def cut(self, pipe: int, around: list[tuple[int, Point | None]]) -> bool:
        """Cut a pipe if it needs that. False if it does, but its geometry is not known."""
        graph, element = self.graph, self.nodes[pipe].element
        role, shape, draws = (
            graph.roles[element],
            graph.elements[element].shape,
            graph.has_own_demand(element),
        )
        joined = [(other, at) for other, at in around if self.nodes[other].element not in graph.riders]
        is_plain = len(joined) == 2 and pipe > 0 and not draws
        length = sum(map(math.dist, shape.axis, shape.axis[1:])) if shape else 0.0
        if not (shape and length and all(at for _, at in joined)):
            return is_plain

        def place(point: Point | None) -> float:
            along = station(shape.axis, point)[0] if point else 0.0
            if END_ZONE_M < along < length - END_ZONE_M:
                return round(along, 3)
            return 0.0 if along < length / 2 else length

        stations: dict[float, list[int]] = {0.0: [], length: []}
        for other, at in joined:
            stations.setdefault(place(at), []).append(other)
        if is_plain and stations[0.0] and stations[length]:
            return True
        entry = place(self.nodes[0].point) if pipe == 0 else None
        ends = [place(end.point) for end in graph.open_ends.get(element, ())]
        drawn_at = next((each for each in ends if each != entry), length) if draws else None
        places = sorted({*stations, *(each for each in (entry, drawn_at) if each is not None)})
        pieces = []
        for start, end in pairwise(places):
            axis, share = _stretch(shape.axis, start, end), (end - start) / length
            zeta = role.override.zeta and role.override.zeta * share
            own = replace(
                role,
                length_m=(role.length_m or 0) * share,
                override=NO_OVERRIDE.model_copy(update={"zeta": zeta}),
            )
            pieces.append(self._add(pipe, own, shape._replace(axis=axis, length_m=end - start), axis[0]))
        for number, along in enumerate(places):
            beside, others = pieces[max(number - 1, 0) : number + 1], stations.get(along, [])
            node, point = beside[0], _point_at(shape.axis, along)
            if len(beside) + len(others) + (along == entry) > 2 or len(beside) > 1 or along == drawn_at:
                is_tee = len(beside) + len(others) > 1
                node = self._add(pipe, Role(FITTING, "tee" if is_tee else "cap"), None, point)
                self.inner += [(node, piece, point) for piece in beside]
            self.moved |= {(pipe, other): node for other in others}
            self.root = node if along == entry else self.root
            self.drawing |= {self.nodes[node].element} if along == drawn_at else set()

        def piece_at(point: Point | None) -> int:
            return pieces[sum(each < place(point) for each in places[1:-1])]

        for other, at in around:  # the valves that ride on it
            self.moved.setdefault((pipe, other), piece_at(at))
        self.returns += [(piece_at(edge.point), edge) for edge in graph.on(element, CIRCULATION)]
        return True

    def pieces(self) -> Pieces:
        graph, nodes, first = self.graph, self.nodes, len(self.graph.elements)
        edges: list[list[Edge]] = [list(own) for own in graph.edges] + [[] for _ in self.elements[first:]]
        joints, gaps = [], dict(graph.gaps)
        for a, b, point in self.joints + self.inner:
            joints.append((self.moved.get((a, b), a), self.moved.get((b, a), b), point))
            old, new = (
                [nodes[each].element for each in (a, b)],
                [nodes[each].element for each in joints[-1][:2]],
            )
            for here, there, was in ((new[0], new[1], old[1]), (new[1], new[0], old[0])):
                if here >= first:
                    edges[here].append(Edge(there, nodes[b].medium, point))
                elif there != was:
                    edges[here] = [replace(e, other=there) if e.other == was else e for e in edges[here]]
                if gap := graph.gaps.get((old[0], old[1])):
                    gaps[here, there] = gap
        for piece, edge in self.returns:
            edges[nodes[piece].element].append(edge)
        cut = replace(graph, elements=self.elements, roles=self.roles, edges=edges, gaps=gaps)
        nodes[self.root] = replace(nodes[self.root], point=nodes[0].point)
        silent = {*range(first, len(edges)), *self.joined.stand_ins} - self.drawing
        return Pieces(cut, self.origin, nodes, joints, self.root, silent, self.joined.entries)


def in_pieces(joined: Joined) -> Pieces | int:
    """The walk in pieces; or else a pipe that has branches, but nothing to tell where they leave."""
    cutter, graph, walk = _Cutter(joined), joined.graph, joined.walk
    around: dict[int, list[tuple[int, Point | None]]] = {
        node: []
        for node in sorted({node for pair in ring_joints(walk) for node in pair})
        if graph.roles[walk.visits[node].element].kind == PIPE
    }
    for a, b, point in cutter.joints:
        for here, there in ((a, b), (b, a)):
            around.get(here, []).append((there, point))
    for pipe, own in around.items():
        if not cutter.cut(pipe, own):
            return walk.visits[pipe].element
    return cutter.pieces()


def _point_at(axis: Sequence[Point], along: float) -> Point:
    for start, end in pairwise(axis):
        if along < (length := math.dist(start, end)):
            x, y, z = (a + (b - a) * along / length for a, b in zip(start, end, strict=True))
            return x, y, z
        along -= length
    return axis[-1]


def _stretch(axis: Sequence[Point], start: float, end: float) -> tuple[Point, ...]:
    corners = zip(axis[1:], accumulate(map(math.dist, axis, axis[1:])), strict=True)
    between = [point for point, along in corners if start + 0.002 < along < end - 0.002]
    return _point_at(axis, start), *between, _point_at(axis, end)
