"""The way through each fitting, from the directions of its legs."""

import math
from collections.abc import Sequence
from functools import cache, partial
from itertools import pairwise
from operator import attrgetter

from ifcsize.hydraulics.local import BENDS, Passage
from ifcsize.model.elements import Point
from ifcsize.model.vocabulary import COLD, FITTING, HEATERS, HOT, PIPE, VALVE
from ifcsize.network.graph import Edge, Graph

STRAIGHT_DEGREES = 5  # a smaller turn is a fall or a drawing error, not a bend
IN_LINE = -math.cos(math.radians(25))  # legs whose cosine is below this are a tee's run
END_ZONE_M = 0.03
_MANY_LEGS = 16

_STRAIGHT_PIECES = ("reducer", "coupling", "threaded_coupling", "male_threaded_coupling", "flange")
_NAMED_ANGLE = {"elbow": 90, "elbow_45": 45, "long_bend": 90, "mitre": 90}
_TEES = ("tee", "swept_tee", "threaded_tee")
_PLAIN = ("fitting", "reducer", "cap", "flange", "coupling", *_NAMED_ANGLE)
_MERGING = {"run": "merge_run", "branch": "merge", "diverge": "converge"}
_MET = {"tee_run": "tee_merge", "tee_branch": "tee_converge", "threaded_tee_branch": "tee_converge"}
# Equipment that has no ζ here, as its loss or gain is a pressure.
_NO_ZETA = (
    "meter",
    "pump",
    "expansion_vessel",
    "safety_valve",
    "air_vent",
    "drain_valve",
    "instant_water_heater",
    "equipment",
    "softener",
    "gauge",
    "spring_check_valve",
    "backflow_preventer",
    "gas_flow_monitor",
    "pressure_independent_valve",
)
_OTHER = attrgetter("other")
_NO_ZETA_IN_WATER = ("filter", "three_way_valve")


def direction(start: Point | None, end: Point | None) -> Point | None:
    """The unit vector from one point to another, or None if they are unknown or too close to tell."""
    if start is None or end is None:
        return None
    x, y, z = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    length = math.hypot(x, y, z)
    return (x / length, y / length, z / length) if length > 0.001 else None


def _dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _moved(point: Point, heading: Point, distance: float) -> Point:
    return (
        point[0] + heading[0] * distance,
        point[1] + heading[1] * distance,
        point[2] + heading[2] * distance,
    )


def _foot(point: Point, origin: Point, heading: Point) -> float:
    return _dot(heading, (point[0] - origin[0], point[1] - origin[1], point[2] - origin[2]))


def turn_degrees(back: Point, onward: Point) -> float:
    """The change of direction between two legs that both point away from the bend."""
    return math.degrees(math.acos(max(-1.0, min(1.0, -_dot(back, onward)))))


def station(axis: Sequence[Point], point: Point) -> tuple[float, Point | None]:
    """How far along an axis a point lies, and the axis's direction there."""
    best: tuple[float, float, Point | None] = (math.inf, 0.0, None)
    travelled = 0.0
    for start, end in pairwise(axis):
        length = math.dist(start, end)
        if heading := direction(start, end):
            along = max(0.0, min(length, _foot(point, start, heading)))
            gap = math.dist(point, _moved(start, heading, along))
            if gap < best[0]:
                best = gap, travelled + along, heading
        travelled += length
    return best[1], best[2]


def leg_into(graph: Graph, element: int, point: Point | None, came_from: int) -> Point | None:
    """The direction in which the way leaves a joint into this element, looking through straight pieces."""
    for _ in range(6):
        role, shape = graph.roles[element], graph.elements[element].shape
        if point is None:
            return None
        if role.kind == PIPE:
            if shape is None:
                return None
            axis = shape.axis
            if math.dist(point, axis[0]) <= math.dist(point, axis[-1]):
                return direction(axis[0], axis[1])
            return direction(axis[-1], axis[-2])
        straight = role.category in _STRAIGHT_PIECES or (role.kind == VALVE and "angle" not in role.category)
        onward = [edge for edge in graph.edges[element][:_MANY_LEGS] if edge.other != came_from]
        if not straight or len(onward) != 1:
            return None
        element, point, came_from = onward[0].other, onward[0].point, element
    return None


def _legs(graph: Graph, element: int) -> list[Point | None]:
    """The direction of each of a fitting's edges. Those into other fittings come from the joints' points."""
    edges = graph.edges[element]
    legs = [leg_into(graph, edge.other, edge.point, element) for edge in edges]
    if None not in legs:
        return legs
    points = [edge.point for edge in edges if edge.point is not None]
    if len(points) < len(edges):
        return legs
    known = next(((leg, point) for leg, point in zip(legs, points, strict=True) if leg), None)
    if len(edges) == 2:
        chord = direction(*points)
        if known is None or chord is None:
            return legs
        # A bend is symmetric about its chord's middle, so one leg mirrors the other.
        mirrored = _moved(known[0], chord, -2 * _dot(known[0], chord))
        return [leg or mirrored for leg in legs]
    if known:
        heading, origin = known
        feet = [_moved(origin, heading, _foot(point, origin, heading)) for point in points]
        centre = max(zip(feet, points, strict=True), key=lambda pair: math.dist(*pair))[0]
    else:
        a = max(points, key=partial(math.dist, points[0]))
        b = max(points, key=partial(math.dist, a))
        centre = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2
    return [leg or direction(centre, point) for leg, point in zip(legs, points, strict=True)]


@cache
def _bend(item: str, degrees: int) -> tuple[Passage, ...]:
    degrees = next((usual for usual in (45, 90, 180) if abs(degrees - usual) <= 3), degrees)
    return (Passage(item, degrees),) if degrees >= STRAIGHT_DEGREES else ()


@cache
def _tee(category: str, way: str, merging: bool) -> tuple[Passage, ...]:
    way = _MERGING[way] if merging else way
    special = (category == "swept_tee" and way not in ("diverge", "converge")) or (
        category == "threaded_tee" and way == "branch"
    )
    return (Passage(f"{category if special else 'tee'}_{way}"),)


def junction(
    back: Point | None,
    onward: Point | None,
    others: Sequence[Point | None],
    merging: bool,
    category: str = "tee",
) -> tuple[Passage, ...]:
    """The passage through a tee, drawn or not. With no geometry to tell, it is the branch."""
    if not (back and onward):
        return _tee(category, "branch", merging)
    if _dot(back, onward) < IN_LINE:
        return _tee(category, "run", merging)
    in_run = any(leg and _dot(leg, back) < IN_LINE for leg in others)
    out_run = any(leg and _dot(leg, onward) < IN_LINE for leg in others)
    return _tee(category, "diverge" if out_run and not in_run else "branch", merging)


def met(ways: tuple[Passage, ...]) -> tuple[Passage, ...]:
    """The way out of a tee that a second flow enters too."""
    return tuple(way._replace(item=_MET.get(way.item, way.item)) for way in ways)


def elbow(degrees: float) -> tuple[Passage, ...]:
    """The elbow that will be built for a turn, if any."""
    return _bend("elbow", round(degrees))


def butt_joint(back: Point | None, onward: Point | None) -> tuple[Passage, ...]:
    """Two pipes with no fitting drawn: where they turn, an elbow will be built."""
    return elbow(turn_degrees(back, onward)) if back and onward else ()


def passages(
    graph: Graph, element: int, came_from: int, exits: Sequence[Edge], merging: bool
) -> list[tuple[Passage, ...]]:
    """For each exit of a fitting, valve or piece of equipment, what the way to it is charged."""
    role = graph.roles[element]
    category = role.category
    if role.override.zeta is not None:
        return [(Passage(category, zeta=role.override.zeta),)] * len(exits)
    if zeta := role.own_zeta:
        return [(Passage(category, zeta=zeta.value),)] * len(exits)
    if (equivalent := role.stated.equivalent_mm) and not role.has_own_loss:
        return [(Passage(category, zeta=0.0, equivalent_m=equivalent.value / 1000),)] * len(exits)
    in_water = category in _NO_ZETA_IN_WATER and exits[0].medium in (COLD, HOT)
    if role.has_own_loss or category in _NO_ZETA or in_water:
        return [()] * len(exits)
    if category == "manifold":
        return [(Passage("manifold_entry" if merging else "manifold_exit"),)] * len(exits)
    if category in HEATERS or category == "separator":
        return [(Passage("vessel_entry"), Passage("vessel_exit"))] * len(exits)
    if role.kind != FITTING:
        return [(Passage(category),)] * len(exits)

    edges = graph.edges[element]
    legs = dict(zip(map(_OTHER, edges), _legs(graph, element), strict=True))
    back = legs.get(came_from)
    others = [leg for leg in legs.values() if leg]
    if len(others) > _MANY_LEGS:  # one stands for all that point much the same way
        others = list({(round(4 * x), round(4 * y), round(4 * z)): (x, y, z) for x, y, z in others}.values())
    ways = []
    for edge in exits:
        onward = legs[edge.other]
        if len(legs) > 2 or category in _TEES:
            ways.append(junction(back, onward, others, merging, category))
        elif category not in _PLAIN:
            ways.append((Passage(category),))
        else:
            degrees = turn_degrees(back, onward) if back and onward else _NAMED_ANGLE.get(category, 0)
            bend = _bend(category if category in BENDS else "elbow", round(degrees))
            # A reducer is charged by the sizes on either side of it, drawn or not.
            ways.append(bend or (() if category == "reducer" else (Passage("coupling"),)))
    return ways
