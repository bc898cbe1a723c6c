"""From the sources of drinking water, through its heaters, to its outlets."""

import math

from ifcsize.job import Job
from ifcsize.model.vocabulary import COLD, EQUIPMENT, HEATERS, HOT, OUTLET, PIPE
from ifcsize.network.sources import HEATER, NAMED, STOREY_M, Feed, Part, parts_of
from ifcsize.network.walk import Visit, Walk, walk_from
from ifcsize.services.feeds import choose_feeds


def walk_water(job: Job) -> list[tuple[Feed, Walk]]:
    """Walk from each cold source through its heaters, then from whatever feeds the hot pipes left over."""
    graph, roles = job.graph, job.roles
    walks: list[tuple[Feed, Walk]] = []
    cold_parts, hot_parts = parts_of(graph, COLD), parts_of(graph, HOT)
    heated = {
        each
        for part in hot_parts
        if any(roles[t].category in HEATERS for t in part.terminals)
        for each in part.inside
    }

    def stop(element: int, medium: str) -> bool:
        return graph.is_terminal(element) or (
            medium == COLD and roles[element].kind == EQUIPMENT and bool(graph.on(element, HOT))
        )

    def onward(element: int, medium: str) -> str | None:
        role = roles[element]
        if role.category in HEATERS or (role.kind == EQUIPMENT and element not in heated):
            return HOT if graph.on(element, HOT) else None
        return medium if role.kind == OUTLET else None

    def walk(feed: Feed, parts: list[Part], medium: str, rivals: set[int]) -> None:
        own = {each for part in parts for each in part.inside}

        def admit(element: int) -> bool:
            return (
                element in own
                or graph.is_terminal(element)
                or (element not in rivals and element not in job.reached)
            )

        found = walk_from(graph, Visit(feed.element, -1, medium, feed.point, 0), admit, stop, onward)
        job.reached.update(visit.element for visit in found.visits)
        walks.append((feed, found))

    def walk_all(feeds: list[tuple[Feed, list[Part]]], medium: str) -> None:
        rivals = {each for _, parts in feeds for part in parts for each in part.inside}
        for feed, parts in feeds:
            walk(feed, parts, medium, rivals)

    walk_all(choose_feeds(job, cold_parts), COLD)
    by_heater: dict[int, list[Part]] = {}
    unheated = []
    for part in (part for part in hot_parts if not job.reached.intersection(part.inside)):
        heaters = sorted((each for each in part.terminals if roles[each].category in HEATERS), key=job.guid)
        if heaters and not any(roles[each].override.source for each in part.inside):
            by_heater.setdefault(max(heaters, key=lambda each: roles[each].override.source), []).append(part)
        else:
            unheated.append(part)
    feeds = [
        (
            Feed(
                heater,
                graph.on(heater, HOT)[0].point,
                NAMED if roles[heater].override.source else HEATER,
                heater,
            ),
            parts,
        )
        for heater, parts in by_heater.items()
    ]
    feeds += choose_feeds(job, unheated, may_infer=not heated)
    if walks:
        _say_unfed(job, [feed for feed, _ in feeds if feed.basis != NAMED], [feed for feed, _ in walks])
    walk_all(feeds, HOT)
    return walks


def _say_unfed(job: Job, hot: list[Feed], cold: list[Feed]) -> None:
    """Hot water that starts on its own, in a model with cold water. If a feed seems missing, that blocks."""
    ground = max((feed.point[2] for feed in cold if feed.point), default=math.inf)
    sources = {feed.element for feed in cold}
    spare = [
        end.point
        for element, ends in job.graph.open_ends.items()
        if job.media[element] == COLD and job.roles[element].kind == PIPE and element not in sources
        for end in ends
        if end.point
    ]
    for feed in hot:
        above = feed.point[2] - ground if feed.point else 0.0
        message = (
            f"No cold pipe feeds the hot water at {job.label(feed.element)}. It is taken to start at the "
            "supply pressure, and no cold pipe carries its flow."
        )
        if above > STOREY_M:
            job.flag(
                "disconnected",
                f"{message} It lies {above:.1f} m above the cold supply.",
                [feed.element],
                at=feed.point,
            )
        elif feed.point and any(math.dist(feed.point, point) < STOREY_M for point in spare):
            job.flag(
                "disconnected", f"{message} A cold pipe ends open near it.", [feed.element], at=feed.point
            )
        else:
            job.flag("second-source", message, [feed.element], at=feed.point)
