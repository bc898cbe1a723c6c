"""What becomes of the links that lead to no known outlet: dead legs, open ends, vessels and rings."""

import math
from collections.abc import Collection, Iterator

from ifcsize.job import Job
from ifcsize.model.elements import Point
from ifcsize.model.findings import BLOCKED, INFO
from ifcsize.model.outcome import PROVISIONAL
from ifcsize.model.roles import OpenEnd
from ifcsize.model.vocabulary import COLD, EQUIPMENT, HOT, OUTLET, PIPE, SERVICE_OF, UNKNOWN
from ifcsize.network.tree import LIVE, SKIPPED, Link, Tree
from ifcsize.wording.text import counted, place

NEAR_M = 1.0
_CLOSED_ENDS = ("air_vent", "drain_valve")
# Lines that the product does not size for their real duty, so it never makes them narrower than drawn.
_AS_WIDE_AS_DRAWN = ("expansion_vessel", "safety_valve", "boiler", "gas_boiler")


def dead_branches(tree: Tree) -> Iterator[tuple[int, list[int]]]:
    """Each leaf that is not live, with the links from it back to the live ones. No link comes twice."""
    links, taken = tree.links, set()
    leaves = [leaf for leaf in tree.leaves() if links[leaf].state != LIVE]
    # Outlets first, so that what they share with a mere stub counts as theirs.
    for leaf in sorted(leaves, key=lambda leaf: (links[leaf].kind != OUTLET, not links[leaf].flow_m3_s)):
        branch, index = [], leaf
        while index >= 0 and links[index].state != LIVE and index not in taken:
            branch.append(index)
            index = links[index].parent
        taken.update(branch)
        yield leaf, branch


def settle_branches(job: Job, tree: Tree, settled: Collection[int] = ()) -> None:
    """Decide, and say, what is done with every link that is not live. `settled` leaves are the caller's."""
    links = tree.links
    for ring in tree.walk.rings:
        pipes = [each for each in ring if job.roles[each].kind == PIPE]
        if any(links[tree.feeder[each]].on_ring for each in ring):
            job.unsized.update(dict.fromkeys(pipes, "it is part of a loop"))
            job.flag(
                "loop",
                f"{counted(len(pipes), 'pipe')} form a ring, which is not sized. "
                "Beyond it, pressures are worked out as if all the flow took one way round.",
                pipes or ring,
            )
    carrying = {
        link.element for link in links if link.state == LIVE
    }  # a pipe may, though its last span does not
    for leaf, branch in dead_branches(tree):
        if leaf not in settled and not links[leaf].on_ring:
            _settle(job, tree, [links[index] for index in branch], carrying)
    for index, link in enumerate(links):
        if link.state == LIVE and link.kind == PIPE:
            job.checked["loop"] += 1
            job.checked["dead-leg"] += 1
        if (link.on_ring and link.state != LIVE) or (index and links[link.parent].state == SKIPPED):
            link.state = SKIPPED
            if link.kind == PIPE and link.element not in carrying:
                job.unsized.setdefault(link.element, "it branches off a pipe that could not be calculated")
    for element, index in tree.feeder.items():
        ends = job.graph.open_ends.get(element)
        if ends and links[index].state == LIVE and any(_faces_gap(job, end, False) for end in ends):
            _mark_provisional(tree, index, "a loose part may draw through it too")


def _settle(job: Job, tree: Tree, links: list[Link], carrying: set[int]) -> None:
    """Settle one branch, given from its end."""
    element = links[0].element
    role = job.roles[element]
    pipes = [link.element for link in links if link.kind == PIPE and link.element not in carrying]
    ends = job.graph.open_ends.get(element, [])

    def skip(reason: str) -> None:
        for link in links:
            link.state = SKIPPED
        job.unsized.update(dict.fromkeys(pipes, f"it leads to {reason}"))
        _mark_provisional(tree, links[-1].parent, f"it also feeds {reason}")

    gaps = [end.nearest for end in ends if end.nearest is not None and _faces_gap(job, end, bool(pipes))]
    if links[0].kind == OUTLET:
        skip(f"{job.label(element)}, which could not be calculated")
        job.awaited.setdefault(element, []).extend(pipes)
    elif role.category in _AS_WIDE_AS_DRAWN and not job.graph.on(element, HOT):
        for link in links:
            drawn = job.pipework.drawn(link.element, link.medium).size if link.kind == PIPE else None
            link.least_bore_mm = drawn.bore_mm if drawn else 0.0
            link.note = (
                f"it leads to {job.label(element)} and is not sized for that duty: its drawn bore is kept"
            )
    elif gaps:
        skip(f"a gap before {job.label(gaps[0])}")
        job.awaited.setdefault(gaps[0], []).extend(pipes)
    elif _serves_something(job, links) or (pipes and any(_awaits_an_outlet(job, end) for end in ends)):
        skip("something outside this network, whose demand is not known")
        job.explained_ends.add(element)
        at = ends[0].point if ends else links[0].path[-1] if links[0].path else None
        message = f"A branch ends at {job.label(element)}, at {place(at)}, and what it draws is not known."
        job.flag("open-end", message, [element, *pipes], BLOCKED, at)
    elif pipes and role.category not in _CLOSED_ENDS:
        length = sum(link.length_m for link in links)
        water = SERVICE_OF[links[0].medium] == "water"
        job.flag(
            "dead-leg",
            f"{length:.2f} m of pipe leads to no outlet, and {'is open' if ends else 'is closed'} at its "
            "end. It is taken to carry no flow.",
            pipes,
            "" if water else INFO,
        )


def _serves_something(job: Job, branch: list[Link]) -> bool:
    """Whether a branch, given from its end, has a purpose: a pump or meter, or a device at its end."""
    last = branch[0]
    crosses = any(edge.medium != last.medium for edge in job.graph.edges[last.element])
    is_device = job.roles[last.element].kind == EQUIPMENT or job.graph.is_terminal(last.element)
    return (
        crosses or is_device or any(job.roles[link.element].category in ("pump", "meter") for link in branch)
    )


def _awaits_an_outlet(job: Job, end: OpenEnd) -> bool:
    """Heating and gas pipes are not left open for nothing, nor is water beside what seems to want it."""
    medium, point = job.media[end.element], end.point
    if medium not in (COLD, HOT):
        return True
    if medium not in job.wanting:
        job.wanting[medium] = _places_wanting(job, medium)
    return point is not None and any(math.dist(each, point) <= NEAR_M for each in job.wanting[medium])


def _places_wanting(job: Job, medium: str) -> list[Point]:
    """Where the other water ends open, or reaches something that lacks this one."""
    graph, other = job.graph, HOT if medium == COLD else COLD
    points = [
        end.point for element, ends in graph.open_ends.items() if job.media[element] == other for end in ends
    ]
    points += [
        edge.point for each in graph.order if _lacks(job, each, medium) for edge in graph.on(each, other)
    ]
    return list(filter(None, points))


def _lacks(job: Job, element: int, medium: str) -> bool:
    """Whether something is an outlet or heater that could take a medium, and has no joint for it."""
    if not job.graph.is_terminal(element) or job.graph.on(element, medium):
        return False
    fixture = job.library.fixtures.get(job.roles[element].category)
    return fixture is None or medium == COLD or (medium == HOT and bool(fixture.hot_l_s))


def _faces_gap(job: Job, end: OpenEnd, piped: bool) -> bool:
    """Whether an end stops near a loose part; or, for a branch with pipes, near what lacks its medium."""
    if end.nearest is None or (end.distance_m or 0) > NEAR_M:
        return False
    medium = job.media[end.element]
    could_join = job.roles[end.nearest].kind in (OUTLET, "") or job.media[end.nearest] in (medium, UNKNOWN)
    return (piped and _lacks(job, end.nearest, medium)) or (could_join and end.nearest not in job.reached)


def _mark_provisional(tree: Tree, index: int, why: str) -> None:
    while index >= 0 and not tree.links[index].note:
        tree.links[index].note = f"{PROVISIONAL}: {why}"
        index = tree.links[index].parent
