"""A body that is not round gives no diameter, but a pipe cannot be wider than it."""

import math
from collections.abc import Sequence

from msgspec.structs import replace

from ifcsize.classify.bulk import bulks
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model
from ifcsize.model.roles import Role

_LEAST_M = 0.008  # anything thinner is a line that stands for the pipe


def too_narrow(model: Model, roles: Sequence[Role]) -> dict[int, Element]:
    """The pipes whose angular body has no room for their stated size, as if drawn round its corners."""
    stated_m = {
        index: size_m
        for index, (element, role) in enumerate(zip(model.elements, roles, strict=True))
        if role.kind == v.PIPE
        and element.shape
        and not element.shape.outer_m
        and role.medium != v.OTHER
        and (size_m := role.outer_m or role.bore_m or role.nominal_m)
        and element.shape.length_m > size_m  # or its length would pass for a side
    }
    narrow = {}
    for index, bulk in bulks(model, stated_m).items():
        element, across_m = model.elements[index], math.hypot(*sorted(bulk[:3])[:2])
        if element.shape and _LEAST_M <= across_m < 0.97 * stated_m[index]:
            narrow[index] = replace(element, shape=element.shape._replace(outer_m=across_m))
    return narrow
