"""Water and gas with rings: sizes that a full solution bears out, and the tree that shows that solution."""

from collections.abc import Mapping, Sequence
from typing import Any, Generic, NamedTuple

import numpy as np
from msgspec.structs import replace

from ifcsize.hydraulics.catalogue import Size
from ifcsize.model.remarks import Remarking, assume, explain, phrase
from ifcsize.model.vocabulary import PIPE
from ifcsize.network.graph import Graph
from ifcsize.network.layout import lay_tree
from ifcsize.network.mesh import Mesh
from ifcsize.network.ring_doubts import ring_doubt
from ifcsize.network.ring_pieces import in_pieces
from ifcsize.network.tree import Link, Tree
from ifcsize.network.walk import Walk
from ifcsize.services.common.flows import Item
from ifcsize.services.common.ring_cases import Case, Pipework, Service, Solved, UnsolvedError, feeding_pipe
from ifcsize.sizing.duty import Rings
from ifcsize.sizing.pose import reserved
from ifcsize.sizing.ring_flows import take_offs
from ifcsize.sizing.sized import Sized
from ifcsize.sizing.specification import Specification

_FREE_ROUNDS = 6  # in which sizes may also shrink
_MOST_ROUNDS = 30
_TRIMMED_LINKS = 2000  # trials × the links of the network

Sizes = Mapping[int, Size]  # by element


class _Score(NamedTuple):
    """How good some sizes are. The lower the better."""

    broken: int  # limits
    starved: bool
    short_pa: float  # of the reserve
    cost: float


class _Trial(NamedTuple):
    score: _Score
    solved: Solved
    rings: Rings
    others: Sequence[tuple[Case[Any], Solved]]  # with a side shut


def lay_network(
    graph: Graph, spec: Specification, walk: Walk, service: Service[Item]
) -> Remarking[tuple[Tree, Rings | None]]:
    """The tree of a walk, with the solution of its rings. If one has none, the walk says why."""
    if not walk.rings:
        return lay_tree(graph, walk, service.draws), None
    try:
        if why := ring_doubt(graph, walk, lambda element: spec.is_check or spec.is_locked(element)):
            raise UnsolvedError(why)
        if isinstance(pieces := in_pieces(graph, walk), int):
            raise UnsolvedError(
                phrase("unsolved.unmeasured", element=graph.name(pieces), id=graph.guid(pieces))
            )
        tree, rings = _Search(spec, Mesh(pieces, service.draws), service).run()
    except UnsolvedError as error:
        return lay_tree(graph, replace(walk, unsolved=error.why), service.draws), None
    yield explain("heading.rings", phrase("method.rings"))
    if service.one_side_shut:
        yield explain("heading.rings", phrase("method.one-side-shut"))
    else:
        yield assume("assumed.rings-open", 1)
    if not spec.is_check:
        yield assume("assumed.ring-sizes", 2)
    return tree, rings


class _Search(Generic[Item]):
    """Flows follow from sizes, and sizes from flows. The best sizes that were met on the way are kept."""

    def __init__(self, spec: Specification, mesh: Mesh, service: Service[Item]) -> None:
        self.spec, self.open = spec, Case(mesh, service)
        sides = [[way.chain for way in ring.ways if ring.feed in (way.start, way.end)] for ring in mesh.rings]
        # What one ring carries does not depend on another, so each case shuts a side of them all.
        self.shut = [
            Case(mesh, service, {own[turn % len(own)] for own in sides})
            for turn in range(max(map(len, sides)) if service.one_side_shut else 0)
        ]
        guess = self.open.halved()
        self.first = self.open.size(guess.laid, self.open.on_links(guess))
        sheet, tree = self.first.sheet, guess.laid.tree
        # The pipe that feeds a ring is fixed with it, as the reducers behind it bear on how the flow divides.
        feeders = [feeding_pipe(tree, guess.laid.stops[ring.feed]) for ring in mesh.rings]
        self.pipes = {
            each for link in feeders if link >= 0 for each in sheet.elements(sheet.section_of[link])
        }
        on_rings = [
            link for own in guess.laid.links.values() for link in own if tree.links[link].kind == PIPE
        ]
        self.pipes |= {tree.links[link].element for link in on_rings}
        self.free = {tree.links[link].element for link in on_rings if not spec.is_kept(sheet.loading, link)}
        self.has_locked = any(spec.is_kept(sheet.loading, link) for link in on_rings)
        self.resistance = {
            tree.links[link].element: device.loss_pa / sheet.loading.flows[link].m3_s ** 2
            for link, device in sheet.duty.devices.items()
            if link in sheet.loading.rings.flows and device.loss_pa
        }
        self.roughness_mm = {tree.links[link].element: mm for link, mm in sheet.loading.roughness_mm.items()}

    def run(self) -> tuple[Tree, Rings]:
        sizes = self._largest([self.first])
        if self.spec.is_check:
            solved, rings, _ = self._solve(sizes)
            return solved.laid.tree, rings
        best = self._trimmed(self._iterated(sizes))
        return best.solved.laid.tree, best.rings

    def _verified(self, sizes: Sizes) -> _Trial:
        """A full solution at some sizes, with the rest of the network sized to suit."""
        solved, rings, others = self._solve(sizes)
        rings = replace(rings, sizes=sizes)
        return _Trial(self._score(self.open.size(solved.laid, rings)), solved, rings, others)

    def _iterated(self, sizes: Sizes) -> _Trial:
        """Size the tree for the last flows. Once that repeats, only enlarge, until the sizes hold."""
        best = trial = self._verified(sizes)
        tried, only_grows = [sizes], False
        for turn in range(_MOST_ROUNDS):
            freed = [self.open.size(trial.solved.laid, replace(trial.rings, sizes={}))]
            freed += [case.size(own.laid, case.on_links(own)) for case, own in trial.others]
            broken, starved, short_pa, _ = max(map(self._score, freed))
            # A locked pipe may be relieved by a wider way round it, which no tree shows.
            hoped = (0, False, short_pa) if self.has_locked else (broken, starved, short_pa)
            wanted = self._largest(freed)
            if only_grows := only_grows or wanted in tried or turn >= _FREE_ROUNDS:
                wanted = self._largest(freed, sizes)
                if wanted == sizes:
                    wanted |= {each: _beside(sizes[each], 1) for each in self.free}
                if wanted == sizes or best.score[:3] <= hoped:
                    break
            sizes, trial = wanted, self._verified(wanted)
            tried.append(sizes)
            best = min(best, trial, key=lambda each: each.score)
        return best

    def _trimmed(self, best: _Trial) -> _Trial:
        """Try each chain a size smaller, the greatest saving first, for as long as that is quick."""
        links, spec = best.solved.laid.tree.links, self.spec
        chains = [
            [links[link] for link in own if links[link].kind == PIPE and links[link].element in self.free]
            for own in best.solved.laid.links.values()
        ]

        def saving(chain: list[Link]) -> float:
            sizes = [(link.length_m, best.rings.sizes[link.element]) for link in chain]
            return sum(length * (spec.price(size) - spec.price(_beside(size, -1))) for length, size in sizes)

        for _ in range(_TRIMMED_LINKS // len(links)):
            if not (chains := [chain for chain in chains if saving(chain) > 0]):
                break
            chain, sizes = max(chains, key=saving), best.rings.sizes
            trial = self._verified(
                {**sizes, **{link.element: _beside(sizes[link.element], -1) for link in chain}}
            )
            if trial.score < best.score and not (trial.score.starved or trial.score.broken):
                best = trial
            else:
                chains.remove(chain)
        return best

    def _largest(self, results: Sequence[Sized], least: Sizes | None = None) -> dict[int, Size]:
        """For each pipe that bears on the flows, the largest size that any of its spans has in any result."""
        sizes = dict(least or {})
        for sized in results:
            for section, size in enumerate(sized.sizes):
                for element in self.pipes.intersection(sized.sheet.elements(section)):
                    if size and (element not in sizes or sizes[element].is_smaller_than(size)):
                        sizes[element] = size
        return sizes

    def _solve(self, sizes: Sizes) -> tuple[Solved, Rings, list[tuple[Case[Item], Solved]]]:
        """The open rings, with the most that each pipe carries and each take-off loses in any case."""
        pipework = Pipework(sizes, self.roughness_mm, self.resistance, self.first.sheet.physics)
        solved = self.open.solve(pipework)
        others = [(case, case.solve(pipework)) for case in self.shut]
        if not others:
            return solved, self.open.on_links(solved), others
        flows = {
            chain: max(flow, *(own.flows.get(chain, 0.0) for _, own in others))
            for chain, flow in solved.flows.items()
        }
        solved = solved._replace(flows=flows)
        rings, shown = self.open.on_links(solved), self.open.spent_pa(solved, pipework)
        spent = [case.spent_pa(own, pipework) for case, own in others]
        more: dict[int, tuple[float, set[int]]] = {}
        for ring, members in zip(self.open.rings, map(set, rings.links), strict=True):
            for node in take_offs(ring):
                along, *others_pa = (each[node] - each.get(ring.feed, 0.0) for each in (shown, *spent))
                if (loss_pa := round(max(others_pa) - along, 3)) > 0:
                    more[solved.laid.stops[node]] = loss_pa, members
        shut_pa = {
            index: more[link.parent][0]
            for index, link in enumerate(solved.laid.tree.links)
            if link.parent in more and index not in more[link.parent][1]
        }
        return solved, replace(rings, shut_pa=shut_pa), others

    def _score(self, sized: Sized) -> _Score:
        sheet, chosen = sized.sheet, sized.solution.chosen
        aims = [sheet.duty.limits[each.pipes[0]].aim_m_s if each.pipes else np.inf for each in sheet.sections]
        broken = sum(int(mask.sum()) for mask in sheet.judge(chosen, sized.compression).values())
        broken += int((np.array(sized.velocity) > aims).sum())
        problem = reserved(sheet, sized.problem, self.spec.reserve)
        short_pa = max(0.0, float((problem.need - problem.pressures(problem.drops(chosen))).max()))
        starved = sized.solution.boosted
        return _Score(broken, starved, 0.0 if starved else round(short_pa, 3), problem.total_cost(chosen))


def _beside(size: Size, step: int) -> Size:
    """The next size up or down, if the series has one."""
    sizes = size.series.sizes
    return sizes[min(max(sizes.index(size) + step, 0), len(sizes) - 1)] if size in sizes else size
