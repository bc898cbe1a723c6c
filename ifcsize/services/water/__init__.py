"""Cold and hot drinking water."""

from collections import Counter

from ifcsize.hydraulics import fluids
from ifcsize.hydraulics.local import Coefficients
from ifcsize.job import Job
from ifcsize.model.vocabulary import COLD, HEATERS, HOT, OUTLET, PIPE
from ifcsize.network.sources import TANK, Feed
from ifcsize.network.tree import Link, Tree, lay_tree
from ifcsize.network.walk import Visit
from ifcsize.services.branches import settle_branches
from ifcsize.services.fed import add_heights, solve_fed
from ifcsize.services.feeds import say_source, take_source
from ifcsize.services.flows import carry_flows
from ifcsize.services.heating.bypasses import settle_water_legs
from ifcsize.services.pressures import Fed, outlet_row
from ifcsize.services.solving import is_kept
from ifcsize.services.water.draws import Draws
from ifcsize.services.water.methods.base import Draw, Method, Position
from ifcsize.services.water.methods.dtu import FLUSH_VALVE, DtuTimedFlow
from ifcsize.services.water.plant import charge_equipment, check_high_pressure, guard_high_points, supply_of
from ifcsize.services.water.positions import positions
from ifcsize.services.water.walks import walk_water
from ifcsize.sizing.sections import Physics
from ifcsize.wording.text import counted


def calculate_water(job: Job, draws: Draws) -> list[Fed]:
    """Size or check every drinking-water network."""
    walks = walk_water(job)
    networks = []
    for feed, walk in walks:
        tree = lay_tree(job.graph, walk, lambda visit, last: _draws(job, visit))
        outlets = _outlets(job, tree, draws)
        carry_flows(tree, outlets, lambda: _Meter(draws.method))
        settle_branches(job, tree, settle_water_legs(job, tree))
        take_source(job, feed)
        if not outlets:
            continue
        say_source(job, feed, tree.links[0].medium)
        networks.append(_solve(job, tree, feed, draws.method))
        _check_flush_valves(job, tree, outlets, draws.method)
    return networks


def _draws(job: Job, visit: Visit) -> bool:
    role = job.roles[visit.element]
    if role.override.flow_l_s is not None or role.category == "tank":
        return True
    return role.kind == OUTLET and role.category not in HEATERS


def _outlets(job: Job, tree: Tree, draws: Draws) -> dict[int, tuple[Draw, str]]:
    outlets = {}
    for index, link in enumerate(tree.links):
        if link.kind != OUTLET:
            continue
        draw = draws.of(link.element, link.medium, len(draws.media(link.element)) > 1)
        if draw is None:
            job.outlets[link.element, link.medium] = outlet_row(job, link)
        else:
            outlets[index], link.need_pa = (draw, draws.unit(link.element)), draw.pressure_kpa * 1000
    return outlets


class _Meter:
    def __init__(self, method: Method) -> None:
        self._method, self._tally, self._pp_outer_mm = method, method.tally(), 0.0

    def add(self, item: tuple[Draw, str]) -> None:
        self._tally.add(*item)
        self._pp_outer_mm = max(self._pp_outer_mm, item[0].pp_outer_mm)

    def read(self, link: Link) -> None:
        tally = self._tally
        link.flow_m3_s, link.total = self._method.peak(tally) / 1000, tally.sum_l_s + tally.continuous_l_s
        link.size_key, link.pp_outer_mm = self._method.size_key(tally), self._pp_outer_mm
        link.continuous = tally.continuous_l_s > 0


def _solve(job: Job, tree: Tree, feed: Feed, method: Method) -> Fed:
    water = job.settings.water
    physics = Physics(
        {COLD: fluids.water(water.cold_temperature_c), HOT: fluids.water(water.hot_temperature_c)},
        Coefficients(job.library.zeta),
        closed=False,
        allows=method.allows,
    )
    _set_limits(job, tree, method, physics.coefficients)
    add_heights(tree, lambda link: physics.fluids[link.medium].density_kg_m3)
    boosters = charge_equipment(job, tree, feed)
    supply, boosters = supply_of(job, tree, feed, boosters)
    guard_high_points(job, tree, -fluids.ATMOSPHERE_PA if feed.basis == TANK else 0.0)
    fed = solve_fed(job, tree, feed, supply, physics, boosters)
    for pump in (tree.links[index] for index in boosters):
        job.flag(
            "unset-device",
            f"The booster {job.label(pump.element)} has no head_kpa. It is taken to give the "
            f"{max(0.0, -pump.equipment_pa) / 1000:.1f} kPa that its outlets need, at "
            f"{pump.flow_m3_s * 1000:.2f} l/s.",
            [pump.element],
        )
    check_high_pressure(job, fed, method)
    return fed


def _set_limits(job: Job, tree: Tree, method: Method, coefficients: Coefficients) -> None:
    water = job.settings.water
    known: dict[tuple[Position, bool], float] = {}
    for link, position in positions(job, tree, coefficients):
        drawn = job.pipework.drawn(link.element, link.medium).size if is_kept(job, link) else None
        key = position, (drawn.series if drawn else job.pipework.series(link.element, link.medium)).is_plastic
        if key not in known:
            special = (
                water.max_velocity_single_m_s
                if position.single
                else water.max_velocity_main_m_s
                if position.main
                else None
            )
            known[key] = special or water.max_velocity_m_s or method.velocity_limit(*key)
        link.velocity_limit, link.least_bore_mm = known[key], water.minimum_bore_mm


def _check_flush_valves(job: Job, tree: Tree, outlets: dict[int, tuple[Draw, str]], method: Method) -> None:
    """Flush valves should have a branch of their own, which may leave only the pipe that feeds everything."""
    if not isinstance(method, DtuTimedFlow):
        return
    valves = Counter(index for index, (draw, _) in outlets.items() if draw.like == FLUSH_VALVE)
    job.checked["flush-valve-branch"] += len(valves)
    shared = []
    for index in reversed(range(len(tree.links))):
        link = tree.links[index]
        valves[link.parent] += valves[index]
        if link.kind == PIPE and 0 < valves[index] < link.outlet_count < tree.links[0].outlet_count:
            shared.append(link.element)
    if shared:
        message = f"Flush valves and other fixtures are fed together by {counted(len(shared), 'pipe')}."
        job.flag("flush-valve-branch", message, shared[::-1])


def say_water_method(job: Job, method: Method, piped: bool) -> None:
    """The method, and the defaults that the result rests on."""
    job.assume_default("water", "method", "Peak flow is by {}", 1)
    job.assume_default("water", "building", "The building is {}", 1)
    job.assume_default("water", "cold_temperature_c", "Cold water is at {} °C", 3)
    if HOT in job.demand:
        job.assume_default("water", "hot_temperature_c", "Hot water is at {} °C", 3)
    if isinstance(method, DtuTimedFlow):
        job.assume_default("water", "dtu_constant", "The constant in Y is {}", 1)
    job.methods["Water flow"] = (
        f"{method.describe()} The flow is held between the largest outlet and the sum of all, and is never "
        "below that of a pipe it feeds. Continuous draws are added whole."
    )
    if not piped:
        return
    job.methods["Water pressure"] = (
        "An outlet's pressure is the supply's, less height (ρ g h), friction, fittings and equipment, at its "
        "connection. A heater passes pressure on from the cold side, whose pipes carry its hot outlets too. "
        "The highest pressure is judged with no flow."
    )
