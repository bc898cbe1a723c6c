"""Direction of flow: a walk outward from a source."""

from collections import deque
from collections.abc import Callable, Sequence

from msgspec import Struct

from ifcsize.model.elements import Point
from ifcsize.model.remarks import Phrase
from ifcsize.network.graph import Graph


class Visit(Struct, frozen=True, gc=False):
    """An element, as the walk enters it. A terminal is visited once for each joint that leads to it."""

    element: int
    parent: int  # index of the visit before; -1 at the source
    medium: str
    point: Point | None
    depth: int


class Walk(Struct, frozen=True):
    """A spanning tree, and the rings that it had to cut."""

    visits: Sequence[Visit]
    rings: Sequence[Sequence[int]]  # elements; each is in the first ring that holds it
    closings: Sequence[tuple[int, int, Point | None]] = ()  # the joints that were cut, between visits
    unsolved: Phrase | None = None  # why its rings could not be solved


def walk_from(
    graph: Graph,
    start: Visit,
    admit: Callable[[int], bool],
    stop: Callable[[int, str], bool],
    onward: Callable[[int, str], str | None] = lambda element, medium: None,
) -> Walk:
    """Walk breadth first along one medium.

    The walk halts at elements where `stop` holds. Once nothing else is left it goes on through those for
    which `onward` names a medium, to whatever it has not reached another way: so a heater leads to its hot
    side, and a fixture to the next one in series, while fixtures never join one network to another.
    """
    visits, rings, closings = [start], [], []
    seen = {(start.element, start.medium): 0}
    queue: deque[tuple[int, str, bool]] = deque([(0, start.medium, False)])
    halted: deque[tuple[int, str, bool]] = deque()
    ring_top: dict[int, int] = {}
    while queue or halted:
        index, medium, resumed = (queue or halted).popleft()
        here = visits[index]
        came_from = visits[here.parent].element if index else -1
        for edge in graph.edges[here.element]:
            other, point = edge.other, edge.point
            if edge.medium != medium or other == came_from or not admit(other):
                continue
            earlier = seen.get((other, medium))
            if earlier is not None and (resumed or earlier == 0 or not stop(other, medium)):
                if not resumed and earlier > index:
                    closings.append((index, earlier, point))
                    if ring := _ring(visits, ring_top, index, earlier):
                        rings.append(ring)
                continue
            visits.append(Visit(other, index, medium, point, here.depth + 1))
            seen.setdefault((other, medium), len(visits) - 1)
            if not stop(other, medium):
                queue.append((len(visits) - 1, medium, False))
            elif (beyond := onward(other, medium)) is not None:
                seen.setdefault((other, beyond), len(visits) - 1)
                halted.append((len(visits) - 1, beyond, True))
    return Walk(visits, rings, closings)


def closed_walk(visits: Sequence[Visit], closings: Sequence[tuple[int, int, Point | None]]) -> Walk:
    """A walk with the rings that some joints between its visits close."""
    ring_top: dict[int, int] = {}
    return Walk(visits, [ring for a, b, _ in closings if (ring := _ring(visits, ring_top, a, b))], closings)


def _ring(visits: Sequence[Visit], ring_top: dict[int, int], a: int, b: int) -> list[int]:
    """The ring that a joint between two visits closes, less what earlier rings cover."""
    passed, ring = [], []
    while a != b:
        if visits[a].depth < visits[b].depth:
            a, b = b, a
        passed.append(a)
        if a not in ring_top:
            ring.append(visits[a].element)
        a = ring_top.get(a, visits[a].parent)
    ring_top.update(dict.fromkeys(passed, a))
    return ring
