"""Heating plants: each heat source with its supply tree, its return tree and the consumers between them."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import partial

from ifcsize.job import Job
from ifcsize.model.vocabulary import HEATERS, OUTLET, RETURN, SUPPLY
from ifcsize.network.graph import Edge
from ifcsize.network.sources import HEATER, NAMED, OPEN_END, Feed, ends_of, named_feed
from ifcsize.network.tree import Tree, lay_tree
from ifcsize.network.walk import Visit, Walk, walk_from
from ifcsize.services.feeds import draws_alone

SIDES = (SUPPLY, RETURN)
PAIRED_WITHIN_M = 3.0
BOILERS = ("boiler", "gas_boiler")


@dataclass
class Plant:
    """Both trees start at the source. Pairs are supply, then return."""

    feeds: tuple[Feed, Feed]
    trees: tuple[Tree, Tree]
    partners: dict[int, int]  # an open end, to the one on the other side that has their load in the settings


def divides(job: Job, element: int) -> bool:
    """A heat exchanger or low-loss header with two circuits belongs to two plants, and passes no head."""
    category = job.roles[element].category
    return (category == "separator" or category in HEATERS - set(BOILERS)) and len(
        job.graph.on(element, *SIDES)
    ) > 3


def find_plants(job: Job) -> list[Plant]:
    """The plants of a model, each before the one that heats it. Pipework with no source is left over."""
    graph = job.graph
    groups, seen = [], set()
    for element in graph.order:
        if element not in seen and graph.on(element, *SIDES) and not divides(job, element):
            inside, bounds = graph.flood(element, SIDES, partial(divides, job))
            seen.update(inside)
            groups.append(sorted(inside + bounds, key=job.guid))
    groups = [
        group
        for group in groups
        if any(graph.is_terminal(each) or draws_alone(job, each) or divides(job, each) for each in group)
    ]
    has_boiler = any(job.roles[each].category in BOILERS for group in groups for each in group)
    plants = []
    for group in groups:
        if feeds := _feeds(job, group, may_infer=not has_boiler):
            plants.append(_lay(job, set(group), feeds))
        elif not has_boiler:
            job.sourceless.update(group)
    ordered: list[Plant] = []
    while plants:
        sources = {plant.feeds[0].element for plant in plants}
        ready = [
            plant for plant in plants if sources & plant.trees[0].feeder.keys() == {plant.feeds[0].element}
        ] or plants
        ordered += ready
        plants = [plant for plant in plants if all(plant is not each for each in ready)]
    return ordered


def _feeds(job: Job, group: list[int], may_infer: bool) -> tuple[Feed, Feed] | None:
    graph, roles, members = job.graph, job.roles, set(group)

    def edges(element: int, side: str) -> list[Edge]:
        return [edge for edge in graph.on(element, side) if edge.other in members]

    named = [each for each in group if roles[each].override.source]
    boilers = [each for each in group if roles[each].category in BOILERS]
    if len(boilers) > 1:
        boilers = _hardest_first(job, group, boilers)
    dividers = [each for each in group if divides(job, each)]
    heaters = [each for each in group if roles[each].category in HEATERS]
    sources = [
        each for each in [*named, *boilers, *dividers, *heaters] if all(edges(each, side) for side in SIDES)
    ]
    if sources and (not named or sources[0] in named):
        basis = NAMED if named else HEATER
        out, back = (Feed(sources[0], edges(sources[0], side)[0].point, basis, sources[0]) for side in SIDES)
        return out, back
    feeds = []
    for side in SIDES:
        own = [each for each in group if not graph.is_terminal(each) and edges(each, side)]
        ends = [end for end in ends_of(graph, own, side, job.media) if not draws_alone(job, end.element)]
        if here := [each for each in named if edges(each, side)]:
            feeds.append(named_feed(graph, here[0], side, job.media))
        elif ends and (may_infer or named):
            feeds.append(Feed(ends[0].element, ends[0].point, OPEN_END, ends[0].element))
        else:
            return None
    return feeds[0], feeds[1]


def _hardest_first(job: Job, group: list[int], boilers: list[int]) -> list[int]:
    """Boilers by what it takes to reach them, so that the circuits are calculated through the worst."""
    graph, members = job.graph, set(group)
    start = next((each for each in group if job.roles[each].kind == OUTLET and each not in boilers), None)
    start = next((each for each in group if divides(job, each)), group[0]) if start is None else start
    loss_pa = {each: (job.roles[each].override.loss_kpa or 0.0) * 1000 for each in boilers}
    for side in SIDES:
        visits = walk_from(
            graph,
            Visit(start, -1, side, None, 0),
            members.__contains__,
            lambda each, _: graph.is_terminal(each),
        ).visits
        metres = [0.0]
        for visit in visits[1:]:
            metres.append(metres[visit.parent] + (job.roles[visit.element].length_m or 0.0))
            if visit.element in loss_pa:
                loss_pa[visit.element] += metres[-1] * job.settings.heating.max_gradient_pa_m
    return sorted(boilers, key=lambda each: -round(loss_pa[each]))


def _lay(job: Job, members: set[int], feeds: tuple[Feed, Feed]) -> Plant:
    graph, roles = job.graph, job.roles
    walks = [
        walk_from(
            graph,
            Visit(feed.element, -1, side, feed.point, 0),
            members.__contains__,
            lambda each, _: graph.is_terminal(each) or divides(job, each),
        )
        for feed, side in zip(feeds, SIDES, strict=True)
    ]
    sides_reaching = Counter(each for walk in walks for each in {visit.element for visit in walk.visits})
    job.reached.update(
        each for each, count in sides_reaching.items() if count == 2 or not graph.is_terminal(each)
    )

    partners = _pair_open_ends(job, walks)

    def consumes(visit: Visit, last: bool) -> bool:
        role = roles[visit.element]
        if role.category in BOILERS:
            return False
        return (
            role.kind == OUTLET
            or role.category in HEATERS
            or draws_alone(job, visit.element)
            or divides(job, visit.element)
            or visit.element in partners
        )

    trees = lay_tree(graph, walks[0], consumes), lay_tree(graph, walks[1], consumes, merging=True)
    return Plant(feeds, trees, partners)


def _pair_open_ends(job: Job, walks: list[Walk]) -> dict[int, int]:
    """An open pipe with a load and the nearest open end opposite stand for a consumer outside the model."""
    sides = [
        {
            visit.element: point
            for visit in walk.visits[1:]
            for end in job.graph.open_ends.get(visit.element, ())
            if (point := end.point)
        }
        for walk in walks
    ]
    partners: dict[int, int] = {}
    for own, opposite in (sides, sides[::-1]):
        for element, point in own.items():
            if draws_alone(job, element) and element not in partners:
                taken = {element, *partners, *partners.values()}
                free = [
                    (math.dist(point, at), job.guid(each), each)
                    for each, at in opposite.items()
                    if each not in taken
                ]
                if free and min(free)[0] <= PAIRED_WITHIN_M:
                    partners[min(free)[2]] = element
    job.explained_ends.update(partners, partners.values())
    return partners
