"""A fixture's body as a witness, beside its class, its type and its name."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from ifcsize.classify.bulk import Bulk, amiss, bulks
from ifcsize.classify.cues import says, titles
from ifcsize.classify.fixture_parts import family_of
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model
from ifcsize.model.findings import WARNING
from ifcsize.model.remarks import Flag, Remarking, flag
from ifcsize.model.roles import Role
from ifcsize.tables.builtin import builtin

_PIPE_REACH_M = 0.6
DRAW_MOST = ("bath", "shower")
_UNCHOSEN = "predefined type BATH"  # the first of its enumeration, which exporters write for any fixture
_SEAT = "predefined type WCSEAT"
_WATER = frozenset((v.COLD, v.HOT, v.ANY_WATER, v.OTHER))


def is_water_fixture(role: Role) -> bool:
    """Whether it is an outlet, but not of heating or gas."""
    return role.kind == v.OUTLET and role.category != v.RADIATOR and role.category not in v.GAS_OUTLETS


def is_settled(role: Role) -> bool:
    """Whether the user has said what it is or what it draws."""
    override = role.override
    by_figure = override.flow_l_s is not None or override.load_kw is not None
    return bool(override.category or override.ignore or by_figure or role.rule.startswith("own rule"))


class _Pipework:
    """Where the supply pipes end. An engineer's fixture may be a mere marker, whose size tells nothing."""

    def __init__(self, model: Model, roles: Sequence[Role]) -> None:
        self._model, self._roles = model, roles

    @cached_property
    def ported(self) -> set[int]:
        """The elements that have a linked port."""
        return {self._model.ports[port].element for link in self._model.links for port in link}

    @cached_property
    def _ends(self) -> NDArray[np.float64]:
        ends = [
            point
            for element, role in zip(self._model.elements, self._roles, strict=True)
            if role.kind == v.PIPE and role.medium != v.OTHER and element.shape
            for point in (element.shape.axis[0], element.shape.axis[-1])
        ]
        return np.array(sorted(ends), float).reshape(-1, 3)

    @cached_property
    def _is_vague(self) -> bool:
        """Whether a supply pipe has neither a body nor a link, and so may end anywhere."""
        return any(
            role.kind == v.PIPE and role.medium != v.OTHER and not element.shape and index not in self.ported
            for index, (element, role) in enumerate(zip(self._model.elements, self._roles, strict=True))
        )

    def may_feed(self, index: int, bulk: Bulk) -> bool:
        """Whether an element is linked, or a pipe ends near it."""
        low, high = np.subtract(bulk.box.low, _PIPE_REACH_M), np.add(bulk.box.high, _PIPE_REACH_M)
        first, last = np.searchsorted(self._ends[:, 0], (low[0], high[0]))
        near = self._ends[first:last]
        return (
            index in self.ported or self._is_vague or bool(((near >= low) & (near <= high)).all(axis=1).any())
        )


def _is_sanitary(element: Element) -> bool:
    return "Sanitary" in element.ifc_class + element.type_class


def _as(role: Role, category: str) -> Role:
    kind = v.ACCESSORY if category == v.ACCESSORY else v.OUTLET
    rule = "; ".join(filter(None, (role.rule, "by the size of its body")))
    return replace(role, kind=kind, category=category, rule=rule, part="")


def _named_by_size(element: Element, role: Role, bulk: Bulk, piped: bool) -> str:
    """The category that a body gives to an outlet with none, or to a whole WC that is typed as its seat."""
    if role.rule == _SEAT:
        return "wc_cistern" if bulk.can_be("wc_cistern") else ""
    category = bulk.usual_for()
    if piped:  # a guess must not earn a pass
        return category if category in DRAW_MOST else ""
    # A lamp or a diffuser is as large as a basin or a tray.
    is_flat = bulk.height_m < 0.3
    in_wet_room = says("wet_room", element.space) and category != "shower"
    return (
        category if _is_sanitary(element) or in_wet_room or not (is_flat or category == "wc_cistern") else ""
    )


def _is_doubtful(element: Element, role: Role) -> bool:
    """Whether a named fixture rests on less than a plain noun on a terminal."""
    by_plain_noun = role.rule.startswith("name") and not says("vague", role.rule)
    return not role.part and not (by_plain_noun and "Terminal" in element.ifc_class)


def judged_by_body(model: Model, roles: Sequence[Role]) -> Remarking[list[Role]]:
    """The roles, with unknown fixtures named by their size, and those of an impossible size left out."""
    elements, pipework, roles = model.elements, _Pipework(model, roles), list(roles)
    unknown: list[int] = []
    alike: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for index, role in enumerate(roles):
        if (is_water_fixture(role) or role.rule == _SEAT) and not is_settled(role) and role.media <= _WATER:
            if role.category == v.UNKNOWN or role.rule == _SEAT:
                unknown.append(index)
            elif role.media <= {v.OTHER} and _is_doubtful(elements[index], role):
                alike[role.category, *titles(elements[index])].append(index)

    def impossible(indices: Sequence[int]) -> dict[int, Bulk]:
        return {i: bulk for i, bulk in bulks(model, indices).items() if bulk.rules_out(roles[i].category)}

    ruled_out = amiss((group for group in alike.values() if group[0] not in pipework.ported), impossible)
    said: dict[tuple[str, str, tuple[float, ...]], list[int]] = defaultdict(list)
    for index, bulk in {**bulks(model, unknown), **ruled_out}.items():
        role, piped = roles[index], pipework.may_feed(index, bulk)
        if role.category == v.UNKNOWN or role.rule == _SEAT:
            if category := _named_by_size(elements[index], role, bulk, piped):
                roles[index] = _as(role, category)
                said["judged-by-body.named", category, bulk.sides_m].append(index)
        elif not piped:
            roles[index] = _as(role, v.ACCESSORY)
            said["judged-by-body.ruled_out", role.category, bulk.sides_m].append(index)
    for (key, category, sides_m), indices in sorted(said.items()):
        yield flag(key, sorted(elements[i].guid for i in indices), category=category, sides_m=sides_m)
    return roles


def _contested(figures: dict[str, str], flows: dict[str, float]) -> bool:
    """Whether a chosen type and the name that overruled it give fixtures of different families."""
    typed, named = figures["by_type"], figures["by_name"]
    chosen = figures["type_rule"].startswith("predefined") and not figures["type_rule"].startswith(_UNCHOSEN)
    known = typed in flows and named in flows and family_of(typed) != family_of(named)
    if named == "laundry_tub" and figures["type_rule"].endswith("CISTERN"):
        return False  # several languages have one word for a tub and a tank, and exporters map by the word
    if named == "eye_wash":
        return False  # it draws less, but for longer: its type is a shower for want of another
    return chosen and known and figures["taken"] == named and flows[typed] > flows[named]


def with_disputes_settled(
    model: Model, roles: Sequence[Role], flags: Sequence[Flag]
) -> Remarking[list[Role]]:
    """Where type and name disagree on a fixture and its body does not decide, take the one that draws more.

    The flags are said again, but for the disputes that end so.
    """
    roles = list(roles)
    for each in flags:
        if each.phrase.key == "doubtful-category.type_and_name":
            yield from _settle(model, roles, each)
        else:
            yield each
    return roles


def _settle(model: Model, roles: list[Role], doubt: Flag) -> Iterator[Flag]:
    figures, guids = dict(doubt.phrase.figures), set(doubt.elements)
    flows = {row.text("category"): row.number("alone_l_s") for row in builtin("fixtures")}
    if _contested(figures, flows):
        typed, named = figures["by_type"], figures["by_name"]
        part = "cistern" if figures["type_rule"].endswith("CISTERN") else ""
        indices = [
            index
            for index, element in enumerate(model.elements)
            if element.guid in guids and roles[index].category == named and not is_settled(roles[index])
        ]
        measured, raised = bulks(model, indices), set()
        for index in indices:
            bulk, role = measured.get(index), roles[index]
            if not (bulk and bulk.can_be(named, role.part) and not bulk.can_be(typed, part)):
                roles[index] = replace(role, category=typed, part=part, rule=figures["type_rule"])
                raised.add(model.elements[index].guid)
        if raised:
            yield flag("doubtful-category.draws_more", sorted(raised), severity=WARNING, **figures)
            guids -= raised
    if guids:
        yield replace(doubt, elements=tuple(guid for guid in doubt.elements if guid in guids))
