"""Whether a finding that has gone was cured, or went only because the run no longer looks there."""

from collections import defaultdict

from ifcsize.gate.rules import RULES
from ifcsize.model.findings import BLOCKED, ERROR
from ifcsize.model.outcome import Outcome
from ifcsize.model.vocabulary import ACCESSORY, OUTLET, PIPE

_ON_SETTINGS = {"unused-setting", "stale-waiver"}
_CURED_BY_REMOVAL = {"dead-leg", "duplicate"}
_WHATEVER_THE_SIZES = {"open-end", *_CURED_BY_REMOVAL} | {
    name for name, rule in RULES.items() if rule.severity == BLOCKED
} - {"unknown-size", "assumed-pressure", "uncapped-branch"}


class Judging:
    """What a run can vouch for, of all that its baseline found."""

    def __init__(
        self, outcome: Outcome, mode_before: str, pipes_before: set[str], fed_before: set[tuple[str, str]]
    ) -> None:
        """The pipes, and the outlets with their media, are those that the baseline calculated."""
        pipes = {pipe.guid for pipe in outcome.pipes if pipe.status != "unsized"}
        fed = {(row.guid, row.medium) for row in outcome.outlets if row.section}
        self._present = {row.guid for row in outcome.elements}
        cut_off = {guid for guid, _ in fed_before - fed}
        self._calculated = (_with_fittings(outcome, pipes) | {guid for guid, _ in fed}) - cut_off
        self._has_lapsed = not self._present.isdisjoint(cut_off | (pipes_before - pipes))
        self._is_same_building = not pipes.isdisjoint(pipes_before) or bool(pipes and not pipes_before)
        self._status = {row.rule: row.status for row in outcome.rules}
        self._modes = mode_before == "check", outcome.mode == "check"
        sections = [each for row in outcome.networks if row.is_provisional for each in row.sections]
        names = {each.name for each in sections}
        self._provisional = {guid for each in sections for guid in each.pipes}
        self._provisional |= {row.guid for row in outcome.outlets if row.section in names}

    def covers(self, rule: str, guid: str) -> bool:
        """Whether the rule was judged on the element; with no GlobalId, on all that it was before."""
        if rule in _ON_SETTINGS:
            return True
        if rule not in RULES or self._is_lost_with_the_mode(rule):
            return False
        if not guid:
            return self._is_same_building and not self._has_lapsed and self._status.get(rule) != "blocked"
        if guid not in self._present:
            return self._is_same_building and rule in _CURED_BY_REMOVAL
        # Demand that has dropped out relieves the pipes that are left.
        relieved = self._has_lapsed and RULES[rule].severity == ERROR and guid in self._provisional
        return guid in self._calculated and not relieved

    def _is_lost_with_the_mode(self, rule: str) -> bool:
        """Sizes that ifcsize chose cure nothing in the model, and some rules are of one mode only."""
        checked_before, checks = self._modes
        if checked_before == checks or rule in _WHATEVER_THE_SIZES:
            return False
        return checked_before or self._status.get(rule) == "not applicable"


def _with_fittings(outcome: Outcome, pipes: set[str]) -> set[str]:
    """The pipes, with the fittings, devices and sources that they lead to."""
    between = {row.guid for row in outcome.elements if row.kind not in (PIPE, OUTLET, ACCESSORY)}
    joined = defaultdict(list)
    for joint in outcome.joints:
        joined[joint.a].append(joint.b)
        joined[joint.b].append(joint.a)
    reached, waiting = set(pipes), list(pipes)
    while waiting:
        further = between.intersection(joined[waiting.pop()]) - reached
        reached |= further
        waiting += further
    return reached | {row.source for row in outcome.networks}
