"""What each water outlet draws, by the method and the settings."""

from collections import Counter
from functools import cache, cached_property

from ifcsize.job import Job
from ifcsize.model.vocabulary import COLD, GAS, GAS_OUTLETS, HOT, OUTLET, RADIATOR
from ifcsize.services.water.methods.base import Draw, Method
from ifcsize.services.water.methods.din1988 import DWELT_IN, Din1988
from ifcsize.settings.keys import NO_OVERRIDE
from ifcsize.settings.library import Fixture

Item = tuple[Draw, str]  # a draw and its usage unit

MOST_FIXTURES_IN_A_UNIT = 8
OWN_FLOW_PRESSURE_KPA = 100.0


class Draws:
    """Answers for one model and method."""

    def __init__(self, job: Job, method: Method) -> None:
        self.job, self.method = job, method
        self._by_method = cache(method.draw)
        self._usual: dict[tuple[str, str, bool], Draw | None] = {}

    def fixture(self, element: int) -> Fixture | None:
        """The row of the fixture table for an outlet. A tank fills like a tap."""
        category = self.job.roles[element].category
        if category == "tank" and self.job.roles[element].override.flow_l_s is None:
            self.job.assume("A tank with no flow_l_s fills at the flow and pressure of a DN15 tap.", 1)
        return self.job.library.fixtures.get("tap" if category == "tank" else category)

    def media(self, element: int) -> tuple[str, ...]:
        """The supplies that an outlet is piped to; for one with no pipes, those that its kind has."""
        piped = {edge.medium for edge in self.job.graph.edges[element]}
        if found := tuple(medium for medium in (COLD, HOT) if medium in piped):
            return found
        fixture = self.fixture(element)
        return (COLD, HOT) if fixture and fixture.hot_l_s else (COLD,)

    def of_all(self) -> dict[int, list[Item]]:
        """Every water outlet of the model whose flow is known, piped or not."""
        graph, found = self.job.graph, {}
        for element in graph.order:
            role = graph.roles[element]
            is_fixture = role.kind == OUTLET and role.category not in (RADIATOR, *GAS_OUTLETS)
            if (is_fixture and not graph.on(element, GAS)) or (
                role.override.flow_l_s is not None and graph.on(element, COLD, HOT)
            ):
                media = self.media(element)
                own = (self.of(element, medium, len(media) > 1) for medium in media)
                if items := [(draw, self.unit(element)) for draw in own if draw]:
                    found[element] = items
        return found

    def of(self, element: int, medium: str, mixed: bool) -> Draw | None:
        """An outlet's draw on one medium, or None if that is not known. `mixed`: it has both supplies."""
        role = self.job.roles[element]
        if role.override is not NO_OVERRIDE:
            return self._work_out(element, medium, mixed)
        if (key := (role.category, medium, mixed)) not in self._usual:
            self._usual[key] = self._work_out(element, medium, mixed)
        return self._usual[key]

    def _work_out(self, element: int, medium: str, mixed: bool) -> Draw | None:
        override, fixture = self.job.roles[element].override, self.fixture(element)
        if fixture:
            draw = self._by_method(fixture, medium, mixed)
        elif override.flow_l_s is not None:
            draw = Draw("unknown", "unknown", medium, override.flow_l_s, OWN_FLOW_PRESSURE_KPA, 0.0)
            if override.required_kpa is None:
                self.job.assume(
                    f"An outlet known only by its flow_l_s needs {OWN_FLOW_PRESSURE_KPA:g} kPa "
                    "(required_kpa)."
                )
        else:
            return None
        if override.flow_l_s is not None:
            draw = draw._replace(flow_l_s=override.flow_l_s)
        if override.required_kpa is not None:
            draw = draw._replace(pressure_kpa=override.required_kpa)
        return draw._replace(continuous=True) if override.continuous else draw

    def unit(self, element: int) -> str:
        """An outlet's usage unit, or "" for none."""
        if not isinstance(self.method, Din1988):
            return ""
        if (named := self.job.roles[element].override.usage_unit) is not None:
            return named
        space = self.job.model.elements[element].space_guid
        return space if space in self._unit_spaces else ""

    @cached_property
    def _unit_spaces(self) -> set[str]:
        """The spaces that can be one bathroom or kitchen, unlike a public washroom or a whole storey."""
        if self.method.building not in DWELT_IN:
            return set()
        kinds: dict[str, Counter[str]] = {}
        for element in self.job.graph.order:
            space = self.job.model.elements[element].space_guid
            if space and self.job.roles[element].kind == OUTLET and (fixture := self.fixture(element)):
                kinds.setdefault(space, Counter())[fixture.like.partition("_")[0]] += 1
        return {
            space
            for space, count in kinds.items()
            if count.total() <= MOST_FIXTURES_IN_A_UNIT
            and count["wc"] <= 1
            and count["bath"] <= 1
            and count["shower"] <= 2
        }
