"""The role of every element. For speed, those that differ only in id and length share a pattern."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple

from msgspec.structs import replace

from ifcsize.classify.classifier import Classifier
from ifcsize.classify.lengths import bare_length, length_flags, port_spans, type_lengths, weigh_length
from ifcsize.classify.media import PortFacts
from ifcsize.classify.rulebook import without_id
from ifcsize.classify.suspicions import with_suspicion
from ifcsize.model.annotation import SIZING, written_size
from ifcsize.model.elements import Element, Model, Property
from ifcsize.model.evidence import Doubt, Witness
from ifcsize.model.remarks import Flag
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import OTHER, PIPE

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
_SET_NAME, _QUANTITY = attrgetter("set_name"), attrgetter("quantity")


class _Ready(NamedTuple):
    """A pattern, which like elements share."""

    role: Role
    noticed: list[list[str]]  # the lists of GlobalIds that its elements join
    by_name: bool  # the numbers in its name matter: they may tell a pipe's size
    by_length: dict[Witness[float], Role]  # the roles of its pipes


def _port_facts(model: Model) -> dict[int, list[PortFacts]]:
    facts = defaultdict(list)
    for port in model.ports:
        facts[port.element].append((port.kind, port.system_type, port.systems))
    return facts


def _pattern(
    classifier: Classifier, element: Element, telling: Sequence[Property], ports: Sequence[PortFacts]
) -> tuple[Role, list[Flag]]:
    places = [place for place, facts in enumerate(ports) if any(facts)]
    role, media, flags = classifier.pattern(element, telling, [ports[place] for place in places])
    port_media = {place: medium for place, medium in zip(places, media, strict=True) if medium}
    return replace(role, port_media=port_media), flags


def _alphabetical(each: Flag) -> list[str]:
    """By key and figures as text. A figure comes after one that adds words to it."""
    return [each.phrase.key, *(f"{value} ~" for _, value in each.phrase.figures)]


def assign_roles(model: Model, classifier: Classifier) -> tuple[list[Role], list[Flag]]:
    """The roles of all elements, and the flags with like cases together."""
    meanings, plain, corrections = classifier.meanings, classifier.book.plain, classifier.corrections
    ports = _port_facts(model)
    patterns: dict[tuple[Any, ...], _Ready] = {}
    noticed: dict[Flag, list[str]] = defaultdict(list)
    spans, mismatches, deciding = port_spans(model), {}, classifier.deciding.lengths
    with_basis = cache(lambda evidence, basis: replace(evidence, length=basis))
    roles, typed = [], []
    for index, element in enumerate(model.elements):
        telling: list[Property] = []
        lengths: list[Property] = []
        for prop in element.properties:
            if meaning := meanings[prop.name]:
                (lengths if meaning[0] == "length" and not meaning[1] else telling).append(prop)
        if SIZING in map(_SET_NAME, telling) and not written_size(element.properties):
            telling = [prop for prop in telling if prop.set_name != SIZING]
        port_facts = ports.get(index, ())
        shape = element.shape
        size = shape and (int((shape.outer_m or 0) * 1e7), int((shape.bore_m or 0) * 1e7))
        entries = corrections.any and corrections.identity(element)
        key = (_SHARED(element), plain(element.name), size, entries, *telling, *port_facts)
        pattern = patterns.get(key)
        if pattern and pattern.by_name:
            key = (key, without_id(element.name))
            pattern = patterns.get(key)
        if pattern is None:
            role, notices = _pattern(classifier, element, telling, port_facts)
            pattern = patterns[key] = _Ready(
                role, [noticed[notice] for notice in notices], role.kind == PIPE, {}
            )
        role, lists, _, by_length = pattern
        if role.kind == PIPE and role.length_m is None:
            taken, mismatch = weigh_length(shape, lengths, spans.get(index, 0.0), deciding)
            if taken:
                if taken not in by_length:
                    evidence = with_basis(role.evidence, taken.basis)
                    by_length[taken] = replace(role, length_m=taken.value, evidence=evidence)
                role = by_length[taken]
            if taken and lengths and deciding == "cautious":
                if not all(map(_QUANTITY, lengths)) and (suspicion := bare_length(lengths, taken.value)):
                    role = with_suspicion(role, suspicion)
                if lengths[-1].inherited:
                    typed.append((index, taken.value, lengths))
            if mismatch and role.medium != OTHER:
                mismatches[element.guid] = mismatch
                if deciding == "cautious":
                    doubt = Doubt((("length_m", mismatch.other.value),), "input.lengths")
                    role = replace(
                        role, evidence=replace(role.evidence, doubts=(*role.evidence.doubts, doubt))
                    )
        for guids in lists:
            guids.append(element.guid)
        roles.append(role)
    for index, suspicion in type_lengths(typed):
        roles[index] = with_suspicion(roles[index], suspicion)
    flags = [
        replace(each, elements=tuple(sorted(set(noticed[each]))))
        for each in sorted(noticed, key=_alphabetical)
    ]
    return roles, flags + length_flags(mismatches) + corrections.flags
