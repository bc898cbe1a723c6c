"""The links between ports. One that names a RealizingElement runs through that element."""

import math
from collections import defaultdict
from collections.abc import Sequence

from ifcsize.model.elements import Element, Point, Port

Link = tuple[int, int]

SEAL_M = 0.1  # what realizes a link over less, and is no pipework, is a weld, a gasket or a clamp
_OPPOSITE = {"SINK": "SOURCE", "SOURCE": "SINK"}


def through_realizers(
    ports: list[Port], links: list[Link], realizers: dict[Link, tuple[int, Element]]
) -> tuple[list[Port], list[Link]]:
    """Put each realizing element, given with its index in the model, between the two ports of its link."""
    ports, result = list(ports), [link for link in links if link not in realizers]
    neighbours: dict[int, set[int]] = defaultdict(set)
    for first, second in result:
        neighbours[ports[first].element].add(ports[second].element)
        neighbours[ports[second].element].add(ports[first].element)
    linked = {port for link in links for port in link}
    spare: dict[int, list[int]] = defaultdict(list)
    for number, port in enumerate(ports):
        if number not in linked:
            spare[port.element].append(number)
    for link, (index, element) in sorted(realizers.items()):
        ends = [ports[number] for number in link]
        if index in (ends[0].element, ends[1].element) or _is_seal(element, ends):
            result.append(link)
            continue
        for number, port, at in zip(link, ends, _meeting_points(element, ends), strict=True):
            if port.element in neighbours[index]:
                continue
            neighbours[index].add(port.element)
            if spare[index]:
                own = min(spare[index], key=lambda each: _apart_m(ports[each].position, at))
                spare[index].remove(own)
            else:
                own = len(ports)
                ports.append(Port(index, at, kind=port.kind, flow=_OPPOSITE.get(port.flow, "")))
            result.append((min(number, own), max(number, own)))
    return ports, sorted(result)


def _apart_m(one: Point | None, other: Point | None) -> float:
    return math.dist(one, other) if one and other else 0.0


def _is_seal(element: Element, ends: Sequence[Port]) -> bool:
    is_pipework = element.shape or element.ifc_class.startswith(("IfcPipe", "IfcFlow", "IfcValve"))
    is_fixing = any(
        word in element.ifc_class for word in ("Fastener", "Accessory", "Covering", "Part", "Proxy")
    )
    return is_fixing and not is_pipework and _apart_m(ends[0].position, ends[1].position) < SEAL_M


def _meeting_points(element: Element, ends: Sequence[Port]) -> Sequence[Point | None]:
    """Where the element meets each port: at its own ends, if it is a tube."""
    if not element.shape:
        return [port.position for port in ends]
    tips = (element.shape.axis[0], element.shape.axis[-1])
    return min(
        (tips, tips[::-1]),
        key=lambda order: sum(_apart_m(tip, port.position) for tip, port in zip(order, ends, strict=True)),
    )
