"""What each water outlet draws, by the method and the settings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from ifcsize.model.remarks import Remark, Remarking, assume, gather
from ifcsize.model.vocabulary import COLD, GAS, GAS_OUTLETS, HOT, OUTLET, RADIATOR
from ifcsize.network.graph import Graph
from ifcsize.services.water.methods.base import Draw, Method
from ifcsize.services.water.methods.din1988 import DWELT_IN, Din1988
from ifcsize.services.water.shower_rows import SLEPT_IN, showers_in_rows, side_by_side
from ifcsize.services.water.stated_draws import as_stated, has_hose, traits_of
from ifcsize.settings.library import Fixture

UnitDraw = tuple[Draw, str]  # a draw and its usage unit

MOST_FIXTURES_IN_A_UNIT = 8
OWN_FLOW_PRESSURE_KPA = 100.0


class Draws:
    """Answers for one model and method."""

    def __init__(self, graph: Graph, fixtures: Mapping[str, Fixture], method: Method) -> None:
        self._graph, self._fixtures, self._method = graph, fixtures, method
        self._cases: dict[int, int] = {}
        self._numbers: dict[tuple[object, ...], int] = {}
        self._draws: dict[tuple[int, str], Draw | None] = {}
        self._taps: dict[int, list[Draw]] = {}

    def under(self, method: Method) -> "Draws":
        """The answers for another method and the same building."""
        other = Draws(self._graph, self._fixtures, method)
        other._cases, other._numbers, other._in_rows = self._cases, self._numbers, self._in_rows
        other._kinds, other._side_by_side = self._kinds, self._side_by_side
        return other

    def _fixture(self, element: int) -> Fixture | None:
        """The row of the fixture table for an outlet. A tank fills like a tap."""
        category = self._graph.roles[element].category
        return self._fixtures.get("tap" if category == "tank" else category)

    def media(self, element: int) -> tuple[str, ...]:
        """The supplies that an outlet is piped to; for one with no pipes, those that its kind has."""
        piped = {edge.medium for edge in self._graph.edges[element]}
        if found := tuple(medium for medium in (COLD, HOT) if medium in piped):
            return found
        fixture = self._fixture(element)
        return (COLD, HOT) if fixture and fixture.hot_l_s else (COLD,)

    def outlets(self) -> list[int]:
        """Every water outlet of the model, piped or not."""
        graph, found = self._graph, []
        for element in graph.order:
            role = graph.roles[element]
            is_fixture = role.kind == OUTLET and role.category not in (RADIATOR, *GAS_OUTLETS)
            if (is_fixture and not graph.on(element, GAS)) or (
                role.override.flow_l_s is not None and graph.on(element, COLD, HOT)
            ):
                found.append(element)
        return found

    def of(self, element: int) -> list[UnitDraw]:
        """An outlet's draw on each of its supplies, once a tap. There are none if its flow is not known."""
        if (taps := self._taps.get(case := self._case(element))) is None:
            media = self.media(element)
            draws = (self._draw(element, medium, len(media) > 1) for medium in media)
            taps = self._taps[case] = [one for draw in draws if draw for one in draw.singly()]
        unit = self._unit(element)
        return [(one, unit) for one in taps]

    def at(self, element: int, medium: str) -> UnitDraw | None:
        """An outlet's draw on one medium, or None if that is not known."""
        draw = self._draw(element, medium, len(self.media(element)) > 1)
        return draw and (draw, self._unit(element))

    def remarks(self, elements: Iterable[int]) -> Iterator[Remark]:
        """What the draws of these outlets rest on."""
        for element in {self._case(each): each for each in elements}.values():
            media = self.media(element)
            for medium in media:
                yield from self._work_out(element, medium, len(media) > 1)
        if self._method.building in SLEPT_IN and self._side_by_side:  # its showers are taken as private
            yield self._method.out_of_range("range.showers", showers=len(self._side_by_side))

    def _case(self, element: int) -> int:
        """A number that is the same for outlets whose draws follow from the same facts."""
        if (case := self._cases.get(element)) is None:
            role = self._graph.roles[element]
            hose, in_row = has_hose(self._graph.elements[element], role), element in self._in_rows
            facts = (
                role.category,
                role.count,
                id(role.override),
                role.stated,
                hose,
                in_row,
                traits_of(self._graph.elements[element], role),
                self.media(element),
            )
            case = self._cases[element] = self._numbers.setdefault(facts, len(self._numbers))
        return case

    def _draw(self, element: int, medium: str, mixed: bool) -> Draw | None:
        if (key := (self._case(element), medium)) not in self._draws:
            self._draws[key], _ = gather(self._work_out(element, medium, mixed))
        return self._draws[key]

    def _work_out(self, element: int, medium: str, mixed: bool) -> Remarking[Draw | None]:
        """The method's draw, then what the model says of it, then the settings."""
        method, role, fixture = self._method, self._graph.roles[element], self._fixture(element)
        override = role.override
        if role.category == "tank" and override.flow_l_s is None:
            yield assume("assumed.tank-filling", 1)
        if fixture:
            yield from method.draw_remarks(fixture)
            draw = method.draw(fixture, medium, mixed)._replace(taps=role.count)
            if fixture.source.grade is not None:
                draw = yield from method.as_named(draw, traits_of(self._graph.elements[element], role))
        elif override.flow_l_s is not None:
            if override.required_kpa is None:
                yield assume("assumed.own-flow", kpa=OWN_FLOW_PRESSURE_KPA)
            draw = Draw("unknown", "unknown", medium, override.flow_l_s, OWN_FLOW_PRESSURE_KPA, 0.0)
        else:
            return None
        draw = yield from as_stated(method, draw, role, has_hose(self._graph.elements[element], role))
        if override.flow_l_s is not None:
            draw = draw._replace(flow_l_s=override.flow_l_s)
        if override.required_kpa is not None:
            draw = draw._replace(pressure_kpa=override.required_kpa)
        if "continuous" in override.model_fields_set:
            return draw._replace(continuous=override.continuous)
        if fixture and fixture.continuous:
            yield assume("assumed.emergency", 1, category=fixture.category)
        elif element in self._in_rows and method.sums_shower_rows:
            yield assume("assumed.shower-rows", 1, showers=len(self._in_rows))
            return draw._replace(continuous=True)
        elif element in self._in_rows and "dtu_constant" not in method.water.model_fields_set:
            yield method.out_of_range("range.shower-rows", showers=len(self._in_rows))
        return draw

    @cached_property
    def _kinds(self) -> dict[int, str]:
        """What each fixture counts as."""
        roles = self._graph.roles
        return {
            element: fixture.like
            for element in self._graph.order
            if roles[element].kind == OUTLET and (fixture := self._fixture(element))
        }

    @cached_property
    def _in_rows(self) -> set[int]:
        """The showers that stand in rows, less those that the settings speak for."""
        return set(
            filter(self._is_unsettled, showers_in_rows(self._graph, self._kinds, self._method.building))
        )

    @cached_property
    def _side_by_side(self) -> set[int]:
        """The other showers that stand as in a changing room."""
        showers = (each for each in self._kinds if self._graph.roles[each].category == "shower")
        return side_by_side(
            self._graph, [each for each in showers if each not in self._in_rows and self._is_unsettled(each)]
        )

    def _is_unsettled(self, shower: int) -> bool:
        return self._graph.roles[shower].override.model_fields_set.isdisjoint(("continuous", "usage_unit"))

    def _unit(self, element: int) -> str:
        """An outlet's usage unit, or "" for none."""
        if self._method.counts_fixtures:
            return f"{self._graph.roles[element].override.usage_unit or ''}/{element}"
        if not isinstance(self._method, Din1988):
            return ""
        if (named := self._graph.roles[element].override.usage_unit) is not None:
            return named
        space = self._graph.elements[element].space_guid
        return space if space in self._unit_spaces else ""

    @cached_property
    def _unit_spaces(self) -> set[str]:
        """The spaces that can be one bathroom or kitchen, unlike a public washroom or a whole storey."""
        if self._method.building not in DWELT_IN:
            return set()
        kinds: dict[str, list[str]] = defaultdict(list)
        for element, kind in self._kinds.items():
            if space := self._graph.elements[element].space_guid:
                kinds[space].append(kind.partition("_")[0])
        return {
            space
            for space, own in kinds.items()
            if len(own) <= MOST_FIXTURES_IN_A_UNIT
            and own.count("wc") <= 1
            and own.count("bath") <= 1
            and own.count("shower") <= 2
        }
