"""The medium of pipework that states none, from what it connects."""

import math
from collections.abc import Callable, Collection, Sequence

from ifcsize.joints import compatibility
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.media.runs import Contact, Run, Runs
from ifcsize.joints.media.supply_and_return import settle_heating
from ifcsize.joints.survey import Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.remarks import Phrase, phrase

_WASTE_OUTER_M = 0.038  # wider than any supply to one fixture
_WC_WASTE_OUTER_M = 0.07  # a flush valve's supply may be 40 mm
_LEAST_WASTE_OUTER_M = 0.03
_FALLS = (0.003, 0.1)  # the slopes that drains are laid to
_MACHINES = frozenset({"dishwasher", "washing_machine"})
_GAS_ONLY = frozenset(v.GAS_OUTLETS) - v.HEATERS
_PRESSURISED = frozenset({"meter", "pump", "tank", *v.VALVES, *v.HEATERS})

# Strongest first. A sign that both supplies of a mixer show says nothing.
_SIGNS_OF_COLD: tuple[tuple[Phrase, Callable[[Run], bool]], ...] = (
    (
        phrase("medium-basis.WCs"),
        lambda run: any(c.startswith(("wc_", "urinal")) for c in run.categories),
    ),
    (phrase("medium-basis.meter_or_tank"), lambda run: bool(run.categories & {"meter", "tank"})),
    (phrase("medium-basis.machines"), lambda run: bool(run.categories & _MACHINES)),
    (phrase("medium-basis.with_open_end"), lambda run: run.is_open and not run.categories & v.HEATERS),
)


def infer(
    survey: Survey,
    graph: JointGraph,
    media: Sequence[str],
    passes: Sequence[bool],
    open_elements: Collection[int],
) -> tuple[list[str], dict[int, Phrase]]:
    """The media, filled in where the network tells, and the basis for each element that was."""
    runs = Runs(survey, graph, media, passes, open_elements)
    for run in runs.pending():
        if run.stated == v.UNKNOWN and run.categories & _GAS_ONLY:
            runs.give(run, v.GAS, phrase("medium-basis.gas_appliances"))
        elif run.stated == v.UNKNOWN and _is_drain(runs, run):
            runs.give(run, v.OTHER, phrase("medium-basis.with_waste"))
    settle_heating(runs)
    _settle_water(runs)
    _settle_feeds(runs)
    return runs.media, runs.bases


def _is_drain(runs: Runs, run: Run) -> bool:
    roles = runs.survey.roles
    wastes = [contact for contact in run.contacts if compatibility.is_water_outlet(roles[contact.host])]
    if not wastes or run.categories & _PRESSURISED:
        return False
    widths = [_first_width_m(runs, contact) for contact in wastes]
    least = [
        _WC_WASTE_OUTER_M if compatibility.is_cold_only(roles[c.host]) else _WASTE_OUTER_M for c in wastes
    ]
    if 2 * sum(width >= limit for width, limit in zip(widths, least, strict=True)) > len(wastes):
        return True
    third = any(len(runs.graph.at[contact.host]) > 2 for contact in wastes)
    return min(widths) >= _LEAST_WASTE_OUTER_M and (third or _falls(runs, run, wastes))


def _first_width_m(runs: Runs, contact: Contact) -> float:
    """The outside of the first pipe from a host."""
    survey, graph, seen = runs.survey, runs.graph, [contact.element]
    for element in seen:
        role = survey.roles[element]
        if role.kind == v.PIPE:
            shape = survey.model.elements[element].shape
            return role.outer_m or role.nominal_m or (shape and shape.outer_m) or 0
        seen += [other for other in graph.neighbours(element) if runs.passes[other] and other not in seen]
    return 0


def _falls(runs: Runs, run: Run, wastes: list[Contact]) -> bool:
    """Whether it lies below its fixtures, and most of what is not upright is laid to a fall."""
    lines = [line for element in run.elements if (line := runs.survey.axes.lines.get(element))]
    level_m = sloping_m = 0.0
    for line in lines:
        across_m = math.dist(line[0][:2], line[-1][:2])
        slope = abs(line[0][2] - line[-1][2]) / max(across_m, 1e-9)
        level_m += across_m * (slope < _FALLS[0])
        sloping_m += across_m * (_FALLS[0] <= slope <= _FALLS[1])
    top_m = max((contact.joint.point[2] for contact in wastes if contact.joint.point), default=math.inf)
    return sloping_m > level_m and all(min(line[0][2], line[-1][2]) <= top_m for line in lines)


def _outlets(runs: Runs, run: Run) -> list[int]:
    """The hosts that draw water from it. An unnamed outlet counts if the system says water."""
    roles, hosts = runs.survey.roles, [contact.host for contact in run.contacts]
    if run.stated == v.ANY_HEATING or v.RADIATOR in run.categories:
        return []
    unnamed = (v.OUTLET, v.UNKNOWN) if run.stated == v.ANY_WATER else None
    return [
        h
        for h in hosts
        if compatibility.is_water_outlet(roles[h]) or (roles[h].kind, roles[h].category) == unnamed
    ]


def _settle_water(runs: Runs) -> None:
    outlets = {run: hosts for run in runs.pending() if (hosts := _outlets(runs, run))}
    # A run that is both supplies of a mixer is cold and hot joined somewhere, and is left for the user.
    outlets = {run: hosts for run, hosts in outlets.items() if not _is_both(runs, run, hosts)}
    outlets = {run: hosts for run, hosts in outlets.items() if _is_no_drain(runs, run)}
    _settle_opposites(runs, outlets)
    for basis, shows in _SIGNS_OF_COLD:
        showing = {run for run in outlets if run.medium == v.UNKNOWN and shows(run)}
        for run in [run for run in outlets if run in showing]:
            if not any(
                rival in showing and rival is not run for host in outlets[run] for rival in runs.at[host]
            ):
                runs.give(run, v.COLD, basis)
        _settle_opposites(runs, outlets)
    for run in outlets:
        if run.medium == v.UNKNOWN and _leaves_a_heater(runs, run):
            runs.give(run, v.HOT, phrase("medium-basis.heater_and_mixers"))
    _settle_opposites(runs, outlets)


def _is_no_drain(runs: Runs, run: Run) -> bool:
    """A run of no known width that only reaches fixtures could as well be their drain."""
    if run.stated == v.ANY_WATER or run.categories & _PRESSURISED:
        return True
    return any(_first_width_m(runs, contact) for contact in run.contacts)


def _is_both(runs: Runs, run: Run, hosts: list[int]) -> bool:
    return len(set(hosts)) < len(hosts) and bool(run.categories & v.HEATERS)


def _leaves_a_heater(runs: Runs, run: Run) -> bool:
    """Whether a heater feeds it: the heater has its cold from elsewhere, or the run has no other source."""
    for contact in run.contacts:
        if runs.survey.roles[contact.host].category in v.HEATERS:
            others = [
                other for other in runs.at[contact.host] if other is not run and other.medium == v.UNKNOWN
            ]
            fed = v.COLD in runs.media_at(contact.host) or any(not _outlets(runs, other) for other in others)
            if fed or not (run.is_open or "meter" in run.categories):
                return True
    return False


def _settle_opposites(runs: Runs, outlets: dict[Run, list[int]]) -> None:
    """A mixer's other supply is hot if the first is cold, and cold if it is hot."""
    roles = runs.survey.roles
    queue = [run for run in outlets if run.medium == v.UNKNOWN]
    for run in queue:
        if run.medium != v.UNKNOWN:
            continue
        mixers = [host for host in outlets[run] if not compatibility.is_cold_only(roles[host])]
        known = {medium for host in mixers for medium in runs.media_at(host)} & {v.COLD, v.HOT}
        if known == {v.HOT} or (known == {v.COLD} and len(mixers) == len(outlets[run])):
            runs.give(run, v.HOT if v.COLD in known else v.COLD, phrase("medium-basis.other_supply"))
            queue += [rival for host in mixers for rival in runs.at[host] if rival in outlets]


def _settle_feeds(runs: Runs) -> None:
    """Runs with no outlet of their own: what feeds a heater, a tank or a manifold."""
    roles = runs.survey.roles
    for run in runs.pending():
        if run.stated == v.ANY_HEATING or _outlets(runs, run):
            continue
        if run.stated == v.ANY_WATER and "meter" in run.categories and run.is_open:
            runs.give(run, v.COLD, phrase("medium-basis.meter_or_tank"))
        for host in sorted({contact.host for contact in run.contacts}, key=runs.survey.order.__getitem__):
            medium = _feed_of(runs, run, host) if run.medium == v.UNKNOWN else None
            if medium and compatibility.refines(medium, run.stated):
                runs.give(run, medium, phrase("medium-basis.host", category=roles[host].category))


def _feed_of(runs: Runs, run: Run, host: int) -> str | None:
    category, known = runs.survey.roles[host].category, runs.media_at(host)
    if category == "manifold":
        return next(iter(known)) if len(known) == 1 else None
    if not (run.is_open or "meter" in run.categories):
        return v.COLD if category in v.HEATERS and "tank" in run.categories and v.HOT in known else None
    if category == "tank":
        return v.COLD if v.COLD in known and "meter" in run.categories else None
    alone = all(other is run or other.medium != v.UNKNOWN for other in runs.at[host])
    if category not in v.HEATERS or not (alone or run.stated == v.ANY_WATER):
        return None
    if v.HOT in known and (v.COLD not in known or run.stated == v.ANY_WATER):
        return v.COLD
    burns = category in v.GAS_OUTLETS or (category == "boiler" and "meter" in run.categories)
    return v.GAS if burns and known and v.GAS not in known else None
