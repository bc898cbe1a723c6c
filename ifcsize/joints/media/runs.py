"""Runs of pipework whose medium is not known, with what they connect."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ifcsize.joints import compatibility
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.survey import Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.joints import Joint
from ifcsize.model.remarks import Phrase


class Contact(NamedTuple):
    """Where a run ends on a host."""

    host: int
    element: int
    joint: Joint


@dataclass(slots=True, eq=False)
class Run:
    """Joined pipes, fittings and valves, from host to host."""

    elements: list[int]
    contacts: list[Contact] = field(default_factory=list)
    stated: str = v.UNKNOWN  # or ANY_WATER or ANY_HEATING
    categories: set[str] = field(default_factory=set)  # of its elements and hosts
    is_open: bool = False
    medium: str = v.UNKNOWN


class Runs:
    """The unsettled runs of a model, and the media given to them."""

    def __init__(
        self,
        survey: Survey,
        graph: JointGraph,
        media: Sequence[str],
        passes: Sequence[bool],
        open_elements: Collection[int],
    ) -> None:
        self.survey, self.graph, self.media, self.passes = survey, graph, list(media), passes
        self.bases: dict[int, Phrase] = {}
        self.at: dict[int, list[Run]] = defaultdict(list)  # by host, once for each contact
        self._open = open_elements
        self._all: dict[Run, None] = {}  # an ordered set
        silent = [i for i, medium in enumerate(media) if passes[i] and not compatibility.is_settled(medium)]
        self._add(sorted(silent, key=survey.order.__getitem__) if silent else [])
        self._pass_manifolds()

    def pending(self) -> list[Run]:
        """Those with no medium yet."""
        return [run for run in self._all if run.medium == v.UNKNOWN]

    def give(self, run: Run, medium: str, basis: Phrase) -> None:
        """Settle a run."""
        run.medium = medium
        for element in run.elements:
            self.media[element], self.bases[element] = medium, basis

    def media_at(self, host: int) -> set[str]:
        """The media that are known to reach a host."""
        survey, graph, found = self.survey, self.graph, []
        for other in graph.neighbours(host):
            reaching = (
                graph.neighbours(other) if other in graph.mixers and not survey.carries[host] else [other]
            )
            found += [self.media[element] for element in reaching if self.passes[element]]
        return compatibility.settled(found)

    def split(self, run: Run, cut: tuple[int, int]) -> list[Run]:
        """Replace a run by the parts that it falls into without one joint."""
        self._remove([run])
        return self._add(run.elements, cut)

    def _remove(self, runs: list[Run]) -> None:
        gone = set(runs)
        for run in gone:
            del self._all[run]
        for host in {contact.host for run in runs for contact in run.contacts}:
            self.at[host] = [run for run in self.at[host] if run not in gone]

    def _add(self, elements: list[int], cut: Collection[int] = ()) -> list[Run]:
        graph, left, runs = self.graph, set(elements), []
        for first in elements:
            if first in left and graph.at[first]:
                left.remove(first)
                members = [first]
                for element in members:
                    for other in graph.neighbours(element):
                        if other in left and not (element in cut and other in cut):
                            left.remove(other)
                            members.append(other)
                runs.append(self._describe(members))
        return runs

    def _describe(self, members: list[int], through: Collection[int] = ()) -> Run:
        survey, graph = self.survey, self.graph
        run = Run(members, is_open=any(element in self._open for element in members))
        for element in members:
            for joint in graph.at[element]:
                host = joint.a + joint.b - element
                if not self.passes[host] and host not in through:
                    run.contacts.append(Contact(self._behind(host), element, joint))
        stated = {self.media[element] for element in members} - {v.UNKNOWN}
        run.stated = stated.pop() if len(stated) == 1 else v.UNKNOWN
        hosts = [contact.host for contact in run.contacts]
        run.categories = {survey.roles[element].category for element in members + hosts}
        for host in hosts:
            self.at[host].append(run)
        self._all[run] = None
        return run

    def _behind(self, host: int) -> int:
        """The outlet that a mixing valve is mounted on, or else the host itself."""
        survey, graph = self.survey, self.graph
        behind: Iterable[int] = graph.neighbours(host) if host in graph.mixers else ()
        return next((other for other in behind if survey.roles[other].kind == v.OUTLET), host)

    def _pass_manifolds(self) -> None:
        """Judge together the runs of a manifold that has one side only: no other host lies between two."""
        survey = self.survey
        manifolds = [host for host in self.at if survey.roles[host].category == "manifold"]
        passed: set[int] = set()
        for manifold in sorted(manifolds, key=survey.order.__getitem__):
            runs = list(dict.fromkeys(self.at[manifold]))
            reached = [
                host for run in runs for host in {contact.host for contact in run.contacts} - {manifold}
            ]
            if len(reached) == len(set(reached)) and not self.media_at(manifold):
                passed.add(manifold)
                self._remove(runs)
                self._describe([element for run in runs for element in run.elements], passed)
