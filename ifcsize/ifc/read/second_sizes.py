"""What a pipe's representations say of its size beside its body: its profile's name, and a second body."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ifcsize.ifc.geometry.placements import Floats
from ifcsize.ifc.geometry.representations import MAX_MAPPING_DEPTH
from ifcsize.ifc.geometry.shapes import Shapes
from ifcsize.ifc.step.index import FAULTS, Step
from ifcsize.ifc.step.scan import Integers
from ifcsize.model.arrays import among
from ifcsize.model.elements import FALLBACK_DIAMETER, PROFILE_NAME, Property

_SET = "IfcShapeRepresentation"


def second_sizes(
    step: Step, shapes: Shapes, product_shapes: Integers, worlds: Floats
) -> dict[int, list[Property]]:
    """By index, as properties."""
    owners, representations = step.members(product_shapes, 3)
    found = defaultdict(list)
    for index, name in _profile_names(step, owners, representations):
        found[index].append(Property(_SET, PROFILE_NAME, name))
    several = np.bincount(owners)[owners] > 1
    owners, representations = owners[several].tolist(), representations[several]
    for index, key, name in zip(
        owners, representations.tolist(), step.texts(representations, 2), strict=True
    ):
        if name.lower() == "body-fallback":
            with suppress(*FAULTS):
                if outer_m := shapes.outer_m(key, worlds[index]):
                    found[index].append(Property(_SET, FALLBACK_DIAMETER, round(outer_m, 4), "length"))
            step.trim()
    return found


def _profile_names(step: Step, owners: Integers, representations: Integers) -> Iterator[tuple[int, str]]:
    """Those with a figure in them, of the profiles that are swept in each owner's representations."""
    profiles = step.all("IfcProfileDef")
    texts = step.texts(profiles, 2)
    if not (telling := {text for text in set(texts) if any(map(str.isdigit, text))}):
        return
    names = {key: text for key, text in zip(profiles.tolist(), texts, strict=True) if text in telling}
    holders, items = step.members(representations, 4)
    owners = owners[holders]
    for _ in range(MAX_MAPPING_DEPTH):
        firsts = step.column(items, 1)
        is_named = among(firsts, list(names))
        yield from zip(
            owners[is_named].tolist(), map(names.__getitem__, firsts[is_named].tolist()), strict=True
        )
        is_mapped, is_cut = (among(items, step.all(each)) for each in ("IfcMappedItem", "IfcBooleanResult"))
        holders, inner = step.members(step.column(firsts[is_mapped], 2), 4)
        cut, operands = step.members(items[is_cut], 2)
        owners = np.concatenate((owners[is_mapped][holders], owners[is_cut][cut]))
        if not len(owners):
            return
        # Each pair once, or maps of maps would multiply.
        owners, items = np.unique([owners, np.concatenate((inner, operands))], axis=1)
