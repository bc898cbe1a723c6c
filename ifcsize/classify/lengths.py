"""A pipe's length. Its witnesses are its body, its stated length and the distance between its ports."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ifcsize.classify.diameters import witness_name
from ifcsize.classify.quantities import lengths_in
from ifcsize.classify.sizes import stated_lengths_m
from ifcsize.classify.suspicions import suspicion_of
from ifcsize.classify.units import bare_numbers
from ifcsize.model.elements import Model, Point, Property, Shape
from ifcsize.model.evidence import BODY, PORTS, PROPERTY, Suspicion, Witness, least_favourable
from ifcsize.model.nearness import near_any
from ifcsize.model.remarks import Flag, flag, phrase

_LONGEST_M = 1000
_NEAR_M = 0.1
_BARE_UNITS_M = (0.001, 0.01, 0.0254, 0.3048, 1)
_WRONG_UNIT = (1000, 0.001)  # a stated length that is so many times the body's only repeats it
# The lengths in which pipe is commonly sold, straight or coiled: in metres, and in feet.
_STOCK_M = (
    *(1, 2, 2.5, 3, 4, 5, 5.8, 6, 6.5, 12, 25, 50, 100, 120, 200, 240, 500, 600),
    *(feet * 0.3048 for feet in (10, 20, 21, 60, 100, 300, 500, 1000)),
)


class Mismatch(NamedTuple):
    """The two witnesses that lie farthest apart."""

    taken: Witness[float]
    other: Witness[float]


def _is_longer(one_m: float, other_m: float) -> bool:
    return one_m - other_m > max(0.01, 0.02 * other_m)


def weigh_length(
    shape: Shape | None, stated: Sequence[Property], between_ports_m: float, deciding: str
) -> tuple[Witness[float] | None, Mismatch | None]:
    """The length that is taken. Ports, and a body that is not understood, give only a lower bound."""
    drawn_m = shape.length_m if shape else 0.0
    witnesses = [Witness(BODY, drawn_m)] if shape and shape.understood and drawn_m else []
    if witnesses and between_ports_m < drawn_m + 0.001:
        for prop in stated:
            if not isinstance(prop.value, float) or abs(prop.value - drawn_m) > 0.001:
                break
        else:
            return witnesses[0], None  # the usual case, for speed
    for prop in sorted(stated, key=lambda prop: prop.inherited):
        if prop.inherited and witnesses:
            break  # it may be that of the stock: see `type_lengths`
        lengths_m = list(stated_lengths_m([prop]))
        if (
            witnesses
            and not lengths_m
            and isinstance(prop.value, float)
            and _is_longer(prop.value / 1000, drawn_m)
        ):
            lengths_m = [prop.value / 1000]  # it has no unit, but is longer even in the smallest
        for length_m in lengths_m:
            slip = any(math.isclose(length_m, drawn_m * factor, rel_tol=0.02) for factor in _WRONG_UNIT)
            if length_m <= _LONGEST_M and not slip:
                witnesses.append(Witness(PROPERTY, length_m))
    if not witnesses:
        return (Witness(BODY, 0.0) if shape and shape.understood else None), None
    if witnesses[0].basis != BODY and _is_longer(drawn_m, max(each.value for each in witnesses)):
        return None, None  # the stated length is shorter than the straight way
    witnesses += [Witness(PORTS, between_ports_m)] * _is_longer(between_ports_m, witnesses[0].value)
    longest, shortest = least_favourable(witnesses, _is_longer), min(witnesses, key=lambda each: each.value)
    if not _is_longer(longest.value, shortest.value):
        return witnesses[0], None
    wanted = {"stated": PROPERTY, "body": BODY}.get(deciding)
    taken = next((each for each in witnesses if each.basis == wanted), longest)
    return taken, Mismatch(taken, shortest if taken is longest else longest)


def bare_length(stated: Sequence[Property], length_m: float) -> Suspicion | None:
    """Of a length with no unit that is the taken one in no unit: the least that it can mean beyond that.

    Likewise of one that stands among words.
    """
    for prop in stated:
        loose_m = lengths_in(prop.value) if isinstance(prop.value, str) and not prop.inherited else []
        if longer_m := _least_beyond(loose_m, length_m):
            return suspicion_of("length_m", longer_m, phrase("suspect.text", property=prop.name))
        if prop.quantity or prop.inherited or any(stated_lengths_m([prop])):
            continue
        readings_m = [number * unit for number in bare_numbers(prop) for unit in _BARE_UNITS_M]
        if longer_m := _least_beyond(readings_m, length_m):
            return suspicion_of("length_m", longer_m, phrase("suspect.bare-length", property=prop.name))
    return None


def _least_beyond(readings_m: Sequence[float], length_m: float) -> float | None:
    """The least reading that is 1 m over a length, unless one of them fits it."""
    if any(math.isclose(each, length_m, rel_tol=0.1) for each in readings_m):
        return None
    return min((each for each in readings_m if length_m + 1 < each <= _LONGEST_M), default=None)


def _is_stock(length_m: float) -> bool:
    return any(math.isclose(length_m, each, rel_tol=0.002) for each in _STOCK_M)


def type_lengths(pipes: Iterable[tuple[int, float, Sequence[Property]]]) -> Iterator[tuple[int, Suspicion]]:
    """Of the lengths that pipes have from their types. Each pipe is its index, its length and its properties.

    Pipes of different lengths are cut from the stock that they share. So is a lone one, if others are.
    """
    sharing: dict[Property, list[tuple[int, float]]] = defaultdict(list)
    for index, length_m, stated in pipes:
        for prop in stated:
            if prop.inherited:
                sharing[prop].append((index, length_m))
    stated_m = {prop: max(stated_lengths_m([prop]), default=0.0) for prop in sharing}
    shared = {
        prop
        for prop, own in sharing.items()
        if len({round(length_m, 2) for _, length_m in own}) >= (2 if _is_stock(stated_m[prop]) else 3)
    }
    of_stock = {prop.name for prop in shared}
    for prop, own in sharing.items():
        long_m = stated_m[prop]
        if prop in shared or (prop.name in of_stock and _is_stock(long_m)) or long_m > _LONGEST_M:
            continue
        suspicion = suspicion_of("length_m", long_m, phrase("suspect.type-length", property=prop.name))
        for index, length_m in own:
            if _is_longer(long_m, length_m) and not math.isclose(long_m, 1000 * length_m, rel_tol=0.02):
                yield index, suspicion


def port_spans(model: Model) -> dict[int, float]:
    """By element with two ports, the straight way between them. A port at the origin was never placed."""
    first: dict[int, Point] = {}
    spans: dict[int, float] = {}
    for port in model.ports:
        if (at := port.position) and at != (0, 0, 0) and (other := first.setdefault(port.element, at)) != at:
            spans[port.element] = max(math.dist(at, other), spans.get(port.element, 0.0))
    # Some exporters put a pipe's port at the far end of the pipes that follow it, and give those none.
    stretched = {
        index
        for index, span_m in spans.items()
        if (shape := model.elements[index].shape) and _is_longer(span_m, shape.length_m)
    }
    if stretched:
        ported = {port.element for port in model.ports}
        bare = [
            each.shape.axis for index, each in enumerate(model.elements) if each.shape and index not in ported
        ]
        is_near = near_any((end for axis in bare for end in (axis[0], axis[-1])), _NEAR_M)
        for port in model.ports:
            if port.element in stretched and port.position and is_near(port.position):
                spans.pop(port.element, None)
    return spans


def length_flags(mismatches: Mapping[str, Mismatch]) -> list[Flag]:
    """One flag for all the pipes whose witnesses disagree, by GlobalId, with the worst of them first."""
    guids = sorted(
        mismatches, key=lambda guid: (-abs(mismatches[guid][0].value - mismatches[guid][1].value), guid)
    )
    if not guids:
        return []
    taken, other = (
        phrase("witness.length", length_m=each.value, by=witness_name(each.basis))
        for each in mismatches[guids[0]]
    )
    return [flag("length-mismatch.witnesses", guids, taken=taken, other=other)]
