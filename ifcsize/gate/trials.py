"""What is unknown or in doubt is tried against the verdict, by calculating again on another reading.

A flaw in the export may cost a pass, and may never earn one. So the result is that of the less favourable
reading, and a trial decides only how grave a finding is.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from ifcsize.gate.findings import guids_of, sentence_of, severity_of
from ifcsize.gate.rules import RULES
from ifcsize.hydraulics.friction import velocity
from ifcsize.model.evidence import SIZE, Suspicion
from ifcsize.model.findings import BLOCKED, ERROR
from ifcsize.model.joints import OpenEnd
from ifcsize.model.outcome import SizeRow
from ifcsize.model.remarks import Flag, Phrase, Remark, assume, flag, phrase
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import COLD, HOT
from ifcsize.network.graph import Graph
from ifcsize.services.common.calculation import Calculation
from ifcsize.services.common.open_mains import MAIN_MM
from ifcsize.services.water.methods.base import Draw
from ifcsize.services.water.schedule import BuildingDemand
from ifcsize.settings.keys import Settings

_LARGE_L_S = 0.5  # an outlet of this flow, such as a flush valve, has a pipe that counts as a main
_USUAL_M_S = 2.0  # a branch is wide enough for the flow that runs in it at this velocity
_MOST_CAUSES = 6  # of suspicion that are tried one by one
_OF_PRESSURE = ("low-pressure", "inlet-pressure", "low-reserve")
# What may be missing from an uncapped branch. The first is the least that it is tried with.
HOUSEHOLD = (("shower", COLD), ("bath", COLD), ("bath", HOT), ("washing_machine", COLD))


class Run(Struct, frozen=True):
    """One calculation of all services."""

    calculation: Calculation
    demand: BuildingDemand
    remarks: Sequence[Remark]


# Calculates a graph in a mode, with a least bore for some pipes.
Services = Callable[[Graph, str, Mapping[int, float]], Run]
_Suspected = Sequence[tuple[int, Suspicion]]
_Draws = Mapping[int, Mapping[str, float]]  # the settings of the outlet on each open end


class _Trial(NamedTuple):
    """How a trial came out."""

    run: Run  # of the model as it is, with larger pipes if the trial asked for them
    failures: Sequence[Flag] = ()
    flow_l_s: float = 0.0  # the most that an open end was tried with


def tried(graph: Graph, settings: Settings, household: Sequence[Draw], mode: str, services: Services) -> Run:
    """The calculation of a model, with what its open ends, unsure figures and doubts mean for the verdict.

    More flow may select a larger meter, so what holds for ends and figures together need not hold for each.
    """
    first = services(graph, mode, {})
    ends, suspected = first.calculation.coverage.uncapped, _suspected(graph, first)
    bench = _Bench(graph, settings, mode, services)
    of_ends = bench.attempt(first, household=household) if ends else _Trial(first)
    of_figures, suspected, blocks = bench.sift(of_ends.run, suspected)
    last = of_figures
    if ends and suspected and not (of_ends.failures or of_figures.failures):
        last = bench.attempt(of_figures.run, suspected, household)
    remarks = [*last.run.remarks, *blocks]
    if of_ends.failures:
        remarks.append(_open_ends_block(graph, ends, of_ends, ()))
    elif last is not of_figures and last.failures:
        remarks.append(_open_ends_block(graph, ends, last, suspected))
    elif ends:
        enlarged = of_ends.run is not first or last.run is not of_figures.run
        figures = {"ends": len(ends), "flow_l_s": of_ends.flow_l_s}
        remarks.append(assume("assumed.uncapped", 1, enlarged=enlarged, **figures))
    if suspected and not of_figures.failures:
        enlarged = last.run is not of_ends.run
        remarks.append(assume("assumed.suspected", 1, elements=len(dict(suspected)), enlarged=enlarged))
    return _try_doubts(graph, settings, mode, services, replace(last.run, remarks=remarks))


def _suspected(graph: Graph, run: Run) -> _Suspected:
    """The suspicions that bear on a run. That of a size does if the pipe is judged as drawn, and as wider."""
    reached = run.calculation.coverage.reached
    kept = cache(lambda: {pipe.index: pipe.size for pipe in run.calculation.pipes if pipe.status == "kept"})
    return [
        (index, each)
        for index, role in enumerate(graph.roles)
        for each in role.evidence.suspicions
        if index in reached
        and (
            each.field != SIZE
            or ((size := kept().get(index)) and 1000 * (each.value.bore_m or 0) < size.bore_mm)
        )
    ]


def _failures(graph: Graph, settings: Settings, run: Run) -> dict[tuple[str, str], Flag]:
    """By rule and GlobalId, the flags that would cost a pass under the user's severities and waivers."""
    failures: dict[tuple[str, str], Flag] = {}
    for each in run.remarks:
        if isinstance(each, Flag) and settings.rules.get(each.rule, severity_of(each)) in (ERROR, BLOCKED):
            waivers = [waiver.elements for waiver in settings.waivers if waiver.rule == each.rule]
            if all(waivers):
                failures |= {
                    (each.rule, guid): each
                    for guid in guids_of(each, graph.elements) or ("",)
                    if not any(guid in own for own in waivers)
                }
    return failures


def _is_a_limit(rule: str) -> bool:
    """Whether a rule is an error unless the user says otherwise."""
    return RULES[rule].severity == ERROR


def _with_roles(graph: Graph, changed: Mapping[int, Role]) -> Graph:
    return replace(graph, roles=[changed.get(index, role) for index, role in enumerate(graph.roles)])


def _overridden(graph: Graph, keys: Mapping[int, Mapping[str, object]]) -> Graph:
    """The graph as if the settings gave these keys for these elements."""
    roles = {index: graph.roles[index] for index in keys}
    return _with_roles(
        graph,
        {
            index: replace(role, override=role.override.model_copy(update=keys[index]))
            for index, role in roles.items()
        },
    )


def _sizes(run: Run) -> dict[int, SizeRow]:
    return {
        pipe.index: pipe.size
        for pipe in run.calculation.pipes
        if pipe.size and pipe.status in ("sized", "kept")
    }


def _bores_mm(run: Run) -> dict[int, float]:
    return {index: size.bore_mm for index, size in _sizes(run).items()}


def _trial_draws(graph: Graph, run: Run, household: Sequence[Draw], mode: str) -> dict[int, dict[str, float]]:
    """What each uncapped branch is tried with: the largest outlet that may be missing from it.

    That is a shower, the model's largest outlet, or a larger household one that the branch is wide enough
    for. `size` may widen the branch, so there it is wide enough for all.
    """
    shower, found = household[0], {}
    rows = [row for row in run.calculation.outlets if 0 < (row.flow_l_s or 0) < _LARGE_L_S]
    present = {(row.medium, row.flow_l_s or 0, row.required_kpa or 0) for row in rows}
    ends = {end.element for end in run.calculation.coverage.uncapped}
    pipes = {pipe.index: pipe for pipe in run.calculation.pipes if pipe.index in ends}
    for end in run.calculation.coverage.uncapped:
        size = pipe.size if mode == "check" and (pipe := pipes.get(end.element)) else None
        larger = {
            (each.medium, each.flow_l_s, each.pressure_kpa)
            for each in household
            if not size or velocity(each.flow_l_s / 1000, size.bore_mm / 1000) <= _USUAL_M_S
        }
        own = [(flow, kpa) for medium, flow, kpa in present | larger if medium == graph.media[end.element]]
        flows, pressures = zip((shower.flow_l_s, shower.pressure_kpa), *own, strict=True)
        found[end.element] = {"flow_l_s": max(flows), "required_kpa": max(pressures)}
    return found


def _as_sized(graph: Graph, run: Run) -> Graph:
    """The graph as if it were drawn at the sizes that a run chose."""
    return _with_roles(
        graph,
        {
            pipe.index: replace(
                graph.roles[pipe.index],
                series=size.series,
                outer_m=size.outer_mm / 1000,
                bore_m=size.bore_mm / 1000,
            )
            for pipe in run.calculation.pipes
            if (size := pipe.size) and pipe.status == "sized"
        },
    )


def _as_suspected(graph: Graph, suspected: _Suspected) -> Graph:
    roles: dict[int, Role] = {}
    for index, each in suspected:
        role, fields = roles.get(index, graph.roles[index]), each.fields
        is_stated = each.field in role.stated.__struct_fields__
        roles[index] = (
            replace(role, stated=replace(role.stated, **fields)) if is_stated else replace(role, **fields)
        )
    return _with_roles(graph, roles)


class _Bench:
    """Calculates a model again with something supposed of it."""

    def __init__(self, graph: Graph, settings: Settings, mode: str, services: Services) -> None:
        self._graph, self._mode, self._services = graph, mode, services
        self._failures = partial(_failures, graph, settings)

    def _checker(self, run: Run) -> Callable[[_Suspected, _Draws], list[Flag]]:
        """A function that checks a run's pipes under a supposition, and gives the failures that are new."""
        drawn = self._graph if self._mode == "check" else _as_sized(self._graph, run)
        before = self._failures(run)
        # `check` blocks on things that `size` only warns of, whatever is supposed.
        anyhow = cache(lambda: self._failures(self._services(drawn, "check", {})))

        def failures_with(suspected: _Suspected, draws: _Draws) -> list[Flag]:
            trial = self._services(_overridden(_as_suspected(drawn, suspected), draws), "check", {})
            new = [
                each
                for key, each in self._failures(trial).items()
                if key not in before and (self._mode == "check" or _is_a_limit(key[0]) or key not in anyhow())
            ]
            return sorted(new, key=lambda each: not _is_a_limit(each.rule))

        return failures_with

    def attempt(self, run: Run, suspected: _Suspected = (), household: Sequence[Draw] = ()) -> _Trial:
        """Try some figures at their harshest, and with a household, an outlet on each uncapped branch."""
        graph, failures_with = self._graph, self._checker(run)
        # An outlet that the model lacks altogether is held against the pressure alone, unless it is a shower.
        largest, least = (
            _trial_draws(graph, run, outlets, self._mode) if outlets else {}
            for outlets in (household, household[:1])
        )
        for draws in (largest, least) if largest != least else (largest,):
            failures = failures_with(suspected, draws)
            if not failures or any(each.rule in _OF_PRESSURE for each in failures):
                break
        flow_l_s = max((draw["flow_l_s"] for draw in draws.values()), default=0.0)
        if failures and self._mode == "size" and (larger := self._enlarged(run, suspected, draws)):
            return _Trial(larger, (), flow_l_s)
        return _Trial(run, failures, flow_l_s)

    def _enlarged(self, run: Run, suspected: _Suspected, draws: _Draws) -> Run | None:
        """The run with pipes that are wide enough for a supposition, if there are any."""
        supposed = _overridden(_as_suspected(self._graph, suspected), draws)
        least_mm = _bores_mm(run) if suspected else {}
        trial = self._services(supposed, "size", least_mm)
        # `check` would take a branch for a main if it grew as wide as one, so that stays as drawn.
        if wide := {
            each for each, size in _sizes(trial).items() if each in draws and size.outer_mm >= MAIN_MM
        }:
            trial = self._services(
                _overridden(supposed, {each: {"lock": True} for each in wide}), "size", least_mm
            )
        bores = _bores_mm(trial)
        if not (wide <= bores.keys() and self._failures(trial).keys() <= self._failures(run).keys()):
            return None
        return run if bores == _bores_mm(run) else self._services(self._graph, "size", bores)

    def sift(self, run: Run, suspected: _Suspected) -> tuple[_Trial, _Suspected, list[Flag]]:
        """The last trial of some figures, those that were in it, and the blocks of all that failed.

        Where the user has waived the blocks, the other figures are tried without theirs.
        """
        blocks: list[Flag] = []
        while suspected:
            trial = self.attempt(run, suspected)
            blocks += self._blame(trial, suspected) if trial.failures else ()
            if not trial.failures or self._failures(replace(run, remarks=blocks)):
                return trial, suspected, blocks
            blamed = {(index, dict(each.phrase.figures)["why"]) for each in blocks for index in each.elements}
            suspected = [(index, each) for index, each in suspected if (index, each.why) not in blamed]
        return _Trial(run), (), blocks

    def _blame(self, trial: _Trial, suspected: _Suspected) -> Iterator[Flag]:
        """A block for each cause of suspicion. Only those that break a rule alone are blamed, if any does."""
        causes: dict[tuple[Phrase, str], list[tuple[int, Suspicion]]] = {}
        for index, each in sorted(suspected, key=lambda pair: self._graph.guid(pair[0])):
            causes.setdefault((each.why, each.setting), []).append((index, each))
        failures_with = self._checker(trial.run)
        alone = {
            key: failures_with(own, {}) for key, own in causes.items() if 1 < len(causes) <= _MOST_CAUSES
        }
        for key, own in causes.items():
            if alone.get(key) or not any(alone.values()):
                yield flag(
                    "passed-over.decides",
                    dict(own),
                    severity=BLOCKED,
                    why=key[0],
                    reading=own[0][1].reading,
                    finding=sentence_of((alone.get(key) or trial.failures)[0], self._graph.elements),
                    setting=key[1],
                )


def _open_ends_block(graph: Graph, ends: Sequence[OpenEnd], trial: _Trial, suspected: _Suspected) -> Flag:
    settings = tuple(sorted({each.setting for _, each in suspected}))
    return flag(
        "uncapped-branch.fails",
        [end.element for end in ends],
        at=ends[0].point,
        several=len(ends) > 1,
        finding=sentence_of(trial.failures[0], graph.elements),
        ends=len(ends),
        flow_l_s=trial.flow_l_s,
        together=phrase("doubt.together", settings=settings) if settings else None,
    )


def _try_doubts(graph: Graph, settings: Settings, mode: str, services: Services, run: Run) -> Run:
    """A rule that fails only on the less favourable reading blocks, and names the settings that decide."""
    failing = {each for each in _failures(graph, settings, run).values() if _is_a_limit(each.rule)}
    doubted = (
        {index: role for index, role in enumerate(graph.roles) if role.evidence.doubts} if failing else {}
    )
    if not doubted:
        return run
    kinder = {
        index: replace(
            role, **{name: value for doubt in role.evidence.doubts for name, value in doubt.fields}
        )
        for index, role in doubted.items()
    }
    anyhow = _failures(graph, settings, services(_with_roles(graph, kinder), mode, {}))
    keys = tuple(sorted({doubt.setting for role in doubted.values() for doubt in role.evidence.doubts}))

    def weighed(each: Remark) -> Remark:
        if not isinstance(each, Flag) or each not in failing:
            return each
        if any((each.rule, guid) in anyhow for guid in guids_of(each, graph.elements)):
            return each
        only = phrase("doubt.only", finding=sentence_of(each, graph.elements), settings=keys)
        return replace(each, phrase=only, severity=BLOCKED)

    return replace(run, remarks=list(map(weighed, run.remarks)))
