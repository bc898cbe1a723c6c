"""Proxies that no word explains, but that are fittings: they are as small, and pipes meet or end in them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ifcsize.classify.bulk import Bulk, bulks
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Model, Point
from ifcsize.model.roles import Role

# The most that its sides measure, in rising order: in m, or else in diameters of its widest pipe.
_SIDES = ((0.065, 2.0), (0.07, 3.0), (0.1, 4.5))
_SLIM = (0.07, 2.0)  # its middle side, if it runs straight. A valve has its handle.
_CAP = (0.04, 1.8)  # its length; the second is its width too
_LEAST_CORNERS = 6  # as a plug has. A box may be the marker of a fixture.
_LARGEST_M = 0.6
_TOUCH_M = 0.01
_CELL_M = 0.5
_PARALLEL = math.cos(math.radians(5))
_FEW = 100

Cell = tuple[int, ...]


class _End(NamedTuple):
    """The end of a pipe."""

    point: Point
    inward: Point
    role: Role


def _cell(point: Sequence[float]) -> Cell:
    return tuple(math.floor(value / _CELL_M) for value in point)


def _cells(low: Sequence[float], high: Sequence[float], margin_m: float) -> Iterator[Cell]:
    first, last = _cell([each - margin_m for each in low]), _cell([each + margin_m for each in high])
    return product(*(range(a, b + 1) for a, b in zip(first, last, strict=True)))


def _touches(bulk: Bulk, low: Sequence[float], high: Sequence[float]) -> bool:
    return all(max(bulk.box.low[k] - high[k], low[k] - bulk.box.high[k]) <= _TOUCH_M for k in range(3))


def _ends(model: Model, roles: Sequence[Role]) -> dict[Cell, list[_End]]:
    ends = defaultdict(list)
    for element, role in zip(model.elements, roles, strict=True):
        if role.kind == v.PIPE and element.shape and math.isfinite(element.shape.length_m):
            axis = element.shape.axis
            for point, inward in ((axis[0], axis[1]), (axis[-1], axis[-2])):
                ends[_cell(point)].append(_End(point, inward, role))
    return ends


def _worth_meshing(
    model: Model, roles: Sequence[Role], proxies: list[int], ends: dict[Cell, list[_End]]
) -> Iterator[int]:
    """Of an architect's thousands, those with a port or a medium, or with their origin at a pipe's end."""
    ported = {port.element for port in model.ports}
    crowd = Counter(model.elements[index].position for index in proxies)
    for index in proxies:
        origin = model.elements[index].position
        if len(proxies) <= _FEW or index in ported or roles[index].media:
            yield index
        elif origin and crowd[origin] > 1:  # it says nothing of the body
            yield from [index] * (not ported and crowd[origin] <= len(ends))
        elif origin and any(cell in ends for cell in _cells(origin, origin, _SIDES[2][0])):
            yield index


def _is_fitting(bulk: Bulk, ends: Sequence[_End], others: int) -> bool:
    """`others` is how many things beside pipes it meets."""
    pipe_m = max((end.role.outer_m or end.role.nominal_m or 0 for end in ends), default=0)
    media = {end.role.medium for end in ends} & v.SERVICE_OF.keys()
    if len(ends) + others < 2 or (len(media) > 1 and media != {v.HOT, v.CIRCULATION}):
        return False
    limits = list(_SIDES)
    if len(ends) == 2 and not others:
        one, other = (np.subtract(end.inward, end.point) for end in ends)
        cosine = one @ other / (np.linalg.norm(one) * np.linalg.norm(other) or 1)
        if cosine > _PARALLEL:  # side by side, as at a mixer
            return False
        limits[1] = _SLIM if cosine < -_PARALLEL else limits[1]
    sides_m = sorted(bulk.sides_m)
    return all(side <= max(m, times * pipe_m) for side, (m, times) in zip(sides_m, limits, strict=True))


def _is_cap(bulk: Bulk, end: _End) -> bool:
    """Whether a body is round about a pipe's end, and hardly wider or longer than the pipe is wide."""
    pipe_m = end.role.outer_m or end.role.nominal_m
    axis = np.subtract(end.point, end.inward)
    if not pipe_m or not axis.any():
        return False
    axis /= np.linalg.norm(axis)
    offsets = bulk.body.vertices - end.point
    along = offsets @ axis
    across = offsets - np.outer(along, axis)
    radii = np.linalg.norm(across, axis=1)
    rim = np.unique(np.round(across[radii > 0.97 * radii.max()], 3) + 0.0, axis=0)
    is_round = len(rim) >= _LEAST_CORNERS and np.linalg.norm(rim.mean(axis=0)) < 0.2 * radii.max()
    is_small = np.ptp(along) <= max(_CAP[0], _CAP[1] * pipe_m) and 2 * radii.max() <= _CAP[1] * pipe_m
    return bool(is_round and is_small and 2 * radii.max() > 1.02 * pipe_m)


def nameless_fittings(model: Model, roles: Sequence[Role]) -> Iterator[tuple[int, bool]]:
    """The proxies of no kind that are no larger than a fitting, and whether each caps a pipe or joins two."""
    proxies = [index for index, role in enumerate(roles) if role.candidate and not role.kind]
    if not (proxies and (ends := _ends(model, roles))):
        return
    small = {
        index: bulk
        for index, bulk in bulks(model, _worth_meshing(model, roles, proxies, ends)).items()
        if max(bulk.sides_m) <= _LARGEST_M
    }
    linked, cells = defaultdict(set), defaultdict(list)
    for link in model.links if small else ():
        a, b = (model.ports[port].element for port in link)
        for here, there in ((a, b), (b, a)):
            if here in small and roles[there].kind != v.PIPE:
                linked[here].add(there)
    for index, bulk in small.items():
        for cell in _cells(*bulk.box, 0):
            cells[cell].append(index)
    for index, bulk in small.items():
        near = list(_cells(*bulk.box, _TOUCH_M))
        own = [end for cell in near for end in ends.get(cell, ()) if _touches(bulk, end.point, end.point)]
        others = linked[index] or {
            other
            for cell in near
            for other in cells.get(cell, ())[:_FEW]
            if _touches(bulk, *small[other].box)
        }
        others = others - {index}
        is_alone = len(own) == 1 and not (others or roles[index].load_w)
        if (
            _is_cap(bulk, own[0])
            if is_alone
            else (own or linked[index]) and _is_fitting(bulk, own, len(others))
        ):
            yield index, is_alone
