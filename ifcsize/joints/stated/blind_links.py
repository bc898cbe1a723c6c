"""Links that neither ports nor bodies give a place. What lies on each side still shows how far they span."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ifcsize.joints.geometry.solids import Solids
from ifcsize.joints.geometry.spatial import Floats
from ifcsize.joints.survey import Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Point
from ifcsize.model.joints import Joint

# How far something with no body may reach from a place that is known of it. These limits are our own.
_REACH_M = {v.FITTING: 0.25, v.VALVE: 0.5, v.OUTLET: 3.0}
_DEVICE_M, _PLANT_M = 1.0, 6.0
_BODY_M = 0.05
_MOST_IN_A_ROW = 20


def _reach_m(survey: Survey, element: int) -> float:
    role = survey.roles[element]
    if role.kind == v.PIPE:
        return role.length_m or math.inf
    if role.category in v.LONG_BY_NATURE:
        return _PLANT_M
    return _REACH_M.get(role.kind, _DEVICE_M if survey.carries[element] else _PLANT_M)


def blind_gaps(
    survey: Survey, solids: Solids, joints: Sequence[Joint], blind: Sequence[int]
) -> Iterator[tuple[int, float]]:
    """Of the `blind` joints, those whose sides lie farther apart than they can reach, and how far that is."""
    linked: dict[int, list[int]] = defaultdict(list)
    for a, b in ((joints[number].a, joints[number].b) for number in blind):
        linked[a].append(b)
        linked[b].append(a)
    points: dict[int, list[Point]] = defaultdict(list)
    for joint in joints:
        for each in (joint.a, joint.b):
            if joint.point and each in linked:
                points[each].append(joint.point)
    elements = survey.model.elements
    crowd = Counter(element.position for element in elements)
    known: dict[int, Floats] = {}
    for each in linked:
        origin = elements[each].position
        if each in solids.bodies:
            known[each] = solids.bodies[each].vertices
        elif points[each]:
            known[each] = np.array(points[each])
        elif origin and any(origin[:2]) and crowd[origin] == 1:
            known[each] = np.array([origin])
    bounds = {each: (own.min(axis=0), own.max(axis=0)) for each, own in known.items()}

    def nearest_known(start: int, other: int) -> tuple[int, float] | None:
        """The first element on one side of a link that has a place, and how far that side may reach."""
        queue, seen = [(start, 0.0)], {start, other}
        for element, reach_m in queue:
            reach_m += _BODY_M if element in solids.bodies else _reach_m(survey, element)
            if element in bounds:
                return element, reach_m
            onward = [each for each in linked[element][:_MOST_IN_A_ROW] if each not in seen]
            seen.update(onward)
            queue += [(each, reach_m) for each in onward[: _MOST_IN_A_ROW - len(queue)]]
        return None

    for number in blind if len(bounds) > 1 else ():
        a, b = joints[number].a, joints[number].b
        if (one := nearest_known(a, b)) and (other := nearest_known(b, a)):
            (low, high), (other_low, other_high) = bounds[one[0]], bounds[other[0]]
            apart_m = math.hypot(*np.maximum(np.maximum(low - other_high, other_low - high), 0))
            if apart_m > one[1] + other[1]:
                yield number, apart_m
