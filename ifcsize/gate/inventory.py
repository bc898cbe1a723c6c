"""Every element, joint and open end of the model as a row, calculated or not."""

from collections.abc import Collection, Mapping, Sequence
from operator import attrgetter

from msgspec.structs import replace

from ifcsize.classify import type_key
from ifcsize.gate.coverage import in_scope
from ifcsize.model.joints import Joint, OpenEnd
from ifcsize.model.outcome import ElementRow, JointRow, OpenEndRow, PipeRow
from ifcsize.model.remarks import Phrase, phrase
from ifcsize.model.vocabulary import ACCESSORY, OUTLET, PIPE
from ifcsize.network.graph import Graph
from ifcsize.services.common.rows import pipe_row
from ifcsize.sizing.specification import Specification
from ifcsize.wording.sentences import word

_POINT = attrgetter("point")


def all_pipes(
    graph: Graph,
    spec: Specification,
    services: Collection[str],
    calculated: Sequence[PipeRow],
    reasons: Mapping[int, Phrase],
) -> list[PipeRow]:
    """A row for each pipe. One that was not calculated says why, and a copy repeats its original's."""
    known, rows = {pipe.index: pipe for pipe in calculated}, []
    for element, role in enumerate(graph.roles):
        if role.kind != PIPE:
            continue
        original = graph.wholes.get(element, element)
        if (row := known.get(original)) is None:
            medium, reason = graph.media[original], word(reasons[original])
            row = pipe_row(
                graph,
                spec,
                original,
                medium,
                status="unsized",
                reason=reason,
                in_scope=in_scope(medium, services),
            )
        if original != element:
            each, reason = graph.elements[element], word(phrase("reason.copy", guid=row.guid))
            row = replace(row, index=element, guid=each.guid, name=each.name, in_scope=False, reason=reason)
        rows.append(row)
    return sorted(rows, key=lambda row: row.guid)


def element_rows(graph: Graph) -> list[ElementRow]:
    """A row for each element that has a role."""
    rows = [_element_row(graph, index) for index, role in enumerate(graph.roles) if role.kind]
    return sorted(rows, key=lambda row: (row.guid, bool(row.part_of)))


def other_types(graph: Graph) -> set[str]:
    """The type keys of the elements that have no row."""
    return {type_key(each) for each, role in zip(graph.elements, graph.roles, strict=True) if not role.kind}


def _element_row(graph: Graph, index: int) -> ElementRow:
    each, role, edges = graph.elements[index], graph.roles[index], graph.edges[index]
    medium = graph.media[index]
    if graph.is_terminal(index):
        media = {edge.medium for edge in edges}
        medium = media.pop() if len(media) == 1 else ""
    position = each.shape.axis[0] if each.shape else next(filter(None, map(_POINT, edges)), each.position)
    whole = graph.guid(graph.wholes[index]) if index in graph.wholes else ""
    return ElementRow(
        index,
        each.guid,
        each.name,
        ACCESSORY if role.kind == OUTLET and whole not in ("", each.guid) else role.kind,
        role.category,
        medium,
        role.rule,
        role.medium_rule,
        each.type_name,
        each.storey,
        each.space,
        each.file,
        position,
        whole,
        type_key(each),
        each.systems,
    )


def joint_rows(graph: Graph, joints: Sequence[Joint]) -> list[JointRow]:
    """A row for each pair of elements that is joined."""
    guids = [each.guid for each in graph.elements]
    pairs = {}
    for joint in reversed(joints):
        a, b = guids[joint.a], guids[joint.b]
        pairs[(a, b) if a < b else (b, a)] = joint
    return [JointRow(*pair, pairs[pair].basis, pairs[pair].detail) for pair in sorted(pairs)]


def open_end_rows(graph: Graph, ends: Sequence[OpenEnd]) -> list[OpenEndRow]:
    """A row for each open end."""
    return [
        OpenEndRow(
            graph.guid(end.element),
            end.point,
            "" if end.nearest is None else graph.guid(end.nearest),
            end.distance_m,
        )
        for end in ends
    ]
