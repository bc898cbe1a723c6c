"""What heating and circulation share: a pump's duty, and the way round the index circuit."""

from collections.abc import Sequence

from ifcsize.model.outcome import ProfilePoint, PumpRow, SectionRow
from ifcsize.model.remarks import Judged, Remarking, assume, flag
from ifcsize.network.graph import Graph
from ifcsize.sizing.balancing import NO_PUMP


def given_head_pa(graph: Graph, pump: int) -> float | None:
    """A circulator's head from the settings. The model's is often a library default, and is not sized for."""
    head_kpa = None if pump == NO_PUMP else graph.roles[pump].override.head_kpa
    return head_kpa and head_kpa * 1000


def pump_duty(
    graph: Graph, pump: int, flow_m3_s: float, head_pa: float, given: bool, network: str
) -> Remarking[PumpRow]:
    """A pump's duty, compared with the head that the model states."""
    if pump == NO_PUMP:
        yield assume("assumed.pump", 1, network=network)
        return PumpRow("", "not in the model", flow_m3_s * 1000, head_pa / 1000, given)
    if not given and (stated := graph.roles[pump].head_pa):
        yield Judged("pump-head")
        if stated < head_pa:
            yield flag("pump-head.weak", [pump], duty_kpa=head_pa / 1000, stated_kpa=stated / 1000)
    return PumpRow(graph.guid(pump), graph.elements[pump].name, flow_m3_s * 1000, head_pa / 1000, given)


def round_trip(
    out: Sequence[SectionRow], back: Sequence[SectionRow], valve_pa: float
) -> tuple[tuple[str, ...], list[ProfilePoint]]:
    """The critical path of a circuit, and its profile. Both lists run from the source."""
    steps = [
        *((row.length_m, row.loss_pa, row.name) for row in out),
        (0.0, valve_pa, "valve"),
        *((row.length_m, row.loss_pa, row.name) for row in reversed(back)),
    ]
    distance, pressure = 0.0, sum(loss for _, loss, _ in steps)
    profile = [ProfilePoint(distance, pressure / 1000, None, "")]
    for length, loss, name in steps:
        distance, pressure = distance + length, pressure - loss
        profile.append(ProfilePoint(distance, pressure / 1000, None, name))
    return tuple(row.name for row in (*out, *reversed(back))), profile
