"""The legs of a plant room that no consumer's way takes: bypasses, standby pumps and further boilers."""

from ifcsize.job import Job
from ifcsize.model.vocabulary import COLD, HEATERS, HOT, OUTLET, PIPE, VALVE
from ifcsize.network.tree import LIVE, Link, Tree
from ifcsize.services.branches import dead_branches
from ifcsize.services.heating.plants import BOILERS, SIDES, Plant
from ifcsize.wording.text import counted


def settle_bypasses(job: Job, plant: Plant) -> tuple[set[int], set[int]]:
    """Give each such leg the flow that it must be able to take. Gives the leaves settled in each tree."""
    settled: tuple[set[int], set[int]] = (set(), set())
    carrying = {link.element: link for tree in plant.trees for link in tree.links if link.state == LIVE}
    for tree, other, done in zip(plant.trees, plant.trees[::-1], settled, strict=True):
        parallel = _parallel_legs(job, tree)
        for leaf, branch in list(dead_branches(tree)):
            links = [tree.links[index] for index in branch]
            element = links[0].element
            if links[0].kind == OUTLET or links[-1].parent < 0:
                continue
            before = tree.links[links[-1].parent]
            across = element in other.feeder or bool(job.graph.on(element, other.links[0].medium))
            if element in parallel:
                _carry(
                    job,
                    links,
                    parallel[element],
                    "lies beside the way that was calculated, and is sized to take its flow",
                )
            elif job.roles[element].category in BOILERS:
                _carry(
                    job,
                    links,
                    before,
                    f"leads to {job.label(element)}, and is sized as if that carried the whole load",
                )
            elif across and not links[0].on_ring:
                _bypass(job, carrying, links)
            else:
                continue
            done.add(leaf)
    return settled


def settle_water_legs(job: Job, tree: Tree) -> set[int]:
    """The same for a mixing valve's cold leg and a parallel heater's legs, if the way there has that flow."""
    links = tree.links
    hot = {link.element: link for link in links if link.state == LIVE and link.medium == HOT}
    legs = []
    for leaf, branch in dead_branches(tree):
        element = links[leaf].element
        joins_both = job.graph.on(element, COLD) and job.graph.on(element, HOT)
        is_plant = job.roles[element].category in HEATERS or job.roles[element].kind == VALVE
        if links[leaf].kind != OUTLET and joins_both and is_plant and links[branch[-1]].parent >= 0:
            legs.append((leaf, [links[index] for index in branch]))
    for _, own in legs:
        if own[0].medium == HOT:
            hot.setdefault(own[0].element, links[own[-1].parent])
    settled = set()
    for leaf, own in legs:
        like = hot.get(own[0].element)
        fed_cold = any(other[0].element == own[0].element and other[0].medium == COLD for _, other in legs)
        if like and fed_cold and links[own[-1].parent].flow_m3_s >= like.flow_m3_s:
            _carry(
                job,
                own,
                like,
                f"serves {job.label(own[0].element)}, and is sized for all the hot water that it joins",
            )
            settled.add(leaf)
    return settled


def _parallel_legs(job: Job, tree: Tree) -> dict[int, Link]:
    """Rings that only pass round a pump or valve are no loops. Gives their elements, with the live link."""
    legs: dict[int, Link] = {}
    for ring in tree.walk.rings:
        links = [tree.links[tree.feeder[each]] for each in ring if job.roles[each].kind == PIPE]
        live = [link for link in links if link.state == LIVE]
        has_device = any(job.roles[each].category == "pump" or job.roles[each].kind == VALVE for each in ring)
        if has_device and len({link.outlet_count for link in live}) == 1:
            legs |= dict.fromkeys(ring, live[0])
    for link in tree.links:
        link.on_ring = link.on_ring and link.element not in legs
    return legs


def _bypass(job: Job, carrying: dict[int, Link], links: list[Link]) -> None:
    """A leg from one side to the other. At a three-way valve it takes the valve's flow; else it is shut."""

    def bounds_the_leg(element: int) -> bool:
        return element in carrying or job.graph.is_terminal(element)

    _, bounds = job.graph.flood(links[0].element, SIDES, bounds_the_leg)
    ends = [links[0].element] if links[0].element in carrying else bounds
    valves = [
        carrying[each] for each in ends if each in carrying and job.roles[each].category == "three_way_valve"
    ]
    if valves:
        _carry(job, links, valves[0], "is a bypass, and is sized for the whole flow of its three-way valve")
        return
    for link in links:
        link.keep, link.note = True, "it joins supply and return, and is taken as shut"
    _say(job, links, "joins supply and return. It is taken as shut, and kept as drawn")


def _carry(job: Job, links: list[Link], like: Link, what: str) -> None:
    for link in links:
        link.flow_m3_s, link.total, link.note = like.flow_m3_s, like.total, f"it {what}"
        link.pp_outer_mm = like.pp_outer_mm
    if any(job.roles[link.element].category == "pump" for link in links):
        what += ". Its pump needs the duty of the one that it stands in for"
    _say(job, links, what)


def _say(job: Job, links: list[Link], what: str) -> None:
    if pipes := [link.element for link in links if link.kind == PIPE]:
        job.flag("bypass", f"A leg of {counted(len(pipes), 'pipe')} {what}.", pipes)
