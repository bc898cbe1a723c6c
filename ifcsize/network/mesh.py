"""A network with rings as chains between junctions, and as a tree that is cut where two flows meet."""

import heapq
from collections import Counter
from collections.abc import Callable, Mapping, Sequence, Set
from itertools import count
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from ifcsize.model.elements import Point
from ifcsize.model.vocabulary import OUTLET, PIPE
from ifcsize.network.layout import CLOSING, MEETING, PARTING, lay_tree
from ifcsize.network.ring_pieces import Pieces
from ifcsize.network.tree import Link, Tree
from ifcsize.network.walk import Visit, Walk


class Chain(NamedTuple):
    """The nodes from one junction to the next, which all carry one flow."""

    nodes: Sequence[int]
    points: Sequence[Point | None]  # of the joints between them


class Way(NamedTuple):
    """A chain in the direction that a tree takes it."""

    chain: int
    start: int
    end: int
    sign: int  # 1 along the chain's own order, else -1
    closes: bool  # its end is fed another way too


Cut = tuple[Way, ...]  # every open chain, each after the one that feeds its start


class Ring(NamedTuple):
    """Chains of which any two lie on one loop."""

    feed: int  # the junction at which all its flow enters
    ways: Sequence[Way]


class Laid(Struct, frozen=True):
    """A mesh as a tree. Each chain of a ring ends in a link of no length, at its junction."""

    tree: Tree
    cut: Cut
    links: Mapping[int, Sequence[int]]  # by chain of a ring
    stops: Mapping[int, int]  # by junction of a ring, the link that its branches leave


class Mesh:
    """Worked out once from its arguments, and never changed."""

    def __init__(self, pieces: Pieces, draws: Callable[[Visit, bool], bool]) -> None:
        self._pieces, self._draws = pieces, draws
        self._riders: dict[int, list[int]] = {}
        around: dict[int, list[tuple[int, int]]] = {pieces.root: []}
        for number, (a, b, _) in enumerate(pieces.joints):
            if pieces.nodes[b].element in pieces.graph.riders:
                self._riders.setdefault(a, []).append(b)
            else:
                around.setdefault(a, []).append((b, number))
                around.setdefault(b, []).append((a, number))
        self.chains: list[Chain] = []
        self._leaving: dict[int, list[tuple[int, int]]] = {
            node: []
            for node, own in around.items()
            if len(own) != 2 or node == pieces.root or self._is_drawing(pieces.nodes[node], False)
        }
        taken: set[int] = set()
        for junction in self._leaving:
            for node, joint in around[junction]:
                if joint not in taken:
                    nodes, joints = [junction, node], [joint]
                    while nodes[-1] not in self._leaving:
                        onward = next(each for each in around[nodes[-1]] if each[1] != joints[-1])
                        nodes.append(onward[0])
                        joints.append(onward[1])
                    taken.update(joints)
                    self._leaving[junction].append((len(self.chains), 1))
                    self._leaving[nodes[-1]].append((len(self.chains), -1))
                    self.chains.append(Chain(nodes, [pieces.joints[each][2] for each in joints]))
        self.rings = rings_of(self.cut({}, frozenset()))
        self.looped = {way.chain for ring in self.rings for way in ring.ways}

    def _is_drawing(self, visit: Visit, last: bool) -> bool:
        origin = visit._replace(element=self._pieces.origin[visit.element])
        return visit.element not in self._pieces.silent and self._draws(origin, last)

    def cut(self, flows: Mapping[int, float], shut: Set[int]) -> Cut:
        """A tree that follows these flows, by chain and along its order. Chains in `shut` are left out."""
        ways: list[Way] = []
        closing: list[Way] = []
        reached, taken, turn = set(), set(shut), count()
        waiting: list[tuple[float, int, Way]] = []

        def reach(node: int) -> None:
            reached.add(node)
            for chain, sign in self._leaving[node]:
                way = Way(chain, node, self.chains[chain].nodes[-1 if sign > 0 else 0], sign, False)
                heapq.heappush(waiting, (-sign * flows.get(chain, 0.0), next(turn), way))

        reach(self._pieces.root)
        while waiting:
            against, _, way = heapq.heappop(waiting)
            if way.chain in taken:
                continue
            taken.add(way.chain)
            if way.end not in reached:
                ways.append(way)
                reach(way.end)
            elif against > 0:
                closing.append(Way(way.chain, way.end, way.start, -way.sign, True))
            else:
                closing.append(way._replace(closes=True))
        return (*ways, *closing)

    def lay(self, cut: Cut) -> Laid:
        """The tree of a cut, in the model's own elements."""
        pieces, visits = self._pieces, list[Visit]()
        meetings = {way.end for way in cut if way.closes}
        on_ring = {node for way in cut if way.chain in self.looped for node in (way.start, way.end)}

        def enter(node: int, parent: int, point: Point | None) -> int:
            index, own = len(visits), pieces.nodes[node]
            visits.append(Visit(own.element, parent, own.medium, point, 0))
            visits.extend(pieces.nodes[each]._replace(parent=index) for each in self._riders.get(node, ()))
            return index

        visit_of = {pieces.root: enter(pieces.root, -1, pieces.nodes[pieces.root].point)}
        last: dict[int, int] = {}
        for way in cut:
            chain, index = self.chains[way.chain], visit_of[way.start]
            for node, point in zip(chain.nodes[:: way.sign][1:], chain.points[:: way.sign], strict=True):
                index = enter(node, index, point)
            last[way.chain] = index
            visit_of.setdefault(way.end, index)
        junctions = {visit_of[node]: MEETING if node in meetings else PARTING for node in on_ring}
        junctions |= {last[way.chain]: CLOSING for way in cut if way.closes}
        tree = lay_tree(pieces.graph, Walk(visits, ()), self._is_drawing, junctions=junctions)
        links = {}
        for way in (way for way in cut if way.chain in self.looped):
            own = [tree.junctions[last[way.chain]]]
            while (above := tree.links[own[-1]].parent) != tree.junctions[visit_of[way.start]]:
                own.append(above)
            links[way.chain] = own[::-1]
        stops = {node: tree.junctions[visit_of[node]] for node in on_ring}
        return Laid(self._in_the_model(tree), cut, links, stops)

    def _in_the_model(self, tree: Tree) -> Tree:
        origin, links = self._pieces.origin, list[Link]()
        for link in tree.links:
            element = origin[link.element]
            is_put_in = element != link.element and link.kind not in (PIPE, OUTLET)
            if is_put_in and link.parent >= 0 and links[link.parent].kind == PIPE:
                element = links[link.parent].element  # only the spans of one pipe share a size
            links.append(replace(link, element=element))
        visits = [visit._replace(element=origin[visit.element]) for visit in tree.walk.visits]
        pipes = {link.element: index for index, link in enumerate(links) if link.kind == PIPE}
        feeder = {origin[each]: pipes.get(origin[each], link) for each, link in tree.feeder.items()}
        return replace(tree, links=links, walk=Walk(visits, ()), feeder=feeder)


def rings_of(cut: Cut) -> list[Ring]:
    """The rings that a cut opens. Two that only touch at a junction are apart."""
    feeder = {way.end: way for way in cut if not way.closes}
    depth: Counter[int] = Counter()
    for way in feeder.values():
        depth[way.end] = depth[way.start] + 1
    groups: dict[int, set[int]] = {}
    for closing in (way for way in cut if way.closes):
        chains, a, b = {closing.chain}, closing.start, closing.end
        while a != b:
            a, b = (a, b) if depth[a] >= depth[b] else (b, a)
            if feeder[a].chain not in chains:
                chains |= groups.get(feeder[a].chain, {feeder[a].chain})
            a = feeder[a].start
        groups |= dict.fromkeys(chains, chains)
    rings: dict[int, list[Way]] = {}
    for way in cut:
        if way.chain in groups:
            rings.setdefault(id(groups[way.chain]), []).append(way)
    return [Ring(ways[0].start, ways) for ways in rings.values()]
