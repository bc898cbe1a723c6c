"""The sizes that an earlier run wrote into a model."""

from collections.abc import Sequence
from typing import Any

from ifcsize.model.elements import Property

SIZING = "IfcSize_Sizing"
WRITTEN_DRAWN = ("DrawnOuterDiameter", "DrawnInnerDiameter")
WRITTEN_BODY = "DrawnBodyDiameter"  # only where the body was not at the drawn size
WRITTEN_DOUBTS = ("DrawnSizeNote", "StatedOuterDiameter")  # either says that its witnesses disagreed
COMMON = "Pset_PipeSegmentTypeCommon"
_PLAUSIBLE_M = (0.004, 1.0)  # a diameter outside this is in the wrong unit, which is no sign of an edit


def standard_outer_m(properties: Sequence[Property]) -> Any:
    """The outer diameter in a pipe's standard set, as it is written."""
    for each in properties:
        if each.name == "OuterDiameter" and each.set_name == COMMON:
            return each.value
    return None


def written_size(properties: Sequence[Property]) -> dict[str, Any]:
    """A pipe's `IfcSize_Sizing`, by name.

    It is empty where the pipe must be read anew: if the set only repeats the drawn size, as after `check`,
    or if the standard set has since been given a size that no run has seen.
    """
    own = {each.name: each.value for each in properties if each.set_name == SIZING}
    outers = own.get("OuterDiameter"), own.get("DrawnOuterDiameter")
    repeats = outers[0] == outers[1] and own.get("DrawnInnerDiameter") in (None, own.get("InnerDiameter"))
    stated = standard_outer_m(properties)
    known = [each for each in (*outers, own.get("StatedOuterDiameter")) if isinstance(each, float)]
    edited = (
        isinstance(stated, float)
        and _PLAUSIBLE_M[0] < stated < _PLAUSIBLE_M[1]
        and all(abs(stated - each) > 0.0005 for each in known)
    )
    return {} if edited or (repeats and own.get("Status") == "kept") else own
