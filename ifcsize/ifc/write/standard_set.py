"""Sets the diameters in Pset_PipeSegmentTypeCommon for one pipe alone, whatever it shares with others."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial

import numpy as np
from msgspec import Struct

from ifcsize.ifc.step.index import text_of
from ifcsize.ifc.write.literals import global_id
from ifcsize.ifc.write.sets import Holder, SetWriter, named
from ifcsize.ifc.write.splice import Splice
from ifcsize.model.arrays import among, unique
from ifcsize.model.elements import Element

COMMON = "Pset_PipeSegmentTypeCommon"
_DIAMETERS = ("outerdiameter", "innerdiameter", "nominaldiameter")


class _Change(Struct, frozen=True):
    """What is to become of one set that a pipe has."""

    how: str  # "edit" the set, "swap" it in its relation, or give the pipe a "new" set and relation
    relation: int
    property_set: int
    others: list[int]  # the properties that stay
    diameters: list[int]
    other_sets: Sequence[int] = ()  # that the pipe had through a relation that it leaves


def _parted(is_diameter: Mapping[int, bool], properties: tuple[int, ...]) -> tuple[list[int], list[int]]:
    parts: tuple[list[int], list[int]] = ([], [])
    for key in dict.fromkeys(properties):
        parts[is_diameter[key]].append(key)
    return parts


class CommonSets:
    """Plans the changes on construction, before `Splice.collect`; `write` makes them."""

    def __init__(self, splice: Splice, pipes: Sequence[Element], rerun: bool) -> None:
        self._splice, self._rerun = splice, rerun
        self._changes: dict[int, list[_Change]] = {}
        step = splice.step
        sets = np.array(named(step, "IfcPropertySet", 3, COMMON) if pipes else [], np.int64)
        self.guids: set[str] = set()  # of the sets and relations that stay
        if not len(sets):
            return
        relations = step.all("IfcRelDefinesByProperties")
        owners, members = step.members(relations, 6)
        relations = relations[unique(owners[among(members, sets)])]
        self._sets_of, self._objects_of = (self._members(relations, attribute) for attribute in (6, 5))
        self._properties_of = self._members(sets, 5)
        properties = unique(step.members(sets, 5)[1])
        is_diameter = {
            key: name.lower() in _DIAMETERS
            for key, name in zip(properties.tolist(), step.texts(properties, 1), strict=True)
        }
        self._parted = cache(partial(_parted, is_diameter))
        users = np.bincount(step.targets[step.targets >= 0], minlength=len(step.ids))
        self._users = dict(zip(sets.tolist(), users[step.places(sets)].tolist(), strict=True))
        both = np.concatenate((sets, relations))
        self._guid_of = dict(zip(both.tolist(), step.texts(both, 1), strict=True))
        self.guids = set(self._guid_of.values())
        by_id = {pipe.step_id: pipe for pipe in pipes}
        for relation in relations.tolist():
            self._plan(relation, by_id)

    def _members(self, ids: np.ndarray, attribute: int) -> dict[int, tuple[int, ...]]:
        return dict(zip(ids.tolist(), self._splice.step.lists(ids, attribute), strict=True))

    def _plan(self, relation: int, pipes: dict[int, Element]) -> None:
        objects = list(dict.fromkeys(self._objects_of[relation]))
        ours = [pipes[key] for key in objects if key in pipes]
        sets = self._sets_of[relation]
        other_sets = [key for key in sets if key not in self._users]
        for property_set in (key for key in sets if key in self._users):
            others, diameters = self._parted(self._properties_of[property_set])
            self._splice.keep(others + other_sets)
            for pipe in ours:
                # The last pipe keeps the relation if no one else needs it, so that nothing is orphaned.
                if pipe is ours[-1] and len(ours) == len(objects):
                    how = self._take_over(relation, property_set, diameters, pipe)
                    change = _Change(how, relation, property_set, others, diameters)
                else:
                    self._splice.rewrite(relation, {pipe.step_id: ()})
                    change = _Change("new", relation, property_set, others, diameters, other_sets)
                self._changes.setdefault(pipe.step_id, []).append(change)

    def _take_over(self, relation: int, property_set: int, diameters: list[int], pipe: Element) -> str:
        splice = self._splice
        alone = self._users[property_set] == 1
        made_here = (
            alone and self._rerun and self._guid_of[property_set] == global_id(f"{pipe.guid} {COMMON}")
        )
        if alone and not made_here and self._properties_of[property_set]:
            splice.release(property_set, diameters)
            return "edit"
        self._users[property_set] -= 1
        if alone:
            self.guids.discard(self._guid_of[property_set])
        if self._guid_of[relation] == global_id(f"{pipe.guid} {COMMON} relation") and made_here:
            splice.remove([property_set])  # made afresh, so that a second run gives the same bytes
            self.guids.discard(self._guid_of[relation])
            return "new"
        splice.release(relation, [property_set])
        return "swap"

    def write(self, writer: SetWriter, pipes: Iterable[tuple[Element, Sequence[int | None]]]) -> None:
        """Give each pipe its diameter properties."""
        fresh: list[Holder] = []
        for pipe, diameters in pipes:
            new = list(filter(None, diameters))
            changes = self._changes.get(pipe.step_id, ())
            if not changes and pipe.ifc_class == "IfcPipeSegment":  # no other occurrence may have the set
                fresh.append((pipe.step_id, pipe.guid, new))
            for change in changes:
                property_set, others, old = change.property_set, change.others, change.diameters
                if change.how == "edit":
                    edits: dict[int, Sequence[int]] = dict.fromkeys(old, ())
                    edits[(old or others)[-1]] = new if old else [others[-1], *new]
                    self._splice.rewrite(property_set, edits)
                    continue
                holder = pipe.step_id, pipe.guid, others + new
                if change.how == "swap":
                    self._splice.rewrite(
                        change.relation, {property_set: writer.property_sets(COMMON, [holder])}
                    )
                    continue
                fresh.append(holder)
                for key in change.other_sets:
                    writer.relate(text_of(self._splice.step[key][1]), [holder], [key])
        writer.attach(COMMON, *fresh)
