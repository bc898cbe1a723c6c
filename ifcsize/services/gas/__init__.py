"""Natural gas, by EKO-SZ-221-v02, annex 3."""

from ifcsize.hydraulics.catalogue import Size
from ifcsize.hydraulics.fluids import AIR_DENSITY_KG_M3, Fluid, gas_compression
from ifcsize.hydraulics.local import Coefficients
from ifcsize.job import Job
from ifcsize.model.findings import BLOCKED, WARNING
from ifcsize.model.remarks import Source
from ifcsize.model.vocabulary import GAS, OUTLET, PIPE
from ifcsize.network.sources import Feed, parts_of
from ifcsize.network.tree import DEVICE, LIVE, Link, Tree, lay_tree
from ifcsize.network.walk import Visit, walk_from
from ifcsize.services.branches import settle_branches
from ifcsize.services.fed import add_heights, say_assumed_pressure, solve_fed
from ifcsize.services.feeds import choose_feeds, draws_alone, say_source, take_source
from ifcsize.services.flows import carry_flows
from ifcsize.services.gas.simultaneity import CLASS_OF, LARGE_LOAD_W, GasTally, Window, window
from ifcsize.services.loads import load_of
from ifcsize.services.pressures import Fed, Supply, outlet_row
from ifcsize.settings.keys import Gas
from ifcsize.sizing.sections import Physics
from ifcsize.tables.builtin import builtin, source_of
from ifcsize.wording.text import counted

DESIGN_FACTOR_METAL, DESIGN_FACTOR_PE = 0.67, 0.5
HIGHEST_MBAR = 100  # of the document's windows


def calculate_gas(job: Job) -> None:
    """Size or check every gas network."""
    graph, gas = job.graph, job.settings.gas
    walks = []
    for feed, _ in choose_feeds(job, parts_of(graph, GAS)):
        start = Visit(feed.element, -1, GAS, feed.point, 0)
        walks.append(
            (feed, walk_from(graph, start, lambda each: True, lambda each, medium: graph.is_terminal(each)))
        )
        job.reached.update(visit.element for visit in walks[-1][1].visits)
    whole = _Meter(gas)
    for feed, walk in walks:
        tree = lay_tree(
            graph,
            walk,
            lambda visit, last: graph.is_terminal(visit.element) or draws_alone(job, visit.element),
        )
        outlets = {}
        for index, link in enumerate(tree.links):
            if link.kind == OUTLET and (load := _load(job, link)) is not None:
                outlets[index] = job.roles[link.element].category, load
                whole.add(outlets[index])
        carry_flows(tree, outlets, lambda: _Meter(gas))
        settle_branches(job, tree)
        take_source(job, feed)
        if outlets:
            say_source(job, feed, GAS)
            _solve(job, tree, feed)
            job.demand[GAS] = max(
                job.demand.get(GAS, 0), tree.links[0].flow_m3_s * 1000, whole.flow_m3_s * 1000
            )
    if GAS in job.demand:
        _say_method(job)


def _load(job: Job, link: Link) -> float | None:
    role = job.roles[link.element]
    if role.load_w is None and role.override.flow_l_s is not None:
        return role.override.flow_l_s * job.settings.gas.calorific_value_mj_m3 * 1000
    load = load_of(job, link.element)
    if load is None:
        job.outlets[link.element, GAS] = outlet_row(job, link)
    elif load > LARGE_LOAD_W:
        job.assume_default(
            "gas", "large_appliance_factor", "A gas appliance above 30 kW counts with the factor {}"
        )
    elif role.category == "gas_water_heater" and not role.override.category:
        job.assume("A gas water heater is instantaneous, unless its name or category says storage.")
    elif role.category not in CLASS_OF:
        job.assume("A gas appliance of none of the four classes counts in full.")
    return load


class _Meter:
    def __init__(self, gas: Gas) -> None:
        self._gas, self._tally = gas, GasTally(gas.large_appliance_factor)

    @property
    def flow_m3_s(self) -> float:
        return self._tally.peak_w / (self._gas.calorific_value_mj_m3 * 1e6)

    def add(self, item: tuple[str, float]) -> None:
        self._tally.add(*item)

    def read(self, link: Link) -> None:
        link.flow_m3_s, link.total = self.flow_m3_s, self._tally.total_w / 1000
        link.flow_basis = str(self._tally)


def wall_stress_mpa(size: Size, pressure_pa: float) -> float:
    """Hoop stress: p (D − e)/2e."""
    wall = (size.outer_mm - size.bore_mm) / 2
    return pressure_pa / 1e6 * (size.outer_mm - wall) / (2 * wall)


def _solve(job: Job, tree: Tree, feed: Feed) -> None:
    gas, own = job.settings.gas, job.roles[feed.reference].override.supply_pressure_kpa
    supply = Supply(gas.supply_pressure_mbar * 100, "supply_pressure_mbar" not in gas.model_fields_set)
    job.checked["assumed-pressure"] += job.mode == "check"
    if own is not None:
        supply = Supply(own * 1000, False)
    elif supply.assumed:
        job.assume_default("gas", "supply_pressure_mbar", "The gas supply is at {} mbar", 0)
        say_assumed_pressure(
            job, feed.reference, f"The gas pressure of {gas.supply_pressure_mbar:g} mbar is assumed"
        )
    if supply.pressure_pa > HIGHEST_MBAR * 100:
        job.flag(
            "method-range", f"The gas method's pressure windows end at {HIGHEST_MBAR} mbar.", [feed.reference]
        )
    windows = _prepare(job, tree, supply)

    def withstands(size: Size) -> bool:
        if size.series.strength_mpa is None:
            return True  # it is not fit for gas at all, which is another rule
        factor = DESIGN_FACTOR_PE if size.series.is_plastic else DESIGN_FACTOR_METAL
        return wall_stress_mpa(size, supply.pressure_pa) <= factor * size.series.strength_mpa

    physics = Physics(
        {GAS: Fluid(gas.density_kg_m3, gas.viscosity_mm2_s / 1e6)},
        Coefficients(job.library.zeta, gas=True),
        closed=True,
        withstands=withstands,
        # Sizes allow for the thinnest gas that any pipe can hold while its appliances have their pressure.
        compression=gas_compression(
            min(supply.pressure_pa, *(tree.links[index].need_pa for index in windows))
        ),
    )
    add_heights(
        tree, lambda link: gas.density_kg_m3 / gas_compression(supply.pressure_pa) - AIR_DENSITY_KG_M3
    )
    fed = solve_fed(job, tree, feed, supply, physics, [])
    _check_windows(job, fed, windows)
    for series in {size.series for size in fed.sized.sizes if size and size.series.strength_mpa}:
        job.sources.add((f"Strength of {series.name}: {series.strength_mpa:g} MPa", series.strength_source))


def _prepare(job: Job, tree: Tree, supply: Supply) -> dict[int, Window]:
    """Set limits and meter losses. Gives each appliance's window, by link."""
    gas = job.settings.gas
    line: list[float] = []  # the pressure that each link is regulated to
    windows, at_85 = {}, []
    for index, link in enumerate(tree.links):
        role = job.roles[link.element]
        line.append(line[link.parent] if index else supply.pressure_pa)
        if link.kind == PIPE:
            link.velocity_limit = gas.max_velocity_m_s
        elif link.kind == DEVICE and role.category == "pressure_reducer":
            if role.outlet_pressure_pa is None:
                message = (
                    f"The regulator {job.label(link.element)} has no outlet_pressure_kpa, and is taken as "
                    "fully open."
                )
                job.flag(
                    "unset-device",
                    message,
                    [link.element],
                    BLOCKED if line[-1] > window(25, False).most_pa else "",
                )
            line[-1] = min(line[-1], role.outlet_pressure_pa or line[-1])
        elif link.kind == DEVICE and role.category == "meter" and role.override.loss_kpa is None:
            link.equipment_pa = gas.meter_loss_mbar * 100 * (link.state == LIVE)
            job.assume_default("gas", "meter_loss_mbar", "A gas meter loses {} mbar", 1)
        elif link.kind == OUTLET and link.state == LIVE:
            override = role.override
            nominal = override.nominal_pressure_mbar or (85 if line[-1] >= window(85, False).least_pa else 25)
            if nominal == 85 and not (override.nominal_pressure_mbar or override.regulator):
                at_85.append(link.element)
            windows[index] = window(nominal, override.regulator)
            link.need_pa = (
                windows[index].least_pa if override.required_kpa is None else override.required_kpa * 1000
            )
    if at_85:
        job.flag(
            "gas-regulator",
            f"No nominal pressure is given for {counted(len(at_85), 'appliance')} on an 85 mbar line, so "
            "85 mbar is taken. One that is built for 25 mbar needs its own regulator.",
            at_85,
            WARNING,
        )
    return windows


def _check_windows(job: Job, fed: Fed, windows: dict[int, Window]) -> None:
    for index, row in fed.outlets.items():
        most_pa = windows[index].most_pa
        row.maximum_kpa = most_pa / 1000
        job.sources.add(("Gas pressure at an appliance", windows[index].source))
        if row.static_kpa is None:
            continue
        job.checked.update(("high-pressure", "gas-regulator"))
        if (static := row.static_kpa * 1000) > most_pa + 1e-6:
            curable = not job.roles[row.index].override.regulator and static <= HIGHEST_MBAR * 100
            message = (
                f"{job.label(row.index)} stands at {static / 100:.1f} mbar with no flow; it may have "
                f"{most_pa / 100:g}."
            )
            job.flag("gas-regulator" if curable else "high-pressure", message, [row.index])


def _say_method(job: Job) -> None:
    given = job.settings.gas.model_fields_set
    for key, text, grade in (
        ("calorific_value_mj_m3", "Gas gives {} MJ/m³", 1),
        ("density_kg_m3", "Gas weighs {} kg/m³", 0),
        ("viscosity_mm2_s", "The viscosity of gas is {} mm²/s", 0),
        ("max_velocity_m_s", "Gas runs at up to {} m/s", 0),
    ):
        job.assume_default("gas", key, text, 3)
        if key not in given:
            job.sources.add(
                (text.format(f"{getattr(job.settings.gas, key):g}"), Source("Usual for natural gas", grade))
            )
    job.assume("A gas appliance has no regulator of its own, unless the settings say so (regulator).")
    job.sources.add(("Gas simultaneity fG", source_of(builtin("gas_simultaneity")[0])))
    job.methods["Gas"] = (
        "A section's load is the sum, over the four classes of appliance, of their loads times fG for their "
        "count on that section, and never less than that of a section it feeds. Flow is load over calorific "
        "value, at 15 °C and 1,013 mbar; velocity and loss are at the section's mean pressure. Gas gains "
        "(ρ air − ρ gas) g a metre of rise. Wall stress p (D − e)/2e is held to 0.67 of yield, or 0.5 in PE."
    )
