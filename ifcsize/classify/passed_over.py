"""Furniture and proxies that are no fixtures by name, and yet may draw water. Kitchens above all."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache

from msgspec.structs import replace

from ifcsize.classify.bulk import Bulk, amiss, bulks, gap_m, taps_on
from ifcsize.classify.cues import says, titles
from ifcsize.classify.fixture_parts import Box, family_of
from ifcsize.classify.witnesses import is_settled, is_water_fixture
from ifcsize.classify.words import split
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model
from ifcsize.model.remarks import Flag, Remarking, flag
from ifcsize.model.roles import Role

_KITCHEN_M = 4.0  # how far from its furniture a kitchen's sink may be
_SAME_STOREY_M = 1.0
_TOUCHING_M = 0.1
_SHORTEST_RUN_M = 1.2
_CELL_M = 10.0
_WET = ("wet", "basin_furniture", "sink_furniture")
_DRAIN = "IfcWasteTerminal"
_MOST_NAMES = 8
_BESIDE_M, _ORIGINS_M = 1.0, 3.0  # from a fixture: an object's body, and its origin
_MOST_MEASURED = 200  # kinds of object that only stand beside a fixture


class _Places:
    """Boxes, for asking whether one of them is near another."""

    def __init__(self, boxes: Iterable[Box] = ()) -> None:
        self._cells: dict[tuple[int, ...], list[Box]] = defaultdict(list)
        for box in boxes:
            self.add(box)

    @staticmethod
    def _cell(box: Box) -> tuple[int, ...]:
        return tuple(math.floor(box.middle(axis) / _CELL_M) for axis in range(3))

    def add(self, box: Box) -> None:
        self._cells[self._cell(box)].append(box)

    def near(self, box: Box, plan_m: float, height_m: float) -> bool:
        x, y, z = self._cell(box)
        around = ((x + i, y + j, z + k) for i in (0, -1, 1) for j in (0, -1, 1) for k in (0, -1, 1))
        gaps = (gap_m(box, other) for cell in around for other in self._cells.get(cell, ()))
        return any(across <= plan_m and up <= height_m for across, up in gaps)


class _Fixtures:
    """Where the fixtures stand. They are meshed only if that is asked."""

    def __init__(self, model: Model, roles: Sequence[Role]) -> None:
        self._model = model
        self._all = [index for index, role in enumerate(roles) if is_water_fixture(role)]
        # An unknown fixture may be the sink, and blocks by itself.
        self._sinks = [
            index
            for index in self._all
            if family_of(roles[index].category) in ("basin", v.UNKNOWN)
            and not (roles[index].category in ("washbasin", "hand_basin") and self._is_elsewhere(index))
        ]
        self.rooms_with_a_sink = {model.elements[index].space_guid for index in self._sinks} - {""}

    def _is_elsewhere(self, index: int) -> bool:
        return not says("kitchen", self._model.elements[index].space)

    def _places(self, indices: Sequence[int]) -> _Places:
        measured, elements = bulks(self._model, indices), self._model.elements
        origins = (elements[index].position for index in indices if index not in measured)
        return _Places([*(bulk.box for bulk in measured.values()), *(Box(at, at) for at in origins if at)])

    @cached_property
    def sinks(self) -> _Places:
        return self._places(self._sinks)

    @cached_property
    def origins(self) -> _Places:
        return _Places(Box(at, at) for index in self._all if (at := self._model.elements[index].position))

    @cached_property
    def everything(self) -> _Places:
        return self._places(self._all)


def _is_called(cue: str, names: Iterable[str]) -> bool:
    """Whether a name is a word of this cue and nothing more."""
    words = ({word for word in split(name) if word.isalpha() and len(word) > 2} for name in names)
    return any(len(own) == 1 and says(cue, *own) for own in words)


def _is_a_wet_room(names: Sequence[str]) -> bool:
    return says("wet_room", *names) and _is_called("wet_room", names)


def _is_whole_kitchen(element: Element, bulk: Bulk) -> bool:
    names = titles(element)
    fits = bulk.length_m >= 0.9 and bulk.width_m >= 0.5 and 0.75 <= bulk.height_m <= 3
    return fits and (_is_called("kitchen_alone", names) or says("whole_kitchen", *names))


def _guids(model: Model, indices: Iterable[int]) -> list[str]:
    return sorted(model.elements[index].guid for index in indices)


def _kitchens(
    model: Model, fixtures: _Fixtures, furniture: Sequence[int], rooms: Mapping[str, list[int]]
) -> Remarking[list[int]]:
    """Warn of each kitchen with no sink. Gives the objects that are a whole kitchen, and so hold one."""
    elements = model.elements
    rooms = {guid: members for guid, members in rooms.items() if guid not in fixtures.rooms_with_a_sink}
    furniture = [i for i in furniture if elements[i].space_guid not in fixtures.rooms_with_a_sink]
    measured = bulks(model, {*furniture, *(index for members in rooms.values() for index in members)})

    def is_dry(index: int) -> bool:
        return not fixtures.sinks.near(measured[index].box, _KITCHEN_M, _SAME_STOREY_M)

    wholes = []
    furniture = sorted(measured.keys() & furniture, key=lambda i: (-measured[i].length_m, elements[i].guid))
    for index in furniture:
        if _is_whole_kitchen(elements[index], measured[index]) and not fixtures.sinks.near(
            measured[index].box, _KITCHEN_M / 2, _SAME_STOREY_M
        ):
            wholes.append(index)
            fixtures.sinks.add(measured[index].box)
    if wholes:
        yield flag("possible-fixture.whole_kitchen", _guids(model, wholes))
    for _, members in sorted(rooms.items()):
        if all(is_dry(index) for index in members if index in measured):
            yield flag(
                "possible-fixture.kitchen_room", _guids(model, members), room=elements[members[0]].space
            )
    dry = [index for index in furniture if elements[index].space_guid not in rooms and is_dry(index)]
    if sum(measured[index].length_m for index in dry) >= _SHORTEST_RUN_M:
        yield flag("possible-fixture.kitchen_furniture", _guids(model, dry))
    return wholes


def _beside_fixtures(model: Model, fixtures: _Fixtures, roomless: Sequence[int]) -> list[int]:
    """The objects in no known room that are as large as a fixture, and stand beside one."""
    alike, elements = defaultdict(list), model.elements
    for index in sorted(roomless, key=lambda index: elements[index].guid):
        if (at := elements[index].position) and fixtures.origins.near(Box(at, at), _ORIGINS_M, _ORIGINS_M):
            alike[titles(elements[index])].append(index)
    large = amiss(
        list(alike.values())[:_MOST_MEASURED],
        lambda indices: {i: bulk for i, bulk in bulks(model, indices).items() if bulk.is_of_a_fixture()},
    )
    return [index for index, bulk in large.items() if fixtures.everything.near(bulk.box, _BESIDE_M, 0.4)]


@lru_cache(maxsize=8192)
def _holds_a_category(name: str) -> bool:
    return says("category", name)


def _is_filed_as_wet(element: Element) -> bool:
    """Whether its layer, classification or category is that of fixtures."""
    categories = [str(prop.value) for prop in element.properties if _holds_a_category(prop.name)]
    return says("sanitary", element.layer, *element.classifications, *categories)


def _suspects(model: Model, fixtures: _Fixtures, named: list[int], placed: list[int]) -> Iterator[Flag]:
    """What sounds wet, or is as large as a fixture and in the place of one, and has no fixture on it."""
    measured = bulks(model, [*named, *placed])
    suspects = [
        index
        for index in [*named, *(i for i in placed if i in measured and measured[i].is_of_a_fixture())]
        if index not in measured or not fixtures.everything.near(measured[index].box, _TOUCHING_M, 0.4)
    ]
    if suspects:
        names = sorted(
            {max(titles(model.elements[index]), key=len) or "one with no name" for index in suspects}
        )
        yield flag("possible-fixture.passed_over", _guids(model, suspects), names=tuple(names[:_MOST_NAMES]))


def _with_taps(model: Model, roles: Sequence[Role]) -> Remarking[list[Role]]:
    """The roles, with a basin or sink for the furniture that is made for one and has a tap on it."""
    made_for = {}
    for index, role in enumerate(roles):
        if (
            role.kind in ("", v.ACCESSORY)
            and _is_object(model.elements[index], role)
            and not is_settled(role)
        ):
            names = titles(model.elements[index])
            if says("basin_furniture", *names) or says("sink_furniture", *names):
                made_for[index] = "washbasin" if says("basin_furniture", *names) else "sink"
    roles, found = list(roles), defaultdict(list)
    for index, bulk in bulks(model, made_for).items():
        if bulk.width_m >= 0.3 and 0.2 <= bulk.height_m <= 1.4 and taps_on(bulk.body):
            role = replace(roles[index], kind=v.OUTLET, category=made_for[index], candidate=False)
            roles[index] = replace(role, part="casework", rule="its name and the tap on its body")
            found[made_for[index]].append(index)
    for category, indices in sorted(found.items()):
        yield flag("judged-by-body.tap", _guids(model, indices), category=category)
    return roles


def _bare_kitchens(model: Model, roles: Sequence[Role], furnished: Iterable[str]) -> Iterator[Flag]:
    """Kitchens with nothing in them, unless the sinks that stand in no known room could be theirs."""
    bare = {guid for guid, name in model.rooms.items() if says("kitchen", name)}.difference(furnished)
    fixtures = [index for index, role in enumerate(roles) if is_water_fixture(role)] if bare else []
    adrift = sum(
        roles[index].category in ("sink", "commercial_sink") and not model.elements[index].space_guid
        for index in fixtures
    )
    if fixtures and len(bare) > adrift:
        names = sorted({model.rooms[guid] for guid in bare})
        yield flag("possible-fixture.bare_kitchen", rooms=len(bare), names=tuple(names[:_MOST_NAMES]))


def _is_object(element: Element, role: Role) -> bool:
    return role.candidate or "Furni" in element.ifc_class or "Proxy" in element.ifc_class


def with_kitchens(model: Model, roles: Sequence[Role]) -> Remarking[list[Role]]:
    """The roles, with the sinks and basins within larger objects. Says what else may draw water."""
    roles = yield from _with_taps(model, roles)
    furniture, wet, placed, roomless = [], [], [], []
    rooms: dict[str, list[int]] = defaultdict(list)
    answered = set()
    for index, role in enumerate(roles):
        if role.kind not in ("", v.ACCESSORY, v.OUTLET):
            continue
        element = model.elements[index]
        is_object = _is_object(element, role)
        if (is_object or is_water_fixture(role)) and says("kitchen", element.space):
            rooms[element.space_guid].append(index)
            if role.override.ignore:
                answered.add(element.space_guid)
        if not (is_object or element.ifc_class == _DRAIN) or role.kind == v.OUTLET or is_settled(role):
            continue
        names = titles(element)
        if not is_object:  # a fixture may be classed by its drain
            is_named = any(says(cue, *names) for cue in (*_WET, "vague"))
            placed += [index] * (is_named and not says("dry", *names))
        elif says("kitchen", *names) or says("whole_kitchen", *names):
            furniture.append(index)
        elif any(says(cue, *names) for cue in _WET) or (not role.kind and _is_a_wet_room(names)):
            wet += [index] * (not says("dry", *names))
        elif role.kind:
            continue
        elif says("wet_room", element.space) or (_is_filed_as_wet(element) and not says("dry", *names)):
            placed.append(index)
        elif not element.space_guid and not says("dry", *names):
            roomless.append(index)
    yield from _bare_kitchens(model, roles, rooms)
    if furniture or rooms or wet or placed or roomless:
        fixtures = _Fixtures(model, roles)
        rooms = {guid: members for guid, members in rooms.items() if guid not in answered}
        for index in (yield from _kitchens(model, fixtures, furniture, rooms)):
            rule = "a whole kitchen, by its name and size"
            roles[index] = replace(roles[index], kind=v.OUTLET, category="sink", rule=rule, candidate=False)
        yield from _suspects(model, fixtures, wet, placed + _beside_fixtures(model, fixtures, roomless))
    return roles
