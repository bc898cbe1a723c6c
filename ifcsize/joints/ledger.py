"""The joints made so far, and the tests that every inferred joint must pass."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ifcsize.joints import mixing
from ifcsize.joints.axes import SAME_M, Axes
from ifcsize.joints.spatial import Indices
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Model, Point
from ifcsize.model.roles import SET_ON_PIPE, Joint, Role
from ifcsize.settings.keys import Settings

NO_SLOT = -1
_ROUNDING_M = 1e-5
_MOST_LOCAL = 60  # elements searched for a short way round


class Offer(NamedTuple):
    """A joint that geometry allows. Offers are taken in the order of `rank`.

    A slot is what one joint uses up: a pipe's end, or another element's port.
    """

    rank: tuple[float, ...]
    a: int
    b: int
    point: Point
    gap_m: float
    how: str
    slot_a: int = NO_SLOT
    slot_b: int = NO_SLOT
    within_m: float = 0.0  # if joints this near the point already lead from a to b, it is a shortcut
    only_if_short: int = -1  # an element that must still lack a joint
    basis: str = "geometry"


class Ledger:
    """The state that the ways of joining share."""

    def __init__(self, model: Model, roles: Sequence[Role], settings: Settings) -> None:
        self.model, self.roles = model, roles
        self.tolerance_m = settings.network.tolerance_mm / 1000 + _ROUNDING_M
        self.reach_m = max(settings.network.fixture_reach_mm / 1000 + _ROUNDING_M, self.tolerance_m)
        self.axes = Axes(model, roles)
        self.live = [bool(role.kind or role.candidate) and not role.override.ignore for role in roles]
        self.carries = [mixing.carries(role) for role in roles]
        self.mixers = {index for index, role in enumerate(roles) if mixing.is_mixer(role)}
        self.joints: list[Joint] = []
        self.at: list[list[Joint]] = [[] for _ in roles]
        self.taken: dict[int, int] = {}  # slot to the element that it is joined to
        self.copies: dict[int, int] = {}
        self.clashes: list[Offer] = []  # refused for their media alone
        self.unsure: set[int] = set()  # linked fittings beside a pipe that has no link
        self._labels: list[str] | None = None

    @cached_property
    def order(self) -> list[int]:
        """Each element's place by GlobalId, which breaks ties whatever the order in the file."""
        keys = [(element.guid, element.file) for element in self.model.elements]
        return np.argsort(sorted(range(len(keys)), key=keys.__getitem__)).tolist()

    @cached_property
    def ports(self) -> dict[int, list[int]]:
        """Each element's pipe ports."""
        ports = defaultdict(list)
        for index, port in enumerate(self.model.ports):
            if port.kind in ("", "PIPE", "NOTDEFINED", "USERDEFINED"):
                ports[port.element].append(index)
        return dict(ports)

    def is_furniture(self, element: int) -> bool:
        """Whether it is a piece of furniture that no rule names, and so perhaps a fixture."""
        role = self.roles[element]
        unnamed = not role.kind and not role.override.ignore and not role.override.category
        is_furnishing = "Furni" in self.model.elements[element].ifc_class
        return unnamed and is_furnishing and role.rule.startswith("class")

    @property
    def labels(self) -> list[str]:
        """The medium stated for each element, or for the run that it has been joined to."""
        if self._labels is None:
            self._labels = [role.medium for role in self.roles]
            vague = [index for index, label in enumerate(self._labels) if not mixing.is_settled(label)]
            for index in sorted(vague, key=self.order.__getitem__):
                for joint in self.at[index]:
                    self._pass_label(joint)
        return self._labels

    def port_slot(self, port: int) -> int:
        """The slot of a port that is not a pipe's end."""
        return len(self.axes.points) + port

    def free_ends(self) -> Indices:
        """The pipe ends that join nothing yet."""
        ends = self.axes.ends()
        taken = np.zeros(len(self.axes.points) + len(self.model.ports), bool)
        taken[np.fromiter(self.taken, np.intp)] = True
        return ends[~taken[ends]]

    def free_ports(self, element: int) -> list[int]:
        """Its unused ports, leaving out those that double another port or lie on a joint."""
        ports = [port for port in self.ports.get(element, ()) if self.port_slot(port) not in self.taken]
        if not ports:
            return ports
        linked = [self.model.ports[port].position for port in self.ports[element] if port not in ports]
        used = [point for point in linked + [joint.point for joint in self.at[element]] if point]
        if self.carries[element] and self.lacks(element) and len({*used}) <= 1:
            return ports  # all at the element's centre or origin, perhaps
        places = [(port, self.model.ports[port].position) for port in ports]
        return [port for port, at in places if not at or all(math.dist(at, point) > SAME_M for point in used)]

    def neighbours(self, element: int) -> list[int]:
        """The elements joined to it."""
        return [joint.a + joint.b - element for joint in self.at[element]]

    def lacks(self, element: int) -> int:
        """How many joints a fitting or valve is short of. One along an unbroken pipe counts as two."""
        joints = sum(1 + joint.detail.startswith(SET_ON_PIPE) for joint in self.at[element])
        return max(mixing.usual_joints(self.roles[element]) - joints, 0)

    def add(self, joint: Joint, slot_a: int = NO_SLOT, slot_b: int = NO_SLOT) -> None:
        """Record a joint."""
        self.joints.append(joint)
        self.at[joint.a].append(joint)
        self.at[joint.b].append(joint)
        if slot_a != NO_SLOT:
            self.taken.setdefault(slot_a, joint.b)
        if slot_b != NO_SLOT:
            self.taken.setdefault(slot_b, joint.a)
        if self._labels is not None and self._labels[joint.a] != self._labels[joint.b]:
            self._pass_label(joint)

    def drop(self, copy: int, original: int) -> None:
        """Leave a duplicate out from now on. Its joints stay in `joints` until the copies are settled."""
        for joint in self.at[copy]:
            self.at[joint.a + joint.b - copy].remove(joint)
        self.at[copy] = []
        self.copies[copy] = original
        self.live[copy] = False
        self.axes.lines.pop(copy, None)

    def ranked(self, offers: Iterable[Offer]) -> list[Offer]:
        """Best first."""
        order = self.order

        def key(offer: Offer) -> tuple[tuple[float, ...], int, int, Point]:
            a, b = order[offer.a], order[offer.b]
            return (offer.rank, a, b, offer.point) if a < b else (offer.rank, b, a, offer.point)

        return sorted(offers, key=key)

    def accept(self, offers: Sequence[Offer]) -> None:
        """Take the best offers that fit with one another."""
        if not offers:
            return
        offers = self.ranked(offers)
        self._find_junctions(offers)
        for offer in offers:
            if self.is_open(offer):
                if self.media_allow(offer):
                    self.take(offer)
                else:
                    self.clashes.append(offer)

    def take(self, offer: Offer) -> None:
        """Make the joint."""
        medium = max(
            self._port_medium(offer.a, offer.slot_a), self._port_medium(offer.b, offer.slot_b), key=_told
        )
        detail = f"{offer.how}, gap {offer.gap_m * 1000:.0f} mm"
        self.add(
            Joint(offer.a, offer.b, offer.point, offer.basis, medium, detail), offer.slot_a, offer.slot_b
        )

    def is_open(self, offer: Offer) -> bool:
        """Whether there is still room for it, and it would be no shortcut."""
        if offer.a == offer.b or offer.slot_a in self.taken or offer.slot_b in self.taken:
            return False
        if offer.only_if_short >= 0 and not self.lacks(offer.only_if_short):
            return False
        return not self.leads_to(offer.a, offer.b, offer.point, offer.within_m)

    def media_allow(self, offer: Offer) -> bool:
        """Whether the two sides' media may meet here."""
        a, b = self._side_medium(offer.a, offer.slot_a), self._side_medium(offer.b, offer.slot_b)
        for host, medium in ((offer.a, b), (offer.b, a)):
            if not self.carries[host] and not mixing.accepts(self.roles[host], medium):
                return False
            if host in self.mixers and medium != v.UNKNOWN:
                services = {mixing.SERVICE.get(label) for label in self._mixer_labels(host)}
                if services and mixing.SERVICE.get(medium) not in services:
                    return False
        return mixing.may_meet(a, b)

    def leads_to(self, a: int, b: int, point: Point, within_m: float) -> bool:
        """Whether the two are joined already, directly or by joints near the point."""
        if not self.at[a] or not self.at[b]:
            return False
        seen = [a]
        for element in seen:
            for joint in self.at[element]:
                other = joint.a + joint.b - element
                near = joint.point is not None and math.dist(joint.point, point) <= within_m
                if other == b and (near or element == a):
                    return True
                if near and self.carries[other] and other not in seen and len(seen) < _MOST_LOCAL:
                    seen.append(other)
        return False

    def _find_junctions(self, offers: Sequence[Offer]) -> None:
        """Manifolds and mixing valves exported as plain fittings show by the pipes that end on them."""
        labels, around, used = self.labels, defaultdict(list), set()
        for offer in offers:
            if offer.slot_a != NO_SLOT and offer.slot_a not in used and offer.only_if_short < 0:
                used.add(offer.slot_a)
                around[offer.b].append(labels[offer.a])
        for element, media in around.items():
            if len(media) + len(self.at[element]) > 2:
                media += [labels[other] for other in self.neighbours(element)]
                if mixing.is_junction(self.roles[element], media):
                    self.mixers.add(element)

    def _mixer_labels(self, mixer: int) -> list[str]:
        if self.roles[mixer].kind == v.FITTING:
            return []
        labels = [self.labels[other] for other in self.neighbours(mixer) if self.carries[other]]
        return [label for label in (*labels, self.roles[mixer].medium) if label != v.UNKNOWN]

    def _port_medium(self, element: int, slot: int) -> str:
        return self.roles[element].port_media.get(slot - len(self.axes.points), v.UNKNOWN)

    def _side_medium(self, element: int, slot: int) -> str:
        stated = self._port_medium(element, slot)
        if not self.carries[element] or element in self.mixers:
            return stated
        label = self.labels[element]
        return stated if mixing.refines(stated, label) else label

    def _pass_label(self, joint: Joint) -> None:
        labels, pending = self.labels, [(joint.a, joint.b), (joint.b, joint.a)]
        while pending:
            giver, taker = pending.pop()
            if mixing.refines(labels[giver], labels[taker]) and self._passes(giver) and self._passes(taker):
                labels[taker] = labels[giver]
                pending += [(taker, other) for other in self.neighbours(taker)]

    def _passes(self, element: int) -> bool:
        return self.carries[element] and element not in self.mixers


def _told(medium: str) -> int:
    return mixing.is_settled(medium) + (medium != v.UNKNOWN)


def step(gap_m: float) -> int:
    """A gap in half millimetres, so that rounding in the file decides nothing."""
    return int(gap_m * 2000 + 0.5)
