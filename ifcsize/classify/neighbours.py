"""What an element's neighbours show of its size: a lagged pipe, a long fitting or outlet, a narrow valve."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from msgspec.structs import replace

from ifcsize.classify.bulk import amiss, bulks
from ifcsize.classify.cues import titles
from ifcsize.classify.hidden_pipe import USUAL_PIPE_M, of_tails, tube_m
from ifcsize.classify.sizes import named_sizes, stated_sizes
from ifcsize.classify.suspicions import suspicion_of, with_suspicion
from ifcsize.classify.tokens import KV_PER_MM2, THROTTLING
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model, Point
from ifcsize.model.evidence import BODY, Doubt, Suspicion
from ifcsize.model.joints import Connections, Joint
from ifcsize.model.remarks import Phrase, Remarking, flag, phrase
from ifcsize.model.roles import Role

# A pipe that is this much wider than its elbow or tee is drawn with its insulation. A fitting that is drawn
# at its nominal size differs less.
_LAGGED_M, _LAGGED_RATIO = 0.012, 1.25
_SOCKET = 1.35  # a fitting is at most so many times as wide as its pipe, as in welded polypropylene
_THINNEST_M = 0.01
_MOST_MESHED = 200
_LONG_M, _LONG_DIAMETERS = 0.6, 15  # longer than any valve or fitting
_LONGEST_MANIFOLD_M = 2.0
_NARROW = 0.75  # of its pipes' bore
_OPEN_ZETA, _THROTTLING_ZETA = 0.5, 2.0  # of a valve, in its own bore
_SIZE_NAMES = frozenset(("size", "nominaldiameter", "nominal diameter", "nominal size", "dn", "nennweite"))


def _joints(wanted: set[int], connections: Connections) -> dict[int, list[Joint]]:
    own = defaultdict(list)
    for joint in connections.joints if wanted else ():
        if joint.medium in v.SERVICE_OF:
            if joint.a in wanted:
                own[joint.a].append(joint)
            if joint.b in wanted:
                own[joint.b].append(joint)
    return own


def without_lagging(model: Model, roles: Sequence[Role], connections: Connections) -> Remarking[list[Role]]:
    """The roles, with each pipe that has only its body's diameter no wider than its elbows and tees allow."""
    drawn = {
        index
        for index, role in enumerate(roles)
        if role.evidence.diameter == BODY
        and not (role.nominal_m or role.override.outer_mm or role.override.bore_mm)
        and (role.outer_m or 0) > _THINNEST_M + _LAGGED_M
    }
    # One fitting is meshed for each name and size of pipe.
    alike: dict[tuple[object, ...], list[tuple[int, int]]] = defaultdict(list)
    for pipe, joints in _joints(drawn, connections).items():
        for fitting in (joint.a + joint.b - pipe for joint in joints):
            if roles[fitting].category in ("elbow", "tee"):
                key = *titles(model.elements[fitting]), round(roles[pipe].outer_m or 0, 3)
                alike[key].append((fitting, pipe))
    groups = [
        sorted(alike[key], key=lambda pair: model.elements[pair[0]].guid)
        for key in sorted(alike)[:_MOST_MESHED]
    ]

    def narrower(pairs: Sequence[tuple[int, int]]) -> dict[tuple[int, int], float]:
        measured, found = bulks(model, {fitting for fitting, _ in pairs}), {}
        for fitting, pipe in pairs:
            least_m = min(measured[fitting][:3]) if fitting in measured else 0
            widest_m = max(least_m + _LAGGED_M, least_m * _LAGGED_RATIO)
            if least_m >= _THINNEST_M and (roles[pipe].outer_m or 0) > widest_m:
                found[fitting, pipe] = least_m
        return found

    fittings_m: dict[int, float] = {}
    for (_, pipe), least_m in amiss(groups, narrower).items():
        fittings_m[pipe] = min(least_m, fittings_m.get(pipe, math.inf))
    result, said = list(roles), defaultdict(list)
    for pipe, least_m in fittings_m.items():
        role, outer_m = roles[pipe], max(round(least_m / _SOCKET, 3), _THINNEST_M)
        doubt = Doubt((("outer_m", role.outer_m), ("bore_m", role.bore_m)), "input.diameters")
        evidence = replace(role.evidence, doubts=(*role.evidence.doubts, doubt))
        result[pipe] = replace(role, outer_m=outer_m, bore_m=None, evidence=evidence)
        said[tuple(round(1000 * (each or 0)) for each in (role.outer_m, least_m, outer_m))].append(pipe)
    for (body_mm, fitting_mm, outer_mm), pipes in sorted(said.items()):
        guids = sorted(model.elements[pipe].guid for pipe in pipes)
        yield flag("size-mismatch.lagged", guids, body_mm=body_mm, fitting_mm=fitting_mm, outer_mm=outer_mm)
    return result


def _of_length(model: Model, index: int, joints: Sequence[Joint], pipes: Sequence[Role]) -> Suspicion | None:
    """A fitting's ζ does not cover metres of tube."""
    element = model.elements[index]
    length_m = element.shape.length_m if element.shape else 0.0
    if element.is_large and (bulk := bulks(model, [index]).get(index)):
        # It was drawn for its pipes as they were drawn. A flange has much surface, but reaches nowhere.
        shapes = (model.elements[joint.a + joint.b - index].shape for joint in joints)
        pipe_m = max(
            *((shape and shape.outer_m) or 0 for shape in shapes),
            *(pipe.outer_m or pipe.nominal_m or 0 for pipe in pipes),
        )
        if max(bulk.sides_m) >= (_LONG_DIAMETERS * pipe_m / 2 or _LONG_M):
            length_m = tube_m(bulk.body, pipe_m or USUAL_PIPE_M)
    one, other, *more = (
        joint.point if joint.basis == "geometry" else None for joint in joints
    )  # ports may stray
    if one and other and not more:
        length_m = max(length_m, math.dist(one, other))
    if length_m <= max(_LONG_M, *(_LONG_DIAMETERS * (pipe.outer_m or 0) for pipe in pipes)):
        return None
    return suspicion_of("equivalent_mm", 1000 * length_m, phrase("suspect.long"), "its body")


def _may_be_a_main(element: Element, role: Role, pipes: Sequence[Role]) -> bool:
    """Whether a manifold is a long plain tube, and no wider than its pipes."""
    shape, widest_m = element.shape, max((pipe.outer_m or pipe.nominal_m or 0 for pipe in pipes), default=0)
    is_slim = shape and shape.length_m > _LONGEST_MANIFOLD_M and (shape.outer_m or 0) <= _SOCKET * widest_m
    return role.category == "manifold" and bool(is_slim)


_sizes_in = lru_cache(maxsize=4096)(named_sizes)


def _nominal_m(element: Element) -> float | None:
    """The smallest size that its names or properties give."""
    noted = (("nominal_diameter", each) for each in element.properties if each.name.lower() in _SIZE_NAMES)
    found = [stated_sizes([pair], None) for pair in noted] + [_sizes_in(titles(element))]
    return min((size["nominal_diameter"] for size in found if "nominal_diameter" in size), default=None)


def _of_bore(role: Role, nominal_m: float | None, pipes: Sequence[Role]) -> Suspicion | None:
    """A valve's ζ holds for one as wide as its pipe. A narrower one also contracts and widens the flow."""
    bore_m = min(pipe.bore_m or (pipe.outer_m or pipe.nominal_m or 0) * 2 / 3 for pipe in pipes)
    if not nominal_m or nominal_m >= _NARROW * bore_m:
        return None
    step = 1 - (nominal_m / bore_m) ** 2
    zeta = _THROTTLING_ZETA if role.category in THROTTLING else _OPEN_ZETA
    zeta += 0.5 * step + step**2  # a sharp contraction, and Borda-Carnot
    why = phrase("suspect.narrow", size_mm=round(1000 * nominal_m))
    return suspicion_of("kv_m3_h", KV_PER_MM2 * (1000 * nominal_m) ** 2 / zeta**0.5, why, "its size")


def _far_apart(roles: Sequence[Role], connections: Connections) -> set[int]:
    """Those whose joints by their bodies lie far apart."""
    found: set[int] = set()
    first: dict[int, Point] = {}
    for joint in connections.joints:
        if joint.basis == "geometry" and (point := joint.point):
            for index in (joint.a, joint.b):
                if roles[index].kind != v.PIPE and math.dist(first.setdefault(index, point), point) > _LONG_M:
                    found.add(index)
    return found


def with_odd_sizes(model: Model, roles: Sequence[Role], connections: Connections) -> Remarking[list[Role]]:
    """The roles, with a suspicion wherever something is too long or narrow for what it is charged."""
    far, long, outlets, sizes_m = _far_apart(roles, connections), set(), [], {}
    for index, role in enumerate(roles):
        if role.kind == v.OUTLET:
            outlets += [index] * (role.override.loss_kpa is None)
        elif role.kind in (v.FITTING, v.VALVE, v.EQUIPMENT):
            element, is_part = model.elements[index], role.kind != v.EQUIPMENT or role.category == "manifold"
            if element.shape or element.is_large or (is_part and index in far):
                long.add(index)
            if role.kind == v.VALVE and (size_m := _nominal_m(element)):
                sizes_m[index] = size_m
    joints_of = _joints(long.union(sizes_m, outlets), connections)
    found = list(of_tails(model, roles, {index: joints_of[index] for index in outlets if index in joints_of}))
    for index, joints in joints_of.items():
        role = roles[index]
        if role.kind == v.OUTLET or role.has_own_loss or role.own_zeta:
            continue
        pipes = [other for joint in joints if (other := roles[joint.a + joint.b - index]).kind == v.PIPE]
        if len(joints) != 2 and not (len(joints) > 2 and _may_be_a_main(model.elements[index], role, pipes)):
            continue
        suspicion = _of_length(model, index, joints, pipes or [role]) if index in long else None
        if suspicion := suspicion or (_of_bore(role, sizes_m.get(index), pipes) if pipes else None):
            found.append((index, suspicion))
    result = list(roles)
    said: dict[Phrase, list[str]] = defaultdict(list)
    for index, suspicion in found:
        before, result[index] = result[index], with_suspicion(result[index], suspicion)
        if result[index] is not before:
            said[suspicion.why].append(model.elements[index].guid)
    for guids, why in sorted((sorted(guids), why) for why, guids in said.items()):
        yield flag("passed-over.suspected", guids, why=why)
    return result
