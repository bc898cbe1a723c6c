"""The one place where joints are recorded."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from msgspec.structs import replace

from ifcsize.joints import compatibility
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.offers import NO_SLOT, Offer, StatedJoint, is_open, media_allow, port_medium, ranked
from ifcsize.joints.survey import Link, Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.joints import Joint


class JointBuilder:
    """Collects joints. Its `graph` shows each as soon as it is made.

    So a finder that yields one offer at a time sees its earlier offers taken before it goes on.
    """

    def __init__(self, survey: Survey) -> None:
        self._joints: list[Joint] = []
        self._at: list[list[Joint]] = [[] for _ in survey.roles]
        self._taken: dict[int, int] = {}
        self._mixers = {index for index, role in enumerate(survey.roles) if compatibility.is_mixer(role)}
        self._labels = [role.medium for role in survey.roles]
        self._is_taken = bytearray(survey.port_slot(len(survey.model.ports)))
        is_taken = np.frombuffer(self._is_taken, np.bool_)
        self.graph = JointGraph(
            survey, self._joints, self._at, self._taken, is_taken, self._mixers, self._labels
        )
        self.refused: list[Offer] = []  # for their media alone

    @property
    def survey(self) -> Survey:
        """The survey, less the duplicates that have been found so far."""
        return self.graph.survey

    def reserve(self, links: Iterable[Link]) -> None:
        """Keep linked ports from being offered."""
        ports, first = self.survey.model.ports, self.survey.port_slot(0)
        for a, b in links:
            self._taken[first + a], self._taken[first + b] = ports[b].element, ports[a].element

    def add(self, stated: Iterable[StatedJoint]) -> None:
        """Make stated joints."""
        for joint, slot_a, slot_b in stated:
            self._record(joint, slot_a, slot_b)

    def label_runs(self) -> None:
        """Pass media along the stated joints. Each inferred joint then passes them on as it is taken."""
        vague = [index for index, label in enumerate(self._labels) if not compatibility.is_settled(label)]
        for index in sorted(vague, key=self.survey.order.__getitem__):
            for joint in self._at[index]:
                self._pass_label(joint)

    def choose(self, offers: Iterable[Offer]) -> None:
        """Take the best of rival offers, as far as they fit with one another."""
        survey, graph = self.survey, self.graph
        offers = ranked(survey, offers)
        self._find_junctions(offers)
        for offer in offers:
            if is_open(graph, offer):
                if media_allow(survey, graph, offer):
                    self._take(offer)
                else:
                    self.refused.append(offer)

    def take(self, offers: Iterable[Offer]) -> None:
        """Take offers that their finder has tested. Furniture that is joined so takes part from now on."""
        joined = set()
        for offer in offers:
            self._take(offer)
            joined.add(offer.b)
        self.graph = replace(self.graph, survey=self.survey.including(joined - self.survey.copies.keys()))

    def leave_out(self, copies: Mapping[int, int]) -> None:
        """Drop duplicates, with their joints."""
        for copy in copies:
            for joint in self._at[copy]:
                self._at[joint.a + joint.b - copy].remove(joint)
            self._at[copy] = []
        self.graph = replace(self.graph, survey=self.survey.without(copies))

    def finish(self) -> JointGraph:
        """The graph with no joint to a duplicate, and each duplicate pointed at an element that is kept."""
        copies = dict(self.survey.copies)
        for copy in copies:
            while copies[copy] in copies:
                copies[copy] = copies[copies[copy]]
        joints = [joint for joint in self._joints if joint.a not in copies and joint.b not in copies]
        return replace(self.graph, survey=replace(self.survey, copies=copies), joints=joints)

    def _take(self, offer: Offer) -> None:
        survey, a, b = self.survey, offer.a, offer.b
        medium = max(port_medium(survey, a, offer.slot_a), port_medium(survey, b, offer.slot_b), key=_told)
        detail = f"{offer.how}, gap {offer.gap_m * 1000:.0f} mm"
        gap_m = 0.0 if survey.carries[a] and survey.carries[b] and "fitting" in offer.how else offer.gap_m
        joint = Joint(a, b, offer.point, offer.basis, medium, detail, gap_m, offer.rise_m)
        self._record(joint, offer.slot_a, offer.slot_b)
        if self._labels[a] != self._labels[b]:
            self._pass_label(joint)

    def _record(self, joint: Joint, slot_a: int, slot_b: int) -> None:
        self._joints.append(joint)
        self._at[joint.a].append(joint)
        self._at[joint.b].append(joint)
        if slot_a != NO_SLOT:
            self._taken.setdefault(slot_a, joint.b)
            self._is_taken[slot_a] = True
        if slot_b != NO_SLOT:
            self._taken.setdefault(slot_b, joint.a)
            self._is_taken[slot_b] = True

    def _find_junctions(self, offers: Sequence[Offer]) -> None:
        """Manifolds and mixing valves exported as plain fittings show by the pipes that end on them."""
        labels, around, used = self._labels, defaultdict(list), set()
        for offer in offers:
            if offer.slot_a != NO_SLOT and offer.slot_a not in used and offer.only_if_short < 0:
                used.add(offer.slot_a)
                around[offer.b].append(labels[offer.a])
        for element, media in around.items():
            if len(media) + len(self._at[element]) > 2:
                media += [labels[other] for other in self.graph.neighbours(element)]
                if compatibility.is_junction(self.survey.roles[element], media):
                    self._mixers.add(element)

    def _pass_label(self, joint: Joint) -> None:
        labels, pending = self._labels, [(joint.a, joint.b), (joint.b, joint.a)]
        while pending:
            giver, taker = pending.pop()
            if (
                compatibility.refines(labels[giver], labels[taker])
                and self._passes(giver)
                and self._passes(taker)
            ):
                labels[taker] = labels[giver]
                pending += [(taker, other) for other in self.graph.neighbours(taker)]

    def _passes(self, element: int) -> bool:
        return self.survey.carries[element] and element not in self._mixers


def _told(medium: str) -> int:
    return compatibility.is_settled(medium) + (medium != v.UNKNOWN)
