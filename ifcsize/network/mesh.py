"""A network with rings as chains between junctions, and as a tree that is cut where two flows meet."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from functools import cached_property
from itertools import count, pairwise
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from ifcsize.model.elements import Point
from ifcsize.model.remarks import phrase
from ifcsize.model.vocabulary import CHECK_VALVES, HOT, OUTLET, PIPE
from ifcsize.network.layout import CLOSING, MEETING, PARTING, lay_tree
from ifcsize.network.ring_doubts import UnsolvedError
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
        self.graph, self.root, self.entries = pieces.graph, pieces.root, pieces.entries
        self._riders: dict[int, list[int]] = {}
        around: dict[int, list[tuple[int, int]]] = {pieces.root: []}
        for number, (a, b, _) in enumerate(pieces.joints):
            if pieces.nodes[b].element in pieces.graph.riders:
                self._riders.setdefault(a, []).append(b)
            else:
                around.setdefault(a, []).append((b, number))
                around.setdefault(b, []).append((a, number))
        self.chains: list[Chain] = []
        self._drawing = {
            node for node in around if node != self.root and self._is_drawing(pieces.nodes[node], False)
        }
        self._leaving: dict[int, list[tuple[int, int]]] = {
            node: []
            for node, own in around.items()
            if len(own) != 2 or node == self.root or node in self.entries or node in self._drawing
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
        self._first = self.cut({}, frozenset())
        self.rings = rings_of(self._first)
        self.looped = {way.chain for ring in self.rings for way in ring.ways}

    def _is_drawing(self, visit: Visit, last: bool) -> bool:
        origin = replace(visit, element=self._pieces.origin[visit.element])
        return visit.element not in self._pieces.silent and self._draws(origin, last)

    def element(self, node: int) -> int:
        """A node's element, of the mesh's own graph."""
        return self._pieces.nodes[node].element

    def medium(self, node: int) -> str:
        """What enters a node."""
        return self._pieces.nodes[node].medium

    def unsolved(self, key: str, element: int) -> UnsolvedError:
        """The error that names an element."""
        return UnsolvedError(phrase(key, element=self.graph.name(element), id=self.graph.guid(element)))

    def ends(self, chain: int, sign: int) -> tuple[int, int]:
        """The junctions at which a chain starts and ends, taken in a direction."""
        nodes = self.chains[chain].nodes
        return (nodes[0], nodes[-1]) if sign > 0 else (nodes[-1], nodes[0])

    def members(self, chain: int) -> list[int]:
        """The elements between a chain's junctions, with those that ride on them."""
        nodes = self.chains[chain].nodes[1:-1]
        return [self.element(each) for node in nodes for each in (node, *self._riders.get(node, ()))]

    def held(self, way: Way) -> set[int]:
        """The model's elements along a way, with that at its end."""
        return {self._pieces.origin[each] for each in (*self.members(way.chain), self.element(way.end))}

    def leaving(self, node: int, one_way: Mapping[int, int]) -> Iterator[Way]:
        """The ways from a junction. `one_way` holds the sign of each chain that has only one."""
        for chain, sign in self._leaving[node]:
            if one_way.get(chain, sign) == sign:
                yield Way(chain, node, self.chains[chain].nodes[-1 if sign > 0 else 0], sign, False)

    def reached(self, shut: Set[int], one_way: Mapping[int, int]) -> set[int]:
        """The junctions that the flow can get to."""
        reached, queue = {self.root}, [self.root]
        for node in queue:
            for way in self.leaving(node, one_way):
                if way.chain not in shut and way.end not in reached:
                    reached.add(way.end)
                    queue.append(way.end)
        return reached

    def unserved(self, shut: Set[int], one_way: Mapping[int, int] | None = None) -> int | None:
        """An outlet that the flow cannot get to, if there is one."""
        return min(self._drawing - self.reached(shut, one_way or {}), default=None)

    @cached_property
    def _feeding(self) -> set[int]:
        """The junctions that draw, or have one that does beyond them in the first cut."""
        feeding = set(self._drawing)
        for way in reversed(self._first):
            if way.end in feeding and not way.closes:
                feeding.add(way.start)
        return feeding

    def serving(self, ring: Ring) -> set[int]:
        """The junctions of a ring at which flow leaves it for an outlet."""
        chains = {way.chain for way in ring.ways}
        return {
            node
            for node in {way.end for way in ring.ways} - {ring.feed}
            if node in self._drawing
            or any(way.chain not in chains and way.end in self._feeding for way in self.leaving(node, {}))
        }

    def open_branch(self, ring: Ring) -> int | None:
        """On a hot ring, or on a branch of it that serves no outlet: an element with an open end."""
        chains = {way.chain for way in ring.ways}
        if any(self.medium(way.end) != HOT for way in ring.ways):
            return None
        ways, seen = list(ring.ways), {way.end for way in ring.ways} | {ring.feed}
        for way in ways:
            onward = [
                each
                for each in self.leaving(way.end, {})
                if way.end != ring.feed and each.chain not in chains
                if each.end not in self._feeding and each.end not in seen
            ]
            seen.update(each.end for each in onward)
            ways += onward
        ends = {each for way in ways for each in self.held(way) if each in self.graph.open_ends}
        ends -= {self._pieces.origin[self.element(self.root)]}
        return min((e for e in ends if not self.graph.has_own_demand(e)), key=self.graph.guid, default=None)

    def _said(self, chain: int) -> Iterator[tuple[int, int]]:
        """For each directed port along a chain: its element, and the sign that it gives the flow."""
        elements = [self.element(node) for node in self.chains[chain].nodes]
        origin, directions = self._pieces.origin, self.graph.directions
        for a, b in pairwise(elements):
            for own, other, sign in ((a, b, 1), (b, a, -1)):
                if (leaves := directions.get((origin[own], origin[other]))) is not None:
                    yield own, sign if leaves else -sign

    def stated_sign(self, chain: int, element: int) -> int:
        """The way along its chain that an element's ports give, or 0."""
        signs = {sign for own, sign in self._said(chain) if own == element}
        return sum(signs)

    @cached_property
    def ports_agree(self) -> float:
        """Off the rings, the share of directed ports that agree with the flow. Check valves do not count."""
        agree = [
            sign == way.sign
            for way in self._first
            if way.chain not in self.looped and way.end in self._feeding
            for own, sign in self._said(way.chain)
            if self.graph.roles[own].category not in CHECK_VALVES
        ]
        return sum(agree) / len(agree) if agree else 1.0

    def cut(
        self,
        flows: Mapping[int, float],
        shut: Set[int],
        one_way: Mapping[int, int] | None = None,
        aside: Set[int] = frozenset(),
    ) -> Cut:
        """A tree that follows these flows, by chain and along its order.

        Chains in `shut` are left out, and those in `aside` are taken last.
        """
        ways: list[Way] = []
        closing: list[Way] = []
        reached, taken, turn, one_way = set(), set(shut), count(), one_way or {}
        waiting: list[tuple[bool, float, int, Way]] = []

        def reach(node: int) -> None:
            reached.add(node)
            for way in self.leaving(node, one_way):
                against = -way.sign * flows.get(way.chain, 0.0)
                heapq.heappush(waiting, (way.chain in aside, against, next(turn), way))

        reach(self.root)
        while waiting:
            _, against, _, way = heapq.heappop(waiting)
            if way.chain in taken:
                continue
            taken.add(way.chain)
            if way.end not in reached:
                ways.append(way)
                reach(way.end)
            elif against > 0 and way.chain not in one_way:
                closing.append(Way(way.chain, way.end, way.start, -way.sign, True))
            else:
                closing.append(way._replace(closes=True))
        return (*ways, *closing)

    def lay(self, cut: Cut, aside: Set[int] = frozenset()) -> Laid:
        """The tree of a cut, in the model's own elements. No flow comes from the chains in `aside`."""
        pieces, visits = self._pieces, list[Visit]()
        meetings = {way.end for way in cut if way.closes and way.chain not in aside}
        on_ring = {node for way in cut if way.chain in self.looped for node in (way.start, way.end)}

        def enter(node: int, parent: int, point: Point | None) -> int:
            index, own = len(visits), pieces.nodes[node]
            visits.append(Visit(own.element, parent, own.medium, point, 0))
            visits.extend(replace(pieces.nodes[each], parent=index) for each in self._riders.get(node, ()))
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
        if entries := {stops[node]: inlet for node, inlet in self.entries.items() if node in stops}:
            tree = replace(tree, entries=entries, start=next(iter(entries.values())).point)
        return Laid(self._in_the_model(tree), cut, links, stops)

    def _in_the_model(self, tree: Tree) -> Tree:
        origin, links = self._pieces.origin, list[Link]()
        for link in tree.links:
            element = origin[link.element]
            is_put_in = element != link.element and link.kind not in (PIPE, OUTLET)
            if is_put_in and link.parent >= 0 and links[link.parent].kind == PIPE:
                element = links[link.parent].element  # only the spans of one pipe share a size
            links.append(replace(link, element=element))
        visits = [replace(visit, element=origin[visit.element]) for visit in tree.walk.visits]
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
