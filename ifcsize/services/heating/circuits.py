"""A heating plant's circuits: their losses, the pumps' duties and the valves' presets."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ifcsize.hydraulics.heat import valve_kv
from ifcsize.job import Job
from ifcsize.model.outcome import CircuitRow, NetworkRow, ProfilePoint, PumpRow, SectionRow
from ifcsize.model.vocabulary import SUPPLY
from ifcsize.network.sources import Feed
from ifcsize.network.tree import DEVICE, LIVE, Tree
from ifcsize.services.rows import finite, record
from ifcsize.sizing.balancing import NO_PUMP, Circuit, balance
from ifcsize.sizing.sized import Sized


@dataclass
class Consumer:
    """A radiator, or anything else that takes heat."""

    element: int
    links: tuple[int, int]  # in the supply tree and the return tree
    load_w: float
    flow_m3_s: float
    pumps: tuple[int, ...] = ()  # on its way, from the one that serves most
    available_pa: float = math.inf  # their head, where that is given


def pumps_of(job: Job, trees: Iterable[Tree], consumers: list[Consumer]) -> list[tuple[int, ...]]:
    """The pumps on each consumer's way out and back."""
    found: list[list[tuple[int, int, int, int]]] = [[] for _ in consumers]
    for side, tree in enumerate(trees):
        before: list[tuple[tuple[int, int, int, int], ...]] = []
        for link in tree.links:
            before.append(before[link.parent] if link.parent >= 0 else ())
            if link.kind == DEVICE and link.state == LIVE and job.roles[link.element].category == "pump":
                before[-1] += ((-link.outlet_count, -side, len(before), link.element),)
        for pumps, consumer in zip(found, consumers, strict=True):
            pumps += before[consumer.links[side]]
    return [tuple(element for *_, element in sorted(pumps)) for pumps in found]


def given_head_pa(job: Job, pump: int) -> float | None:
    """A circulator's head from the settings. The model's is often a library default, and is not sized for."""
    head_kpa = None if pump == NO_PUMP else job.roles[pump].override.head_kpa
    return head_kpa and head_kpa * 1000


def _stretches(sides: tuple[Sized, Sized], consumers: list[Consumer]) -> list[Circuit]:
    """Each circuit's loss, split by how many of its pumps all the consumers of a section share."""
    chains = [consumer.pumps or (NO_PUMP,) for consumer in consumers]
    losses = [[0.0] * (len(chain) + 1) for chain in chains]
    for side, sized in enumerate(sides):
        sections = sized.sheet.sections
        ends = [sized.sheet.section_of[consumer.links[side]] for consumer in consumers]
        shared = dict(zip(ends, chains, strict=True))
        for index in reversed(range(1, len(sections))):
            if (own := shared.get(index)) is not None:
                other = shared.setdefault(sections[index].parent, own)
                while own[: len(other)] != other:
                    other = shared[sections[index].parent] = other[:-1]
        spent: dict[int, dict[int, float]] = {-1: {}}
        for index in sorted(shared):
            spent[index] = dict(spent[sections[index].parent])
            level = len(shared[index])
            spent[index][level] = spent[index].get(level, 0.0) + float(sized.drops[index])
        for own_losses, end in zip(losses, ends, strict=True):
            for level, loss in spent[end].items():
                own_losses[level] += loss
    return [Circuit(chain, tuple(own)) for chain, own in zip(chains, losses, strict=True)]


def report_circuits(
    job: Job, sides: tuple[Sized, Sized], consumers: list[Consumer], feed: Feed, density: float
) -> None:
    """Record a sized plant, balanced."""
    rows = [record(job, sized) for sized in sides]
    least_valve = job.settings.heating.valve_drop_kpa * 1000
    circuits = _stretches(sides, consumers)
    losses = [sum(circuit.losses) for circuit in circuits]
    pumps = dict.fromkeys(pump for circuit in circuits for pump in circuit.pumps)
    given = {pump: head for pump in pumps if (head := given_head_pa(job, pump))}
    common_head = job.settings.heating.pump_head_kpa
    sharing = [
        loss for loss, each in zip(losses, circuits, strict=True) if not given.keys() >= set(each.pumps)
    ]
    heads, drops = balance(
        circuits, common_head * 1000 - max(sharing) if common_head and sharing else least_valve, given
    )

    worst = max(range(len(consumers)), key=lambda each: (-round(drops[each], 3), round(losses[each], 3)))
    ends = [sized.sheet.section_of[consumers[worst].links[side]] for side, sized in enumerate(sides)]
    path = (
        [rows[0][each] for each in sides[0].path_to(ends[0])],
        [rows[1][each] for each in sides[1].path_to(ends[1])],
    )
    network = NetworkRow(
        name=job.number("Heating "),
        service="heating",
        source=job.guid(feed.reference),
        source_basis=feed.basis,
        source_position=feed.point,
        peak_l_s=sum(each.flow_m3_s for each in consumers) * 1000,
        supply_kpa=finite(consumers[worst].available_pa / 1000),
        supply_assumed=False,
        needed_kpa=(max(losses) + least_valve) / 1000,
        sections=[*rows[0].values(), *rows[1].values()],
    )
    set_closed_path(network, job.guid(consumers[worst].element), *path, drops[worst])
    flows = dict.fromkeys(pumps, 0.0)
    doubtful = [_beyond_unsized(job, sized) for sized in sides]
    for number, (consumer, circuit) in enumerate(zip(consumers, circuits, strict=True)):
        for pump in circuit.pumps:
            flows[pump] += consumer.flow_m3_s
        sections = [sized.sheet.section_of[link] for sized, link in zip(sides, consumer.links, strict=True)]
        outlet = job.outlets[consumer.element, SUPPLY]
        outlet.flow_l_s, outlet.required_kpa, outlet.section = (
            consumer.flow_m3_s * 1000,
            least_valve / 1000,
            sides[0].names[sections[0]],
        )
        if any(unknown[section] for unknown, section in zip(doubtful, sections, strict=True)):
            continue
        drop, pump = drops[number], circuit.pumps[-1]
        outlet.pressure_kpa = drop / 1000
        network.circuits.append(
            CircuitRow(
                outlet.guid,
                outlet.name,
                consumer.load_w / 1000,
                consumer.flow_m3_s * 1000,
                losses[number] / 1000,
                drop / 1000,
                valve_kv(consumer.flow_m3_s, drop, density) if drop > 0 else None,
                "" if pump == NO_PUMP else job.guid(pump),
                number == worst,
            )
        )
        job.checked["low-pressure"] += consumer.available_pa < math.inf
        if drop < least_valve - 1e-3:
            job.flag(
                "low-pressure",
                f"The circuit of {job.label(consumer.element)} loses {losses[number] / 1000:.1f} kPa and "
                f"its valve needs {least_valve / 1000:g}, but the pump head is "
                f"{(losses[number] + drop) / 1000:.1f} kPa.",
                [consumer.element],
            )
    for pump in pumps:
        is_given = pump in given or bool(common_head and len(pumps) == 1)
        network.pumps.append(pump_row(job, pump, flows[pump], heads[pump], is_given, network.name))
    job.networks.append(network)


def _beyond_unsized(job: Job, sized: Sized) -> list[bool]:
    unknown: list[bool] = []
    for section in sized.sheet.sections:
        own = any(link.element in job.unsized and not link.on_ring for link in section.pipes)
        unknown.append(own or (section.parent >= 0 and unknown[section.parent]))
    return unknown


def pump_row(job: Job, pump: int, flow_m3_s: float, head_pa: float, given: bool, network: str) -> PumpRow:
    """A pump's duty. Where the model has no pump, that is said."""
    if pump != NO_PUMP:
        if not given and (stated := job.roles[pump].head_pa):
            job.checked["pump-head"] += 1
            if stated < head_pa:
                message = (
                    f"{job.label(pump)} must give {head_pa / 1000:.1f} kPa; the model states "
                    f"{stated / 1000:.3g}."
                )
                job.flag("pump-head", message, [pump])
        return PumpRow(job.guid(pump), job.model.elements[pump].name, flow_m3_s * 1000, head_pa / 1000, given)
    job.assume(
        f"{network} has circuits with no pump in the model: one at the source is taken to drive them.", 1
    )
    return PumpRow("", "not in the model", flow_m3_s * 1000, head_pa / 1000, given)


def set_closed_path(
    network: NetworkRow, outlet: str, out: list[SectionRow], back: list[SectionRow], valve_pa: float
) -> None:
    """Give a network its critical path and profile. Both lists run from the source."""
    network.critical_outlet = outlet
    network.critical_path = tuple(row.name for row in (*out, *reversed(back)))
    steps = [
        *((row.length_m, row.loss_pa, row.name) for row in out),
        (0.0, valve_pa, "valve"),
        *((row.length_m, row.loss_pa, row.name) for row in reversed(back)),
    ]
    distance, pressure = 0.0, sum(loss for _, loss, _ in steps)
    network.profile.append(ProfilePoint(distance, pressure / 1000, None, ""))
    for length, loss, name in steps:
        distance, pressure = distance + length, pressure - loss
        network.profile.append(ProfilePoint(distance, pressure / 1000, None, name))
