"""From a finished job to the rows of its outcome, and the verdict."""

import math
from collections import Counter
from dataclasses import replace

from ifcsize.classify import type_key
from ifcsize.gate import verdict as gate
from ifcsize.gate.coverage import in_scope
from ifcsize.job import Job
from ifcsize.model.outcome import ElementRow, JointRow, OpenEndRow, Outcome, PipeRow, SourceRow
from ifcsize.model.roles import Connections
from ifcsize.model.vocabulary import OUTLET, PIPE, SERVICE_OF
from ifcsize.services.quantities import bill_of_quantities
from ifcsize.services.rows import pipe_row

_RULES_BY_SERVICE = {
    "water": ("velocity", "minimum-size", "low-pressure", "high-pressure"),
    "heating": ("gradient",),
    "gas": ("velocity", "low-pressure", "high-pressure", "wall-stress", "gas-regulator"),
}


def _pipe_rows(job: Job, wholes: dict[int, int]) -> list[PipeRow]:
    rows = []
    for element, role in enumerate(job.roles):
        if role.kind != PIPE:
            continue
        original = wholes.get(element, element)
        row = job.pipes.get(original)
        if row is None:
            row = pipe_row(job, original, job.media[original])
            row.reason, row.in_scope = job.unsized[original], in_scope(job, row.medium)
        if original != element:
            each = job.model.elements[element]
            row = replace(
                row,
                index=element,
                guid=each.guid,
                name=each.name,
                in_scope=False,
                reason=f"a copy of {row.guid}",
            )
        rows.append(row)
    return sorted(rows, key=lambda row: row.guid)


def _element_row(job: Job, index: int, wholes: dict[int, int]) -> ElementRow:
    each, role, edges = job.model.elements[index], job.roles[index], job.graph.edges[index]
    media = {edge.medium for edge in edges} if job.graph.is_terminal(index) else {job.media[index]}
    position = (
        each.shape.axis[0]
        if each.shape
        else next((edge.point for edge in edges if edge.point), each.position)
    )
    kind = (
        "accessory"
        if role.kind == OUTLET and index in wholes and job.guid(wholes[index]) != each.guid
        else role.kind
    )
    return ElementRow(
        index,
        each.guid,
        each.name,
        kind,
        role.category,
        media.pop() if len(media) == 1 else "",
        role.rule,
        role.medium_rule,
        each.type_name,
        each.storey,
        each.space,
        each.file,
        position,
        job.guid(wholes[index]) if index in wholes else "",
        type_key(each),
        each.systems,
    )


def fill_outcome(outcome: Outcome, job: Job, connections: Connections, wholes: dict[int, int]) -> None:
    """Complete an outcome. `wholes` maps parts and copies to the elements that stand for them."""
    outcome.pipes = _pipe_rows(job, wholes)
    outcome.elements = [_element_row(job, index, wholes) for index, role in enumerate(job.roles) if role.kind]
    outcome.elements.sort(key=lambda row: (row.guid, bool(row.part_of)))
    outcome.other_types = {
        type_key(each) for each, role in zip(job.model.elements, job.roles, strict=True) if not role.kind
    }
    outcome.open_ends = [
        OpenEndRow(
            job.guid(end.element),
            end.point,
            "" if end.nearest is None else job.guid(end.nearest),
            end.distance_m,
        )
        for end in connections.open_ends
    ]
    pairs = {
        (*sorted((job.guid(joint.a), job.guid(joint.b))),): joint for joint in reversed(connections.joints)
    }
    outcome.joints = [JointRow(a, b, pairs[a, b].basis, pairs[a, b].detail) for a, b in sorted(pairs)]
    outcome.outlets = sorted(job.outlets.values(), key=lambda row: (row.guid, row.medium))
    outcome.storeys = dict(job.model.storeys)
    outcome.networks, outcome.demand = job.networks, job.demand
    outcome.assumptions = sorted(job.assumptions, key=job.assumptions.__getitem__)
    outcome.methods = list(job.methods.items())
    outcome.sources = [
        SourceRow(subject, *source)
        for subject, source in sorted(job.sources, key=lambda each: (each[0], each[1].text))
    ]
    outcome.quantities = bill_of_quantities(job)
    if job.pipes:
        wanted = ("chosen", "handbook", "drawn") if job.mode == "size" else ("chosen",)
        outcome.totals = {name: job.totals[name] for name in wanted if math.isfinite(job.totals[name].wall_l)}
    unchecked: Counter[str] = Counter()
    for pipe in outcome.pipes_in_scope:
        if pipe.status == "unsized":
            unchecked.update(_RULES_BY_SERVICE[SERVICE_OF.get(pipe.medium, "water")])
    outcome.findings = gate.apply_settings(job.findings, job.settings)
    outcome.verdict = gate.verdict_of(outcome.findings)
    outcome.rules = gate.rule_rows(outcome.findings, job.checked, unchecked)
