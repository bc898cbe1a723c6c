"""From a tree with its flows to its sheet: which sizes each pipe may take, and which it would need."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from msgspec.structs import replace

from ifcsize.hydraulics.catalogue import Size
from ifcsize.model.remarks import Judged, Remark, Remarking, assume, flag, phrase
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import PIPE
from ifcsize.network.graph import Graph
from ifcsize.network.tree import Link
from ifcsize.services.common.roughness import stated_roughness
from ifcsize.sizing.duty import LIVE, SKIPPED, Loading
from ifcsize.sizing.pose import pose, reserved
from ifcsize.sizing.reserve import solve_with_reserve
from ifcsize.sizing.sections import Ladder
from ifcsize.sizing.sheet import Sheet
from ifcsize.sizing.specification import Specification
from ifcsize.sizing.strategy import Solution


def added(*losses: Mapping[int, float]) -> dict[int, float]:
    """The sum of several sets of losses, link by link."""
    total: dict[int, float] = {}
    for link, loss in (pair for each in losses for pair in each.items()):
        total[link] = total.get(link, 0.0) + loss
    return total


def without_preset_valves(loading: Loading, item: str) -> Loading:
    """A valve that balances one consumer drops its preset, and has no fixed ζ."""
    links = [
        replace(
            link, passages=tuple(way for way in link.passages if way.item != item or way.zeta is not None)
        )
        if flow.outlet_count == 1 and link.passages
        else link
        for link, flow in zip(loading.tree.links, loading.flows, strict=True)
    ]
    return replace(loading, tree=replace(loading.tree, links=links))


def choose_ladders(
    graph: Graph, spec: Specification, loading: Loading
) -> Remarking[tuple[Loading, dict[int, Ladder]]]:
    """The sizes that each pipe may take, by link. A pipe of unknown length or drawn size is left unsized."""
    links, roles = loading.tree.links, graph.roles
    pipes = [
        index for index, link in enumerate(links) if link.kind == PIPE and loading.states[index] != SKIPPED
    ]
    known: dict[int, Ladder] = {}
    cases: dict[tuple[object, ...], Link] = {}
    borrowed: dict[tuple[str, str], list[int]] = {}
    no_length, no_size, estimated, by_trade, kept = [], [], [], [], 0
    for index in pipes:
        element, medium = links[index].element, links[index].medium
        role, series = roles[element], spec.series(element, medium)
        cases.setdefault((medium, role.series, role.material, role.override.series), links[index])
        if role.length_m is None:
            no_length.append(element)
        if spec.is_kept(loading, index):
            kept, drawn = kept + 1, spec.drawn(element, medium)
            # A pipe of unknown size stands in at its best, so that no failure is laid at its door.
            known.setdefault(element, drawn.size or series.sizes[-1])
            if drawn.size is None:
                no_size.append(element)
            elif drawn.estimated:
                estimated.append(element)
            elif drawn.by_trade:
                by_trade.append(element)
            if drawn.size and spec.borrows_bore(element, medium):
                borrowed.setdefault((role.material, drawn.size.series.name), []).append(element)
        known.setdefault(element, series)
    yield from (Judged("unknown-length", len(pipes)), Judged("unknown-size", kept))
    for key, elements in (
        ("unknown-length.pipes", no_length),
        ("unknown-size.pipes", no_size),
        ("assumed-bore.pipes", estimated),
        ("assumed-bore.trade", by_trade),
    ):
        if elements:
            yield flag(key, elements)
    for (material, name), elements in borrowed.items():
        yield flag("assumed-bore.material", elements, material=material, series=name)
    for link in cases.values():
        yield from _assume_series(roles[link.element], spec, link)
    unsized = {
        **loading.unsized,
        **dict.fromkeys(no_length, phrase("reason.no-length")),
        **dict.fromkeys(no_size, phrase("reason.no-size")),
    }
    ladders = {index: known[links[index].element] for index in pipes}
    roughness_mm = yield from stated_roughness(graph, spec, loading, ladders)
    if fixed := loading.fixed_sizes:
        free = (index for index in pipes if not spec.is_kept(loading, index))
        ladders |= {index: fixed[links[index].element] for index in free if links[index].element in fixed}
    return replace(loading, unsized=unsized, roughness_mm=roughness_mm), ladders


def _assume_series(role: Role, spec: Specification, link: Link) -> Iterator[Remark]:
    if link.medium not in spec.given and not role.override.series:
        name = spec.series(link.element, link.medium).name
        own = spec.own(role, link.medium)
        key = "series.stated" if name == own else "series.other" if role.material else "series.none"
        yield assume(
            "assumed.series",
            3 if name == own else 1,
            medium=link.medium,
            series=name,
            why=phrase(key, material=role.material),
            key=spec.keys[link.medium],
        )


def free_sheet(spec: Specification, sheet: Sheet) -> Sheet:
    """The same tree with every pipe free to take any size of the series that it is drawn in."""

    def ladder(link: Link) -> Ladder:
        drawn = spec.drawn(link.element, link.medium).size
        if drawn and spec.is_locked(link.element):
            return drawn
        return drawn.series if drawn else spec.series(link.element, link.medium)

    ladders = {index: ladder(sheet.tree.links[index]) for each in sheet.sections for index in each.pipes}
    return Sheet(sheet.duty, sheet.physics, ladders)


class Resized(NamedTuple):
    """In a check: what sizing would choose, if the pipes were free."""

    sheet: Sheet
    solution: Solution

    def needed(self) -> dict[int, Size]:
        """By link, the larger of what the two strategies choose. Short of pressure, no pipe is too large."""
        if self.solution.boosted:
            return {}
        choice = self.solution.chosen.clip(min=self.solution.by_handbook).tolist()
        return {
            index: self.sheet.options[section][choice[section]]
            for index, section in enumerate(self.sheet.section_of)
            if self.sheet.tree.links[index].kind == PIPE
            and self.sheet.loading.states[index] == LIVE
            and not self.sheet.loading.is_two_way(index)
        }


def resize(spec: Specification, sheet: Sheet, supply_pa: float, reserve: float = 0.0) -> Resized | None:
    """In a check, size a tree afresh for the rule on oversizing."""
    if not spec.is_check:
        return None
    free = free_sheet(spec, sheet)
    problem = pose(free, supply_pa, spec.price)
    return Resized(free, solve_with_reserve(problem, reserved(free, problem, reserve), spec.strategy))
