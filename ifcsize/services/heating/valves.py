"""The valve of each heat consumer: what kind it may be, and whether it can control its circuit."""

from collections.abc import Iterator, Sequence

from ifcsize.model.outcome import CircuitRow
from ifcsize.model.remarks import Judged, Remark, Source, cite, flag
from ifcsize.model.vocabulary import RADIATOR
from ifcsize.network.graph import Graph
from ifcsize.services.common.valves import BALANCING_VALVE, RADIATOR_VALVE, valves
from ifcsize.sizing.duty import Loading

LEAST_AUTHORITY = 0.3
MOST_DROP_KPA = 20  # in a radiator valve, against noise
_LIMITS = Source("IKZ, VdZ and SAENA guides to balancing, at second hand", 1)


def valve_kinds(graph: Graph, sides: Sequence[Loading], element: int, links: Sequence[int]) -> list[str]:
    """The kinds drawn on a consumer's own pipes. With none, a radiator may have either, and all else one."""
    drawn: set[str] = set()
    for loading, index in zip(sides, links, strict=True):
        while index >= 0 and loading.flows[index].outlet_count == 1:
            drawn.update(way.item for way in loading.tree.links[index].passages)
            index = loading.tree.links[index].parent
    kinds = [RADIATOR_VALVE, BALANCING_VALVE]
    usual = kinds if graph.roles[element].category == RADIATOR else [BALANCING_VALVE]
    return [kind for kind in kinds if kind in drawn] or usual


def check_valves(rows: Sequence[CircuitRow]) -> Iterator[Remark]:
    """Judge each valve's authority, and each radiator valve's drop."""
    judged = [row for row in rows if row.authority is not None]
    yield Judged("valve-authority", len(judged))
    if judged:
        yield cite("subject.valve-limits", _LIMITS, authority=LEAST_AUTHORITY, kpa=MOST_DROP_KPA)
    if weak := [row for row in judged if (row.authority or 0.0) < LEAST_AUTHORITY - 0.005]:
        yield flag(
            "valve-authority.low",
            [row.guid for row in weak],
            authority=min(row.authority or 0.0 for row in weak),
            limit=LEAST_AUTHORITY,
            drop_kpa=max(row.loss_kpa for row in weak) * LEAST_AUTHORITY / (1 - LEAST_AUTHORITY),
        )
    thermostatic = {valve.name for valve in valves() if valve.kind == RADIATOR_VALVE}
    if noisy := [row for row in judged if row.valve in thermostatic and row.valve_drop_kpa > MOST_DROP_KPA]:
        most_kpa = max(row.valve_drop_kpa for row in noisy)
        yield flag("valve-setting.noisy", [row.guid for row in noisy], drop_kpa=most_kpa, limit=MOST_DROP_KPA)
