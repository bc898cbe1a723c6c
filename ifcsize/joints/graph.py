"""The joints that have been made, for reading only."""

import math
from collections.abc import Mapping, Sequence, Set

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from ifcsize.joints import compatibility
from ifcsize.joints.geometry.axes import SAME_M
from ifcsize.joints.geometry.spatial import Indices, overlaps
from ifcsize.joints.survey import Survey
from ifcsize.model.elements import Point
from ifcsize.model.joints import SET_ON_PIPE, Joint

_MOST_LOCAL = 60  # elements searched for a short way round


class JointGraph(Struct, frozen=True):
    """Which elements of a survey are joined. A slot is what one joint uses up: a pipe's end, or a port."""

    survey: Survey
    joints: Sequence[Joint]
    at: Sequence[Sequence[Joint]]  # by element
    taken: Mapping[int, int]  # slot to the element that it is joined to
    is_taken: NDArray[np.bool_]  # by pipe end
    mixers: Set[int]  # the valves and fittings in which media may meet
    labels: Sequence[str]  # by element, the medium stated for it or for the run that it is joined to

    def free_ends(self) -> Indices:
        """The pipe ends that join nothing yet."""
        ends = self.survey.axes.ends()
        return ends[~self.is_taken[ends]]

    def free_ports(self, element: int) -> list[int]:
        """Its unused ports, leaving out those that double another port or lie on a joint."""
        ports = [
            port
            for port in self.survey.ports.get(element, ())
            if self.survey.port_slot(port) not in self.taken
        ]
        if not ports:
            return ports
        linked = [self.survey.model.ports[port].position for port in {*self.survey.ports[element]} - {*ports}]
        used = [point for point in linked + [joint.point for joint in self.at[element]] if point]
        if self.survey.carries[element] and self.lacks(element) and len({*used}) <= 1:
            return ports  # all at the element's centre or origin, perhaps
        places = [(port, self.survey.model.ports[port].position) for port in ports]
        if len(used) > _MOST_LOCAL:  # a manifold
            spots = np.array([place or (math.nan,) * 3 for _, place in places])
            known = np.flatnonzero(np.isfinite(spots).all(1))
            taken = np.unique(used, axis=0)
            rows, _ = overlaps(spots[known] - SAME_M, spots[known] + SAME_M, taken, taken, math.inf)
            return list(map(int, np.delete(ports, known[rows])))
        return [port for port, at in places if not at or all(math.dist(at, point) > SAME_M for point in used)]

    def neighbours(self, element: int) -> list[int]:
        """The elements joined to it."""
        return [joint.a + joint.b - element for joint in self.at[element]]

    def lacks(self, element: int) -> int:
        """How many joints a fitting or valve is short of. One along an unbroken pipe counts as two."""
        joints = sum(1 + joint.detail.startswith(SET_ON_PIPE) for joint in self.at[element][:_MOST_LOCAL])
        return max(compatibility.usual_joints(self.survey.roles[element]) - joints, 0)

    def leads_to(self, a: int, b: int, point: Point, within_m: float) -> bool:
        """Whether the two are joined already, directly or by joints near the point."""
        if not self.at[a] or not self.at[b]:
            return False
        a, b = (b, a) if len(self.at[a]) > _MOST_LOCAL else (a, b)
        seen = [a]
        for element in seen:
            joints = self.at[element]
            if len(joints) > _MOST_LOCAL:  # of a manifold's joints, only one to b is looked for
                joints = [joint for joint in self.at[b] if element in (joint.a, joint.b)]
            for joint in joints:
                other = joint.a + joint.b - element
                near = joint.point is not None and math.dist(joint.point, point) <= within_m
                if other == b and (near or element == a):
                    return True
                if near and self.survey.carries[other] and other not in seen and len(seen) < _MOST_LOCAL:
                    seen.append(other)
        return False
