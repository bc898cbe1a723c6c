"""Metres of pipe that are drawn as a part of a fitting or an outlet, and so are charged as no pipe."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ifcsize.classify.bulk import amiss, face_areas_m2
from ifcsize.classify.suspicions import suspicion_of
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Body, Model, Point
from ifcsize.model.evidence import Suspicion
from ifcsize.model.joints import Joint
from ifcsize.model.remarks import phrase
from ifcsize.model.roles import Role

# All these limits are our own.
USUAL_PIPE_M = 0.02
_STOUTEST = 3  # diameters of its pipe: a thicker body is no tube
_SQUARE_GIRTH = 2 * math.sqrt(2)  # in diameters, of a pipe that is drawn with four sides
_LEAST_TAIL_M, _LEAST_SHOWER_TAIL_M = 1.5, 2.5  # a shower has its riser
_STEP_M, _MOST_STEPS = 0.25, 400
_MOST_SURFACE = 6  # times that of one straight pipe: there may be two, and they may be hollow and bent
_MOST_WINDING = 3  # a tail's length over its reach
_WATER_PA_M = 9810


class _Tail(NamedTuple):
    """The part of an outlet's body that leads from a joint, and is as slender as a pipe."""

    length_m: float
    rise_m: float


def tube_m(body: Body, pipe_m: float) -> float:
    """The length of the tube that has a body's surface and volume, whatever its course; 0 if it is stout."""
    area_m2 = float(face_areas_m2(body).sum())
    volume_m3 = abs(np.linalg.det(body.vertices[body.triangles] - body.vertices[0]).sum()) / 6
    thickness_m = 4 * volume_m3 / area_m2 if area_m2 else 0.0
    girth_m = max(math.pi * thickness_m, _SQUARE_GIRTH * pipe_m)
    return area_m2 / girth_m if thickness_m <= _STOUTEST * pipe_m else 0.0


def _tail(body: Body, start: Point, pipe_m: float, joints: int) -> tuple[float, _Tail]:
    """A tail, and how far it reaches: up to where the surface grows faster than that of pipes does."""
    offsets = body.vertices - start
    distances = np.linalg.norm(offsets, axis=1)
    corners, areas = distances[body.triangles], face_areas_m2(body)
    near, spread = corners.min(axis=1), np.maximum(np.ptp(corners, axis=1), 1e-6)
    reach_m = within_m2 = 0.0
    for step in range(1, _MOST_STEPS):
        area_m2 = float(areas @ np.clip((step * _STEP_M - near) / spread, 0, 1))
        pipes = (area_m2 - within_m2) / (math.pi * pipe_m * _STEP_M)
        if not 0.2 < pipes <= _MOST_SURFACE:
            break
        reach_m, within_m2 = step * _STEP_M, area_m2
    length_m = min(max(within_m2 / (math.pi * pipe_m * joints), reach_m), _MOST_WINDING * reach_m)
    beyond = offsets[distances >= min(reach_m, distances.max()), 2]
    return reach_m, _Tail(length_m + _STEP_M, max(float(beyond.min()), 0.0))


def _wide_outlets(model: Model, outlets: Sequence[int]) -> list[list[int]]:
    """The outlets whose bodies are large enough to hold a tail, in groups that seem to have one body."""
    alike = defaultdict(list)
    bodies = model.bodies(outlets).bodies if outlets else {}
    for index, (vertices, triangles) in bodies.items():
        if len(triangles):
            chord_m = math.dist(vertices[0].tolist(), vertices[-1].tolist())
            alike[len(vertices), len(triangles), round(chord_m, 2)].append(index)
    return [
        sorted(group, key=lambda index: model.elements[index].guid)
        for group in alike.values()
        if math.hypot(*np.ptp(bodies[group[0]].vertices, axis=0)) >= _LEAST_TAIL_M
    ]


def of_tails(
    model: Model, roles: Sequence[Role], joints: Mapping[int, list[Joint]]
) -> Iterator[tuple[int, Suspicion]]:
    """For each tail, that what feeds the outlet is so much longer, and that water must rise so much more.

    `joints` are those of each outlet.
    """

    def tails(outlets: Sequence[int]) -> dict[int, list[tuple[Joint, _Tail]]]:
        found: dict[int, list[tuple[Joint, _Tail]]] = defaultdict(list)
        for index, body in model.bodies(outlets).bodies.items():
            least_m = _LEAST_SHOWER_TAIL_M if "shower" in roles[index].category else _LEAST_TAIL_M
            for joint in joints[index]:
                if joint.point:
                    pipe_m = roles[joint.a + joint.b - index].outer_m or USUAL_PIPE_M
                    reach_m, tail = _tail(body, joint.point, pipe_m, len(joints[index]))
                    found[index] += [(joint, tail)] * (reach_m >= least_m)
        return {index: own for index, own in found.items() if own}

    why = phrase("suspect.tail")
    for index, own in amiss(_wide_outlets(model, list(joints)), tails).items():
        for joint, tail in own:
            feed = roles[other := joint.a + joint.b - index]
            if feed.kind == v.PIPE:
                yield other, suspicion_of("length_m", (feed.length_m or 0) + tail.length_m, why)
            else:
                yield other, suspicion_of("equivalent_mm", 1000 * tail.length_m, why, "its outlet's body")
            if joint.medium in (v.COLD, v.HOT) and tail.rise_m >= _STEP_M:
                yield index, suspicion_of("least_loss_pa", _WATER_PA_M * tail.rise_m, why)
