"""One quick pass over a model, in which elements that differ only in id and length share a pattern."""

from collections import defaultdict
from dataclasses import fields
from operator import attrgetter
from typing import Any, NamedTuple

from ifcsize.classify import sizes
from ifcsize.classify.classifier import Classifier
from ifcsize.classify.media import PortFacts
from ifcsize.classify.rulebook import without_id
from ifcsize.model.annotation import SIZING, written_size
from ifcsize.model.elements import Element, Model, Property
from ifcsize.model.findings import Finding
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import OTHER, PIPE

_ROLE_VALUES = attrgetter(*(field.name for field in fields(Role)))
_SHARED = attrgetter(
    "ifc_class",
    "type_class",
    "predefined_type",
    "object_type",
    "type_name",
    "description",
    "type_description",
    "materials",
    "classifications",
    "layer",
    "systems",
)
_NO_PORTS: tuple[list[int], list[PortFacts]] = ([], [])

LengthGap = tuple[float, float, float, str]  # the difference, the stated length, the body's, the GlobalId


class _Ready(NamedTuple):
    """A pattern, in the form that is quickest to copy."""

    values: tuple[Any, ...]
    port_media: list[tuple[int, str]]  # by the place of the port among the element's
    noticed: list[list[str]]  # the lists of GlobalIds that its elements join
    by_name: bool  # the numbers in its name matter: they may be all that tells a pipe's size


def _telling_ports(model: Model) -> dict[int, tuple[list[int], list[PortFacts]]]:
    ports: dict[int, tuple[list[int], list[PortFacts]]] = {}
    for index, port in enumerate(model.ports):
        if port.system_type or port.systems or port.kind:
            facts = (port.kind, port.system_type, port.systems)
            if known := ports.get(port.element):
                known[0].append(index)
                known[1].append(facts)
            else:
                ports[port.element] = ([index], [facts])
    return ports


def _set_length(role: Role, element: Element, stated: list[Property], gaps: list[LengthGap]) -> None:
    body_m = element.shape.length_m if element.shape else None
    first = stated[0].value if stated else None
    if stated and not (body_m and isinstance(first, float) and abs(first - body_m) < 0.001):
        role.length_m, stated_m = sizes.length(stated, body_m)
        if stated_m and body_m and role.medium != OTHER:
            gaps.append((abs(stated_m - body_m), stated_m, body_m, element.guid))
    else:
        role.length_m = body_m


def _length_findings(gaps: list[LengthGap]) -> list[Finding]:
    if not gaps:
        return []
    gaps.sort(reverse=True)
    _, stated_m, body_m, _ = gaps[0]
    worst = f"at worst {stated_m:.3f} m against {body_m:.3f} m"
    message = f"The stated length differs from the body's, {worst}; the body's is used."
    return [Finding("length-mismatch", message, tuple(gap[3] for gap in gaps))]


def sweep(model: Model, classifier: Classifier) -> tuple[list[Role], list[Finding]]:
    """The roles of all elements, and the findings with like cases together."""
    meanings, plain, corrections = classifier.meanings, classifier.book.plain, classifier.corrections
    ports = _telling_ports(model)
    patterns: dict[tuple[Any, ...], _Ready] = {}
    noticed: dict[tuple[str, str], list[str]] = defaultdict(list)
    gaps: list[LengthGap] = []
    roles = []
    for index, element in enumerate(model.elements):
        telling: list[Property] = []
        lengths: list[Property] = []
        for prop in element.properties:
            if meaning := meanings[prop.name]:
                (lengths if meaning[0] == "length" and not meaning[1] else telling).append(prop)
        if (
            telling
            and any(prop.set_name == SIZING for prop in telling)
            and not written_size(element.properties)
        ):
            telling = [prop for prop in telling if prop.set_name != SIZING]
        port_indices, port_facts = ports.get(index, _NO_PORTS)
        shape = element.shape
        size = shape and (int((shape.outer_m or 0) * 1e7), int((shape.bore_m or 0) * 1e7))
        entries = corrections.any and corrections.identity(element)
        key = (_SHARED(element), plain(element.name), size, entries, *telling, *port_facts)
        pattern = patterns.get(key)
        if pattern and pattern.by_name:
            key = (key, without_id(element.name))
            pattern = patterns.get(key)
        if pattern is None:
            role, by_port, notices = classifier.pattern(element, telling, port_facts)
            pattern = patterns[key] = _Ready(
                _ROLE_VALUES(role),
                [(number, medium) for number, medium in enumerate(by_port) if medium],
                [noticed[notice] for notice in notices],
                role.kind == PIPE and not (size and size[0] and (element.type_name or element.object_type)),
            )
        values, port_media, lists, _ = pattern
        role = Role(*values)
        role.port_media = media = {}
        for number, medium in port_media:
            media[port_indices[number]] = medium
        if role.kind == PIPE and role.length_m is None:
            _set_length(role, element, lengths, gaps)
        for guids in lists:
            guids.append(element.guid)
        roles.append(role)
    findings = [Finding(*notice, tuple(sorted(set(guids)))) for notice, guids in sorted(noticed.items())]
    return roles, findings + _length_findings(gaps) + corrections.findings
