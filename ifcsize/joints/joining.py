"""The order in which joints are looked for, from the surest evidence to the weakest.

The finders only read. Every joint is made here, by the builder.
"""

from collections.abc import Collection, Sequence, Set

import numpy as np
from msgspec import Struct

from ifcsize.joints.builder import JointBuilder
from ifcsize.joints.duplicates.identical import copied_bodies, without_copies
from ifcsize.joints.duplicates.overlapping import doubled_branches, straddling_pipes
from ifcsize.joints.geometry.solids import Solids, mesh
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.inferred.cross_connections import allowed_crossings
from ifcsize.joints.inferred.fittings import saddle_offers, touching_offers
from ifcsize.joints.inferred.loose_elements import is_piped, loose_accessories, loose_hosts, loose_parts
from ifcsize.joints.inferred.missing_fittings import bodiless_offers, corner_offers
from ifcsize.joints.inferred.outlets_and_equipment import accessory_offers, host_offers, tap_offers
from ifcsize.joints.inferred.pipe_ends import (
    cross_offers,
    end_offers,
    overshoot_offers,
    side_branch_offers,
    third_end_offers,
)
from ifcsize.joints.inferred.unlinked_ports import port_offers
from ifcsize.joints.stated.port_links import linked_joints, linked_outsiders, pipe_links
from ifcsize.joints.stated.served import served_joints
from ifcsize.joints.stated.settings import requested_joints
from ifcsize.joints.stated.spanning_links import by_their_bodies, find_spans, unreplaced
from ifcsize.joints.survey import Link, Survey
from ifcsize.model.elements import unreported
from ifcsize.model.remarks import Flag


class Joined(Struct, frozen=True):
    """The joints of a model, and the bodies that were meshed to find them."""

    graph: JointGraph
    parts: Solids  # fittings, valves and in-line devices
    hosts: Solids  # outlets, equipment, proxies and furniture
    replaced: Set[Link]  # links that gave way to joints with the pipes that they reach over
    flags: Sequence[Flag]  # for the bodies that would not mesh


def find_joints(survey: Survey) -> Joined:
    """Join by port links, by the settings, by unlinked ports in one place, and then by bodies."""
    survey = survey.including(linked_outsiders(survey))
    links = pipe_links(survey)
    survey = without_copies(survey, links)
    spans = find_spans(survey, links)
    held = set(spans.links)
    made = JointBuilder(survey)
    made.reserve(links)
    made.add(linked_joints(survey, made.graph, [link for link in links if link not in held]))
    made.add(requested_joints(survey, made.graph))
    made.add(served_joints(survey, made.graph))
    made.label_runs()
    made.choose(port_offers(survey, made.graph))
    parts = _join_pipework(made, spans.unsure)
    hosts = _join_hosts(made, parts)
    kept = unreplaced(made.survey, made.graph, spans.links)
    made.add(by_their_bodies(linked_joints(made.survey, made.graph, kept)))
    flags = unreported([*spans.flags, *parts.flags, *hosts.flags])
    return Joined(made.finish(), parts, hosts, held - set(kept), flags)


def _join_pipework(made: JointBuilder, unsure: Collection[int]) -> Solids:
    """Join pipes, fittings and valves by their bodies. Returns the parts that were meshed."""
    loose = loose_parts(made.survey, made.graph, unsure) if made.survey.axes.lines else []
    solids = mesh(made.survey.model, loose)
    made.leave_out(copied_bodies(made.survey, made.graph, solids))
    for legs in bodiless_offers(made.survey, made.graph, solids, loose):
        made.choose(legs)
    parts = np.array([part for part in solids.bodies if made.survey.live[part]], np.intp)
    if len(made.graph.free_ends()):
        made.choose(end_offers(made.survey, made.graph, solids, parts))
        made.leave_out(doubled_branches(made.survey, made.graph))
        made.leave_out(straddling_pipes(made.survey, made.graph))
        made.choose(third_end_offers(made.survey, made.graph))
        made.choose(overshoot_offers(made.survey, made.graph))
        made.leave_out(doubled_branches(made.survey, made.graph))
        made.choose(side_branch_offers(made.survey, made.graph))
        made.choose(cross_offers(made.survey, made.graph))
    for offer in touching_offers(made.survey, made.graph, solids, parts):
        made.choose([offer])
    made.take(allowed_crossings(made.survey, made.graph, made.refused))
    made.choose(saddle_offers(made.survey, made.graph, solids, parts))
    return solids


def _join_hosts(made: JointBuilder, parts: Solids) -> Solids:
    """Join what is still loose to outlets and equipment, or across a missing fitting. Returns the hosts."""
    survey, graph = made.survey, made.graph
    short = [
        part
        for part in parts.bodies
        if survey.live[part] and graph.lacks(part) and is_piped(survey, graph, part)
    ]
    hosts = mesh(survey.model, loose_hosts(survey, graph, parts, short))
    made.take(corner_offers(survey, graph, hosts))
    both = Solids({**{part: parts.bodies[part] for part in short}, **hosts.bodies}, len(survey.roles))
    made.take(host_offers(survey, graph, both, np.array(short, np.intp), np.fromiter(hosts.bodies, np.intp)))
    made.take(tap_offers(made.survey, made.graph, hosts))
    if accessories := loose_accessories(made.survey, made.graph):
        made.take(accessory_offers(made.survey, made.graph, mesh(survey.model, accessories)))
    made.take(allowed_crossings(made.survey, made.graph, made.refused))
    return hosts
