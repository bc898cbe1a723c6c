"""What a service asks of a tree: the flows that it carries, and the limits that it must keep."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence, Set

from msgspec import Struct, field
from msgspec.structs import replace

from ifcsize.hydraulics.catalogue import Series, Size
from ifcsize.hydraulics.fluids import Fluid
from ifcsize.hydraulics.local import Coefficients
from ifcsize.model.remarks import Phrase, Source
from ifcsize.model.vocabulary import PIPE
from ifcsize.network.tree import Tree
from ifcsize.sizing.problem import Floats

# A link carries its outlets' flow, or is sized on its own (a dead leg, a bypass), or cannot be calculated.
LIVE, ASIDE, SKIPPED = "live", "aside", "skipped"

SizeKey = tuple[float, ...]


class Flow(Struct, frozen=True):
    """The design flow of a link, and what else follows from the outlets that it serves."""

    m3_s: float = 0.0
    total: float = 0.0  # as SectionRow.total
    outlet_count: int = 0
    basis: Phrase | None = None  # as SectionRow.flow_basis
    pp_outer_mm: float = 0.0  # the smallest PP pipe that its outlets allow
    size_key: SizeKey = ()  # as Method.size_key
    continuous: bool = False  # it includes a continuous draw
    continuous_m3_s: float = 0.0


class Rings(Struct, frozen=True):
    """The solved rings of a tree, which is cut where their flows meet. Keys are links, unless they say."""

    links: Sequence[Sequence[int]]  # those of each ring
    flows: Mapping[int, Flow]
    sizes: Mapping[int, Size] = {}  # by element: those that the flows were solved for
    shut_pa: Mapping[int, float] = {}  # what a take-off loses more with one way to it shut
    chosen_for_m3_s: Mapping[int, float] = {}  # the flow that a device is selected for, with those beside it
    # Where another way may bring more pressure at rest: each link that closes a ring, to the one it meets.
    meets: Mapping[int, int] = {}
    one_way: Set[int] = frozenset()
    closings: Mapping[int, int] = {}  # as `meets`, for the rings that hold no plant


class Loading(Struct, frozen=True):
    """A tree with its flows. Sequences and keys are by link, unless they say otherwise."""

    tree: Tree
    flows: Sequence[Flow]
    states: Sequence[str]
    looped: Set[int]  # the elements on a ring that is not solved
    notes: Mapping[int, Phrase] = field(default_factory=dict)  # why a flow is provisional, or not its own
    shut: Set[int] = frozenset()  # taken as shut, and kept as drawn
    least_bore_mm: Mapping[int, float] = field(default_factory=dict)
    roughness_mm: Mapping[int, float] = field(default_factory=dict)  # where it is not that of the series
    unsized: Mapping[int, Phrase] = field(default_factory=dict)  # by element: why a pipe gets no size
    rings: Rings = Rings((), {})
    # Where another source feeds the same pipes: by element, the sizes that serve from either.
    shared_sizes: Mapping[int, Size] | None = None
    beside: Set[int] = frozenset()  # a way in parallel with the live links, which carries some of their flow
    forks: Set[int] = frozenset()  # such a way leaves or joins at its end

    @property
    def fixed_sizes(self) -> Mapping[int, Size]:
        """By element, the sizes that were not chosen for this tree alone."""
        return self.shared_sizes or self.rings.sizes

    def is_two_way(self, link: int) -> bool:
        """Whether a link's flow may differ from, or run against, what this tree shows."""
        return self.shared_sizes is not None or link in self.rings.flows

    def with_rings(self, rings: Rings | None) -> "Loading":
        """The same, with the flows of its solved rings."""
        if rings is None:
            return self
        flows = [rings.flows.get(index, flow) for index, flow in enumerate(self.flows)]
        states = [LIVE if index in rings.flows else state for index, state in enumerate(self.states)]
        return replace(self, flows=flows, states=states, rings=rings)

    def runs(self) -> list[list[int]]:
        """The links, in stretches of one state, flow and medium."""
        links, states = self.tree.links, self.states
        branches = [0] * len(links)
        for junction in (*self.tree.junctions.values(), *self.forks):  # a second flow may enter there
            branches[junction] = 2
        for link, state in zip(links[1:], states[1:], strict=True):
            branches[link.parent] += state == states[link.parent]
        runs: list[list[int]] = []
        run_of: list[list[int]] = []
        for index, link in enumerate(links):
            above = link.parent
            same = (
                index
                and branches[above] == 1
                and states[above] == states[index]
                and links[above].medium == link.medium
            )
            if not same:
                runs.append([])
            run_of.append(run_of[above] if same else runs[-1])
            run_of[-1].append(index)
        return runs

    def length_m(self, links: Iterable[int]) -> float:
        """The length of some links."""
        return round(sum(map(self.tree.lengths_m.__getitem__, links)), 4)

    def beyond_unsized(self) -> list[bool]:
        """Whether a pipe of unknown loss lies between the source and each link's end."""
        unknown: list[bool] = []
        for link in self.tree.links:
            own = link.kind == PIPE and link.element in self.unsized and link.element not in self.looped
            unknown.append(own or (link.parent >= 0 and unknown[link.parent]))
        return unknown


class Limits(Struct, frozen=True):
    """What a pipe may not pass."""

    velocity_m_s: float = math.inf
    gradient_pa_m: float = math.inf
    least_bore_mm: float = 0.0
    aim_m_s: float = math.inf  # a lower velocity to size for, which is not judged


class Device(Struct, frozen=True):
    """A device at its design flow."""

    loss_pa: float
    basis: Phrase  # where that comes from
    size: str = ""  # that of the table's row
    grade: int | None = None  # of the table's row; None for the model's figure or the user's
    fall_pa: float = 0.0  # how far a pressure reducer's outlet falls below its setting
    is_unknown: bool = False  # nothing says what it is, so its loss is a guess
    is_selected: bool = False  # nothing gives its size, so it is the smallest that takes its flow


class Duty(Struct, frozen=True):
    """All that a tree is sized for. Sequences and keys are by link."""

    loading: Loading
    limits: Sequence[Limits]
    equipment_pa: Mapping[int, float]  # lost whatever the size; a pump counts negative
    height_pa: Sequence[float] = ()  # lost to the rise; none in a closed circuit
    need_pa: Mapping[int, float] = field(default_factory=dict)  # the least pressure at the link's end
    cap_pa: Mapping[int, float] = field(default_factory=dict)  # a pressure reducer's setting
    ahead: Set[int] = frozenset()  # before the point where the supply pressure holds
    devices: Mapping[int, Device] = field(default_factory=dict)  # their losses are in `equipment_pa`
    weight_kg_m3: Mapping[str, float] = field(default_factory=dict)  # by medium, as in `height_pa`
    # By entry of the tree, its lowest and highest pressure. What the lowest lacks of the tree's is a height.
    supplies_pa: Mapping[int, tuple[float, float]] = field(default_factory=dict)


class Physics(Struct, frozen=True):
    """How a service's pipes are calculated and what they may be."""

    fluids: Mapping[str, Fluid]  # by medium
    coefficients: Coefficients
    closed: bool  # heating and gas, for the roughness
    allows: Callable[[Size, SizeKey, float], bool] | None = None  # as Method.allows
    withstands: Callable[[Size], bool] | None = None
    # By load in W, in Colebrook's place.
    printed_gradient: Callable[[Size, Floats], Floats | None] | None = None
    formula: Callable[[Size, Floats], Floats] | None = None  # the same by flow in m³/s, for a water method
    formula_source: Source | None = None
    compression: float = 1.0  # gas: its volume at the lowest pressure that sizes must allow for

    def roughness_mm(self, series: Series) -> float:
        """The roughness of a series in this service."""
        return series.closed_roughness_mm if self.closed else series.roughness_mm
