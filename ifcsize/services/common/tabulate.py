"""A sized tree, written down and judged pipe by pipe."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec import Struct

from ifcsize.hydraulics.catalogue import Size
from ifcsize.hydraulics.local import Zeta
from ifcsize.model.outcome import SectionRow
from ifcsize.model.remarks import Remark, Remarking, assume, cite, explain, phrase
from ifcsize.network.graph import Graph
from ifcsize.services.common.calculation import Calculation, Coverage
from ifcsize.services.common.pipe_rules import check_oversizing, check_pipes
from ifcsize.services.common.quantities import take_off
from ifcsize.services.common.rows import name_sections, pipe_rows, section_rows
from ifcsize.services.common.sheets import Resized
from ifcsize.sizing.sized import Sized
from ifcsize.sizing.specification import Specification


class Tabulated(Struct, frozen=True):
    """A sized tree with its rows."""

    sized: Sized
    names: Sequence[str]  # by section
    sections: Mapping[int, SectionRow]
    calculation: Calculation  # its pipes and what they take

    def name_at(self, link: int) -> str:
        """The name of a link's section."""
        return self.names[self.sized.sheet.section_of[link]]

    def path_to(self, link: int) -> list[SectionRow]:
        """The rows from the source to a link."""
        sheet = self.sized.sheet
        return [self.sections[each] for each in sheet.path_to(sheet.section_of[link])]


def tabulate(
    graph: Graph,
    spec: Specification,
    sized: Sized,
    resized: Resized | None,
    taken: Mapping[str, int],
    end_pa: Sequence[float] = (),
    allowed_pa_m: Sequence[float] = (),
) -> Remarking[Tabulated]:
    """The rows of a sized tree. `taken` counts, by medium, the sections of earlier trees."""
    names, listed = name_sections(sized.sheet, taken)
    sections = section_rows(graph, sized, names, listed, _deciding_limits(spec, sized), end_pa, allowed_pa_m)
    yield from check_pipes(sized, names)
    if resized:
        yield from check_oversizing(sized, names, resized.needed())
    yield from _basis(
        sized, [*sized.sheet.coefficients_read, *(resized.sheet.coefficients_read if resized else ())]
    )
    calculation = Calculation(
        pipes=pipe_rows(graph, spec, sized, sections),
        takeoffs=[take_off(graph, spec, sized)],
        coverage=Coverage(unsized=sized.sheet.loading.unsized),
    )
    return Tabulated(sized, names, sections, calculation)


def _basis(sized: Sized, read: list[Zeta]) -> Iterator[Remark]:
    """The fluids, series and coefficients that the figures rest on."""
    physics = sized.sheet.physics
    if physics.formula_source:
        yield cite("subject.friction", physics.formula_source)
    for medium, size in set(zip((each.medium for each in sized.sheet.sections), sized.sizes, strict=True)):
        if size:
            fluid = physics.fluids[medium]
            figures = phrase(
                "method.fluid",
                medium=medium,
                series=size.series.name,
                density=fluid.density_kg_m3,
                viscosity=fluid.viscosity_m2_s * 1e6,
                roughness=physics.roughness_mm(size.series),
            )
            yield explain("heading.fluids", figures, 2)
            yield cite("subject.series", size.source, series=size.series.name)
    yield from (cite("subject.zeta", source) for source in {each for zeta in read for each in zeta.sources})
    for item, other in dict(zeta.stand_in for zeta in read if zeta.stand_in).items():
        yield assume("assumed.zeta", item=item, other=other)


def _deciding_limits(spec: Specification, sized: Sized) -> list[str]:
    """What set each section's size."""
    sheet, cost, choice = sized.sheet, sized.problem.cost, sized.solution.chosen.tolist()
    limits = [""] * len(choice)
    fed: list[Size | None] = [None] * len(choice)  # the largest size of its material that each feeds
    for index in reversed(range(len(choice))):
        section, size, below = sheet.sections[index], sized.sizes[index], fed[index]
        if size is None:
            continue
        if section.pipes and spec.is_kept(sheet.loading, section.pipes[0]):
            limits[index] = "as drawn"
        elif section.pipes and sheet.elements(index)[0] in sheet.loading.fixed_sizes:
            limits[index] = "either source" if sheet.loading.shared_sizes else "ring"
        elif choice[index] == sheet.own_least[index]:
            limits[index] = sheet.own_limit[index]
        elif section.tied:
            limits[index] = "same pipe"
        elif below and not below.is_smaller_than(size):
            limits[index] = "pipe it feeds"
        else:
            cheaper = cost[index, choice[index]] < cost[index, choice[index] - 1]
            limits[index] = "price" if cheaper else "pressure"
        above = section.parent
        if above >= 0 and section.live:
            size = size if section.pipes and not section.tied else below
            feeder, known = sized.sizes[above], fed[above]
            binds = size and feeder and size.series.material == feeder.series.material
            if size and binds and (known is None or known.is_smaller_than(size)):
                fed[above] = size
    return limits
