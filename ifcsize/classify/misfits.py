"""Elements whose class is wrong: pipes that are classed as something else, and the other way round."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from msgspec.structs import replace

from ifcsize.classify.bulk import bulks, girth_m
from ifcsize.classify.categories import Choice, choose_category
from ifcsize.classify.cues import says, titles
from ifcsize.classify.nameless import nameless_fittings
from ifcsize.classify.rulebook import Facts, Rulebook
from ifcsize.classify.rules import NOTHING
from ifcsize.classify.witnesses import is_settled
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model, Point, Shape
from ifcsize.model.evidence import BODY
from ifcsize.model.remarks import Remarking, flag
from ifcsize.model.roles import Role

AS_PIPE, AS_FITTING, AS_NAMED = "IfcPipeSegment", "IfcPipeFitting", "IfcDistributionFlowElement"
# The longest that a part is, in m and in its own diameters. A bend of radius 5 D is 8 D long.
_STRAIGHT, _BENT, _NAMED_DEVICE = (0.15, 6), (0.2, 10), (0.6, 15)
_LONGEST_BY_NATURE_M = 6.0
_WIDEST_TUBE_M = 0.35
_PORTS_APART_M = 1.0  # of a fitting or valve whose body tells nothing
_LEAST_FIXTURE_M = 0.3
_LEAST_TAP_M = (0.1, 0.06)  # its two longer sides
_END_REACH_M = 0.15  # a fitting may lie between two ends
_THINNEST_M = 0.01
_IN_THE_LINE = (v.FITTING, v.VALVE, v.EQUIPMENT)


def _exceeds(shape: Shape, longest: tuple[float, float]) -> bool:
    return shape.length_m > max(longest[0], longest[1] * (shape.outer_m or 0.05))


def _is_bent(shape: Shape) -> bool:
    return math.dist(shape.axis[0], shape.axis[-1]) < 0.98 * shape.length_m


def _is_tube(shape: Shape | None) -> bool:
    """Whether a body is longer than any fitting of its width."""
    if not shape or (shape.outer_m or 0) > _WIDEST_TUBE_M:
        return False
    return _exceeds(shape, _BENT if _is_bent(shape) else _STRAIGHT)


class _Names:
    """What an element would be, by its names alone."""

    def __init__(self, book: Rulebook) -> None:
        self._book = book
        self._known: dict[tuple[str, ...], tuple[str, Choice]] = {}

    def __call__(self, element: Element) -> tuple[str, Choice]:
        """Its kind and the choice."""
        key = self.key(element)
        if key not in self._known:
            facts = Facts(AS_NAMED, "", "", *key, "", "", (), (), "", (), (), frozenset())
            choice = choose_category(self._book, facts)
            if choice.rule.startswith("class"):  # "meter" and the like count only on what is in a pipe
                second = choose_category(self._book, facts._replace(ifc_class="IfcFlowController"))
                choice = second if second.rule.startswith("name") else choice
            self._known[key] = self._book.kinds[choice.category], choice
        return self._known[key]

    def wrappings(self) -> set[tuple[str, ...]]:
        """Of the names that were asked about, those of insulation or a sleeve."""
        return {
            key
            for key, (kind, choice) in self._known.items()
            if says("wrapping", choice.rule if kind == v.ACCESSORY else key[0].partition(" ")[0])
        }

    def key(self, element: Element) -> tuple[str, str, str]:
        """Its names."""
        return self._book.plain(element.name), element.object_type, element.type_name

    def mention_a_pipe(self, element: Element) -> bool:
        """Whether any of its words is one for a pipe or its connection: "Shower pipe", "Pipe to meter"."""
        return any(
            hit.meaning.result in (v.PIPE, v.FITTING)
            for text in self.key(element)
            for hit in self._book.hits(text, "category")
        )


def _is_long_part(shape: Shape, role: Role, named: tuple[str, Choice]) -> bool:
    """Whether a tube that is taken for a fitting, valve or device is too long to be that."""
    if role.category in v.LONG_BY_NATURE:
        return shape.length_m > _LONGEST_BY_NATURE_M
    is_typed = role.kind != v.FITTING and role.rule.startswith("predefined")
    is_device = named[0] in (v.VALVE, v.EQUIPMENT) or is_typed or role.category in ("meter", "filter")
    return named[0] == v.PIPE or not is_device or _exceeds(shape, _NAMED_DEVICE)


def _in_line(model: Model, roles: Sequence[Role], pipes: set[int], tubes: list[int]) -> Iterator[int]:
    """Those of the tubes that carry on where a pipe ends. A rail or a hanger's rod does not."""
    cells: dict[tuple[int, ...], list[tuple[int, Point]]] = defaultdict(list)
    shapes = {i: e.shape for i, e in enumerate(model.elements) if e.shape and len(e.shape.axis) > 1}
    for index in tubes:
        for point in (shapes[index].axis[0], shapes[index].axis[-1]):
            reach = ({math.floor(value - _END_REACH_M), math.floor(value + _END_REACH_M)} for value in point)
            for cell in product(*reach):
                cells[cell].append((index, point))
    queue, found = [i for i in shapes if i in pipes or roles[i].kind == v.PIPE], set()
    for index in queue:
        axis, outer_m = shapes[index].axis, shapes[index].outer_m
        for end, inward in ((axis[0], axis[1]), (axis[-1], axis[-2])):
            for tube, point in cells.get(tuple(map(math.floor, end)), ()):
                onward = sum((p - e) * (e - i) for p, e, i in zip(point, end, inward, strict=True))
                ratio = (shapes[tube].outer_m or 0) / outer_m if outer_m else 1
                meets = math.dist(point, end) <= _END_REACH_M and onward >= -0.002 * math.dist(end, inward)
                if meets and 0.4 <= ratio <= 2.5 and tube not in found:
                    found.add(tube)
                    queue.append(tube)
                    yield tube


def _far_ports(model: Model, roles: Sequence[Role]) -> Iterator[int]:
    """Fittings and valves with two ports, whose body spans more than that of any real one."""
    points: dict[int, list[Point | None]] = defaultdict(list)
    for port in model.ports:
        if roles[port.element].kind in (v.FITTING, v.VALVE):
            points[port.element].append(port.position)
    spans_m = {}
    for index, (one, *others) in points.items():
        if len(others) == 1 and one and others[0] and (span_m := math.dist(one, others[0])) > _PORTS_APART_M:
            spans_m[index] = span_m
    # Some exporters misplace the ports of a small fitting.
    for index, bulk in bulks(model, spans_m).items():
        if math.dist(*bulk.box) >= 0.8 * spans_m[index] and min(bulk.sides_m) <= _WIDEST_TUBE_M:
            yield index


def _rods(model: Model, roles: Sequence[Role]) -> Iterator[int]:
    """Devices by class alone, and furniture in a system, that have no axis but are as slim as a pipe."""
    suspects = [
        index
        for index, role in enumerate(roles)
        if (role.kind == v.EQUIPMENT or (not role.kind and role.media - {v.OTHER}))
        and not role.rule.startswith("name")
        and role.category not in v.LONG_BY_NATURE
        and not model.elements[index].shape
    ]
    for index, bulk in bulks(model, suspects).items():
        if math.dist(*bulk.box) > max(_NAMED_DEVICE[0], _BENT[1] * girth_m(bulk.body)):
            yield index


def _tubes(model: Model, roles: Sequence[Role], names: _Names) -> set[int]:
    pipes = {i for i in _far_ports(model, roles) if roles[i].category not in v.LONG_BY_NATURE}
    pipes.update(_rods(model, roles))
    unsure = []
    for index, role in enumerate(roles):
        shape = model.elements[index].shape
        if role.kind in (v.PIPE, v.OUTLET) or not shape or not _is_tube(shape):
            continue
        named = names(model.elements[index])
        if role.kind in _IN_THE_LINE:
            if _is_long_part(shape, role, named):
                pipes.add(index)
        elif named[0] != v.ACCESSORY and named[1].category != NOTHING and role.medium != v.OTHER:
            if role.media and role.candidate:
                pipes.add(index)
            elif (shape.outer_m or 0) >= _THINNEST_M and (role.candidate or role.media):
                unsure.append(index)
    if unsure:
        ported = {model.ports[port].element for link in model.links for port in link}
        pipes.update(index for index in unsure if index in ported and roles[index].candidate)
        pipes.update(list(_in_line(model, roles, pipes, [index for index in unsure if index not in pipes])))
    return pipes | set(_short_pieces(model, roles, names, pipes))


def _short_pieces(model: Model, roles: Sequence[Role], names: _Names, pipes: set[int]) -> Iterator[int]:
    """What is of no kind, and has the class, the pipe's name and the media of a tube that is a pipe."""

    def key(index: int) -> tuple[object, ...]:
        element = model.elements[index]
        return element.ifc_class, *titles(element), roles[index].media

    known = {key(i) for i in pipes if not roles[i].kind and names(model.elements[i])[0] == v.PIPE}
    for index, role in enumerate(roles) if known else ():
        if not role.kind and role.media and model.elements[index].shape and key(index) in known:
            yield index


def _devices(model: Model, roles: Sequence[Role], names: _Names) -> Iterator[int]:
    """Pipes, fittings, valves and devices whose name and body both show something else."""
    suspects = {}
    for index, role in enumerate(roles):
        if role.kind == v.PIPE or (role.kind in _IN_THE_LINE and not role.rule.startswith("name")):
            element = model.elements[index]
            kind, choice = names(element)
            is_other = kind == v.OUTLET or (role.kind == v.PIPE and kind in (v.VALVE, v.EQUIPMENT))
            if not is_other or role.medium == v.OTHER or names.mention_a_pipe(element):
                continue
            shape = element.shape
            tube_m = (shape.outer_m or 0.0) if shape and _is_tube(shape) else 0.0
            if not tube_m or kind != v.OUTLET:
                suspects[index] = kind, choice, tube_m
    for index, bulk in bulks(model, suspects).items():
        kind, choice, tube_m = suspects[index]
        least_m, middle_m, most_m = sorted(bulk.sides_m)
        if tube_m:  # a meter's box and its connections may read as one bent tube
            if most_m <= _NAMED_DEVICE[0] and least_m > 2 * tube_m:
                yield index
        elif kind == v.OUTLET or choice.category in v.HEATERS:
            # A pipe or a valve is often named after what it feeds.
            is_plain = roles[index].category == v.FITTING and kind == v.OUTLET
            long_m, wide_m = _LEAST_TAP_M if is_plain else (_LEAST_FIXTURE_M, 0.2)
            if most_m >= long_m and middle_m >= wide_m and least_m >= 0.04:
                yield index
        elif most_m <= _NAMED_DEVICE[0] or least_m >= 0.2:
            yield index


def _fittings(model: Model, roles: Sequence[Role], names: _Names) -> Iterator[int]:
    """Pipes that are named as a fitting, and whose body is as small as one and is not straight."""
    suspects = []
    for index, role in enumerate(roles):
        if role.kind == v.PIPE and role.medium != v.OTHER:
            shape = model.elements[index].shape
            is_pipe = shape and shape.understood and (not _is_bent(shape) or _is_tube(shape))
            if not is_pipe and (named := names(model.elements[index]))[0] == v.FITTING:
                suspects += [index] * named[1].rule.startswith("name")
    return (index for index, bulk in bulks(model, suspects).items() if max(bulk.sides_m) <= _LEAST_FIXTURE_M)


def _wrappings(model: Model, roles: Sequence[Role], names: _Names) -> Iterator[tuple[int, Element]]:
    """Pipes that are named as insulation or a sleeve. Only the hole in such a body shows a pipe's size."""
    wrappings = names.wrappings()
    for index, element in enumerate(model.elements) if wrappings else ():
        role, shape = roles[index], element.shape
        by_body_alone = role.evidence.diameter == BODY and not (role.nominal_m or role.evidence.doubts)
        if role.kind == v.PIPE and shape and by_body_alone and names.key(element) in wrappings:
            yield index, replace(element, shape=shape._replace(outer_m=shape.bore_m, bore_m=None))


def without_holders(model: Model, roles: Sequence[Role]) -> list[Role]:
    """The roles, in which a pipe with no body that only holds other pipes as its parts is none itself."""
    elements, roles = model.elements, list(roles)
    bodiless = [i for i, role in enumerate(roles) if role.kind == v.PIPE and not elements[i].shape]
    if bodiless:
        holders = {each.whole_guid for each, role in zip(elements, roles, strict=True) if role.kind == v.PIPE}
        ported = {port.element for port in model.ports}
        for index in bodiless:
            if elements[index].guid in holders and index not in ported and not is_settled(roles[index]):
                roles[index] = Role("", NOTHING, "its parts are the pipes")
    return roles


def right_classes(model: Model, roles: Sequence[Role], book: Rulebook) -> dict[int, Element]:
    """Each element that its body shows to be wrongly classed, as it should have been exported."""
    names = _Names(book)
    classes = dict.fromkeys(_fittings(model, roles, names), AS_FITTING)
    classes |= dict.fromkeys(_devices(model, roles, names), AS_NAMED)
    classes |= dict.fromkeys(_tubes(model, roles, names), AS_PIPE)
    is_cap = dict(nameless_fittings(model, roles))
    classes = dict.fromkeys(is_cap, AS_FITTING) | classes
    righted = dict(_wrappings(model, roles, names))
    for index, ifc_class in classes.items():
        element = model.elements[index]
        if not is_settled(roles[index]):
            if ifc_class == AS_NAMED and names(element)[0] != v.OUTLET:
                ifc_class = "IfcEnergyConversionDevice" if names(element)[0] == v.EQUIPMENT else "IfcValve"
            elif ifc_class == AS_FITTING and is_cap.get(index):
                element = replace(element, object_type="cap")
            righted[index] = replace(element, ifc_class=ifc_class, type_class="", predefined_type="")
    return righted


def with_reasons(
    model: Model, before: Sequence[Role], roles: Sequence[Role], righted: Iterable[int]
) -> Remarking[list[Role]]:
    """The roles, in which those that a corrected class has changed say so."""
    roles = list(roles)
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    for index in righted:
        element, role = model.elements[index], roles[index]
        if role.category != before[index].category:
            is_nameless = role.kind == v.FITTING and not before[index].kind
            why = "its body" if role.kind == v.PIPE or is_nameless else f"{role.rule} and its body"
            roles[index] = replace(role, rule=f"{why}, though classed as {element.ifc_class}")
            if role.medium != v.OTHER:
                groups[element.ifc_class, role.category].append(element.guid)
    for (ifc_class, category), guids in sorted(groups.items()):
        key = "wrong-class.pipe" if category == v.PIPE else "wrong-class.other"
        key = "wrong-class.fitting" if category in (v.FITTING, "cap") else key
        yield flag(key, sorted(guids), ifc_class=ifc_class, category=category)
    return roles
