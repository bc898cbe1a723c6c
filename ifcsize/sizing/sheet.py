"""The calculation sheet before sizes are chosen: every section at every size that it may take."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ifcsize.hydraulics import friction
from ifcsize.hydraulics.catalogue import Size
from ifcsize.hydraulics.local import Passage, Zeta
from ifcsize.sizing.duty import Duty, Physics, SizeKey
from ifcsize.sizing.problem import Choice, Floats
from ifcsize.sizing.sections import Ladder, Section, cut_sections, sizes_of
from ifcsize.sizing.steps import size_steps

# Why a size is ruled out. The names are those that the report gives as the limit that set a size.
VELOCITY, GRADIENT, MINIMUM, STRESS = "velocity", "gradient", "minimum size", "wall stress"
_TOLERANCE = 1 + 1e-9

Mask = NDArray[np.bool_]


class Hydraulics(NamedTuple):
    """Section × option, at one atmosphere."""

    velocity: Floats
    gradient: Floats
    dynamic: Floats
    zeta: Floats  # without the step from the parent's size


class Sheet:
    """Worked out once from its arguments, and never changed. Arrays are by section, or section × option."""

    def __init__(self, duty: Duty, physics: Physics, ladders: Mapping[int, Ladder]) -> None:
        self.duty, self.physics, self.loading, self.tree = duty, physics, duty.loading, duty.loading.tree
        self.sections, self.section_of = cut_sections(duty, ladders)
        self.options = [sizes_of(section.ladder) for section in self.sections]
        self.width = max(map(len, self.options), default=1) or 1
        self._by_ladder: dict[Ladder | None, list[int]] = {}
        for index, section in enumerate(self.sections):
            self._by_ladder.setdefault(section.ladder, []).append(index)
        heights, limits = duty.height_pa, duty.limits
        self.length_m = self._column(lambda s: self.loading.length_m(s.pipes))
        self.height_pa = self._column(lambda s: sum([heights[link] for link in s.links]) if heights else 0)
        self.equipment_pa = np.zeros(len(self.sections))
        for link, loss in sorted(duty.equipment_pa.items()):
            self.equipment_pa[self.section_of[link]] += loss
        self.need_pa = self._column(lambda s: duty.need_pa.get(s.links[-1], -math.inf))
        self.cap_pa = self._column(lambda s: duty.cap_pa.get(s.links[-1], math.inf))
        self.velocity_limit = self._column(
            lambda s: min([limits[link].velocity_m_s for link in s.pipes], default=math.inf)
        )
        self.gradient_limit = self._column(
            lambda s: limits[s.links[0]].gradient_pa_m if s.pipes else math.inf
        )
        zeta, fittings_m, passages_read = self._zeta()
        self.hydraulics = self._hydraulics(zeta, fittings_m)
        self.steps, steps_read = size_steps(self.sections, self.width, physics.coefficients)
        self.coefficients_read = [*passages_read, *steps_read]
        self.too_small = self._too_small()
        withstands = physics.withstands
        self.too_weak = self.per_option(lambda size: bool(withstands and not withstands(size))) > 0
        self.own_least, self.own_limit = self._own_least()

    def _column(self, value: Callable[[Section], float]) -> Floats:
        return np.array([value(section) for section in self.sections], float)

    def per_option(self, value: Callable[[Size], float]) -> Floats:
        """Section × option: a figure of the size."""
        table = np.zeros((len(self.sections), self.width))
        for ladder, rows in self._by_ladder.items():
            table[rows, : len(sizes_of(ladder))] = [value(size) for size in sizes_of(ladder)]
        return table

    def elements(self, section: int) -> list[int]:
        """The pipes of a section, a span at a time."""
        return list(map(self.tree.elements.__getitem__, self.sections[section].pipes))

    def path_to(self, section: int) -> list[int]:
        """The sections from the source to one."""
        path = []
        while section >= 0:
            path.append(section)
            section = self.sections[section].parent
        return path[::-1]

    def _zeta(self) -> tuple[Floats, Floats, list[Zeta]]:
        """Section × option: the ζ of its fittings, and the length of those that count as pipe instead."""
        both, read = np.zeros((len(self.sections), self.width, 2)), []
        for ladder, rows in self._by_ladder.items():
            sizes = sizes_of(ladder)
            known: dict[Passage, Floats] = {}
            sums: dict[tuple[Passage, ...], Floats] = {}
            for row in rows:
                if (ways := self.sections[row].passages) not in sums:
                    for way in ways:
                        if way not in known:
                            read += (found := [self.physics.coefficients.of(way, size) for size in sizes])
                            known[way] = np.array([(each.at(0), each.length_m) for each in found]).reshape(
                                -1, 2
                            )
                    sums[ways] = sum((known[way] for way in ways), np.zeros((len(sizes), 2)))
                both[row, : len(sizes)] = sums[ways]
        return both[..., 0], both[..., 1], read

    def _hydraulics(self, zeta: Floats, fittings_m: Floats) -> Hydraulics:
        physics = self.physics
        flow = self._column(lambda s: s.flow.m3_s)[:, None]
        fluid = np.array([physics.fluids[section.medium] for section in self.sections]).reshape(-1, 2)
        bore = self.per_option(lambda size: size.bore_mm / 1000)
        flow, bore = np.where(bore > 0, flow, 0), np.where(bore > 0, bore, 1)
        roughness = self.per_option(lambda size: physics.roughness_mm(size.series) / 1000)
        own = np.zeros(len(self.sections))
        if stated := self.loading.roughness_mm:
            own = self._column(lambda s: stated.get(s.pipes[0], 0.0) / 1000 if s.pipes else 0.0)
            roughness = np.maximum(roughness, own[:, None])
        velocity = friction.velocity(flow, bore)
        gradient = friction.gradient(flow, bore, roughness, fluid[:, :1], fluid[:, 1:])
        if physics.printed_gradient:
            load_w = self._column(lambda s: s.flow.total * 1000)
            for ladder, rows in self._by_ladder.items():
                for option, size in enumerate(sizes_of(ladder)):
                    if (printed := physics.printed_gradient(size, load_w[rows])) is not None:
                        gradient[rows, option] = printed
        if physics.formula:  # it knows no roughness, so Colebrook stands where a stated one makes that worse
            for ladder, rows in self._by_ladder.items():
                for option, size in enumerate(sizes_of(ladder)):
                    least = np.where(own[rows] > 0, gradient[rows, option], 0)
                    gradient[rows, option] = np.maximum(physics.formula(size, flow[rows, option]), least)
        dynamic = fluid[:, :1] * velocity**2 / 2
        return Hydraulics(
            velocity, gradient, dynamic, zeta + fittings_m * gradient / np.maximum(dynamic, 1e-12)
        )

    def _too_small(self) -> Mask:
        allows = self.physics.allows

        @cache
        def judge(
            ladder: Ladder, pp_outer_mm: float, bore_mm: float, key: SizeKey, run_m: float
        ) -> list[bool]:
            return [
                (size.series.material == "pp" and size.outer_mm < pp_outer_mm - 0.25)
                or size.bore_mm < bore_mm - 0.05
                or bool(key and allows and not allows(size, key, run_m))
                for size in sizes_of(ladder)
            ]

        too_small = np.zeros((len(self.sections), self.width), bool)
        for row, section in enumerate(self.sections):
            if section.pipes:
                link, flow = section.pipes[0], section.flow
                bore_mm = max(self.duty.limits[link].least_bore_mm, self.loading.least_bore_mm.get(link, 0.0))
                found = judge(
                    section.ladder,
                    flow.pp_outer_mm,
                    bore_mm,
                    flow.size_key,
                    section.run_m if flow.size_key else 0,
                )
                too_small[row, : len(found)] = found
        return too_small

    def _own_least(self) -> tuple[list[int], list[str]]:
        """The smallest option within a section's own limits, and the limit that rules out the one below."""
        aim = np.minimum(
            self.velocity_limit,
            self._column(lambda s: self.duty.limits[s.links[0]].aim_m_s if s.pipes else math.inf),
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

    def judge(self, choice: Choice, compression: Floats) -> dict[str, Mask]:
        """For each limit, the sections that break it."""
        at = np.arange(len(choice)), choice
        return {
            VELOCITY: self.hydraulics.velocity[at] * compression > self.velocity_limit * _TOLERANCE,
            GRADIENT: self.hydraulics.gradient[at] > self.gradient_limit * _TOLERANCE,
            MINIMUM: self.too_small[at],
            STRESS: self.too_weak[at],
        }
