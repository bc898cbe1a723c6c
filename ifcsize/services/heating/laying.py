"""A plant's supply tree and return tree, with its one-pipe loops and its ways in parallel."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from ifcsize.hydraulics.local import Passage
from ifcsize.model.vocabulary import EQUIPMENT, OUTLET, PIPE, RADIATOR, RETURN
from ifcsize.network.graph import Graph, Loop
from ifcsize.network.layout import lay_tree
from ifcsize.network.tree import Link, Tree
from ifcsize.network.walk import Visit, Walk
from ifcsize.services.heating.parallel import Split, Ways, radiator_splits, turning

_RADIATOR = (Passage("vessel_entry"), Passage("vessel_exit"))


class LaidLoop(NamedTuple):
    """A one-pipe loop. Both trees end after its last radiator, which stands for it there."""

    loop: Loop
    ends: tuple[int, int]  # its links in the supply tree and the return tree
    start: int  # the link that leads into it
    stations: Sequence[Sequence[int]]  # its radiators in turn; those beside one bypass come together
    links: Mapping[int, int]  # by radiator: the link at which it takes its water
    own: Mapping[int, int]  # by radiator: its own link
    splits: Sequence[Split]


def lay_trees(
    graph: Graph,
    walks: Sequence[Walk],
    loops: Sequence[Loop],
    units: Sequence[int],
    consumes: Callable[[Visit, bool], bool],
) -> tuple[Tree, Tree]:
    """`units` are the boilers and pumps on side ways."""
    radiators = {each for loop in loops for each in loop.radiators}
    lasts = {loop.last: loop for loop in loops}
    beside = [*units, *(each for loop in loops for each in loop.radiators if each not in loop.in_line)]
    turns = [
        Visit(edge.other, index, visit.medium, edge.point, visit.depth + 1)
        for index, visit in enumerate(walks[0].visits if loops else ())
        if visit.element in lasts
        for edge in graph.on(visit.element, RETURN)
    ]
    graph = _passing(graph, loops)
    out = replace(walks[0], visits=[*walks[0].visits, *turns]) if turns else walks[0]
    trees = []
    for side, walk in enumerate((out, walks[1])):
        ends = {visit for visit in walk.visits if visit.element in lasts} if side and loops else set(turns)

        def draws(visit: Visit, last: bool, ends: set[Visit] = ends) -> bool:
            return visit.element not in radiators and consumes(visit, last) and visit not in ends

        junctions, against = turning(graph, walk, beside, ends, draws)
        trees.append(lay_tree(graph, walk, draws, bool(side), junctions, against))
    if loops:
        supply = _with_radiators(graph, _supply_ended(trees[0], walks[0], lasts), loops)
        return supply, _return_ended(trees[1], lasts)
    return trees[0], trees[1]


def _passing(graph: Graph, loops: Sequence[Loop]) -> Graph:
    """The graph in which water passes through the loops' radiators. A one-pipe valve has a Kv, and no ζ."""
    roles = list(graph.roles) if loops else []
    for loop in loops:
        for each in loop.radiators:
            roles[each] = replace(roles[each], kind=EQUIPMENT)
        for each in {*loop.valves, *loop.valves.values()}:
            role = roles[each]
            if not (role.has_own_loss or role.own_zeta or role.override.zeta is not None):
                roles[each] = replace(role, override=role.override.model_copy(update={"zeta": 0.0}))
    return replace(graph, roles=roles) if loops else graph


def _end(link: Link, loop: Loop, passages: tuple[Passage, ...]) -> Link:
    """The first element beyond a tree was laid only for the way into it."""
    return replace(
        link, element=loop.radiators[-1], kind=OUTLET, length_m=0.0, path=link.path[:1], passages=passages
    )


def _supply_ended(tree: Tree, walk: Walk, lasts: Mapping[int, Loop]) -> Tree:
    links = list(tree.links)
    for index, link in enumerate(tree.links[1:], 1):
        ways = tuple(own for way in link.passages for own in _through(way))
        links[index] = replace(link, passages=ways)
        if (loop := lasts.get(tree.links[link.parent].element)) and link.element == loop.beyond:
            # The return is charged for a bend or tee between two pipes.
            is_butt = link.kind == tree.links[link.parent].kind == PIPE
            links[index] = _end(link, loop, () if is_butt else ways)
    visited = {visit.element for visit in walk.visits}
    feeder = {element: link for element, link in tree.feeder.items() if element in visited}
    return replace(tree, links=links, walk=walk, feeder=feeder)


def _with_radiators(graph: Graph, tree: Tree, loops: Sequence[Loop]) -> Tree:
    """A bypassed radiator's own ζ is charged where its water enters."""
    links, ways = list(tree.links), Ways([tree])
    for each in (each for loop in loops for each in loop.radiators):
        role = graph.roles[each]
        if (way := ways.beside(each, 1)) and not role.has_own_loss:
            link, zeta = links[way.at[1]], role.own_zeta.value if role.own_zeta else role.override.zeta
            links[way.at[1]] = replace(link, passages=link.passages + _through(Passage(RADIATOR, zeta=zeta)))
    return replace(tree, links=links)


def _through(way: Passage) -> tuple[Passage, ...]:
    return _RADIATOR if way.item == RADIATOR and way.zeta is None else (way,)


def _return_ended(tree: Tree, lasts: Mapping[int, Loop]) -> Tree:
    links = [
        _end(link, loop, link.passages) if (loop := lasts.get(link.element)) else link for link in tree.links
    ]
    stands_for = {last: loop.radiators[-1] for last, loop in lasts.items()}
    visits = [
        replace(visit, element=stands_for.get(visit.element, visit.element)) for visit in tree.walk.visits
    ]
    feeder = {stands_for.get(element, element): link for element, link in tree.feeder.items()}
    return replace(tree, links=links, walk=replace(tree.walk, visits=visits), feeder=feeder)


def laid_loops(trees: Sequence[Tree], ways: Ways, loops: Sequence[Loop]) -> list[LaidLoop]:
    """Those that both trees reach, and whose every radiator lies on the one way through."""
    ends = [{link.element: n for n, link in enumerate(tree.links) if link.kind == OUTLET} for tree in trees]
    found = []
    for loop in loops:
        out, back = (each.get(loop.radiators[-1]) for each in ends)
        own = {each: place[1] for each in loop.in_line if (place := ways.place_of(each))}
        beside = [
            way
            for each in loop.radiators
            if each not in loop.in_line and (way := ways.beside(each, 1 if each in loop.valves else 2))
        ]
        if out is None or back is None or len(own) + len(beside) < len(loop.radiators):
            continue
        splits = radiator_splits(beside, loop.valves)
        links = own | {way.unit: way.forks[0][1] for way in beside}
        stations = [[each] for each in own] + [[way.unit for way in split.ways] for split in splits]
        stations.sort(key=lambda station: (links[station[0]], station[0] not in own))
        own |= {way.unit: way.at[1] for way in beside}
        found.append(LaidLoop(loop, (out, back), min(links.values()), stations, links, own, splits))
    return found
