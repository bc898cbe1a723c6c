"""Which unlabelled heating pipework is the supply, and which the return."""

from collections.abc import Callable

from ifcsize.joints import compatibility
from ifcsize.joints.media.runs import Run, Runs
from ifcsize.model import vocabulary as v
from ifcsize.model.remarks import Phrase, phrase

_SIGN = {v.SUPPLY: 1, v.RETURN: -1}
_HIGHER_M = 0.02
_GUESS = phrase("medium-basis.radiators_guess")
_MOST_CIRCUITS = 20  # traced in search of a bypass

Sides = dict[Run, int]  # +1 for the runs on one side, -1 for those on the other


def settle_heating(runs: Runs) -> None:
    """Find the heating runs, pair them off across radiators and boilers, and decide each group's sides."""
    for run in _heating(runs):
        _cut_bypass(runs, run)
    left = dict.fromkeys(run for run in _heating(runs) if not _shorted(runs, run))
    for first in list(left):
        if first in left:
            sides = _pair_off(runs, first, left)
            sign, basis = next(
                ((s, basis) for basis, test in _SIGNS_OF_SUPPLY if (s := test(runs, sides))), (0, _GUESS)
            )
            if sign or len(sides) > 1:
                for run, side in sides.items():
                    runs.give(run, v.SUPPLY if side * (sign or 1) > 0 else v.RETURN, basis)


def _heating(runs: Runs) -> list[Run]:
    """Those that say so or reach a radiator, and those between a heat source and what these lead from."""
    roles = runs.survey.roles
    pending = [run for run in runs.pending() if run.stated != v.ANY_WATER]
    pending = [
        run for run in pending if not any(compatibility.is_water_outlet(roles[c.host]) for c in run.contacts)
    ]
    found = {run for run in pending if run.stated == v.ANY_HEATING or v.RADIATOR in run.categories}
    for run in pending:
        hosts = {contact.host for contact in run.contacts}
        heaters = [host for host in hosts if roles[host].category in v.HEATERS]
        coil = len(heaters) > 1 and "boiler" in " ".join(run.categories) and not run.is_open
        headers = [
            h for h in hosts if roles[h].category in ("separator", "manifold") or h in runs.graph.mixers
        ]
        serves = any(runs.media_at(h) & set(_SIGN) or not found.isdisjoint(runs.at[h]) for h in headers)
        if "meter" not in run.categories and (coil or (serves and len(hosts) > 1)):
            found.add(run)
    return [run for run in pending if run in found]


def _is_two_sided(runs: Runs, host: int) -> bool:
    category = runs.survey.roles[host].category
    return category == v.RADIATOR or category in v.HEATERS


def _shorted(runs: Runs, run: Run) -> list[tuple[int, int]]:
    """The pairs of its elements that are the two sides of one radiator or heater, heaters first."""
    first: dict[int, int] = {}
    pairs = []
    for host, element, _ in sorted(run.contacts, key=lambda contact: runs.survey.order[contact.host]):
        if _is_two_sided(runs, host) and first.setdefault(host, element) != element:
            pairs.append((runs.survey.roles[host].category == v.RADIATOR, first[host], element))
    return [(a, b) for _, a, b in sorted(pairs, key=lambda pair: pair[0])]


def _cut_bypass(runs: Runs, run: Run) -> None:
    """Supply and return are one run where a bypass joins them: every way from side to side crosses it."""
    pairs = _shorted(runs, run)[:_MOST_CIRCUITS]
    if len(pairs) < 2:
        return
    survey, graph, members = runs.survey, runs.graph, set(run.elements)
    parents, queue = {pairs[0][0]: -1}, [pairs[0][0]]
    for element in queue:
        for other in sorted(graph.neighbours(element), key=survey.order.__getitem__):
            if other in members and other not in parents:
                parents[other] = element
                queue.append(other)

    def to_root(element: int) -> set[int]:
        path = set()
        while element in parents:
            path.add(element)
            element = parents[element]
        return path

    crossed = set.intersection(*(to_root(a) ^ to_root(b) for a, b in pairs))
    if crossed:
        middle = [element for element in queue if element in crossed][len(crossed) // 2]
        runs.split(run, (middle, parents[middle]))


def _pair_off(runs: Runs, first: Run, left: dict[Run, None]) -> Sides:
    sides, queue = {first: 1}, [first]
    del left[first]
    for run in queue:
        for host, _, _ in run.contacts:
            others = [
                other for other in runs.at[host] if other is not run and (other in left or other in sides)
            ]
            if _is_two_sided(runs, host) and len(others) == 1 and others[0] in left:
                del left[others[0]]
                sides[others[0]] = -sides[run]
                queue.append(others[0])
    return sides


def _by_stated_side(runs: Runs, sides: Sides) -> int:
    votes = 0
    for run, side in sides.items():
        for host, _, _ in run.contacts:
            if _is_two_sided(runs, host):
                votes -= side * sum(_SIGN.get(medium, 0) for medium in runs.media_at(host))
    return votes


def _by_valves(runs: Runs, sides: Sides) -> int:
    roles, signs = runs.survey.roles, {"radiator_valve": 1, "lockshield_valve": -1}
    return sum(side * signs.get(roles[e].category, 0) for run, side in sides.items() for e in run.elements)


def _by_pump(runs: Runs, sides: Sides) -> int:
    return sum(side for run, side in sides.items() if "pump" in run.categories)


def _by_height(runs: Runs, sides: Sides) -> int:
    levels: dict[tuple[int, int], float] = {}
    for run, side in sides.items():
        levels |= {(host, side): joint.point[2] for host, _, joint in run.contacts if joint.point}
    rises = [
        level - levels[host, -1]
        for (host, side), level in levels.items()
        if side > 0 and (host, -1) in levels
    ]
    return sum((rise > _HIGHER_M) - (rise < -_HIGHER_M) for rise in rises)


_SIGNS_OF_SUPPLY: tuple[tuple[Phrase, Callable[[Runs, Sides], int]], ...] = (
    (phrase("medium-basis.other_side"), _by_stated_side),
    (phrase("medium-basis.radiators_valves"), _by_valves),
    (phrase("medium-basis.radiators_pump"), _by_pump),
    (phrase("medium-basis.radiators_upper"), _by_height),
)
