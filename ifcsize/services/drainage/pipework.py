"""Which pipework carries waste water, and what is joined to it.

The stages before this one know only that a drain is no supply, and join no gully, trap or chamber.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from functools import cache, lru_cache

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from ifcsize.classify.rulebook import mapping_table, without_id
from ifcsize.classify.words import Lexicon, split
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Model, Point
from ifcsize.model.joints import Connections, Joint
from ifcsize.network.graph import Edge, Graph

RAIN, VENT, AIR, CLEANOUT, CHAMBER, GULLY, TRAP = (
    "rain",
    "vent",
    "air",
    "cleanout",
    "chamber",
    "gully",
    "trap",
)
_BY_CLASS = {
    "IfcStackTerminal": AIR,
    "IfcInterceptor": CHAMBER,
    "IfcDistributionChamberElement": CHAMBER,
    "IfcTank": CHAMBER,
}
_BY_CATEGORY = {"air_vent": AIR, "cap": CLEANOUT, "drain_valve": CLEANOUT, "tank": CHAMBER}
_NARROWEST_M = 0.03
_TOUCH_M = 0.05
_SHOWER_TO_GULLY_M = 1.5
_UNDER_RAIN_M = 0.5


class Drains(Struct, frozen=True):
    """The waste pipework of a model."""

    pipework: Set[int]  # pipes and fittings, vents among them
    vents: Set[int]  # those that the model calls so
    parts: Mapping[int, str]  # gullies, traps, chambers and the like, joined or not; and rainwater pipework
    edges: Mapping[int, Sequence[Edge]]  # of the pipework, and of all that is joined to it
    ends: Mapping[int, Sequence[Point | None]]  # that are open
    gaps: Mapping[tuple[int, int], Joint]  # by pair, in both orders
    inferred: Set[int]  # elements that were joined here, by their bodies
    unlabelled: Set[int] = frozenset()  # pipework that no word calls waste or a vent
    under_rain: Set[int] = frozenset()  # that which ends open just under a gutter or a roof outlet


def is_fixture(graph: Graph, element: int) -> bool:
    """Whether it is an outlet of drinking water, or may be."""
    role = graph.roles[element]
    return role.kind == v.OUTLET and role.category not in (v.RADIATOR, *v.GAS_OUTLETS)


@cache
def _lexicon(table: str) -> Lexicon[tuple[int, str]]:
    lexicon: Lexicon[tuple[int, str]] = Lexicon()
    for rank, (meaning, listed) in enumerate(mapping_table(table).items()):
        lexicon.add(listed, (rank, meaning))
    return lexicon


@lru_cache(maxsize=4096)
def meaning(table: str, *texts: str) -> str:
    """The first list of a table of words that some texts name, or ""."""
    lexicon = _lexicon(table).fresh()
    return min((hit.meaning for text in texts for hit in lexicon.find(split(text))), default=(0, ""))[1]


def _carries(graph: Graph, element: int) -> str:
    """What the words of a piece of pipework say that it carries, or ""."""
    if graph.roles[element].override.medium == v.WASTE:
        return "waste"
    each = graph.elements[element]
    named = [text for system in each.systems for text in (system.name, system.object_type)]
    typed = [system.predefined_type for system in each.systems]
    by_property = graph.roles[element].medium_rule.partition('property "')[2]
    for texts in (named, typed, [by_property], [without_id(each.name), each.type_name, each.predefined_type]):
        if found := meaning("drain_media", *texts):
            return found
    return meaning("drain_media", each.layer)


def _part(graph: Graph, element: int) -> str:
    each, role = graph.elements[element], graph.roles[element]
    names = without_id(each.name), each.type_name, each.object_type
    return (
        meaning("drain_parts", each.predefined_type)
        or meaning("drain_parts", *names)
        or _BY_CATEGORY.get(role.category)
        or _BY_CLASS.get(each.ifc_class)
        or _BY_CLASS.get(each.type_class.removesuffix("Type"), "")
    )


def waste_pipework(graph: Graph, connections: Connections) -> dict[int, str]:
    """The pipes and fittings of waste water, each with what its words say.

    A connected stretch counts if any of it is called waste, if it leaves a fixture and is wide enough, or if
    only its shape has put it out of scope.
    """
    roles = graph.roles
    said = {
        each: _carries(graph, each)
        for each in graph.order
        if connections.media[each] == v.OTHER
        and roles[each].kind in (v.PIPE, v.FITTING, v.VALVE)
        and not roles[each].override.ignore
    }
    waiting = {each for each, word in said.items() if word not in (RAIN, "foreign")}
    found: dict[int, str] = {}
    for start in said:
        if start not in waiting:
            continue
        waiting.remove(start)
        stretch = [start]
        for element in stretch:
            onward = waiting.intersection(edge.other for edge in graph.edges[element])
            waiting -= onward
            stretch += onward
        around = {edge.other for each in stretch for edge in graph.edges[each]}.difference(stretch)
        widths = [
            roles[each].outer_m or roles[each].nominal_m for each in stretch if roles[each].kind == v.PIPE
        ]
        is_wide = any(not width or width >= _NARROWEST_M for width in widths)
        if (
            any(said[each] in ("waste", "combined") for each in stretch)
            or (is_wide and any(is_fixture(graph, each) for each in around))
            or (
                is_wide and around.isdisjoint(said) and all(roles[each].medium != v.OTHER for each in stretch)
            )
        ):
            found |= {each: said[each] for each in stretch}
    return found


def with_waste(graph: Graph, drains: Drains) -> Graph:
    """The graph, with waste water as the medium of the drains and of their joints."""
    edges = list(graph.edges)
    for element, own in drains.edges.items():
        others = {edge.other for edge in own}
        edges[element] = [
            replace(edge, medium=v.WASTE) if edge.other in others and edge.medium == v.OTHER else edge
            for edge in edges[element]
        ]
    return replace(graph, edges=edges).with_medium(drains.pipework, v.WASTE)


def count_drains(graph: Graph, connections: Connections) -> int:
    """How many pipes a run with drainage would take on."""
    if v.OTHER not in connections.media:
        return 0
    return sum(graph.roles[each].kind == v.PIPE for each in waste_pipework(graph, connections))


def find_drains(model: Model, graph: Graph, connections: Connections) -> Drains:
    """The waste pipework, with its gullies, traps and chambers joined to it."""
    said, roles = waste_pipework(graph, connections), graph.roles
    parts = {
        each: part
        for each in graph.order
        if roles[each].kind not in (v.PIPE, v.OUTLET) or roles[each].category == v.UNKNOWN
        if each in said or graph.media[each] not in v.SERVICE_OF
        if not roles[each].override.ignore and (roles[each].kind or roles[each].candidate)
        if (part := _part(graph, each)) and (part != RAIN or roles[each].override.medium != v.WASTE)
    }
    edges: dict[int, dict[int, Edge]] = defaultdict(dict)
    ends: dict[int, list[Point | None]] = defaultdict(list)

    def join(a: int, b: int, point: Point | None) -> None:
        if a != b and b not in edges[a]:
            edges[a][b], edges[b][a] = Edge(b, v.WASTE, point), Edge(a, v.WASTE, point)

    for end in connections.all_ends:
        if end.element in said:
            ends[end.element].append(end.point)
    for element in [*said, *parts]:
        for edge in graph.edges[element]:
            other = edge.other
            is_pipework = roles[other].kind in (v.PIPE, v.FITTING, v.VALVE)
            if roles[other].override.ignore or edge.medium in v.SERVICE_OF:
                continue
            if is_pipework and other not in said and other not in parts:
                if element not in said or _carries(graph, other) != RAIN:
                    continue
                parts[other] = RAIN
            join(element, other, edge.point)
    for a, b, point in _linked(model, graph, said.keys(), parts.keys()):
        if b not in edges[a] and ends.get(a):
            ends[a].remove(min(ends[a], key=lambda end: _apart_m(end, point)))
        join(a, b, point)
    loose = [each for each in parts if each not in said and roles[each].kind != v.PIPE]
    inferred: set[int] = set()
    boxes = _Boxes(model, loose if said else [])
    for element, points in ends.items():
        for point in list(points):
            if (
                point
                and (host := boxes.nearest(point, point, _TOUCH_M)) is not None
                and host not in edges[element]
            ):
                points.remove(point)
                join(element, host, point)
                inferred |= {element, host}
    for fixture, host in _over_traps(model, graph, parts, {each for each, own in edges.items() if own}):
        join(fixture, host, None)
        inferred |= {fixture, host}
    gaps = {}
    for joint in connections.joints:
        a, b = graph.wholes.get(joint.a, joint.a), graph.wholes.get(joint.b, joint.b)
        if joint.gap_m and b in edges.get(a, ()):
            gaps[a, b] = gaps[b, a] = joint
    return Drains(
        frozenset(said),
        frozenset(each for each, word in said.items() if word == VENT),
        parts,
        {
            each: sorted(own.values(), key=lambda edge: graph.guid(edge.other))
            for each, own in edges.items()
            if own
        },
        {each: points for each, points in ends.items() if points},
        gaps,
        inferred,
        frozenset(each for each, word in said.items() if word not in ("waste", VENT)),
        _under_rain(model, graph, parts, ends),
    )


def _under_rain(
    model: Model, graph: Graph, parts: Mapping[int, str], ends: Mapping[int, Sequence[Point | None]]
) -> set[int]:
    tops = [
        (each, at)
        for each, points in ends.items()
        if (shape := graph.elements[each].shape)
        for at in points
        if at and at[2] > min(point[2] for point in shape.axis) + _UNDER_RAIN_M
    ]
    gutters = [
        each
        for each in (graph.order if tops else ())
        if parts.get(each) == RAIN
        or (
            graph.roles[each].kind == v.PIPE
            and graph.media[each] == v.OTHER
            and _carries(graph, each) == RAIN
        )
    ]
    boxes = _Boxes(model, gutters)
    return {
        each
        for each, (x, y, z) in tops
        if (
            (boxes.low[:, :2] <= (x + _TOUCH_M, y + _TOUCH_M)).all(axis=1)
            & (boxes.high[:, :2] >= (x - _TOUCH_M, y - _TOUCH_M)).all(axis=1)
            & (boxes.high[:, 2] >= z)
            & (boxes.low[:, 2] <= z + _UNDER_RAIN_M)
        ).any()
    }


def _apart_m(a: Point | None, b: Point | None) -> float:
    return float(np.linalg.norm(np.subtract(a, b))) if a and b else np.inf


def _linked(
    model: Model, graph: Graph, pipework: Set[int], parts: Set[int]
) -> Iterator[tuple[int, int, Point | None]]:
    """The port links from pipework and fixtures to parts, where the ports are not known to lie apart."""
    for link in model.links if parts else ():
        for near, far in (link, link[::-1]):
            own, other = model.ports[near], model.ports[far]
            a, b = (graph.wholes.get(port.element, port.element) for port in (own, other))
            is_apart = _TOUCH_M < _apart_m(own.position, other.position) < np.inf
            if b in parts and b not in pipework and (a in pipework or is_fixture(graph, a)) and not is_apart:
                yield a, b, own.position


def _over_traps(
    model: Model, graph: Graph, parts: Mapping[int, str], joined: Set[int]
) -> Iterator[tuple[int, int]]:
    """Each unpiped fixture, and the piped trap that it touches or the gully beside a shower."""
    traps = [each for each, part in parts.items() if part in (TRAP, GULLY) and each in joined]
    fixtures = [each for each in graph.order if traps and each not in joined and is_fixture(graph, each)]
    if not fixtures:
        return
    own, under = _Boxes(model, fixtures), _Boxes(model, traps)
    gullies = _Boxes(model, [each for each in traps if parts[each] == GULLY])
    for fixture, low, high in zip(own.elements, own.low, own.high, strict=True):
        host = under.nearest(low, high, _TOUCH_M)
        if host is None and graph.roles[fixture].category.startswith("shower"):
            host = gullies.nearest(low - (0, 0, 1), high * (1, 1, 0) + low * (0, 0, 1), _SHOWER_TO_GULLY_M)
        if host is not None:
            yield fixture, host


class _Boxes:
    """The bounding boxes of those of some elements that have a body."""

    def __init__(self, model: Model, elements: Sequence[int]) -> None:
        bodies = model.bodies(elements).bodies if elements else {}
        self.elements = [each for each in elements if each in bodies]
        self.low = np.array([bodies[each].vertices.min(0) for each in self.elements]).reshape(-1, 3)
        self.high = np.array([bodies[each].vertices.max(0) for each in self.elements]).reshape(-1, 3)

    def nearest(self, low: Iterable[float], high: Iterable[float], within_m: float) -> int | None:
        """The element whose box is nearest to another box."""
        if not self.elements:
            return None
        beyond = np.maximum(self.low - tuple(high), tuple(low) - self.high)
        apart = np.linalg.norm(np.maximum(beyond, 0), axis=1)
        return self.elements[int(apart.argmin())] if apart.min() <= within_m else None
