"""What the report shows of a large model: like branches once, and the weightiest of the rest."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ifcsize.model.outcome import NetworkRow, SectionRow
from ifcsize.report.pdf.formatting import is_closed
from ifcsize.report.pdf.lookup import Lookup

FOLD_ABOVE = 250  # sections in the model; a smaller one is printed in full
SMALLEST_FOLD = 3  # sections in a branch
WHOLE_SECTIONS = 20  # about a flat
DETAIL_SECTIONS = 40  # the most that one drawing labels with ease

SHEET_SECTIONS = 600  # in all, besides critical paths and failing sections
FAILING_SECTIONS = 600  # with those that feed them
MOST_NETWORKS = 60


class Branches:
    """A network's sections as a tree. A branch is a section with all that it feeds."""

    def __init__(self, network: NetworkRow, lookup: Lookup, kinds: dict[object, int]) -> None:
        self.network = network
        self.sections = {each.name: each for each in network.sections}
        self.critical = set(network.critical_path)
        self.children: dict[str, list[str]] = {"": []}
        self.spent_pa: dict[str, float] = {}  # from the source to each section's end
        for each in network.sections:
            self.children[each.name] = []
            self.children.get(each.parent, self.children[""]).append(each.name)
            self.spent_pa[each.name] = self.spent_pa.get(each.parent, 0.0) + each.loss_pa
        self.count: dict[str, int] = {}
        self.kind: dict[str, int] = {}  # equal for identical branches
        self.worst: dict[str, tuple[float, str]] = {}  # the section of a branch that stands lowest
        for each in reversed(network.sections):
            below = self.children[each.name]
            key = _likeness(each, lookup), tuple(sorted(self.kind[name] for name in below))
            self.kind[each.name] = kinds.setdefault(key, len(kinds))
            self.count[each.name] = 1 + sum(self.count[name] for name in below)
            self.worst[each.name] = min(
                [(self._standing(each, lookup), each.name), *(self.worst[name] for name in below)]
            )

    def _standing(self, section: SectionRow, lookup: Lookup) -> float:
        """Lower is worse: the margin at an outlet, or in a closed circuit less the loss from the source."""
        if is_closed(self.network):
            return -self.spent_pa[section.name]
        outlet = lookup.outlet_of(section)
        if outlet is None or outlet.pressure_kpa is None or outlet.required_kpa is None:
            return math.inf
        return outlet.pressure_kpa - outlet.required_kpa

    def branch(self, head: str) -> list[str]:
        """The sections of a branch, each after its parent."""
        names = [head]
        for name in names:
            names += self.children[name]
        return names

    def detail_heads(self) -> list[str]:
        """The heads of the largest branches that one drawing can show in full."""
        return [
            name
            for name, each in self.sections.items()
            if SMALLEST_FOLD
            <= self.count[name]
            <= DETAIL_SECTIONS
            < self.count.get(each.parent, DETAIL_SECTIONS + 1)
        ]


def _likeness(section: SectionRow, lookup: Lookup) -> tuple[object, ...]:
    outlet = lookup.outlet_of(section)
    return (
        section.medium,
        section.size,
        round(section.length_m, 3),
        round(section.rise_m, 3),
        round(section.flow_l_s, 6),
        round(section.total, 6),
        round(section.zeta, 3),
        round(section.equipment_pa),
        section.note,
        section.drain,
        outlet and (outlet.category, outlet.required_kpa),
        tuple(lookup.failing.get(section.name, ())),
    )


class Fold(NamedTuple):
    """A branch that stands for others."""

    copies: int  # in the network, itself and those inside other folded branches included
    twins: list[str]  # the heads that were left out for it
    worst: str  # the section that stands lowest in any copy


@dataclass
class Shown:
    """What the report prints of a network."""

    branches: Branches
    twins: list[NetworkRow]  # identical networks, which this one stands for
    sections: list[SectionRow] = field(default_factory=list)
    folds: dict[str, Fold] = field(default_factory=dict)
    folded: int = 0  # sections that a printed one stands for
    left_out: int = 0  # sections that none stands for
    failing_left_out: int = 0

    @property
    def network(self) -> NetworkRow:
        """The network itself."""
        return self.branches.network


def choose(lookup: Lookup) -> tuple[list[Shown], list[NetworkRow]]:
    """The networks to print, in the outcome's order, and those for which there is no room."""
    folding = len(lookup.sections) > FOLD_ABOVE
    distinct = _distinct(lookup, folding)
    ranked = sorted(distinct, key=lambda each: (not fails(each.network, lookup), -len(each.network.sections)))
    chosen, dropped = ranked[:MOST_NETWORKS], ranked[MOST_NETWORKS:]
    room, failing_room = SHEET_SECTIONS, FAILING_SECTIONS
    for place, shown in enumerate(sorted(chosen, key=lambda each: len(each.network.sections))):
        sharing = len(chosen) - place  # what a small network does not use is left for the larger
        kept = _fold(shown) if folding else set(shown.branches.sections)
        _cap(shown, kept, lookup, room // sharing, failing_room // sharing)
        room = max(0, room - len(shown.sections))
    printed = {id(each) for each in chosen}
    return (
        [each for each in distinct if id(each) in printed],
        [network for each in dropped for network in (each.network, *each.twins)],
    )


def fails(network: NetworkRow, lookup: Lookup) -> bool:
    """Whether any of its sections fails a rule."""
    return any(each.name in lookup.failing for each in network.sections)


def _distinct(lookup: Lookup, folding: bool) -> list[Shown]:
    kinds: dict[object, int] = {}
    distinct: dict[object, Shown] = {}
    for network in lookup.outcome.networks:
        branches = Branches(network, lookup, kinds)
        pressures = (
            each and round(each, 3) for each in (network.supply_kpa, network.needed_kpa, network.floor_kpa)
        )
        roots = sorted(branches.kind[name] for name in branches.children[""])
        circuits = sorted(
            (round(each.loss_kpa, 3), round(each.valve_drop_kpa, 3)) for each in network.circuits
        )
        key = (
            (network.service, network.supply_assumed, *pressures, *roots, *circuits)
            if folding
            else network.name
        )
        if key in distinct:
            distinct[key].twins.append(network)
        else:
            distinct[key] = Shown(branches, [])
    return list(distinct.values())


def _fold(shown: Shown) -> set[str]:
    """Keep one branch of each kind: the one on the critical path, else the one with the worst pressure."""
    tree = shown.branches
    members: dict[int, list[str]] = {}
    for name in tree.sections:
        members.setdefault(tree.kind[name], []).append(name)
    kept: set[str] = set()
    whole: set[str] = set()  # in a small branch that stands for others, which is printed in one piece
    for names in sorted(members.values(), key=lambda names: -tree.count[names[0]]):  # feeders come first
        parents = [tree.sections[name].parent for name in names]
        visible = [
            name
            for name, above in zip(names, parents, strict=True)
            if above in kept or above not in tree.sections
        ]
        whole.update(name for name in visible if tree.sections[name].parent in whole)
        kept.update(visible)
        if len(visible) < 2 or tree.count[names[0]] < SMALLEST_FOLD:
            continue
        head = min(visible, key=lambda name: (name not in tree.critical, tree.worst[name][0]))
        if twins := [name for name in visible if name != head and name not in whole]:
            shown.folds[head] = Fold(len(names), twins, min(tree.worst[name] for name in names)[1])
            kept.difference_update(twins)
            if tree.count[head] <= WHOLE_SECTIONS:
                whole.add(head)
    return kept


def _cap(shown: Shown, kept: set[str], lookup: Lookup, room: int, failing_room: int) -> None:
    """Take the critical path, failing sections, the critical branch, then what stands for most sections."""
    tree = shown.branches
    taken: set[str] = set()
    order = [name for name in tree.sections if name in kept]

    def take(names: Iterable[str], most: float) -> None:
        for name in names:
            if len(taken) >= most:
                return
            while name in kept and name not in taken:  # with its feeders, so that its pressure can be traced
                taken.add(name)
                name = tree.sections[name].parent

    take(shown.network.critical_path, math.inf)
    take((name for name in order if name in lookup.failing), len(taken) + max(room, failing_room))
    take((name for head in tree.detail_heads() if head in tree.critical for name in tree.branch(head)), room)
    copies = Counter(tree.kind.values())
    take(sorted(order, key=lambda name: -tree.count[name] * copies[tree.kind[name]]), room)
    shown.sections = [tree.sections[name] for name in order if name in taken]
    missing = _without_stand_in(shown, taken, kept)
    shown.left_out = len(missing)
    shown.failing_left_out = sum(name in lookup.failing for name in missing)
    shown.folded = len(tree.sections) - len(taken) - len(missing)


def _without_stand_in(shown: Shown, taken: set[str], kept: set[str]) -> list[str]:
    """The sections that are neither printed nor like one that is."""
    tree = shown.branches
    printed = {tree.kind[name] for name in taken}
    return [
        name
        for name in tree.sections
        if name not in taken and (name in kept or tree.kind[name] not in printed)
    ]
