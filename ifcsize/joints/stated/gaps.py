"""The gap that a stated joint spans. Where its ports lie apart or nowhere, the bodies are asked too."""

import math
from collections.abc import Sequence

from msgspec.structs import replace

from ifcsize.joints.geometry.solids import mesh
from ifcsize.joints.stated.spanning_links import apart_m
from ifcsize.joints.survey import Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.joints import Joint


def with_true_gaps(survey: Survey, joints: Sequence[Joint], with_drains: bool) -> list[Joint]:
    """The joints, with no gap where only their ports are misplaced."""
    doubtful = [
        number
        for number, joint in enumerate(joints)
        if joint.gap_m > survey.tolerance_m
        and joint.basis in ("ports", "settings")
        and (joint.medium in v.SERVICE_OF or with_drains)
    ]
    lines = survey.axes.lines
    solids = mesh(
        survey.model,
        sorted({each for n in doubtful for each in (joints[n].a, joints[n].b) if each not in lines}),
    )
    checked = list(joints)
    for number in doubtful:
        joint = joints[number]
        bodies_m = apart_m(survey, solids, joint.a, joint.b)
        if joint.gap_m == math.inf:
            gap_m = bodies_m or 0.0
        elif (
            bodies_m is not None
            and bodies_m <= survey.tolerance_m
            and not (joint.a in lines and joint.b in lines)
        ):
            gap_m = 0.0
        else:
            continue
        checked[number] = replace(joint, gap_m=max(gap_m, 0.0))
    return checked
