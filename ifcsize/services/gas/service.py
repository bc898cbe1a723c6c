"""Gas, from each source to its appliances."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from msgspec.structs import replace

from ifcsize.hydraulics.fluids import AIR_DENSITY_KG_M3, Fluid, gas_compression
from ifcsize.hydraulics.local import Coefficients
from ifcsize.model.remarks import (
    Judged,
    Remark,
    Remarking,
    assume,
    cite,
    explain,
    flag,
    gather,
    phrase,
)
from ifcsize.model.vocabulary import GAS, OUTLET
from ifcsize.network.graph import Graph
from ifcsize.network.inlets import choose_inlets, inlet_remarks
from ifcsize.network.sources import Inlet, parts_of
from ifcsize.network.tree import DEVICE, Tree
from ifcsize.network.walk import Visit, walk_from
from ifcsize.services.common.calculation import Calculation, Coverage, combine, fed_at
from ifcsize.services.common.dead_ends import settle_dead_ends
from ifcsize.services.common.defaults import assume_defaults
from ifcsize.services.common.devices import device_losses, losses_of
from ifcsize.services.common.each_source import Fed, Feed, from_each_source
from ifcsize.services.common.flows import carry_flows
from ifcsize.services.common.gaps import Gaps
from ifcsize.services.common.materials import check_burial
from ifcsize.services.common.pressure_rules import check_pressures
from ifcsize.services.common.pressures import (
    PressureNetwork,
    allowed_gradients,
    pressure_network,
    pressures_of,
)
from ifcsize.services.common.pressurised import (
    SupplyPressure,
    heights,
    highest_supply,
    joint_supply,
    reducer_settings,
    service_pipe,
    size_pressurised,
    with_supplies,
)
from ifcsize.services.common.ring_cases import Service
from ifcsize.services.common.rings import lay_network
from ifcsize.services.common.rows import outlet_row
from ifcsize.services.common.tabulate import tabulate
from ifcsize.services.gas.appliances import Appliance, appliance
from ifcsize.services.gas.kinds import gas_figures, gas_of
from ifcsize.services.gas.pressure import HIGHEST_MBAR, appliance_windows, check_windows, withstands
from ifcsize.services.gas.simultaneity import GasTally
from ifcsize.settings.keys import Gas
from ifcsize.settings.library import Library
from ifcsize.sizing.duty import LIVE, Device, Duty, Flow, Limits, Loading, Physics
from ifcsize.sizing.sized import Sized
from ifcsize.sizing.specification import Specification
from ifcsize.tables.builtin import builtin, source_of


def calculate_gas(
    graph: Graph, settings: Gas, library: Library, spec: Specification, building: str
) -> Remarking[Calculation]:
    """Size or check every gas network."""
    inlets, sourceless = yield from choose_inlets(graph, parts_of(graph, GAS))
    walks = [
        walk_from(
            graph,
            Visit(inlet.element, -1, GAS, inlet.point, 0),
            lambda _: True,
            lambda each, _: graph.is_terminal(each),
        )
        for inlet, _ in inlets
    ]
    reached = {visit.element for walk in walks for visit in walk.visits}
    gaps, parts = (
        Gaps(graph, library.fixtures, reached),
        [Calculation(coverage=Coverage(reached, sourceless))],
    )
    wholes: dict[str, _GasDemand] = {}  # by kind of gas
    peaks: list[float] = []
    listed: list[PressureNetwork] = []

    def outlets_of(gas: Gas, tree: Tree) -> dict[int, Appliance]:
        ends = ((index, link.element) for index, link in enumerate(tree.links) if link.kind == OUTLET)
        return {
            index: found
            for index, each in ends
            if (found := gather(appliance(graph, gas, building, each))[0])
        }

    def trial(gas: Gas, inlet: Inlet, loading: Loading, outlets: Mapping[int, Appliance]) -> Remarking[Sized]:
        loading, _ = yield from settle_dead_ends(graph, spec, gaps, loading)
        return (yield from _size(graph, gas, library, spec, loading, inlet, "", {})).table.sized

    def calculate(gas: Gas, on_gas: list[Remark], feed: Feed) -> Remarking[Fed]:
        inlet = feed.inlet
        service = Service(
            lambda visit, _: graph.is_terminal(visit.element) or graph.has_own_demand(visit.element),
            partial(outlets_of, gas),
            partial(_GasDemand, gas),
            partial(trial, gas, inlet),
            partial(_devices, graph, gas, library),
        )
        tree, rings = yield from lay_network(
            _with_sure_lift(graph, gas), spec, feed.walk, service, feed.sharing
        )
        outlets, unknown = {}, []
        for index, link in enumerate(tree.links):
            if link.kind != OUTLET:
                continue
            if (found := (yield from appliance(graph, gas, building, link.element))) is None:
                unknown.append(outlet_row(graph, link.element, GAS))
            else:
                outlets[index] = found
        loading = yield from carry_flows(tree, outlets, service.new_demand)
        loading = replace(loading.with_rings(rings), shared_sizes=feed.shared_sizes)
        loading, dead_ends = yield from settle_dead_ends(graph, spec, gaps, loading)
        own = [fed_at(inlet, *feed.sharing), Calculation(outlets=unknown), dead_ends]
        if not outlets:
            return Fed((), combine(own))
        yield from (*on_gas, *inlet_remarks(graph, inlet, GAS), *_basis(gas))
        name = f"Gas {len(feed.earlier) + 1}"
        if all(graph.roles[link.element].category != "meter" for link in tree.links):
            yield assume("assumed.no-gas-meter", 1, network=name)
        network = yield from _size(graph, gas, library, spec, loading, inlet, name, feed.taken)
        row = replace(network.row, fluid="propane" if gas.kind == "propane" else "natural gas")
        return Fed([network], combine([*own, replace(network.calculation, networks=[row])]))

    for (inlet, _), walk in zip(inlets, walks, strict=True):
        gas, on_gas = gather(
            gas_of(graph, settings, [visit.element for visit in walk.visits], inlet.reference)
        )
        whole, feed = wholes.setdefault(gas.kind, _GasDemand(gas)), Feed(inlet, walk, tuple(listed))
        fed = yield from from_each_source(graph, spec, feed, partial(calculate, gas, on_gas))
        listed += fed.networks
        parts.append(fed.calculation)
        for network in fed.networks[:1]:
            for each in outlets_of(gas, network.table.sized.sheet.tree).values():
                whole.add(each)
            peaks.append(max(network.row.peak_l_s, whole.flow().m3_s * 1000))
    if peaks:
        parts.append(Calculation(demand={GAS: max(peaks)}))
    return combine(parts)


class _GasDemand:
    def __init__(self, gas: Gas) -> None:
        self._gas, self._tally = gas, GasTally(gas.large_appliance_factor)

    def add(self, item: Appliance) -> None:
        self._tally.add(*item)

    def flow(self) -> Flow:
        m3_s = self._tally.peak_w / (self._gas.calorific_value_mj_m3 * 1e6)
        return Flow(m3_s, self._tally.total_w / 1000, basis=self._tally.basis)

    def remarks(self) -> Iterable[Remark]:
        return ()


def _with_sure_lift(graph: Graph, gas: Gas) -> Graph:
    """A gas that is lighter than air gains as it rises, but not by a rise that is only supposed."""
    if not graph.gaps or gas.density_kg_m3 >= AIR_DENSITY_KG_M3:
        return graph
    return replace(graph, gaps={pair: gap._replace(rise_m=0.0) for pair, gap in graph.gaps.items()})


def _supply(graph: Graph, gas: Gas, inlet: Inlet, is_check: bool) -> Remarking[SupplyPressure]:
    supply_pa, assumed = gas.supply_pressure_mbar * 100, "supply_pressure_mbar" not in gas.model_fields_set
    yield Judged("assumed-pressure", is_check)
    if (own := graph.roles[inlet.reference].override.supply_pressure_kpa) is not None:
        supply_pa, assumed = own * 1000, False
    elif assumed:
        yield from assume_defaults(gas, 0, "supply_pressure_mbar")
        if is_check:
            yield flag("assumed-pressure.gas", [inlet.reference], mbar=gas.supply_pressure_mbar)
    given_pa = gas.max_supply_pressure_mbar and gas.max_supply_pressure_mbar * 100
    highest_pa = yield from highest_supply(supply_pa, given_pa, "gas.max_supply_pressure_mbar")
    if highest_pa > HIGHEST_MBAR * 100:
        yield flag("method-range.gas", [inlet.reference], mbar=HIGHEST_MBAR)
    return SupplyPressure(supply_pa, assumed, highest_pa)


def _devices(graph: Graph, gas: Gas, library: Library, loading: Loading) -> Remarking[dict[int, Device]]:
    """`meter_loss_mbar` is each meter's loss. At its default, it is only the least of one from the table."""
    meters = {
        index: link.element
        for index, link in enumerate(loading.tree.links)
        if link.kind == DEVICE
        and loading.states[index] == LIVE
        and graph.roles[link.element].category == "meter"
        and graph.roles[link.element].override.loss_kpa is None
    }
    is_given = "meter_loss_mbar" in gas.model_fields_set
    flat = Device(gas.meter_loss_mbar * 100, phrase("basis.flat"), grade=None if is_given else 0)
    unlisted = list(meters.values()) if is_given else []
    outranked = [element for element in unlisted if graph.roles[element].has_own_loss]
    devices = yield from device_losses(
        graph, library.devices, loading, outranked, gas.density_kg_m3, unlisted
    )
    for link in meters:
        listed = devices.get(link)
        if is_given or listed is None or (listed.grade is not None and listed.loss_pa < flat.loss_pa):
            devices[link] = replace(flat, size=listed.size if listed else "")
            yield from assume_defaults(gas, 1, "meter_loss_mbar")
    return devices


def _size(
    graph: Graph,
    gas: Gas,
    library: Library,
    spec: Specification,
    loading: Loading,
    inlet: Inlet,
    name: str,
    taken: Mapping[str, int],
) -> Remarking[PressureNetwork]:
    tree = loading.tree
    supplies = []
    for each in tree.entries.values() or [inlet]:
        supplies.append((yield from _supply(graph, gas, each, spec.is_check)))
    line_pa = max(each.pressure_pa for each in supplies)
    weights = {GAS: gas.density_kg_m3 / gas_compression(line_pa) - AIR_DENSITY_KG_M3}
    inlet, supply = joint_supply(tree, inlet, supplies, weights)
    windows = yield from appliance_windows(graph, loading, line_pa, gas.kind)
    need_pa = {link: each.least_pa for link, each in windows.items()}
    physics = Physics(
        {GAS: Fluid(gas.density_kg_m3, gas.viscosity_mm2_s / 1e6)},
        Coefficients(library.zeta, gas=True),
        closed=True,
        withstands=partial(withstands, supply.highest_pa),
        # Sizes allow for the thinnest gas that any pipe can hold while its appliances have their pressure.
        compression=gas_compression(min(supply.pressure_pa, *need_pa.values())),
    )
    devices = yield from _devices(graph, gas, library, loading)
    duty = Duty(
        loading,
        [Limits(gas.max_velocity_m_s)] * len(tree.links),
        losses_of(devices),
        heights(tree, weights),
        need_pa,
        (yield from reducer_settings(graph, tree)),
        service_pipe(tree, inlet),
        devices,
        weights,
    )
    duty = with_supplies(graph, duty, supply, supplies)

    sized, resized = yield from size_pressurised(graph, spec, duty, physics, supply.pressure_pa)
    pressures = pressures_of(sized, spec, supply)
    allowed = allowed_gradients(sized, pressures)
    table = yield from tabulate(graph, spec, sized, resized, taken, pressures.flowing_pa, allowed)
    most_kpa = {link: each.most_pa / 1000 for link, each in windows.items()}
    network = pressure_network(graph, table, pressures, name, inlet, supply, most_kpa)
    yield from check_burial(graph, sized)
    yield from check_pressures(graph, network, pressures)
    yield from check_windows(graph, network, windows)
    for series in {size.series for size in sized.sizes if size and size.series.strength_mpa}:
        yield cite("subject.strength", series.strength_source, series=series.name, mpa=series.strength_mpa)
    return network


def _basis(gas: Gas) -> Iterator[Remark]:
    yield from gas_figures(gas)
    yield assume("assumed.gas-regulator")
    yield cite("subject.gas-simultaneity", source_of(builtin("gas_simultaneity")[0]))
    yield explain("heading.gas", phrase("method.gas"))
