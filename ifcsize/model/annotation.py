"""The sizes that an earlier run wrote into a model."""

from collections.abc import Sequence
from typing import Any

from ifcsize.model.elements import Property

SIZING = "IfcSize_Sizing"
COMMON = "Pset_PipeSegmentTypeCommon"
_PLAUSIBLE_M = (0.004, 1.0)  # a diameter outside this is in the wrong unit, which is no sign of an edit


def written_size(properties: Sequence[Property]) -> dict[str, Any]:
    """A pipe's `IfcSize_Sizing`, by name.

    It is empty where the pipe must be read anew: if the set only repeats the drawn size, as after `check`,
    or if the standard set has since been given a size that is neither the drawn nor the written one.
    """
    own = {each.name: each.value for each in properties if each.set_name == SIZING}
    outers = own.get("OuterDiameter"), own.get("DrawnOuterDiameter")
    repeats = outers[0] == outers[1] and own.get("DrawnInnerDiameter") in (None, own.get("InnerDiameter"))
    stated = next((each.value for each in properties if each[:2] == (COMMON, "OuterDiameter")), None)
    known = [each for each in outers if isinstance(each, float)]
    edited = (
        isinstance(stated, float)
        and _PLAUSIBLE_M[0] < stated < _PLAUSIBLE_M[1]
        and all(abs(stated - each) > 0.0005 for each in known)
    )
    return {} if edited or (repeats and own.get("Status") == "kept") else own
