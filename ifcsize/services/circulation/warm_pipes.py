"""The hot pipes that a return keeps warm: their heat loss, and the flow that makes it up."""

from collections.abc import Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from ifcsize.hydraulics import fluids, friction
from ifcsize.hydraulics.catalogue import Size
from ifcsize.hydraulics.heat import carrying_flow, pipe_conductance
from ifcsize.model.outcome import SectionRow
from ifcsize.model.vocabulary import HOT
from ifcsize.services.common.tabulate import Tabulated
from ifcsize.settings.keys import Circulation
from ifcsize.sizing.sized import Sized


class WarmPipes(Struct, frozen=True):
    """Keys are links of the hot tree."""

    heat_w: Mapping[int, float]
    spent_pa: Mapping[int, float]  # from the heater, at the circulating flow
    taps: Mapping[int, tuple[float, float]]  # where returns leave: the flow and heat of each


def heat_loss_w(settings: Circulation, length_m: float, size: Size | None) -> float:
    """U l (t water − t air)."""
    if size is None:
        return 0.0
    conductance = pipe_conductance(size.outer_mm / 1000, settings.insulation_mm / 1000)
    return conductance * length_m * (settings.temperature_c - settings.ambient_temperature_c)


def keep_warm(settings: Circulation, hot: Sized, taps: Sequence[int]) -> WarmPipes:
    """The pump's flow, divided at each tee by the heat lost beyond it."""
    links, fluid = hot.sheet.tree.links, fluids.water(settings.temperature_c)
    heat_w: dict[int, float] = {}
    for index in taps:
        while index >= 0 and links[index].medium == HOT and index not in heat_w:
            heat_w[index] = heat_loss_w(settings, links[index].length_m, hot.size_at(index))
            index = links[index].parent
    order = sorted(heat_w)
    # A return that leaves mid-way has no pipe of its own beyond it: it counts as the pipe before it does.
    weights = {index: max(heat_w[index], 1e-6) for index in taps}
    beyond = dict(weights)  # the weights of all that leaves a link's end
    own: dict[int, float] = {}
    for index in reversed(order):
        own[index] = heat_w[index] + beyond.get(index, 0.0) - weights.get(index, 0.0) + 1e-9
        beyond[links[index].parent] = beyond.get(links[index].parent, 0.0) + own[index]
    total_w = sum(heat_w.values())
    total_flow = carrying_flow(total_w, settings.supply_drop_k, fluid.density_kg_m3)
    first = sum(own[index] for index in order if links[index].parent not in heat_w)
    flows: dict[int, float] = {}
    spent_pa: dict[int, float] = {}
    leaving = {}
    for index in order:
        parent = links[index].parent
        arriving, shares = (flows[parent], beyond[parent]) if parent in flows else (total_flow, first)
        flows[index] = arriving * own[index] / shares
        spent_pa[index] = spent_pa.get(parent, 0.0) + _loss_pa(hot, index, flows[index], fluid)
        if index in weights:
            flow = flows[index] * weights[index] / beyond[index] / taps.count(index)
            leaving[index] = flow, total_w * flow / total_flow if total_flow else 0.0
    return WarmPipes(heat_w, spent_pa, leaving)


def _loss_pa(hot: Sized, index: int, flow: float, fluid: fluids.Fluid) -> float:
    if (size := hot.size_at(index)) is None:
        return 0.0
    link, section = hot.sheet.tree.links[index], hot.sheet.section_of[index]
    zeta = sum(hot.sheet.physics.coefficients.of(way, size).value for way in link.passages)
    zeta += hot.step_zeta[section] * (index == hot.sheet.sections[section].links[0])
    bore = size.bore_mm / 1000
    gradient = friction.gradient(flow, bore, size.series.roughness_mm / 1000, *fluid)
    return float(
        gradient * link.length_m + zeta * fluid.density_kg_m3 * friction.velocity(flow, bore) ** 2 / 2
    )


def way_out(hot: Tabulated, warm: WarmPipes, tap: int) -> list[SectionRow]:
    """The hot sections up to a return, with their length and loss as the circulating flow meets them."""
    sheet = hot.sized.sheet
    way: dict[int, SectionRow] = {}
    for index in reversed(sheet.tree.upstream(tap)):
        if index in warm.spent_pa:
            link, section = sheet.tree.links[index], sheet.section_of[index]
            row = way.get(section) or replace(hot.sections[section], length_m=0.0, loss_pa=0.0)
            loss = warm.spent_pa[index] - warm.spent_pa.get(link.parent, 0.0)
            way[section] = replace(row, length_m=row.length_m + link.length_m, loss_pa=row.loss_pa + loss)
    return list(way.values())
