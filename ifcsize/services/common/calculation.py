"""What a service gives back, and how several such results are put together."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set

from msgspec import Struct, field
from msgspec.structs import replace

from ifcsize.model.joints import OpenEnd
from ifcsize.model.outcome import NetworkRow, OutletRow, PipeRow
from ifcsize.model.remarks import Phrase
from ifcsize.network.sources import Inlet
from ifcsize.services.common.quantities import Takeoff


class Coverage(Struct, frozen=True):
    """How far a calculation got, by element. The gate reports the rest."""

    reached: Set[int] = frozenset()  # what some source leads to
    sourceless: Set[int] = frozenset()  # pipework for which no source could be found at all
    sources: Set[int] = frozenset()
    explained_ends: Set[int] = frozenset()  # their open ends need no further finding
    unsized: Mapping[int, Phrase] = field(default_factory=dict)  # pipes that were reached, with the reason
    # What pipes were left unsized for, with those pipes.
    awaited: Sequence[tuple[int, Sequence[int]]] = ()
    uncapped: Sequence[OpenEnd] = ()  # open ends of water that were taken to draw nothing


class Calculation(Struct, frozen=True):
    """The result of one tree, one service, or all."""

    networks: Sequence[NetworkRow] = ()
    pipes: Sequence[PipeRow] = ()
    outlets: Sequence[OutletRow] = ()
    takeoffs: Sequence[Takeoff] = ()
    demand: Mapping[str, float] = field(default_factory=dict)  # medium to peak l/s
    coverage: Coverage = Coverage()


def fed_at(*inlets: Inlet) -> Calculation:
    """The mere fact that a network starts at these inlets."""
    sources = frozenset(each for inlet in inlets for each in (inlet.reference, *inlet.others))
    return Calculation(coverage=Coverage(sources=sources, explained_ends={each.element for each in inlets}))


def combine(parts: Iterable[Calculation]) -> Calculation:
    """Several results as one. A pipe pays for all its spans; of two ways to an outlet, the worse stands."""
    parts = list(parts)
    pipes: dict[int, PipeRow] = {}
    for pipe in (pipe for part in parts for pipe in part.pipes):
        if first := pipes.get(pipe.index):
            zeta, loss = (first.zeta or 0) + (pipe.zeta or 0), (first.loss_pa or 0) + (pipe.loss_pa or 0)
            pipe = replace(first, zeta=zeta, loss_pa=loss)
        pipes[pipe.index] = pipe
    outlets: dict[tuple[int, str], OutletRow] = {}
    for row in (row for part in parts for row in part.outlets):
        earlier = outlets.get((row.index, row.medium))
        if earlier is None or (row.pressure_kpa or -math.inf) < (earlier.pressure_kpa or -math.inf):
            outlets[row.index, row.medium] = row
    covered = [part.coverage for part in parts]
    return Calculation(
        [network for part in parts for network in part.networks],
        list(pipes.values()),
        list(outlets.values()),
        [takeoff for part in parts for takeoff in part.takeoffs],
        {medium: flow for part in parts for medium, flow in part.demand.items()},
        Coverage(
            frozenset().union(*(each.reached for each in covered)),
            frozenset().union(*(each.sourceless for each in covered)),
            frozenset().union(*(each.sources for each in covered)),
            frozenset().union(*(each.explained_ends for each in covered)),
            {pipe: reason for each in covered for pipe, reason in each.unsized.items()},
            [pair for each in covered for pair in each.awaited],
            [end for each in covered for end in each.uncapped],
        ),
    )
