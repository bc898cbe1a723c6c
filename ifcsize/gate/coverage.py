"""Whatever no calculation reached is said, by element."""

from collections import Counter

from ifcsize.job import Job
from ifcsize.model.findings import BLOCKED, INFO, WARNING
from ifcsize.model.roles import OpenEnd
from ifcsize.model.vocabulary import (
    COLD,
    GAS,
    GAS_OUTLETS,
    HEATERS,
    HOT,
    OTHER,
    OUTLET,
    PIPE,
    RADIATOR,
    SERVICE_OF,
    SUPPLY,
    UNKNOWN,
    VALVE,
)
from ifcsize.services.loads import load_of
from ifcsize.wording.text import counted, place, spoken

MOST_BASES = 6


def in_scope(job: Job, medium: str) -> bool:
    """Whether a run should calculate a medium. One that is not known may be any."""
    return medium == UNKNOWN or SERVICE_OF.get(medium) in job.settings.sizing.services


def check_leftovers(job: Job) -> None:
    """Report loose pipework, outlets that nothing feeds, unknown fixtures and open ends."""
    pipes = [each for each in job.graph.order if job.roles[each].kind == PIPE]
    piped = {job.media[each] for each in pipes}
    judged = sum(in_scope(job, job.media[each]) for each in pipes)
    for rule in (
        "unknown-medium",
        "disconnected",
        "open-end",
        "size-mismatch",
        "length-mismatch",
        "medium-conflict",
        "duplicate",
        "bad-geometry",
    ):
        job.checked[rule] += judged
    _out_of_scope(job, pipes)
    reported = _loose_parts(job, pipes)
    _outlets(job, piped, reported)
    _loose_devices(job)
    _unused_sources(job)
    _unexplained(job, pipes)
    for element in job.graph.order:
        if (
            element in job.graph.open_ends
            and element not in job.explained_ends
            and (element, job.media[element]) not in job.outlets
            and job.media[element] != UNKNOWN
            and in_scope(job, job.media[element])
        ):
            for end in job.graph.open_ends.get(element, ()):
                job.flag(
                    "open-end", f"{job.label(element)} is open at {_where(job, end)}", [element], at=end.point
                )


def _where(job: Job, end: OpenEnd) -> str:
    if end.nearest is None or end.distance_m is None:
        return f"{place(end.point)}. Nothing that it could join is near."
    return (
        f"{place(end.point)}. Nearest is {job.label(end.nearest)} ({job.guid(end.nearest)}), "
        f"{end.distance_m * 1000:,.0f} mm away."
    )


def _out_of_scope(job: Job, pipes: list[int]) -> None:
    groups: dict[str, list[int]] = {}
    others = []
    for element in pipes:
        if job.roles[element].override.ignore:
            groups.setdefault("ignored by the settings", []).append(element)
        elif job.media[element] == OTHER:
            others.append(element)
        elif not in_scope(job, job.media[element]):
            groups.setdefault(
                f"{SERVICE_OF[job.media[element]]}, which sizing.services leaves out", []
            ).append(element)
    _other_media(job, others)
    for reason, elements in groups.items():
        job.unsized.update(dict.fromkeys(elements, reason))
        job.flag("out-of-scope", f"Not calculated, {counted(len(elements), 'pipe')}: {reason}.", elements)
    if ignored := [
        each for each in job.graph.order if job.roles[each].override.ignore and job.roles[each].kind != PIPE
    ]:
        job.flag(
            "out-of-scope",
            f"Not counted, {counted(len(ignored), 'element')}: ignored by the settings.",
            ignored,
        )


def _other_media(job: Job, pipes: list[int]) -> None:
    """Say what put each pipe out of scope, so that a misread system can be seen."""
    counts: Counter[str] = Counter()
    for pipe in pipes:
        role = job.roles[pipe]
        basis = role.medium_rule if role.medium == OTHER else "what it is joined to"
        job.unsized[pipe] = f"out of scope, by {basis}"
        counts[basis] += 1
    if pipes:
        bases = [f"{count:,} by {basis}" for basis, count in counts.most_common(MOST_BASES)]
        bases += ["and others"] * (len(counts) > MOST_BASES)
        message = (
            f"Not calculated, {counted(len(pipes), 'pipe')}: out of scope, such as a drain, chilled water or "
            f"the pipe from a tap to its fixture ({', '.join(bases)})."
        )
        job.flag("out-of-scope", message, pipes)


def _loose_parts(job: Job, pipes: list[int]) -> set[int]:
    """One finding for each stretch of pipework that was not calculated. Gives the outlets on them."""
    graph, reported, seen = job.graph, set(), set()
    has_outlets = any(role.kind == OUTLET for role in job.roles)
    for pipe in pipes:
        if pipe in seen or pipe in job.pipes or pipe in job.unsized:
            continue
        medium = job.media[pipe]
        inside, bounds = graph.flood(
            pipe, (medium,), lambda each: graph.is_terminal(each) or each in job.pipes
        )
        seen.update(inside)
        own = [each for each in inside if job.roles[each].kind == PIPE and each not in job.unsized]
        outlets = [each for each in bounds if job.roles[each].kind == OUTLET]
        reported.update(outlets)
        what = f"{counted(len(own), 'pipe')} ({sum(job.roles[each].length_m or 0 for each in own):.2f} m)"
        what += f" and {counted(len(outlets), 'outlet')}" if outlets else ""
        ends = [end for each in inside for end in graph.open_ends.get(each, ())]
        gap = min(ends, key=lambda end: (end.nearest not in job.reached, end.distance_m or 1e9), default=None)
        if medium == UNKNOWN:
            rule, reason, message = (
                "unknown-medium",
                "its medium is not known",
                f"Nothing tells the medium of {what}.",
            )
        elif pipe in job.reached:
            rule, reason = "disconnected", "it leads to no outlet"
            message = f"No outlet is reached through {what} of {spoken(medium)}."
        elif not bounds and not has_outlets:
            rule, reason = "disconnected", "it leads to no outlet"
            message = (
                f"The model has no outlets for {what} of {spoken(medium)}. If they are in another file, "
                "name that too."
            )
        elif pipe in job.sourceless:
            rule, reason, message = (
                "no-source",
                "its network has no source",
                f"No source is found for {what} of {spoken(medium)}.",
            )
        else:
            rule, reason, message = (
                "disconnected",
                "no source reaches it",
                f"No source reaches {what} of {spoken(medium)}.",
            )
            message += f" It is open at {_where(job, gap)}" if gap else ""
        job.unsized.update(dict.fromkeys(own, reason))
        job.flag(rule, message, [*own, *outlets], at=gap.point if gap else None)
    return reported


def _unused_sources(job: Job) -> None:
    for element in job.graph.order:
        if job.roles[element].override.source and element not in job.used_sources:
            job.flag(
                "unused-setting",
                f"{job.label(element)} has source = true, but no network starts there.",
                [element],
            )


def _unexplained(job: Job, pipes: list[int]) -> None:
    """No pipe in scope stays unsized without a finding that blocks."""
    blocked = {guid for finding in job.findings if finding.severity == BLOCKED for guid in finding.elements}
    for element, waiting in job.awaited.items():
        if job.guid(element) not in blocked:
            message = (
                f"Pipework leads to {job.label(element)}, but no flow can be worked out for it: a joint is "
                "missing, or it does not draw this medium here."
            )
            job.flag("disconnected", message, [element, *waiting])
    unsized = [each for each in pipes if each not in job.pipes and in_scope(job, job.media[each])]
    if unsized and not any(finding.severity == BLOCKED for finding in job.findings):
        job.flag("disconnected", f"No flow can be worked out for {counted(len(unsized), 'pipe')}.", unsized)


def _loose_devices(job: Job) -> None:
    calculated = {pipe.medium for pipe in job.pipes.values()}
    loose = [
        each
        for each in job.graph.order
        if (job.roles[each].kind == VALVE or job.roles[each].category in ("meter", "pump", "filter"))
        and job.media[each] in calculated
        and each not in job.reached
        and not job.graph.edges[each]
    ]
    if loose:
        message = (
            f"No pipe joins {counted(len(loose), 'device')} of the line, so no loss or gain is counted there."
        )
        job.flag("disconnected", message, loose, WARNING)


def _outlets(job: Job, piped: set[str], reported: set[int]) -> None:
    services = {SERVICE_OF.get(medium) for medium in piped}
    unknown: dict[str, list[int]] = {}
    unpiped: dict[str, list[int]] = {}
    half: dict[str, list[int]] = {}
    fed = Counter(element for element, _ in job.outlets)
    for element in job.graph.order:
        role = job.roles[element]
        if role.kind != OUTLET:
            continue
        joined = {edge.medium for edge in job.graph.edges[element]}
        medium = (
            SUPPLY
            if role.category == RADIATOR
            else GAS
            if role.category in GAS_OUTLETS or GAS in joined
            else COLD
        )
        service = SERVICE_OF[medium]
        if not in_scope(job, medium):
            continue
        job.checked["unknown-fixture"] += 1
        job.checked["disconnected"] += service in services
        if role.category == UNKNOWN and role.override.flow_l_s is None:
            each = job.model.elements[element]
            unknown.setdefault(each.type_name or each.name, []).append(element)
        is_fed = (element, medium) in job.outlets or (medium == COLD and fed[element])
        if service not in services:
            if role.category not in HEATERS:
                unpiped.setdefault(service, []).append(element)
        elif not is_fed and element not in reported:
            side = " on both its supply and its return" if medium == SUPPLY else ""
            at = job.model.elements[element].position
            job.flag(
                "disconnected", f"No {service} source reaches {job.label(element)}{side}.", [element], at=at
            )
        elif is_fed and (fixture := job.library.fixtures.get(role.category)) and fixture.hot_l_s:
            job.checked["half-connected"] += 1
            for missing in {COLD, HOT} - joined:
                half.setdefault(missing, []).append(element)
        if not is_fed and service in services and medium != COLD and role.override.flow_l_s is None:
            load_of(job, element)
    for name, elements in unknown.items():
        job.flag(
            "unknown-fixture",
            f'No rule tells what "{name}" is, so no demand is counted for '
            f"{counted(len(elements), 'element')}.",
            elements,
        )
    for service, elements in unpiped.items():
        message = f"The model has {counted(len(elements), f'{service} outlet')} and no {service} pipes."
        job.flag("no-pipes", message, elements, WARNING if service != "water" and job.pipes else "")
    for medium, elements in sorted(half.items()):
        message = (
            f"No {spoken(medium)} pipe leads to {counted(len(elements), 'mixer')}, so that draw is not "
            "counted."
        )
        job.flag("half-connected", message, elements, "" if medium in piped else INFO)
