"""What relations say of objects: type, systems, materials, classifications, properties, layer and place."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import chain, pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from ifcsize.ifc.geometry.curves import Curves
from ifcsize.ifc.geometry.placements import Frames
from ifcsize.ifc.geometry.representations import MESH_CHORDS
from ifcsize.ifc.read.properties import UNSCALED, PropertyReader
from ifcsize.ifc.step.index import FAULTS, UNSET, Step, distinct, grouped, list_of, text_of
from ifcsize.ifc.step.scan import Integers
from ifcsize.ifc.step.units import Units
from ifcsize.ifc.step.values import Row
from ifcsize.model.arrays import among, unique
from ifcsize.model.elements import PORT_SET, PROFILE_NAME, PROFILE_SET, Property, System

T = TypeVar("T")

# For each way of stating a material: the attribute that leads on to the materials themselves.
_MATERIAL_PARTS = {
    "IFCMATERIALLIST": 1,
    "IFCMATERIALLAYERSETUSAGE": 1,
    "IFCMATERIALLAYERSET": 1,
    "IFCMATERIALLAYER": 1,
    "IFCMATERIALLAYERWITHOFFSETS": 1,
    "IFCMATERIALPROFILESETUSAGE": 1,
    "IFCMATERIALPROFILESETUSAGETAPERING": 1,
    "IFCMATERIALPROFILESET": 3,
    "IFCMATERIALPROFILE": 3,
    "IFCMATERIALPROFILEWITHOFFSETS": 3,
    "IFCMATERIALCONSTITUENTSET": 3,
    "IFCMATERIALCONSTITUENT": 3,
}
# What holds a profile, and in which attribute. IFC2X3 has profile properties in place of material profiles.
_PROFILE_AT = {
    **dict.fromkeys(("IFCMATERIALPROFILE", "IFCMATERIALPROFILEWITHOFFSETS"), 4),
    **dict.fromkeys(("IFCGENERALPROFILEPROPERTIES", "IFCSTRUCTURALPROFILEPROPERTIES"), 2),
    "IFCSTRUCTURALSTEELPROFILEPROPERTIES": 2,
}
_MOST_WHOLES = 8  # above one part; they may form a cycle
_MATERIAL_DEPTH = 4  # usage, set, layer, material
_DIAMETERS = {
    **dict.fromkeys(("outerdiameter", "outsidediameter", "externaldiameter"), "OuterDiameter"),
    **dict.fromkeys(("innerdiameter", "insidediameter", "internaldiameter"), "InnerDiameter"),
    **dict.fromkeys(("nominaldiameter", "diameter", "connectionsize", "size"), "NominalDiameter"),
}


class TypeFacts(NamedTuple):
    """What a type object passes on to its occurrences."""

    ifc_class: str = ""
    name: str = ""
    description: str = ""
    predefined_type: str = ""
    properties: tuple[Property, ...] = ()
    materials: tuple[str, ...] = ()
    classifications: tuple[str, ...] = ()


def _diameter_named(name: str) -> str | None:
    return _DIAMETERS.get(name.lower().replace(" ", "").replace("_", ""))


def _is_radius(prop: Property) -> bool:
    return prop.name.lower() == "radius" and prop.quantity == "length" and bool(prop.value)


def meaningful(value: object) -> str:
    """An enumeration value, or "" for those that say nothing."""
    return "" if value in ("NOTDEFINED", "USERDEFINED") else text_of(value)


def _gathered(
    groups: dict[int, tuple[int, ...]], read: Callable[[int], tuple[T, ...]]
) -> dict[int, tuple[T, ...]]:
    """Each object's values from all that it is related to. Objects with the same relations share a tuple."""

    @cache
    def merged(sources: tuple[int, ...]) -> tuple[T, ...]:
        return tuple(dict.fromkeys(value for source in sources for value in read(source)))

    return dict(zip(groups, map(merged, groups.values()), strict=True))


class Relations:
    """Each class of relation, swept once for the given objects and their types."""

    def __init__(self, step: Step, units: Units, objects: Integers) -> None:
        self._step = step
        types, typed = step.pairs("IfcRelDefinesByType", 6, 5)
        wanted = among(typed, objects) & among(types, step.all("IfcTypeObject"))
        self.type_of = dict(zip(typed[wanted].tolist(), types[wanted].tolist(), strict=True))
        self._objects = np.concatenate((objects, unique(types[wanted]), step.all("IfcSystem")))
        self._group_classes = step.schema.subtypes("IfcGroup")
        self._system_classes = step.schema.subtypes("IfcSystem")
        materials = self._sweep("IfcRelAssociatesMaterial", 6)
        self.materials = _gathered(materials, self._material_names)
        self._length_m = units.length_m
        self._curves = Curves(step, Frames(step), units.angle_rad, MESH_CHORDS)
        has_profiles = len(step.all("IfcMaterialProfile")) > 0
        profiled = materials if has_profiles else self._sweep("IfcRelAssociatesProfileProperties", 6)
        self.profiles = _gathered(profiled, self._profile_diameters)
        self.classifications = _gathered(self._sweep("IfcRelAssociatesClassification", 6), self._class_names)
        self._sets_of = self._property_sets()
        own_sets = set(chain.from_iterable(self._sets_of.values()))
        type_sets = step.members(unique(types[wanted]), 6)[1].tolist()
        reader = PropertyReader(step, units)
        self._sets = reader.sets(sorted(own_sets.union(type_sets)))
        self.has_unscaled = reader.has_unscaled
        self.described = list(self._sets_of)  # the objects that have a set
        self._on_ports = cache(self._diameters_in)
        self._beside_diameters = cache(self._figures_in)
        self.type_facts = cache(self._type_facts)
        self._set_names = cache(lambda key: {prop.set_name for prop in self.type_facts(key).properties})
        self._joined = cache(self._properties)
        self.systems = self._systems()

    def _sweep(self, relation: str, relating: int) -> dict[int, tuple[int, ...]]:
        """What each object is related to, in the file's order."""
        sources, related = self._step.pairs(relation, relating, 5)
        wanted = np.flatnonzero(among(related, self._objects))
        wanted = wanted[np.argsort(related[wanted], kind="stable")]
        starts = np.flatnonzero(np.diff(related[wanted], prepend=-1))
        flat, bounds = tuple(sources[wanted].tolist()), pairwise([*starts.tolist(), len(wanted)])
        return dict(zip(related[wanted[starts]].tolist(), [flat[a:b] for a, b in bounds], strict=True))

    def _property_sets(self) -> dict[int, tuple[int, ...]]:
        step = self._step
        sets_of = self._sweep("IfcRelDefinesByProperties", 6)
        # IFC4 lets one relation name several sets.
        relations = step.all("IfcRelDefinesByProperties")
        counts = np.bincount(step.members(relations, 6)[0], minlength=len(relations))
        for relation in relations[counts > 1].tolist():
            sets = step.members([relation], 6)[1].tolist()
            for related in step.members([relation], 5)[1].tolist():
                sets_of[related] = tuple(dict.fromkeys((*sets, *sets_of.get(related, ()))))
        return sets_of

    def properties(self, step_id: int, type_id: int | None) -> tuple[Property, ...]:
        """An object's own properties, then those of its type that it does not override."""
        return self._joined(type_id, *self._sets_of.get(step_id, ()))

    def _properties(self, type_id: int | None, *sets: int) -> tuple[Property, ...]:
        found: tuple[Property, ...] = ()
        for property_set in sets:
            found += self._sets.get(property_set, ())
        if type_id is None:
            return found
        inherited = self.type_facts(type_id).properties
        shared = self._set_names(type_id)
        if own := {prop[:2] for prop in found if prop.set_name in shared} if shared else None:
            inherited = tuple(prop for prop in inherited if prop[:2] not in own)
        return found + inherited

    def port_diameters(self, port: int) -> tuple[Property, ...]:
        """The diameters among a port's properties."""
        return tuple(prop for key in self._sets_of.get(port, ()) for prop in self._on_ports(key))

    def _diameters_in(self, property_set: int) -> tuple[Property, ...]:
        own = self._sets.get(property_set, ())
        diameters = tuple(
            prop._replace(set_name=PORT_SET, name=name)
            for prop in own
            if (name := _diameter_named(prop.name)) and prop.value
        )
        return diameters or tuple(
            Property(PORT_SET, "NominalDiameter", 2 * prop.value, "length")
            for prop in own
            if _is_radius(prop) and isinstance(prop.value, float)
        )

    def port_figures(self, port: int) -> tuple[Property, ...]:
        """A port's other properties that are filled in."""
        sets = self._sets_of.get(port)
        return tuple(prop for key in sets for prop in self._beside_diameters(key)) if sets else ()

    def _figures_in(self, property_set: int) -> tuple[Property, ...]:
        return tuple(
            prop._replace(quantity="") if prop.quantity == UNSCALED else prop
            for prop in self._sets.get(property_set, ())
            if prop.value and not _diameter_named(prop.name)
        )

    def _predefined_type(self, row: Row) -> str:
        """The PredefinedType of an object or type."""
        number = self._step.schema[row[0]].predefined_type
        return meaningful(row[number]) if number else ""

    def _type_facts(self, type_id: int | None) -> TypeFacts:
        if type_id is None:
            return TypeFacts()
        row = self._step[type_id]
        sets = [*self._step.members([type_id], 6)[1].tolist(), *self._sets_of.get(type_id, ())]
        return TypeFacts(
            self._step.schema[row[0]].name,
            text_of(row[3]),
            " ".join(distinct([row[4], *row[9:10]])),
            self._predefined_type(row),
            tuple(prop._replace(inherited=True) for prop in self._properties(None, *dict.fromkeys(sets))),
            self.materials.get(type_id, ()),
            self.classifications.get(type_id, ()),
        )

    def _systems(self) -> dict[int, tuple[System, ...]]:
        step = self._step
        groups, members = step.pairs("IfcRelAssignsToGroup", 7, 5)
        nested = among(members, step.all("IfcGroup"))
        above = grouped(members[nested], groups[nested])
        wholes, parts = step.pairs("IfcRelAggregates", 5, 6)
        nested = among(parts, step.all("IfcSystem"))
        for part, whole in zip(parts[nested].tolist(), wholes[nested].tolist(), strict=True):
            above.setdefault(part, []).append(whole)

        def with_parents(group: int) -> tuple[System, ...]:
            # A circuit often leaves the medium to the system that it is part of.
            parents = [parent for parent in above.get(group, ()) if step[parent][0] in self._system_classes]
            return tuple(
                self._system(key) for key in (group, *parents) if step[key][0] in self._group_classes
            )

        return _gathered(self._sweep("IfcRelAssignsToGroup", 7), cache(with_parents))

    def _system(self, key: int) -> System:
        row = self._step[key]
        long_name = self._step.schema[row[0]].long_name
        description = " ".join(distinct([row[long_name] if long_name else "", row[4]]))
        return System(
            text_of(row[3]),
            text_of(row[5]),
            description,
            self._predefined_type(row),
            self.properties(key, None),
        )

    def _material_rows(self, material: int) -> Iterator[Row]:
        level = [material]
        for _ in range(_MATERIAL_DEPTH):
            rows = [self._step[part] for part in level]
            yield from rows
            parts = [row[_MATERIAL_PARTS[row[0]]] for row in rows if row[0] in _MATERIAL_PARTS]
            below = (part for value in parts for part in list_of(value) or [value] if type(part) is int)
            level = list(dict.fromkeys(below))

    def _material_names(self, material: int) -> tuple[str, ...]:
        return distinct(row[1] for row in self._material_rows(material) if row[0] == "IFCMATERIAL")

    def _profile_diameters(self, material: int) -> tuple[Property, ...]:
        """Those of the narrowest round profile, and its names. Any others are its insulation and cladding."""
        sections = []
        for row in self._material_rows(material):
            if row[0] in _PROFILE_AT:
                with suppress(*FAULTS):
                    if (section := self._curves.section(row[_PROFILE_AT[row[0]]])) and section[0].radius > 0:
                        names = distinct([row[1], self._step[row[4]][2]])
                        sections.append((float(section[0].radius), float(section[1] or 0), names))
        outer, inner, names = min(sections, default=(0, 0, ()))
        diameters = (
            Property(PROFILE_SET, name, 2 * radius * self._length_m, "length")
            for name, radius in (("OuterDiameter", outer), ("InnerDiameter", inner))
            if radius > 0
        )
        return *diameters, *(Property(PROFILE_SET, PROFILE_NAME, name) for name in names)

    def _class_names(self, reference: int) -> tuple[str, ...]:
        row = self._step[reference]
        return distinct([" ".join(distinct(row[2:4]))] if row[0] == "IFCCLASSIFICATIONREFERENCE" else [])


def layers(step: Step, products: Integers) -> list[str]:
    """The presentation layer of each product: that of a representation, else of one of its items."""
    names = [""] * len(products)
    assignments = step.all("IfcPresentationLayerAssignment")
    if not len(assignments):
        return names
    owners, members = step.members(assignments, 3)
    labels = step.texts(assignments, 1)
    layer_of = {
        member: labels[owner] for owner, member in zip(owners.tolist(), members.tolist(), strict=True)
    }
    users, representations = step.members(step.column(products, 7), 3)
    holders, items = step.members(representations, 4)
    for indices, ids in ((users, representations), (users[holders], items)):
        for index, member in zip(indices.tolist(), ids.tolist(), strict=True):
            names[index] = names[index] or layer_of.get(member, "")
    return names


class Structure:
    """Which building, storey and space each object is in, through containment, aggregation and nesting."""

    def __init__(self, step: Step) -> None:
        self.whole_of: dict[int, int] = {}
        ports = step.all("IfcPort")
        for relation in ("IfcRelNests", "IfcRelAggregates"):
            wholes, parts = step.pairs(relation, 5, 6)
            wanted = ~among(parts, ports) & (wholes != parts)
            self.whole_of.update(zip(parts[wanted].tolist(), wholes[wanted].tolist(), strict=True))
        wholes = np.fromiter(self.whole_of.values(), np.int64)
        self._elements = set(wholes[among(wholes, step.all("IfcElement"))].tolist())
        self._parent = dict(self.whole_of)
        containers, contained = step.pairs("IfcRelContainedInSpatialStructure", 6, 5)
        self._spaces = set(step.all("IfcSpace").tolist())
        self._storeys = set(step.all("IfcBuildingStorey").tolist())
        # Where an element is contained twice, the narrower container is the last to be set.
        order = np.argsort(among(containers, list(self._storeys)) + 2 * among(containers, list(self._spaces)))
        self._parent.update(zip(contained[order].tolist(), containers[order].tolist(), strict=True))
        rows = {key: step[key] for key in step.all("IfcBuilding").tolist()}
        self._buildings = {key: text_of(row[1]) for key, row in rows.items() if row[9] != "COMPLEX"}
        self._known: dict[int | None, tuple[int | None, int | None, str]] = {None: (None, None, "")}

    def assemblies(self, ids: Integers) -> dict[int, list[int]]:
        """For each of the objects that is a part, the elements that hold it, from the nearest."""
        parts = np.fromiter(self.whole_of, np.int64)
        found: dict[int, list[int]] = {}
        for part in parts[among(parts, ids)].tolist():
            whole = self.whole_of[part]
            while whole in self._elements and len(found.setdefault(part, [])) < _MOST_WHOLES:
                found[part].append(whole)
                whole = self.whole_of.get(whole, UNSET)
        return found

    def root(self, step_id: int) -> int:
        """The topmost object that an object is in: its project, if it has a place."""
        seen = set()
        while step_id in self._parent and step_id not in seen:
            seen.add(step_id)
            step_id = self._parent[step_id]
        return step_id

    def place(self, step_id: int) -> tuple[int | None, int | None, str]:
        """The ids of the storey and the space that an object is in, and the GlobalId of its building."""
        parent = self._parent.get(step_id)
        chain: dict[int, None] = {}
        while parent is not None and parent not in self._known and parent not in chain:
            chain[parent] = None
            parent = self._parent.get(parent)
        storey, space, building = self._known.get(parent, (None, None, ""))
        for link in reversed(chain):
            storey = link if link in self._storeys else storey
            space = link if link in self._spaces else space
            building = building or self._buildings.get(link, "")  # a wing belongs to its building
            self._known[link] = (storey, space, building)
        return storey, space, building
