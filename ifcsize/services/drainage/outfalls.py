"""The connected parts of the drains, and where each leaves the model."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ifcsize.model.elements import Point
from ifcsize.model.evidence import EVIDENT, GUESSED, STATED
from ifcsize.model.remarks import Phrase, phrase
from ifcsize.model.vocabulary import PIPE
from ifcsize.network.graph import Graph
from ifcsize.services.drainage.pipework import CHAMBER, GULLY, RAIN, Drains, is_fixture

_SAME_LEVEL_M = 0.02
_STACK_M = 1.0


class Outfall(NamedTuple):
    """Where waste water leaves the model."""

    element: int
    point: Point
    evidence: str
    doubt: Phrase | None = None  # why it is only guessed


def passes_on(graph: Graph, drains: Drains, element: int) -> bool:
    """Whether what flows into it flows out again."""
    if element in drains.pipework:
        return True
    role = graph.roles[element]
    is_end = drains.parts.get(element) == RAIN or is_fixture(graph, element)
    return not is_end and (role.category == "tank" or not graph.is_terminal(element))


def connected_parts(graph: Graph, drains: Drains) -> Iterator[list[int]]:
    """Each connected part, with the fixtures on it."""
    done: set[int] = set()
    for start in sorted(drains.pipework, key=graph.guid):
        if start not in done:
            part, seen = [start], {start}
            for element in part:
                for edge in drains.edges.get(element, ()) if passes_on(graph, drains, element) else ():
                    if edge.other not in seen:
                        seen.add(edge.other)
                        part.append(edge.other)
            done |= seen
            yield part


def find_outfall(graph: Graph, drains: Drains, part: Sequence[int]) -> Outfall | None:
    """The element that the settings name, or else the lowest open end or chamber under the fixtures."""

    def width_m(element: int) -> float:
        return graph.roles[element].outer_m or graph.roles[element].nominal_m or 0.0

    def joints(element: int) -> list[Point]:
        return [edge.point for edge in drains.edges.get(element, ()) if edge.point]

    def tips_of(element: int) -> list[Point]:
        shape = graph.elements[element].shape if graph.roles[element].kind == PIPE else None
        return [shape.axis[0], shape.axis[-1]] if shape else []

    def places(element: int) -> list[Point]:
        opens = [point for point in drains.ends.get(element, ()) if point]
        return opens or tips_of(element) or joints(element)

    def lowest(found: list[tuple[int, Point]]) -> tuple[int, Point]:
        return min(found, key=lambda end: (round(end[1][2], 3), -width_m(end[0]), graph.guid(end[0]), end[1]))

    through = [each for each in part if passes_on(graph, drains, each)]
    if named := [(each, at) for each in through if graph.roles[each].override.source for at in places(each)]:
        element, point = lowest(named)
        foot = min(tips_of(element), key=lambda at: at[2], default=point)
        # The open end of a stack may be its top.
        return Outfall(element, foot if foot[2] < point[2] - _STACK_M else point, STATED)
    inlets = [each for each in part if is_fixture(graph, each) or drains.parts.get(each) == GULLY]
    top_m = max((point[2] for each in inlets for point in joints(each)), default=math.inf)
    if any(graph.roles[each].category == "pump" for each in part):
        top_m = math.inf
    ends = [
        (each, point)
        for each in through
        if each not in drains.vents and not graph.has_own_demand(each)
        for point in drains.ends.get(each, ())
        if point and point[2] <= top_m + _SAME_LEVEL_M
    ]
    chambers = [(each, at) for each in through if drains.parts.get(each) == CHAMBER for at in joints(each)]
    if not ends and not chambers:
        # A branch that enters a stack at its very foot takes that end, though the stack goes on below.
        pipes = [each for each in through if graph.roles[each].kind == PIPE and graph.elements[each].shape]
        if not (tips := [(each, at) for each in pipes for at in tips_of(each)]):
            return None
        element, point = lowest(tips)
        beside = [
            edge.other
            for edge in drains.edges.get(element, ())
            if math.dist(edge.point or point, point) < 0.1
        ]
        if beside and all(each in pipes and width_m(each) < 0.7 * width_m(element) for each in beside):
            return Outfall(element, point, GUESSED, phrase("outfall.foot"))
        return None
    # A chamber is the outfall only if no pipe leads on from it.
    element, point = lowest(ends or chambers)
    if chambers and lowest(chambers)[1][2] < point[2] - _SAME_LEVEL_M:
        element, point = lowest(chambers)
    doubt = None
    rivals = [
        at
        for each, at in ends
        if (each, at) != (element, point)
        and at[2] <= point[2] + _SAME_LEVEL_M
        and width_m(each) >= width_m(element)
    ]
    if rivals:
        doubt = phrase("outfall.rival", at=min(rivals))
    elif drains.parts.get(element) != CHAMBER:
        if graph.roles[element].kind != PIPE:
            doubt = phrase("guess.fitting")
        elif (
            0
            < width_m(element)
            < 0.9 * max(width_m(each) for each in through if graph.roles[each].kind == PIPE)
        ):
            doubt = phrase("outfall.narrow")
    return Outfall(element, point, GUESSED if doubt else EVIDENT, doubt)
