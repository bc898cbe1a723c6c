"""Design flows up a tree, from what its outlets draw."""

from collections.abc import Callable, Iterable, Mapping
from typing import Generic, Protocol, TypeVar

from msgspec.structs import replace

from ifcsize.model.remarks import Remark, Remarking, phrase
from ifcsize.network.tree import Tree
from ifcsize.sizing.duty import ASIDE, LIVE, Flow, Loading

Item = TypeVar("Item")
Item_contra = TypeVar("Item_contra", contravariant=True)


class Demand(Protocol[Item_contra]):
    """Adds up outlets by one service's rule."""

    def add(self, item: Item_contra) -> None:
        """Count an outlet."""

    def flow(self) -> Flow:
        """The design flow of the outlets counted."""

    def remarks(self) -> Iterable[Remark]:
        """What that flow rests on."""


class PlainSum:
    """For closed circuits, where all consumers draw at once. An item is a flow in m³/s and a load in W."""

    def __init__(self) -> None:
        self._flow = self._load = 0.0

    def add(self, item: tuple[float, float]) -> None:
        self._flow += item[0]
        self._load += item[1]

    def flow(self) -> Flow:
        return Flow(round(self._flow, 14), round(self._load / 1000, 9))

    def remarks(self) -> Iterable[Remark]:
        return ()


class _Served(Generic[Item]):
    """The outlets beyond a link."""

    def __init__(self, demand: Demand[Item]) -> None:
        self.demand = demand
        self.items: list[Item] = []
        self.flow: Flow | None = None  # while nothing has been added since it was worked out
        self.largest_m3_s = 0.0

    def add(self, items: list[Item]) -> None:
        for item in items:
            self.demand.add(item)
        self.items += items
        self.flow = None

    def work_out(self) -> Flow:
        flow = self.demand.flow()
        if flow.basis and flow.m3_s < self.largest_m3_s:
            flow = replace(flow, basis=phrase("flow.largest"))
        self.largest_m3_s = max(flow.m3_s, self.largest_m3_s)
        return replace(flow, m3_s=self.largest_m3_s, outlet_count=len(self.items))


def carry_flows(
    tree: Tree, outlets: Mapping[int, Item], new_demand: Callable[[], Demand[Item]]
) -> Remarking[Loading]:
    """Give its flow to every link that leads to one of `outlets`, which are keyed by link.

    No link gets less than one that it feeds. The smaller of two branches is counted into the larger, so the
    work stays near linear whatever the tree's shape.
    """
    links = tree.links
    flows = [Flow()] * len(links)
    beyond: dict[int, _Served[Item]] = {}
    said: dict[Remark, None] = {}
    for index in reversed(range(len(links))):
        parent, served = links[index].parent, beyond.pop(index, None)
        if index in outlets:
            served = served or _Served(new_demand())
            served.add([outlets[index]])
        if served is None:
            continue
        if served.flow is None:
            served.flow = served.work_out()
            said.update(dict.fromkeys(served.demand.remarks()))
        flows[index] = served.flow
        if other := beyond.get(parent):
            small, served = (served, other) if len(served.items) <= len(other.items) else (other, served)
            served.add(small.items)
            served.largest_m3_s = max(served.largest_m3_s, small.largest_m3_s)
        beyond[parent] = served
    yield from said
    states = [LIVE if flow.outlet_count else ASIDE for flow in flows]
    return Loading(tree, flows, states, frozenset(element for ring in tree.walk.rings for element in ring))


def standing_in(flow: Flow) -> Flow:
    """The flow of a leg that must be able to take another link's, but serves no outlet of its own."""
    return Flow(flow.m3_s, flow.total, pp_outer_mm=flow.pp_outer_mm)
