"""A pipe's diameters. Its witnesses are its properties, its type's, its ports', its body and its name."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ifcsize.classify.quantities import INCH_M, read_size
from ifcsize.classify.sizes import Noted, as_diameters, named_sizes, stated_sizes
from ifcsize.model.annotation import SIZING, WRITTEN_BODY, WRITTEN_DOUBTS, WRITTEN_DRAWN
from ifcsize.model.elements import PORT_SET, Shape
from ifcsize.model.evidence import BODY, NAME, PORTS, PROPERTY, Witness, least_favourable
from ifcsize.model.remarks import Flag, Phrase, flag, phrase

_EXACT_M = 0.0002
_STEEL_MM = (17.2, 21.3, 26.9, 33.7, 42.4, 48.3, 60.3, 76.1, 88.9, 114.3)
_TRADE_MM = [1000 * INCH_M * inches for inches in (0.375, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4)]
# Outsides, each with a nominal size at which it is often drawn, and that no thinner pipe of its kind has.
_DRAWN_AT_MM = (
    *zip(_STEEL_MM, (10, 15, 20, 25, 32, 40, 50, 65, 80, 100), strict=True),
    *zip(_STEEL_MM, _TRADE_MM, strict=True),
    *zip((22, 28, 35, 42, 54), (20, 25, 32, 40, 50), strict=True),
    *((mm + 3.175, mm) for mm in _TRADE_MM),
)
_LEAST_WALLS_M = 0.0008  # both together. A thinner wall is an exporter's token.
_NARROWEST = 1 / 3  # of its outside: no pipe has so small a bore
_THICKEST = 0.65  # of its outside: no series leaves a smaller bore
_PLASTIC_MM, _COPPER_MM = (16, 20, 25, 26, 32, 40, 50, 63), (12, 15, 18, 22, 28, 35, 42, 54)
_USUAL_MM = (*_PLASTIC_MM, *_COPPER_MM, 21.3, 26.9, 33.7, 42.4, 48.3, 60.3)  # outsides; the last are steel
_METALS = ("steel", "copper", "stainless", "sch")  # how the names of their series begin
_PLAIN_SIZE = re.compile(
    r"\d ?[x×х*] ?\d|(?<![a-zа-я])(?:dn|nw|ду|d[ae]?|od|fi|[ø⌀∅]) ?\d"
    r"|[\d½¾⅜¼] ?(?:[\"″”]|in\b|inch|zoll)|nps ?(?=\d)|\d\d ?(?:mm|мм)\b|\d\da\b",
    re.IGNORECASE,
)
_PLACE = re.compile(  # "Room D12" and "Flat 15A" are no sizes
    r"\b(?:room|flat|apartment|apt|unit|suite|axis|grid|detail|zone|block|raum|wohnung|whg|achse)"
    r"\W{0,2}(?:d[ae]? ?\d+|\d\da)\b(?! ?[x×])",
    re.IGNORECASE,
)
_LAGGING = re.compile(r"insul|isol|dämm|lagg", re.IGNORECASE)
_INCH_RANGE = re.compile(
    r"\b(?:to|bis|up|over|above|under|below|larger|smaller|max|min)\b|[<>≤≥…]", re.IGNORECASE
)
_RANGE = re.compile(r"\d ?(?:mm)? ?(?:[-–…/]|\.\.+|to|bis) ?(?:dn|[ø⌀∅])? ?\d", re.IGNORECASE)


class Diameters(NamedTuple):
    """What is known of a pipe's size."""

    outer_m: float | None = None
    bore_m: float | None = None
    nominal_m: float | None = None

    @property
    def outer_range_m(self) -> tuple[float, float]:
        """What its outside can be. For DN 15 that is from 12.7 mm tube to 25 mm PP."""
        if self.outer_m:
            margin = max(0.0006, 0.03 * self.outer_m)  # a coarse mesh's error
            return self.outer_m - margin / 2, self.outer_m + margin / 2
        if self.bore_m:
            return self.bore_m, 1.55 * self.bore_m + 0.002
        return 0.8 * (self.nominal_m or 0), 1.35 * (self.nominal_m or 0) + 0.007

    def is_thinner_than(self, other: "Diameters") -> bool:
        """Whether the two cannot be one pipe, and this is the thinner."""
        if self.bore_m and other.bore_m and self.bore_m < other.bore_m - max(0.0006, 0.03 * other.bore_m):
            return True
        if self.bore_m and other.outer_m and not other.bore_m and self.bore_m <= _NARROWEST * other.outer_m:
            return True
        is_crosswise = not (self.bore_m or other.outer_m)  # an outside against a bore
        if is_crosswise and self.outer_m and other.bore_m and self.outer_m < other.bore_m + _LEAST_WALLS_M:
            return True
        if self.nominal_m and other.nominal_m and not (self.outer_m or other.outer_m):
            return self.nominal_m < 0.7 * other.nominal_m
        return self.outer_range_m[1] < other.outer_range_m[0]


class Measured(NamedTuple):
    """The size that is taken, the widest that a witness allows, and their disagreement."""

    taken: Witness[Diameters]
    kinder: Diameters | None = None
    mismatch: Flag | None = None


def _close(one_m: float, other_m: float | None, within_m: float = 0.0) -> bool:
    return other_m is not None and abs(one_m - other_m) <= (within_m or max(0.0006, 0.03 * one_m))


def _is_usual(outer_m: float) -> bool:
    return any(_close(outer_m, mm / 1000, _EXACT_M / 2) for mm in _USUAL_MM)


def _diameters(stated: Mapping[str, float]) -> Diameters:
    outer_m, bore_m, wall_m = (
        stated.get(key) for key in ("outer_diameter", "inner_diameter", "wall_thickness")
    )
    if outer_m and bore_m and bore_m >= outer_m:
        bore_m = None
    if outer_m and not bore_m and wall_m and _LEAST_WALLS_M / 2 <= wall_m < outer_m / 3:
        bore_m = round(outer_m - 2 * wall_m, 7)
    return Diameters(outer_m, bore_m, stated.get("nominal_diameter"))


def _stated(noted: Sequence[Noted], body_m: float | None) -> list[Witness[Diameters]]:
    """All the properties read together, the first of each meaning; then each by itself."""
    witnesses = []
    sized = [pair for pair in noted if pair[0].endswith("_diameter")]
    for own in (noted, *([pair] for pair in sized if len(sized) > 1)):
        if any(size := _diameters(stated_sizes(own, body_m))):
            on_ports = all(
                prop.set_name == PORT_SET for meaning, prop in own if meaning.endswith("_diameter")
            )
            witnesses.append(Witness(PORTS if on_ports else PROPERTY, size))
    return witnesses


def _further(noted: Sequence[Noted], known: Sequence[Diameters], body_m: float | None) -> list[Diameters]:
    """What a plain radius and each stated wall show. They can only make a pipe of known size thinner."""
    figures, found = [each for size in known for each in size if each], []
    outer_m = known[0].outer_m
    for meaning, prop in noted:
        if meaning == "girth":
            girth_m = stated_sizes([("outer_diameter", prop)], body_m or outer_m).get("outer_diameter")
            if girth_m and not any(_close(girth_m, each) for each in figures):
                found += [Diameters(girth_m)] * Diameters(girth_m).is_thinner_than(known[0])
        elif meaning == "wall_thickness" and outer_m:
            bore_m = round(outer_m - 2 * stated_sizes([(meaning, prop)], body_m).get(meaning, 0), 7)
            if bore_m > 0 and Diameters(outer_m, bore_m).is_thinner_than(known[0]):
                found.append(Diameters(outer_m, bore_m))
    return found


def _body_shows(
    stated: Diameters, body_m: float, bare_m: float, hollow: bool, is_plastic: bool
) -> float | None:
    """The outside that the body shows. Drawn at the nominal size or the bore, it says nothing of that."""
    for drawn_m in (body_m, bare_m):
        if _close(drawn_m, stated.outer_m):
            return drawn_m
        at_nominal = _close(drawn_m, stated.nominal_m, _EXACT_M) and not (is_plastic and stated.outer_m)
        # A bore that nothing else bears out may be the outside under a wrong name.
        at_bore = _close(drawn_m, stated.bore_m, _EXACT_M) and (
            stated.outer_m or stated.nominal_m or not _is_usual(drawn_m)
        )
        if not hollow and (at_nominal or at_bore):
            return None
        low, high = stated.outer_range_m
        if not stated.outer_m and low <= drawn_m <= high:
            return drawn_m
    return bare_m if bare_m > 0 else body_m


def _written(noted: Sequence[Noted], shape: Shape | None) -> Measured | None:
    """The size that an earlier run chose. It outranks the body that it was chosen for, but no later one."""
    own = _diameters(stated_sizes([pair for pair in noted if pair[1].set_name == SIZING], None))
    if not (own.outer_m and own.bore_m):
        return None
    chosen, body_m = Witness(PROPERTY, own), shape and shape.outer_m
    before = {
        prop.name: prop.value
        for _, prop in noted
        if prop.set_name == SIZING and isinstance(prop.value, float)
    }
    outer_m, bore_m = (before.get(name) for name in WRITTEN_DRAWN)
    if not body_m:
        return Measured(chosen)
    body = Diameters(body_m, shape and shape.bore_m)
    if body.bore_m and bore_m and not _close(body.bore_m, bore_m, _EXACT_M / 2):
        is_redrawn = body.bore_m < bore_m or not _close(body_m, outer_m)
        if is_redrawn and Diameters(own.outer_m, body.bore_m).is_thinner_than(own):
            return _weighed(
                [chosen, Witness(BODY, body._replace(outer_m=min(body_m, own.outer_m)))], "cautious"
            )
    if not Diameters(body_m).is_thinner_than(own):
        return Measured(chosen)
    as_before = _close(body_m, outer_m) or _close(body_m, before.get(WRITTEN_BODY))
    is_nominal = outer_m and any(  # which earlier releases did not write down
        _close(outer_m, outside / 1000, 0.0004) and _close(body_m, nominal / 1000, _EXACT_M)
        for outside, nominal in _DRAWN_AT_MM
    )
    if as_before or is_nominal or _close(body_m, bore_m, _EXACT_M):
        return Measured(chosen)
    return _weighed([chosen, Witness(BODY, body)], "cautious")


def _edited(
    noted: Sequence[Noted], chosen: Witness[Diameters], shape: Shape | None
) -> list[Witness[Diameters]]:
    """The properties of a sized pipe that are thinner than its size, and have changed since it was sized.

    The thinnest was then taken as drawn. There was a wider one only if the run wrote that it had doubts.
    """
    written = {prop.name: prop.value for _, prop in noted if prop.set_name == SIZING}
    before = Diameters(
        *(each if isinstance(each := written.get(name), float) else None for name in WRITTEN_DRAWN)
    )
    others = [pair for pair in noted if pair[1].set_name != SIZING]
    was_agreed = written.keys().isdisjoint(WRITTEN_DOUBTS)

    def is_new(size: Diameters) -> bool:
        if not any(before):
            return bool(size.outer_m or size.bore_m)
        return size.is_thinner_than(before) or (was_agreed and before.is_thinner_than(size))

    return [
        each
        for each in _stated(others, (shape and shape.outer_m) or before.outer_m)
        if each.value.is_thinner_than(chosen.value) and is_new(each.value)
    ]


def _weighed(witnesses: Sequence[Witness[Diameters]], deciding: str, body_m: float | None = None) -> Measured:
    """A body that is no witness of its own bears out the first, unless it is thinner."""
    first = witnesses[0]
    thinnest = least_favourable(witnesses, Diameters.is_thinner_than)
    widest = least_favourable(witnesses, lambda one, other: other.is_thinner_than(one))
    if not thinnest.value.is_thinner_than(widest.value):
        return Measured(first)
    is_borne_out = body_m and not Diameters(body_m).is_thinner_than(first.value)
    body = next((each for each in witnesses if each.basis == BODY), first if is_borne_out else thinnest)
    taken = first if deciding == "stated" else body if deciding == "body" else thinnest
    other = widest if taken.value.is_thinner_than(widest.value) else thinnest
    mismatch = flag("size-mismatch.witnesses", taken=_said(taken), other=_said(other))
    return Measured(taken, widest.value if deciding == "cautious" else None, mismatch)


def _said(witness: Witness[Diameters]) -> Phrase:
    """Rounded, so that pipes of one size share a flag."""
    outer_mm, bore_mm, nominal_mm = (each and float(f"{each * 1000:.3g}") for each in witness.value)
    key = (
        "witness.both"
        if outer_mm and bore_mm
        else "witness.outer"
        if outer_mm
        else "witness.bore"
        if bore_mm
        else "witness.nominal"
    )
    return phrase(
        key, outer_mm=outer_mm, bore_mm=bore_mm, nominal_mm=nominal_mm, by=witness_name(witness.basis)
    )


def witness_name(basis: str) -> Phrase:
    """What a message calls a witness."""
    return phrase({PROPERTY: "by.property", BODY: "by.body", PORTS: "by.ports", NAME: "by.name"}[basis])


def measure(
    noted: Sequence[Noted], shape: Shape | None, names: Sequence[str], series: str, deciding: str
) -> Measured:
    """Weigh the witnesses of a pipe's size. `series` is that of its material, if that is known."""
    is_plastic = _is_plastic(series)
    noted = as_diameters(noted)
    if written := _written(noted, shape):
        if (
            deciding == "cautious"
            and not written.mismatch
            and (edited := _edited(noted, written.taken, shape))
        ):
            return _weighed([written.taken, *edited], deciding)
        return (
            Measured(Witness(PROPERTY, written.kinder or written.taken.value))
            if deciding == "stated"
            else written
        )
    noted = [pair for pair in noted if pair[1].set_name != SIZING]
    body_m, body_bore_m = (shape.outer_m, shape.bore_m) if shape else (None, None)
    if body_m and body_bore_m and body_bore_m > body_m - _LEAST_WALLS_M:
        body_bore_m = None
    witnesses, named = _stated(noted, body_m), _diameters(named_sizes(names))
    if body_m:
        figures = stated_sizes(noted, body_m)
        stated = witnesses[0].value if witnesses else Diameters()
        bare_m = body_m - 2 * figures.get("insulation_thickness", 0)
        shown_m = _body_shows(stated, body_m, bare_m, bool(body_bore_m), is_plastic) if witnesses else body_m
        may_be_lagged = not (witnesses or body_bore_m or any(named)) and bare_m < body_m and _is_usual(bare_m)
        if shown_m:
            bore_m = body_bore_m if body_bore_m and shown_m == body_m and body_bore_m < body_m else None
            body = Witness(BODY, Diameters(shown_m, bore_m))
            witnesses = _with_body(witnesses, body, figures, named)
        if may_be_lagged:
            witnesses.append(Witness(BODY, Diameters(bare_m)))
    if not witnesses:
        return Measured(Witness(NAME if any(named) else "", named))
    if any(by_name := next(filter(any, (size_in_text(name, series) for name in names)), Diameters())):
        witnesses.append(Witness(NAME, by_name))
    known = [each.value for each in witnesses] + [Diameters(body_m)]
    measured = _weighed(
        [*witnesses, *(Witness(PROPERTY, each) for each in _further(noted, known, body_m))], deciding, body_m
    )
    if body_bore_m and deciding == "cautious":
        measured = _within_bore(measured, body_bore_m)
    return measured._replace(mismatch=measured.mismatch or _solid_wall(noted, measured.taken.value.outer_m))


def _within_bore(measured: Measured, bore_m: float) -> Measured:
    """A body that is too wide to be the pipe still shows a bore that is too narrow for the stated size."""
    taken = measured.taken
    if not taken.value.outer_m or bore_m >= 0.97 * (taken.value.bore_m or _THICKEST * taken.value.outer_m):
        return measured
    body = Witness(BODY, taken.value._replace(bore_m=bore_m))
    mismatch = flag("size-mismatch.witnesses", taken=_said(body), other=_said(taken))
    return Measured(body, taken.value, mismatch)


def _is_plastic(series: str) -> bool:
    return bool(series) and not series.startswith(_METALS)


def size_in_text(text: str, series: str) -> Diameters:
    """The size that a name or description plainly gives to a pipe of a series, if it gives one."""
    text = _PLACE.sub("", text[:400])
    named = _diameters(named_sizes([text] if _holds_one_size(text) else ()))
    return _as_outside(named, text) if any(named) and _is_plastic(series) else named


def _holds_one_size(name: str) -> bool:
    """A name may instead hold a range of sizes, or the thickness of an insulation."""
    found = list(_PLAIN_SIZE.finditer(name))
    if found and not found[0][0][-1].isdigit():  # only its unit marks it as a size
        is_range = _INCH_RANGE.search(name) or ("m" in found[0][0].lower() and _RANGE.search(name))
        return len(found) == 1 and not (_LAGGING.search(name) or is_range)
    return bool(found) and not _RANGE.search(name)


def _as_outside(named: Diameters, name: str) -> Diameters:
    """Plastic pipe is sold by its outside, so "Ø20" or "20 mm" is that, where "DN20" may be the bore."""
    size = read_size(name)
    is_outside = size and size.form in ("outside", "measure") and round(1000 * size.value) in _PLASTIC_MM
    return Diameters(size.value) if size and is_outside else named


def _solid_wall(noted: Sequence[Noted], outer_m: float | None) -> Flag | None:
    for pair in noted:
        if (
            pair[0] == "wall_thickness"
            and outer_m
            and 2 * stated_sizes([pair], None).get(pair[0], 0) >= outer_m
        ):
            return flag("passed-over.implausible", property=pair[1].name)
    return None


def _with_body(
    stated: list[Witness[Diameters]], body: Witness[Diameters], figures: Mapping[str, float], named: Diameters
) -> list[Witness[Diameters]]:
    """The witnesses with the body among them. Where it agrees with the first, the two complete each other."""
    first = stated[0].value if stated else Diameters()
    if stated and (first.is_thinner_than(body.value) or body.value.is_thinner_than(first)):
        return [*stated, body]
    outer_m = first.outer_m or body.value.outer_m or 0.0
    bore_m = _diameters({**figures, "outer_diameter": outer_m}).bore_m or body.value.bore_m
    if not bore_m and _close(outer_m, named.outer_m):
        bore_m = named.bore_m
    basis = stated[0].basis if first.outer_m else BODY
    return [Witness(basis, Diameters(outer_m, bore_m, first.nominal_m)), *stated[1:]]
