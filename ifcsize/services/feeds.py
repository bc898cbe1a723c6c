"""Choosing the sources of a medium that is fed at a pressure, and saying which were only inferred."""

from ifcsize.job import Job
from ifcsize.model.vocabulary import OUTLET, PIPE
from ifcsize.network.sources import (
    METER,
    NAMED,
    OPEN_END,
    SAME_LEVEL_M,
    TANK,
    End,
    Feed,
    Part,
    ends_of,
    named_feed,
    outflows,
)
from ifcsize.wording.text import counted, place, spoken


def draws_alone(job: Job, element: int) -> bool:
    """Whether the settings give a demand to something that is not an outlet, such as an open pipe."""
    override = job.roles[element].override
    return override.flow_l_s is not None or override.load_kw is not None


def choose_feeds(job: Job, parts: list[Part], may_infer: bool = True) -> list[tuple[Feed, list[Part]]]:
    """Each source, with the parts that it feeds. A part that gets none is left for the leftovers."""
    feeds: list[tuple[Feed, list[Part]]] = []
    waiting = []
    tanks: dict[int, list[Part]] = {}
    for part in parts:
        for terminal in part.terminals:
            if job.roles[terminal].category == "tank":
                tanks.setdefault(terminal, []).append(part)
    fed_by_tank = {
        id(part): tank for tank, at in tanks.items() for part in outflows(job.graph, tank, at, job.media)
    }
    by_tank: dict[int, list[Part]] = {}
    for part in parts:
        named = sorted((each for each in part.inside if job.roles[each].override.source), key=job.guid)
        if named:
            feeds.append((named_feed(job.graph, named[0], part.medium, job.media), [part]))
            if len(named) > 1:
                message = (
                    f"{len(named)} sources feed one network. It is calculated from {job.label(named[0])} "
                    "alone."
                )
                job.flag("loop", message, named)
                job.used_sources.update(named)
        elif id(part) in fed_by_tank:
            by_tank.setdefault(fed_by_tank[id(part)], []).append(part)
        elif part.terminals or any(draws_alone(job, each) for each in part.inside):
            waiting.append(part)
    for tank, fed in by_tank.items():
        inside = {each for part in fed for each in part.inside}
        points = [edge.point for edge in job.graph.edges[tank] if edge.other in inside and edge.point]
        feeds.append((Feed(tank, min(points, key=lambda point: point[2], default=None), TANK, tank), fed))
    return feeds + _from_open_ends(job, waiting, feeds, may_infer)


def _from_open_ends(
    job: Job, parts: list[Part], fed: list[tuple[Feed, list[Part]]], may_infer: bool
) -> list[tuple[Feed, list[Part]]]:
    """The most plausible end, and any further one that cannot have been torn off what is already fed."""

    def open_ends(part: Part) -> list[End]:
        ends = ends_of(job.graph, part.inside, part.medium, job.media)
        return [end for end in ends if not draws_alone(job, end.element)]

    def could_be_torn(ends: list[End]) -> bool:
        return any(job.roles[end.element].kind == PIPE or not end.clear or end.is_inlet for end in ends)

    found = [(ends, part) for part in parts if (ends := open_ends(part))]
    if not fed and not found:
        job.sourceless.update(each for part in parts for each in part.inside)
    found.sort(
        key=lambda each: (each[0][0].clear, each[0][0].metered, len(each[1].terminals), *each[0][0][3:7]),
        reverse=True,
    )
    feeds: list[tuple[Feed, list[Part]]] = []
    first: End | None = None
    firm = not may_infer or any(feed.basis == NAMED for feed, _ in fed)
    torn = bool(found) and any(
        could_be_torn([end for end in open_ends(part) if end.element != feed.element])
        for feed, own in fed
        for part in own
    )
    for (end, *others), part in found:
        fills_tank = any(job.roles[each].category == "tank" for each in part.terminals)
        is_further = bool(first or fed) and not fills_tank
        level = first is None or abs(end.depth_m - first.depth_m) <= SAME_LEVEL_M
        if is_further and (torn or not end.clear or (could_be_torn(others) and not (firm and end.metered))):
            continue
        if not (end.metered or fills_tank or (level and not firm)):
            continue
        feeds.append((Feed(end.element, end.point, METER if end.metered else OPEN_END, end.element), [part]))
        if is_further and not (end.metered and level):
            outlets = sum(job.roles[each].kind == OUTLET for each in part.terminals)
            job.flag(
                "second-source",
                f"The open end at {place(end.point)} is taken as a further {spoken(part.medium)} supply, "
                f"at the same pressure, for {counted(outlets, 'outlet') if outlets else 'equipment'}.",
                [end.element],
                at=end.point,
            )
        first, firm, torn = first or end, firm or end.metered, torn or could_be_torn(others)
    return feeds


def take_source(job: Job, feed: Feed) -> None:
    """Note that a walk starts here, so that its open end and its `source` setting count as used."""
    job.explained_ends.add(feed.element)
    job.used_sources.add(feed.reference)


def say_source(job: Job, feed: Feed, medium: str) -> None:
    """An inferred source is an assumption."""
    job.checked["no-source"] += 1
    if feed.basis == NAMED:
        return
    what = {METER: "the metered end", OPEN_END: "the open end"}.get(feed.basis, f"the {feed.basis}")
    job.assume(
        f"{spoken(medium).capitalize()} is fed from {what} {job.label(feed.element)} "
        f"({job.guid(feed.element)}), at {place(feed.point)}.",
        1,
    )
