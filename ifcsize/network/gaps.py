"""Joints whose two sides lie apart. What lies between them is not in the model, but loses pressure."""

from collections.abc import Sequence

from msgspec.structs import replace

from ifcsize.model.findings import INFO, WARNING
from ifcsize.model.joints import Joint
from ifcsize.model.remarks import Judged, Remarking, flag
from ifcsize.model.vocabulary import OUTLET, PIPE, SERVICE_OF
from ifcsize.network.graph import Gap, Graph
from ifcsize.network.passage import leg_into

WIDEST_M = 0.045  # no valve is shorter, so a narrower gap can hold only pipe
_DRAWING_ERROR_M = 0.0101
_FRICTION_FACTOR = 0.05  # more than a service pipe's λ in turbulent flow
_THINNEST_M = 0.010


def with_gaps(graph: Graph, joints: Sequence[Joint]) -> Remarking[Graph]:
    """The graph, with a charge for each gap. A wide one that only a port link spans blocks."""
    gaps: dict[tuple[int, int], Gap] = {}
    narrow = []
    stretched = {
        index for index, role in enumerate(graph.roles) if role.evidence.doubts and role.kind == PIPE
    }
    for joint in joints:
        apart = joint.gap_m > _DRAWING_ERROR_M or joint.rise_m > _DRAWING_ERROR_M
        if not (apart or joint.a in stretched or joint.b in stretched) or joint.medium not in SERVICE_OF:
            continue
        a, b = graph.wholes.get(joint.a, joint.a), graph.wholes.get(joint.b, joint.b)
        gap_m = joint.gap_m if joint.gap_m > _DRAWING_ERROR_M else 0.0
        gap = Gap(round(_FRICTION_FACTOR * gap_m / _bore_m(graph, a, b), 2), _rise_m(graph, joint, a, b))
        if a == b or not any(gap):
            continue
        gaps[a, b] = gaps[b, a] = gap
        if joint.basis == "ports" and gap_m > WIDEST_M:
            a, b = sorted((a, b), key=graph.guid)
            if (
                graph.guid(b) not in graph.roles[a].override.join
                and graph.guid(a) not in graph.roles[b].override.join
            ):
                yield flag("joint-gap.wide", [a, b], at=joint.point, other=graph.name(b), gap_m=gap_m)
                continue
        if gap_m:
            narrow.append((gap_m, sorted((a, b), key=graph.guid), joint.basis == "ports"))
    yield Judged("joint-gap", len(joints))
    if narrow:
        narrow.sort(key=lambda each: (-round(each[0], 4), graph.guid(each[1][0])))
        yield flag(
            "joint-gap.narrow",
            [element for _, pair, _ in narrow for element in pair],
            severity=WARNING if any(linked for *_, linked in narrow) else INFO,
            joints=len(narrow),
            gap_mm=narrow[0][0] * 1000,
        )
    return replace(graph, gaps=gaps)


def _bore_m(graph: Graph, a: int, b: int) -> float:
    """The least that the missing pipe may have, by the pipes beside it.

    The thickest wall leaves two thirds.
    """
    roles = [graph.roles[each] for each in (a, b) if graph.roles[each].kind == PIPE]
    bores = (role.bore_m or (role.outer_m or role.nominal_m or 0) * 2 / 3 for role in roles)
    return max(min(bores, default=0.0), _THINNEST_M)


def _rise_m(graph: Graph, joint: Joint, a: int, b: int) -> float:
    """A pipe that stops short of its outlet, or is longer than drawn, goes on the way that it points."""
    for pipe, outlet in ((a, b), (b, a)):
        shape, length_m = graph.elements[pipe].shape, graph.roles[pipe].length_m
        if (
            shape
            and length_m
            and graph.roles[outlet].kind == OUTLET
            and (inward := leg_into(graph, pipe, joint.point, outlet))
        ):
            missing_m = max(
                joint.gap_m, length_m - shape.length_m if graph.roles[pipe].evidence.doubts else 0.0
            )
            return round(max(joint.rise_m, -inward[2] * missing_m, 0.0), 4)
    return round(joint.rise_m, 4)
