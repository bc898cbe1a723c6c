"""Showers that stand in a row, as in a changing room, and so run together."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from ifcsize.model.elements import Point
from ifcsize.network.graph import Graph

LEAST_IN_A_ROOM, LEAST_IN_A_CHAIN = 3, 4
LEAST_IN_A_LONG_CHAIN = 6  # more than bathrooms of their own can put so close together
PITCH_M = (0.5, 2.0)  # from one shower of a row to the next
# Buildings where showers that merely stand close may be in bathrooms of their own.
SLEPT_IN = ("residential", "hotel", "hospital", "nursing-home")


def showers_in_rows(graph: Graph, kinds: Mapping[int, str], building: str) -> set[int]:
    """Those of a shower room, and in a public building any that stand side by side.

    `kinds` says what each fixture counts as. A room with a WC for every two showers is no shower room.
    """
    showers = [element for element, kind in kinds.items() if kind == "shower"]
    if len(showers) < LEAST_IN_A_ROOM:
        return set()
    in_room = Counter(graph.elements[each].space_guid for each in showers)
    wcs = Counter(graph.elements[each].space_guid for each, kind in kinds.items() if kind.startswith("wc"))
    rooms = {
        room for room, count in in_room.items() if room and count >= LEAST_IN_A_ROOM and count > 2 * wcs[room]
    }
    found = {each for each in showers if graph.elements[each].space_guid in rooms}
    if building not in SLEPT_IN:
        found |= side_by_side(
            graph, showers, LEAST_IN_A_LONG_CHAIN if building == "office" else LEAST_IN_A_CHAIN
        )
    return found


def side_by_side(graph: Graph, fixtures: Sequence[int], least: int = LEAST_IN_A_LONG_CHAIN) -> set[int]:
    """The fixtures that stand in a chain of at least so many."""
    places = {each: point for each in fixtures if (point := _place(graph, each))}
    return {each for chain in _chains(places) if len(chain) >= least for each in chain}


def _place(graph: Graph, element: int) -> Point | None:
    return next((edge.point for edge in graph.edges[element] if edge.point), graph.elements[element].position)


def _chains(places: Mapping[int, Point]) -> Iterator[list[int]]:
    """Groups in which each member is one pitch from another."""
    least, most = PITCH_M
    cells: dict[tuple[int, ...], set[int]] = {}
    cell_of = {each: tuple(int(x // most) for x in point) for each, point in places.items()}
    for each, cell in cell_of.items():
        cells.setdefault(cell, set()).add(each)
    for first, cell in cell_of.items():
        if first not in cells[cell]:
            continue
        cells[cell].remove(first)
        chain = [first]
        for member in chain:
            for near in product(*(range(x - 1, x + 2) for x in cell_of[member])):
                if left := cells.get(near):
                    linked = {
                        each for each in left if least <= math.dist(places[each], places[member]) <= most
                    }
                    left -= linked
                    chain += linked
        yield chain
