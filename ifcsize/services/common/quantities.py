"""The bill of quantities: pipe metres and fittings by size, drawn against chosen."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence, Set

from msgspec import Struct

from ifcsize.hydraulics.catalogue import Size
from ifcsize.model.outcome import NOT_SIZED, PipeRow, QuantityRow, SizeRow, Totals
from ifcsize.model.vocabulary import FITTING, MEDIA, PIPE, SERVICE_OF, VALVE
from ifcsize.network.graph import Graph
from ifcsize.sizing.sized import Sized, chosen_sizes
from ifcsize.sizing.specification import Specification, wall_l_m

NOT_KNOWN = "size not known"


class Takeoff(Struct, frozen=True):
    """What one sized tree takes."""

    metres: Mapping[str, Mapping[Size | None, float]]  # as "chosen", by the "handbook" and as "drawn"
    fittings: Mapping[int, tuple[Size | None, Size]]  # by element: drawn and chosen
    reducers: Sequence[tuple[str, Size]]  # that the chosen sizes need: the medium, and the size before


def take_off(graph: Graph, spec: Specification, sized: Sized, counted: Set[int] = frozenset()) -> Takeoff:
    """Measure a sized tree, but for the pipes that have been `counted`."""
    sheet = sized.sheet
    by_handbook = chosen_sizes(sheet, sized.solution.by_handbook)
    metres: dict[str, dict[Size | None, float]] = {
        key: defaultdict(float) for key in ("chosen", "handbook", "drawn")
    }
    drawn_at: list[Size | None] = []
    done = {*sheet.loading.unsized, *counted}
    for link, section in zip(sheet.tree.links, sheet.section_of, strict=True):
        if link.kind != PIPE:
            drawn_at.append(drawn_at[link.parent] if link.parent >= 0 else None)
            continue
        drawn_at.append(spec.drawn(link.element, link.medium).size)
        if section >= 0 and link.element not in done:
            done.add(link.element)
            length = graph.roles[link.element].length_m or 0.0
            metres["chosen"][sized.sizes[section]] += length
            metres["handbook"][by_handbook[section]] += length
            metres["drawn"][drawn_at[-1]] += length
    fittings = {
        element: (drawn_at[index], size)
        for element, index in sheet.tree.feeder.items()
        if graph.roles[element].kind in (FITTING, VALVE) and (size := sized.size_at(index))
    }
    reducers = [
        (section.medium, above)
        for section, own, zeta in zip(sheet.sections, sized.sizes, sized.step_zeta, strict=True)
        if section.parent >= 0 and (above := sized.sizes[section.parent])
        if zeta or (not section.live and above != own)
        if not counted or counted.isdisjoint(sheet.tree.links[link].element for link in section.pipes)
    ]
    return Takeoff(metres, fittings, reducers)


def totals(spec: Specification, takeoffs: Sequence[Takeoff]) -> dict[str, Totals]:
    """Wall, content and price for each choice of sizes that is known for all the calculated pipes."""
    found = {}
    for name in ("chosen",) if spec.is_check else ("chosen", "handbook", "drawn"):
        lengths = [pair for takeoff in takeoffs for pair in takeoff.metres[name].items()]
        known = [(size, length) for size, length in lengths if size]
        if lengths and len(known) == len(lengths):
            found[name] = Totals(
                sum(length * wall_l_m(size) for size, length in known),
                sum(length * size.water_l_m for size, length in known),
                sum(length * spec.price(size) for size, length in known) if spec.prices else None,
            )
    return found


def bill_of_quantities(
    graph: Graph,
    spec: Specification,
    services: Collection[str],
    pipes: Sequence[PipeRow],
    takeoffs: Sequence[Takeoff],
) -> list[QuantityRow]:
    """Every pipe, fitting and valve of the services in scope. What has no size is labelled so."""
    amounts: dict[tuple[str, str, str, float, str], list[float]] = defaultdict(lambda: [0.0, 0.0])

    def count(medium: str, item: str, size: Size | SizeRow | None, is_chosen: bool, amount: float) -> None:
        if size is None:
            key = medium, item, "", 0.0, NOT_SIZED if is_chosen else NOT_KNOWN
        else:
            series = size.series.name if isinstance(size, Size) else size.series
            key = medium, item, series, size.outer_mm, size.label
        amounts[key][is_chosen] += amount

    sizes = {pipe.index: pipe.size for pipe in pipes}
    fittings = {element: pair for takeoff in reversed(takeoffs) for element, pair in takeoff.fittings.items()}
    for element in graph.order:
        role, medium = graph.roles[element], graph.media[element]
        if SERVICE_OF.get(medium) not in services:
            continue
        if role.kind == PIPE:
            count(medium, PIPE, spec.drawn(element, medium).size, False, role.length_m or 0.0)
            count(medium, PIPE, sizes.get(element), True, role.length_m or 0.0)
        elif role.kind in (FITTING, VALVE):
            drawn, chosen = fittings.get(element, (None, None))
            count(medium, role.category, drawn, False, 1)
            if role.category != "reducer" or chosen is None:
                count(medium, role.category, chosen, True, 1)
    for medium, before in (each for takeoff in takeoffs for each in takeoff.reducers):
        count(medium, "reducer", before, True, 1)
    rows = []
    for key in sorted(
        amounts, key=lambda key: (MEDIA.index(key[0]), key[1] != PIPE, key[1], not key[2], *key[2:])
    ):
        medium, item, series, outer_mm, label = key
        unit, price = ("m", spec.prices.get((series, outer_mm))) if item == PIPE else ("pcs", None)
        rows.append(QuantityRow(medium, item, series, label, unit, amounts[key][0], amounts[key][1], price))
    return rows
