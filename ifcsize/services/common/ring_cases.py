"""The flows of a mesh at given sizes: with every ring open, or with one side of each shut."""

from collections.abc import Callable, Mapping, Sequence, Set
from typing import Generic, NamedTuple

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from ifcsize.hydraulics.catalogue import Size
from ifcsize.model.remarks import Phrase, Remarking, gather, phrase
from ifcsize.model.vocabulary import PIPE
from ifcsize.network.mesh import Cut, Laid, Mesh, Ring, rings_of
from ifcsize.network.tree import Tree
from ifcsize.network.walk import Visit
from ifcsize.services.common.flows import Demand, Item, carry_flows
from ifcsize.sizing.duty import Flow, Loading, Physics, Rings
from ifcsize.sizing.ring_flows import Part, chain_losses, divide, take_offs
from ifcsize.sizing.sized import Sized

_MOST_CUTS = 6
_DIGITS = 9  # of a flow in m³/s: beyond them, the two sides of an even ring differ by rounding alone


class Service(Struct, Generic[Item], frozen=True):
    """What rings need to know of water or gas."""

    draws: Callable[[Visit, bool], bool]  # as for `lay_tree`
    outlets: Callable[[Tree], Mapping[int, Item]]  # those of known demand, by link
    new_demand: Callable[[], Demand[Item]]
    size: Callable[[Loading, Mapping[int, Item]], Remarking[Sized]]
    one_side_shut: bool = False


class UnsolvedError(Exception):
    """The rings have no solution that can be relied on."""

    def __init__(self, why: Phrase) -> None:
        self.why = why


class Pipework(NamedTuple):
    """What the pipes are made of. Keys are elements."""

    sizes: Mapping[int, Size]
    roughness_mm: Mapping[int, float]
    resistance: Mapping[int, float]  # of a valve with a loss of its own: Pa over the square of m³/s
    physics: Physics


class Solved(NamedTuple):
    """A case at some sizes."""

    laid: Laid
    flows: Mapping[int, float]  # by chain of the mesh's rings: the most that it carries


class Case(Generic[Item]):
    """A mesh with some chains shut. Its results depend on the sizes alone, not on earlier calls."""

    def __init__(self, mesh: Mesh, service: Service[Item], shut: Set[int] = frozenset()) -> None:
        self._mesh, self._service, self._shut = mesh, service, shut
        self._laid: dict[frozenset[object], tuple[Laid, Loading, Mapping[int, Item]]] = {}
        self.first = self._lay(mesh.cut({}, shut))
        self.rings = rings_of(self.first.cut)
        self._row_of = {
            way.chain: row
            for row, way in enumerate(way for way in self.first.cut if way.chain in mesh.looped)
        }
        self._whole, draws = list[Flow](), []
        cases = 1 + max((len(take_offs(ring)) for ring in self.rings), default=0)
        children: list[list[int]] = [[] for _ in self.first.tree.links]
        for index, link in enumerate(self.first.tree.links[1:], 1):
            children[link.parent].append(index)
        for ring in self.rings:
            whole, peaks, steady = self._demands(ring, children)
            # Case 0 shares the ring's peak. In each other case one take-off has its own peak alone.
            rows = np.repeat(steady[:, None], cases, axis=1)
            rows[:, 0] += (peaks - steady) * (whole.m3_s - steady.sum()) / max((peaks - steady).sum(), 1e-12)
            rows[np.arange(len(peaks)), 1 + np.arange(len(peaks))] = peaks
            self._whole.append(whole)
            draws.append(rows)
        self._draws = np.concatenate(draws) if draws else np.zeros((0, 1))

    def _lay(self, cut: Cut) -> Laid:
        if (key := frozenset(cut)) not in self._laid:
            laid, service = self._mesh.lay(cut), self._service
            outlets = service.outlets(laid.tree)
            self._laid[key] = laid, gather(carry_flows(laid.tree, outlets, service.new_demand))[0], outlets
        return self._laid[key][0]

    def _demands(self, ring: Ring, children: list[list[int]]) -> tuple[Flow, np.ndarray, np.ndarray]:
        """The ring's own peak; and by take-off, its peak and the part of that which is continuous."""
        laid, loading, outlets = self._laid[frozenset(self.first.cut)]
        own = {laid.links[way.chain][0] for way in ring.ways}
        whole, peaks, steady, served = self._service.new_demand(), [], [], 0
        for node in take_offs(ring):
            beyond = [link for link in children[laid.stops[node]] if link not in own]
            largest = max((loading.flows[link].m3_s for link in beyond), default=0.0)
            demand = self._service.new_demand()
            for link in beyond:
                beyond += children[link]
                if link in outlets:
                    served += 1
                    demand.add(outlets[link])
                    whole.add(outlets[link])
            flow = demand.flow() if largest else Flow()
            peaks.append(max(flow.m3_s, largest))
            steady.append(flow.continuous_m3_s)
        has_pipe = any(
            laid.tree.links[link].kind == PIPE for way in ring.ways for link in laid.links[way.chain]
        )
        if not (served and has_pipe):
            if not self._shut:
                raise UnsolvedError(phrase("unsolved.idle"))
            return Flow(), np.array(peaks), np.array(steady)
        flow = whole.flow()
        flow = replace(flow, m3_s=max(flow.m3_s, *peaks), outlet_count=served)
        return flow, np.array(peaks), np.array(steady)

    def halved(self) -> Solved:
        """A first guess, for which no sizes are needed: every pipe has half of its ring's peak."""
        pairs = zip(self.rings, self._whole, strict=True)
        return Solved(self.first, {way.chain: flow.m3_s / 2 for ring, flow in pairs for way in ring.ways})

    def solve(self, pipework: Pipework) -> Solved:
        """Divide the flow, and cut the rings where it meets. The ζ of a tee follows the cut, so repeat."""
        laid, most = self.first, np.zeros(0)
        for turn in range(_MOST_CUTS if self.rings else 0):
            losses = chain_losses(self._parts(laid, pipework), pipework.physics, len(self._row_of))
            flows = divide(self.rings, self._row_of, self._draws, losses)
            if flows is None:
                raise UnsolvedError(phrase("unsolved.diverges"))
            shared = dict(zip(self._row_of, flows[:, 0].round(_DIGITS).tolist(), strict=True))
            most = np.abs(flows).max(axis=1).round(_DIGITS)
            follows = all(way.sign * shared.get(way.chain, 0.0) >= 0 for way in laid.cut)
            # A pipe with next to no flow may turn at every cut. It is then charged as if it lost pressure.
            if (follows and turn) or turn == _MOST_CUTS - 1:
                break
            laid, before = self._lay(self._mesh.cut(shared, self._shut)), laid
            if laid is before:
                break
        plain = self._laid[frozenset(laid.cut)][1].flows
        carried = {chain: plain[links[-1]].m3_s for chain, links in laid.links.items()}
        carried |= {
            way.chain: float(most[self._row_of[way.chain]]) for ring in self.rings for way in ring.ways
        }
        return Solved(laid, carried)

    def _parts(self, laid: Laid, pipework: Pipework) -> list[Part]:
        links, coefficients = laid.tree.links, pipework.physics.coefficients
        sums: dict[tuple[int, str, Size, float], list[float]] = {}
        for chain, own in laid.links.items():
            before = feeding_pipe(laid.tree, links[own[0]].parent)
            size, roughness = pipework.sizes.get(links[before].element) if before >= 0 else None, 0.0
            is_charged = links[before].medium == links[own[0]].medium
            for link in (links[index] for index in own):
                found = []
                if link.kind == PIPE:
                    above, size = size, pipework.sizes[link.element]
                    roughness = pipework.roughness_mm.get(link.element, 0.0)
                    if above and above != size and is_charged:
                        cone_m = link.passages[0].length_m if link.passages else 0.0
                        found.append(coefficients.change(above, size, cone_m)._replace(length_m=0.0))
                    is_charged = True
                if size:
                    found += [coefficients.of(way, size) for way in link.passages]
                    total = sums.setdefault((self._row_of[chain], link.medium, size, roughness), [0.0, 0.0])
                    total[0] += link.length_m + sum(zeta.length_m for zeta in found)
                    total[1] += sum(zeta.at(0) for zeta in found)
                    if resistance := pipework.resistance.get(link.element):
                        area_m2, fluid = size.water_l_m / 1000, pipework.physics.fluids[link.medium]
                        total[1] += 2 * resistance * area_m2**2 / fluid.density_kg_m3
        return [Part(*key, *total) for key, total in sums.items()]

    def spent_pa(self, solved: Solved, pipework: Pipework) -> dict[int, float]:
        """By junction, what the chains of rings lose on the way to it."""
        losses = chain_losses(self._parts(solved.laid, pipework), pipework.physics, len(self._row_of))
        lost = losses(np.array([[solved.flows[chain]] for chain in self._row_of]))[:, 0].tolist()
        spent: dict[int, float] = {}
        for way in (way for way in solved.laid.cut if not way.closes):
            own = lost[self._row_of[way.chain]] if way.chain in self._row_of else 0.0
            spent[way.end] = spent.get(way.start, 0.0) + own
        return spent

    def on_links(self, solved: Solved) -> Rings:
        """The flows by link. A pipe on a ring counts as serving all of the ring's outlets."""
        members: list[Sequence[int]] = []
        flows: dict[int, Flow] = {}
        for ring, whole in zip(self.rings, self._whole, strict=True):
            if not whole.outlet_count:
                continue
            basis = phrase("flow.ring", peak_l_s=whole.m3_s * 1000)
            members.append([link for way in ring.ways for link in solved.laid.links[way.chain]])
            for way in ring.ways:
                flow = replace(whole, m3_s=solved.flows[way.chain], basis=basis)
                flows |= dict.fromkeys(solved.laid.links[way.chain], flow)
        return Rings(members, flows)

    def size(self, laid: Laid, rings: Rings) -> Sized:
        """Size the tree as the service would. It is a trial, so nothing is said."""
        _, loading, outlets = self._laid[frozenset(laid.cut)]
        return gather(self._service.size(loading.with_rings(rings), outlets))[0]


def feeding_pipe(tree: Tree, link: int) -> int:
    """The nearest pipe at or before a link, or -1."""
    while link >= 0 and tree.links[link].kind != PIPE:
        link = tree.links[link].parent
    return link
