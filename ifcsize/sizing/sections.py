"""A tree cut into sections of one flow and size, and what each size would mean for each of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ifcsize.hydraulics import friction
from ifcsize.hydraulics.catalogue import Series, Size
from ifcsize.hydraulics.fluids import Fluid
from ifcsize.hydraulics.local import Coefficients, Passage
from ifcsize.model.vocabulary import PIPE
from ifcsize.network.tree import LIVE, SKIPPED, Link, Tree
from ifcsize.sizing.problem import Choice, Floats

# Why a size is ruled out. The names are those that the report gives as the limit that set a size.
VELOCITY, GRADIENT, MINIMUM, STRESS = "velocity", "gradient", "minimum size", "wall stress"
_TOLERANCE = 1 + 1e-9

# The sizes that a pipe may take: a whole series, or the one size that it is locked to.
Ladder = Series | Size


def sizes_of(ladder: Ladder | None) -> tuple[Size, ...]:
    """The options of a ladder. Fittings with no pipe anywhere before them have none."""
    return () if ladder is None else ladder.sizes if isinstance(ladder, Series) else (ladder,)


@dataclass
class Physics:
    """How a service's pipes are calculated and what they may be."""

    fluids: dict[str, Fluid]  # by medium
    coefficients: Coefficients
    closed: bool  # heating and gas, for the roughness
    allows: Callable[[Size, float, float], bool] = lambda size, key, run_m: True  # as Method.allows
    withstands: Callable[[Size], bool] = lambda size: True
    # By load in W, in Colebrook's place.
    printed_gradient: Callable[[Size, Floats], Floats | None] | None = None
    compression: float = 1.0  # gas: its volume at the lowest pressure that sizes must allow for


@dataclass(slots=True)
class Section:
    """Links that have one flow and one size."""

    links: list[Link]
    parent: int  # the section before it in the tree
    ladder: Ladder | None = None
    tied: bool = False  # it has its parent's size, being the same pipe or having no pipe of its own
    pipes: list[Link] = field(default_factory=list)

    @property
    def live(self) -> bool:
        """Whether it carries its outlets' flow, and so takes part in the pressure calculation."""
        return self.links[0].state == LIVE

    @property
    def passages(self) -> tuple[Passage, ...]:
        """All its fittings and valves."""
        return tuple(passage for link in self.links for passage in link.passages)


def cut_sections(tree: Tree, ladder_of: Callable[[Link], Ladder]) -> tuple[list[Section], list[int]]:
    """The sections in depth-first order, and each link's section, or -1 for a link that is skipped."""
    sections: list[Section] = []
    section_of = [-1] * len(tree.links)
    for run in tree.runs():
        before: Link | None = None
        header: int | None = None
        for index in run if tree.links[run[0]].state != SKIPPED else ():
            link = tree.links[index]
            ladder = ladder_of(link) if link.kind == PIPE else None
            starts = before is None or before.is_checkpoint or before.ahead != link.ahead
            # A pipe after the last span of a header is not bound to the header's size.
            freed = ladder and header not in (None, link.element)
            if starts or freed or (ladder and sections[-1].ladder not in (None, ladder)):
                sections.append(Section([], section_of[link.parent] if index else -1))
                sections[-1].tied, header = before is not None and starts, None
            section = sections[-1]
            if ladder:
                same_pipe = (
                    not section.links and index > 0 and tree.links[link.parent].element == link.element
                )
                section.ladder, section.tied = ladder, section.tied or same_pipe
                section.pipes.append(link)
                header = link.element if same_pipe else header
            section.links.append(link)
            section_of[index], before = len(sections) - 1, link
    return _depth_first(sections, section_of)


def _depth_first(sections: list[Section], section_of: list[int]) -> tuple[list[Section], list[int]]:
    """Put sections in the order of their first links, and settle which of them share a size."""
    moved = {old: new for new, old in enumerate(dict.fromkeys(each for each in section_of if each >= 0))}
    ordered = [sections[old] for old in moved]
    for section in ordered:
        section.parent = moved.get(section.parent, -1)
        above = ordered[section.parent] if section.parent >= 0 else None
        if not section.pipes and above:
            section.ladder, section.tied = above.ladder, True
        section.tied = bool(section.tied and above and above.ladder == section.ladder)
    return ordered, [moved.get(each, -1) for each in section_of]


class Hydraulics(NamedTuple):
    """Section × option, at one atmosphere."""

    velocity: Floats
    gradient: Floats
    dynamic: Floats
    zeta: Floats  # without the step from the parent's size


class Sheet:
    """Every section at every size that it may take. Arrays are section × option."""

    def __init__(self, tree: Tree, physics: Physics, ladder_of: Callable[[Link], Ladder]) -> None:
        self.tree, self.physics = tree, physics
        self.sections, self.section_of = cut_sections(tree, ladder_of)
        self.options = [sizes_of(section.ladder) for section in self.sections]
        self.width = max(map(len, self.options), default=1) or 1
        self.length_m = self._column(lambda s: round(sum(link.length_m for link in s.pipes), 4))
        self.height_pa = self._column(lambda s: sum(link.height_pa for link in s.links))
        self.equipment_pa = self._column(lambda s: sum(link.equipment_pa for link in s.links))
        self.velocity_limit = self._column(
            lambda s: min((link.velocity_limit for link in s.pipes), default=math.inf)
        )
        self.gradient_limit = self._column(lambda s: s.links[0].gradient_limit if s.pipes else math.inf)
        self.by_ladder: dict[Ladder | None, list[int]] = {}
        for index, section in enumerate(self.sections):
            self.by_ladder.setdefault(section.ladder, []).append(index)
        self.hydraulics = self._hydraulics()
        self.too_small, self.too_weak = self._by_rule()
        self.own_least, self.own_limit = self._own_least()

    def _column(self, value: Callable[[Section], float]) -> Floats:
        return np.array([value(section) for section in self.sections], float)

    def per_option(self, value: Callable[[Size], float]) -> Floats:
        """Section × option: a figure of the size."""
        table = np.zeros((len(self.sections), self.width))
        for ladder, rows in self.by_ladder.items():
            table[rows, : len(sizes_of(ladder))] = [value(size) for size in sizes_of(ladder)]
        return table

    def _hydraulics(self) -> Hydraulics:
        physics = self.physics
        flow = self._column(lambda s: s.links[0].flow_m3_s)[:, None]
        fluid = np.array([physics.fluids[section.links[0].medium] for section in self.sections]).reshape(
            -1, 2
        )
        bore = self.per_option(lambda size: size.bore_mm / 1000)
        flow, bore = np.where(bore > 0, flow, 0), np.where(bore > 0, bore, 1)
        roughness = self.per_option(
            lambda size: (
                (size.series.closed_roughness_mm if physics.closed else size.series.roughness_mm) / 1000
            )
        )
        velocity = friction.velocity(flow, bore)
        gradient = friction.gradient(flow, bore, roughness, fluid[:, :1], fluid[:, 1:])
        if physics.printed_gradient:
            load_w = self._column(lambda s: s.links[0].total * 1000)
            for ladder, rows in self.by_ladder.items():
                for option, size in enumerate(sizes_of(ladder)):
                    if (printed := physics.printed_gradient(size, load_w[rows])) is not None:
                        gradient[rows, option] = printed
        zeta = np.zeros_like(velocity)
        for ladder, rows in self.by_ladder.items():
            sizes = sizes_of(ladder)
            known: dict[Passage, Floats] = {}
            sums: dict[tuple[Passage, ...], Floats] = {}
            for row in rows:
                if (ways := self.sections[row].passages) not in sums:
                    for way in ways:
                        if way not in known:
                            known[way] = np.array([physics.coefficients.of(way, size) for size in sizes])
                    sums[ways] = sum((known[way] for way in ways), np.zeros(len(sizes)))
                zeta[row, : len(sizes)] = sums[ways]
        return Hydraulics(velocity, gradient, fluid[:, :1] * velocity**2 / 2, zeta)

    def _by_rule(self) -> tuple[np.ndarray, np.ndarray]:
        """Section × option: under a smallest size, and too weak for its pressure."""
        too_small = np.zeros((len(self.sections), self.width), bool)
        known: dict[tuple[object, ...], list[bool]] = {}
        for row, (section, sizes) in enumerate(zip(self.sections, self.options, strict=True)):
            if section.pipes:
                link = section.pipes[0]
                key = (
                    section.ladder,
                    link.pp_outer_mm,
                    link.least_bore_mm,
                    link.size_key,
                    link.size_key and link.run_m,
                )
                if key not in known:
                    known[key] = [self._is_too_small(size, link) for size in sizes]
                too_small[row, : len(sizes)] = known[key]
        return too_small, self.per_option(lambda size: not self.physics.withstands(size)) > 0

    def _is_too_small(self, size: Size, link: Link) -> bool:
        return (
            (size.series.material == "pp" and size.outer_mm < link.pp_outer_mm - 0.25)
            or size.bore_mm < link.least_bore_mm - 0.05
            or (link.size_key > 0 and not self.physics.allows(size, link.size_key, link.run_m))
        )

    def _own_least(self) -> tuple[list[int], list[str]]:
        """The smallest option within a section's own limits, and the limit that rules out the one below."""
        aim = np.minimum(
            self.velocity_limit, self._column(lambda s: s.links[0].velocity_aim if s.pipes else math.inf)
        )
        faults = {
            VELOCITY: self.hydraulics.velocity * self.physics.compression > aim[:, None] * _TOLERANCE,
            GRADIENT: self.hydraulics.gradient > self.gradient_limit[:, None] * _TOLERANCE,
            MINIMUM: self.too_small,
            STRESS: self.too_weak,
        }
        last = np.array([max(len(sizes), 1) - 1 for sizes in self.options], int)
        sound = ~np.any(list(faults.values()), axis=0) | (np.arange(self.width) >= last[:, None])
        least = sound.argmax(axis=1)
        below = np.arange(len(least)), np.maximum(least - 1, 0)
        limits = np.select(
            [least == 0, *(fault[below] for fault in faults.values())], ["smallest size", *faults], ""
        )
        return least.tolist(), limits.tolist()

    def judge(self, choice: Choice, compression: Floats) -> dict[str, np.ndarray]:
        """For each limit, the sections that break it."""
        at = np.arange(len(choice)), choice
        return {
            VELOCITY: self.hydraulics.velocity[at] * compression > self.velocity_limit * _TOLERANCE,
            GRADIENT: self.hydraulics.gradient[at] > self.gradient_limit * _TOLERANCE,
            MINIMUM: self.too_small[at],
            STRESS: self.too_weak[at],
        }
