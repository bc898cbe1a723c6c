"""The formulas and tables of EN 12056-2. Flows are in l/s, and slopes in m/m."""

import math
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from ifcsize.model.remarks import Source
from ifcsize.tables.builtin import builtin, source_of

ROUGHNESS_M, VISCOSITY_M2_S, GRAVITY_M_S2 = 0.001, 1.31e-6, 9.81
LEAST_DRAIN_SLOPE = 0.005
LEAST_BURIED_DN = 100
FILLING = {1: 0.5, 2: 0.7, 4: 0.5}  # by system: depth over bore
LEAST_WC_STACK_DN = {1: 100, 2: 80, 4: 100}
DRAIN_SOURCE = Source("German practice after DIN 1986-100", 1)


class Load(NamedTuple):
    """What discharges through a pipe."""

    units: float = 0.0  # ΣDU
    largest: float = 0.0  # the greatest single DU
    whole_l_s: float = 0.0  # continuous and pumped
    wcs: int = 0
    outlets: int = 0

    def flow_l_s(self, k: float) -> float:
        """Qtot = K √ΣDU + Qc + Qp, where the first term is never less than the largest DU."""
        return max(k * math.sqrt(self.units), self.largest) + self.whole_l_s


def together(loads: Iterable[Load]) -> Load:
    """Several loads in one pipe."""
    units, largest, whole, wcs, count = zip(Load(), *loads, strict=True)
    return Load(math.fsum(units), max(largest), math.fsum(whole), sum(wcs), sum(count))


def part_full(bore_mm: float, slope: float, filling: float) -> tuple[float, float]:
    """The flow and velocity of a part-full pipe, by Colebrook-White.

    v = −2 s log10(k/(3.71 Dh) + 2.51 ν/(Dh s)), with s = √(2 g Dh J) and Dh = 4 A/P.
    A bore of 96 mm at 1%, half full, carries 2.5 l/s.
    """
    bore_m, angle = bore_mm / 1000, 2 * math.acos(1 - 2 * filling)
    area_m2 = bore_m**2 / 8 * (angle - math.sin(angle))
    hydraulic_m = 4 * area_m2 / (angle * bore_m / 2)
    s = math.sqrt(2 * GRAVITY_M_S2 * hydraulic_m * slope)
    term = ROUGHNESS_M / (3.71 * hydraulic_m) + 2.51 * VISCOSITY_M2_S / (hydraulic_m * s)
    velocity = max(-2 * s * math.log10(term), 0.0)
    return velocity * area_m2 * 1000, velocity


@cache
def least_bores() -> dict[int, float]:
    """The least bore in mm of each DN."""
    return {int(row.number("dn")): row.number("bore_mm") for row in builtin("drain_bores")}


@cache
def dn_of(bore_mm: float) -> int:
    """The largest DN that a bore is enough for, or 0."""
    return max((dn for dn, least in least_bores().items() if bore_mm >= least - 0.05), default=0)


class Appliance(NamedTuple):
    """A row of the table of discharge units."""

    name: str
    units: float
    source: Source


@cache
def appliances(system: int) -> dict[str, Appliance]:
    """By category."""
    return {
        row.text("category"): Appliance(row.text("appliance"), row.number(f"system_{system}"), source_of(row))
        for row in builtin("drain_units")
    }


class BranchSize(NamedTuple):
    """What a branch of one DN may carry."""

    dn: int
    flow_l_s: float
    vent_dn: int
    most_wcs: float
    most_wc_turn_deg: float


class BranchLimits(NamedTuple):
    """How a branch may run, and its sizes."""

    length_m: float
    bends: float  # of 90°, not counting the one at the trap
    drop_m: float
    wide_drop_m: float  # above DN 70
    slope: float
    source: Source
    sizes: tuple[BranchSize, ...]
    sizes_source: Source

    def size(self, dn: int) -> BranchSize | None:
        """The row that holds for a DN."""
        return next((row for row in reversed(self.sizes) if row.dn <= dn), None)


@cache
def branch_limits(system: int, ventilated: bool) -> BranchLimits:
    """The limits of a branch. One that does not apply is infinite."""
    wanted = str(system), "yes" if ventilated else "no"
    (limits,), sizes = (
        [row for row in builtin(name) if (row.text("system"), row.text("ventilated")) == wanted]
        for name in ("drain_limits", "drain_branches")
    )
    return BranchLimits(
        limits.optional("length_m") or math.inf,
        limits.optional("bends") or math.inf,
        limits.number("drop_m"),
        limits.number("wide_drop_m"),
        limits.number("slope_percent") / 100,
        source_of(limits),
        tuple(
            BranchSize(
                int(row.number("dn")),
                row.number("flow_l_s"),
                int(row.optional("vent_dn") or 0),
                row.number("most_wcs") if row.text("most_wcs") else math.inf,
                row.optional("most_wc_turn_deg") or math.inf,
            )
            for row in sizes
        ),
        source_of(sizes[0]),
    )


@cache
def stack_l_s(dn: int, swept: bool, secondary: bool) -> float:
    """What a stack carries, by its entries and whether it has a secondary vent."""
    column = f"{'secondary_' * secondary}{'swept' if swept else 'square'}_l_s"
    return max((row.number(column) for row in builtin("drain_stacks") if row.number("dn") <= dn), default=0.0)


@cache
def secondary_vent_dn(stack_dn: int) -> int:
    """The least size of a stack's secondary vent."""
    rows = builtin("drain_stacks")
    return int(max(row.number("vent_dn") for row in rows if row.number("dn") <= stack_dn or row is rows[0]))


def stack_source() -> Source:
    """Where the table of stacks comes from."""
    return source_of(builtin("drain_stacks")[0])
