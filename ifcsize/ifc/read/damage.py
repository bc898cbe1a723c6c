"""Flags on what could not be read, or had to be assumed, in a file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ifcsize.ifc.geometry.placements import MARKS_IN_3D
from ifcsize.ifc.read.file import SourceFile
from ifcsize.ifc.step.index import Step
from ifcsize.ifc.step.scan import Integers
from ifcsize.ifc.step.schema import Schema
from ifcsize.model.arrays import among
from ifcsize.model.elements import Element
from ifcsize.model.findings import BLOCKED, WARNING
from ifcsize.model.remarks import Flag, Phrase, flag, phrase

EXAMPLES = 5
MAX_REACH = 64  # references followed upward from the damage
_HEAD = re.compile(rb"\s*#?(\d{0,18})\s*=?\s*(\w*)\s*\(?\s*(?:'([\w$]{22})')?")
_PIPEWORK_WORDS = re.compile("PIPE|FLOW|VALVE|PORT(?!ELEMENT)|SANITARY|PUMP|BOILER|HEATER|TANK|DISTRIBUTION")
_CLASS = re.compile(rb"IFC\w+", re.IGNORECASE)
_REFERENCE = re.compile(rb"#(\d{1,18})")
_NO_BEARING = re.compile("CONTAINED|REFERENCED|SPACEBOUNDARY|DOCUMENT|LIBRARY|COVERS|SERVICES")
_BARE_NUMBER = re.compile(rb"(?<=[(,])\d{1,18}(?=[,)])")
# These are read by their references, and hold no numbers: one that they have is a reference without its "#".
_NO_NUMBERS = (
    *("IfcRelAssignsToGroup", "IfcRelDefines", "IfcRelAssociatesMaterial", "IfcRelNests", "IfcRelAggregates"),
    *("IfcRelConnectsPorts", "IfcRelConnectsPortToElement", "IfcRelContainedInSpatialStructure"),
    *("IfcPropertySet", "IfcElementQuantity", "IfcDistributionElement", "IfcPort", "IfcLocalPlacement"),
    *("IfcPlacement", "IfcProductRepresentation", "IfcRepresentation", "IfcUnitAssignment"),
)
# What needs three coordinates of every point and direction that it names.
_IN_SPACE = ("IfcAxis2Placement3D", "IfcCartesianTransformationOperator3D", "IfcExtrudedAreaSolid")
_NOT_PIPEWORK = ("IfcDuct", "IfcCable", "IfcAir", "IfcLight", "IfcLamp", "IfcOutlet", "IfcSwitch", "IfcFurni")
# Everything refers to these, and no result depends on them.
_HARMLESS = ("IfcOwnerHistory", "IfcRepresentationContext", "IfcPresentationStyle")
# Relations that bear on their related objects (attribute 5), and the attribute that says how.
_DESCRIBING = {
    "IfcRelDefinesByProperties": 6,
    "IfcRelDefinesByType": 6,
    "IfcRelAssociatesMaterial": 6,
    "IfcRelAssignsToGroup": 7,
}


@dataclass
class _Damage:
    """One kind of damage."""

    what: Phrase
    examples: list[Phrase | str] = field(default_factory=list)
    places: list[int] = field(default_factory=list)  # of instances that were read, but not in full
    lost_ids: list[int] = field(default_factory=list)
    named_ids: list[int] = field(default_factory=list)  # what the lost relations were about
    guids: list[str] = field(default_factory=list)  # of pipework that was lost
    is_pipework: bool = False

    def lose(self, statement: bytes, schema: Schema, schema_pipework: frozenset[str]) -> None:
        """Note a statement that was not read at all."""
        head = _HEAD.match(statement)
        number, ifc_class, guid = (part.decode() for part in head.groups(b"")) if head else ("", "", "")
        ifc_class = ifc_class.upper()
        self.examples.append(
            f"#{number} {ifc_class[:60]}" if number else repr(statement[:30].decode("latin-1"))
        )
        self.lost_ids += [int(number)] if number else []
        is_known = bool(schema[ifc_class].name)
        if not is_known:  # its head may be garbled, or list several classes
            ifc_class = b" ".join(_CLASS.findall(statement)).decode().upper()
        if ("IFCREL" in ifc_class or not is_known) and not _NO_BEARING.search(ifc_class):
            self.named_ids += map(int, _REFERENCE.findall(statement))
        if ifc_class in schema_pipework or (_PIPEWORK_WORDS.search(ifc_class) and "REPORT" not in ifc_class):
            self.is_pipework = True
            self.guids += [guid] if guid else []


def file_flags(file: SourceFile, elements: dict[int, Element]) -> Iterator[Flag]:
    """Flags on the file as a whole. Call it last: some damage shows only when values are read."""
    step = file.step
    if step.raw_encoding:
        yield flag("text-encoding.undeclared", file=step.name, encoding=step.raw_encoding)
    for damage in _damages(step):
        if damage.examples:
            yield _flag(step, damage, elements)


def _damages(step: Step) -> Iterator[_Damage]:
    pipework = step.schema.subtypes("IfcDistributionFlowElement", "IfcPort", "IfcRelNests", "IfcSystem")
    pipework -= {name for name in pipework if name.startswith(tuple(map(str.upper, _NOT_PIPEWORK)))}
    table = step.table

    unknown = _Damage(phrase("damage.unknown_class", schema=step.header.schema))
    for place in np.flatnonzero(step.expected_counts == 0).tolist():
        unknown.lose(step.statement(place), step.schema, pipework)
    yield unknown

    malformed = _Damage(phrase("damage.malformed"))
    for start, end in step.scan.unreadable:
        malformed.lose(step.data[start:end], step.schema, pipework)
    unparsed = step.places(sorted(step.malformed))
    for place in [*np.flatnonzero((table.attribute_counts < 0) & (step.expected_counts > 0)), *unparsed]:
        malformed.lose(step.statement(place), step.schema, pipework)
    differing = np.flatnonzero(step.usable & (table.attribute_counts != step.expected_counts))
    miscounted = [place for place in differing.tolist() if not _older_layout(step, place)]
    malformed.places += [*unparsed.tolist(), *miscounted]
    malformed.examples += [phrase("damage.miscounted", instance=_label(step, place)) for place in miscounted]
    is_describing = step.is_a(
        *_DESCRIBING, "IfcRelNests", "IfcRelConnectsPorts", "IfcRelConnectsPortToElement"
    )
    shifted = np.array([place for place in miscounted if is_describing[place]], np.int64)
    malformed.named_ids += step.target_ids[step.references_of(shifted)[1]].tolist()
    for place in np.flatnonzero(table.has_numbers & step.is_a(*_NO_NUMBERS)).tolist():
        malformed.places.append(place)
        malformed.named_ids += map(int, _BARE_NUMBER.findall(step.statement(place)))
        malformed.examples.append(phrase("damage.number", instance=_label(step, place)))
    yield malformed

    points = _Damage(phrase("damage.coordinates"), places=_odd_points(step).tolist())
    points.examples += [_label(step, place) for place in points.places]
    yield points

    repeated = _Damage(phrase("damage.repeated"))
    for place, first in zip(step.repeats.tolist(), step.places(step.ids[step.repeats]).tolist(), strict=True):
        if first >= 0 and step.statement(place) != step.statement(first):
            repeated.lose(step.statement(place), step.schema, pipework)
            repeated.places.append(first)
    yield repeated

    dangling = _Damage(phrase("damage.dangling"))
    broken = np.flatnonzero(step.targets < 0)
    broken = broken[~among(step.target_ids[broken], unknown.lost_ids + malformed.lost_ids)]
    owners = step.owners_of(broken)
    for owner, reference in dict(zip(owners.tolist(), broken.tolist(), strict=True)).items():
        target = int(step.target_ids[reference])
        dangling.examples.append(phrase("damage.reference", instance=_label(step, owner), target=target))
    dangling.lost_ids = step.target_ids[broken].tolist()
    yield dangling


def _odd_points(step: Step) -> Integers:
    """The places of points and directions with too many coordinates, or too few for their use."""
    is_point = step.is_a("IfcCartesianPoint", "IfcDirection")
    marks = step.table.mark_counts
    is_flat = is_point & (marks == MARKS_IN_3D - 1)
    is_odd = is_point & ~is_flat & (marks != MARKS_IN_3D)
    references = np.flatnonzero(is_flat[step.targets] & (step.targets >= 0))
    users = step.owners_of(references)
    in_space = step.is_a(*_IN_SPACE)[users]
    # A line that has points in space has no others.
    is_mixed = step.is_a("IfcPolyline", "IfcPolyLoop") & (
        np.bincount(users, minlength=len(marks)) < step.table.reference_counts
    )
    is_odd[step.targets[references[in_space | is_mixed[users]]]] = True
    return np.flatnonzero(is_odd)


def _older_layout(step: Step, place: int) -> bool:
    """Whether an instance lacks only the optional attributes that an addendum put at its end."""
    declared = step.schema[step.scan.class_names[step.table.codes[place]]]
    if not declared.last_required <= step.table.attribute_counts[place] < declared.attribute_count:
        return False
    is_large = declared.name.startswith(("IfcCartesianPointList", "IfcTriangulated", "IfcPolygonalFaceSet"))
    return is_large or bool(step[int(step.ids[place])][0])  # one that has lost a comma does not parse


def _label(step: Step, place: int) -> str:
    return f"#{step.ids[place]} {step.scan.class_names[step.table.codes[place]]}"


def _flag(step: Step, damage: _Damage, elements: dict[int, Element]) -> Flag:
    touched, lost_member = _touched(step, damage)
    ports = step.ids[touched & step.is_a("IfcPort")]
    ids = step.ids[touched].tolist()
    for relation, owner, port in (("IfcRelNests", 5, 6), ("IfcRelConnectsPortToElement", 6, 5)):
        owners, owned = step.pairs(relation, owner, port)
        ids += owners[among(owned, ports)].tolist()
    guids = {elements[key].guid for key in ids if key in elements and is_pipework(elements[key])}
    blocks = damage.is_pipework or lost_member or bool(guids)
    return flag(
        "dropped-data.pipework" if blocks else "dropped-data.other",
        sorted(guids.union(damage.guids)),
        severity=BLOCKED if blocks else WARNING,
        damage=phrase(
            "damage.summary",
            file=step.name,
            instances=len(damage.examples),
            what=damage.what,
            examples=tuple(damage.examples[:EXAMPLES]),
            more=len(damage.examples) > EXAMPLES,
        ),
    )


def is_pipework(element: Element) -> bool:
    """Whether a result may depend on it."""
    if element.ifc_class.startswith(_NOT_PIPEWORK) or element.type_class.startswith(_NOT_PIPEWORK):
        return False
    return "Proxy" not in element.ifc_class or bool(element.systems or element.shape)


def _touched(step: Step, damage: _Damage) -> tuple[NDArray[np.bool_], bool]:
    """By place, what depends on the damage; and whether a system or a pipework type lost a member."""
    owners = step.owners_of(np.arange(len(step.targets)))
    is_relation = step.is_a("IfcRelationship")
    lost = among(step.target_ids, damage.lost_ids) & (step.targets < 0)
    lost &= ~(step.is_a("IfcRoot")[owners] & (step.attributes == 2))  # an owner history
    touched = np.zeros(len(step.ids), bool)
    touched[damage.places] = True
    named = step.places(damage.named_ids)
    touched[named[(named >= 0) & step.is_a("IfcElement", "IfcPort")[named]]] = True
    damaged = touched.copy()
    damaged[owners[lost]] = True
    touched[owners[lost & ~is_relation[owners]]] = True
    passes_on = ~step.is_a(*_HARMLESS)
    upward = (step.targets >= 0) & ~is_relation[owners]
    upward &= ~(step.is_a("IfcRepresentation")[owners] & (step.attributes == 1))  # its context
    for _ in range(MAX_REACH):
        reached = owners[upward & (touched & passes_on)[step.targets]]
        if touched[reached].all():
            break
        touched[reached] = True
    lost_member = False
    holders = step.is_a("IfcSystem", "IfcDistributionFlowElementType")
    for relation, attribute in _DESCRIBING.items():
        within = step.is_a(relation)[owners]
        relating = within & (step.attributes == attribute)
        spoilt = touched & is_relation
        spoilt[owners[relating & (lost | ((step.targets >= 0) & touched[step.targets]))]] = True
        touched[_named(step, within & spoilt[owners] & (step.attributes == 5))] = True
        bereft = among(owners, owners[within & lost & (step.attributes == 5)])
        lost_member |= bool(holders[_named(step, relating & bereft)].any())
    joining = step.is_a("IfcRelConnectsPorts", "IfcRelConnectsPortToElement", "IfcRelNests") & damaged
    touched[_named(step, joining[owners] & (step.attributes > 2))] = True
    return touched, lost_member


def _named(step: Step, references: NDArray[np.bool_]) -> Integers:
    return step.targets[references & (step.targets >= 0)]
