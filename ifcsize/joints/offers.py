"""The joints that are proposed, and the tests that an inferred one must pass."""

from collections.abc import Iterable
from typing import NamedTuple

from ifcsize.joints import compatibility
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.survey import Rank, Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Point
from ifcsize.model.joints import Joint

NO_SLOT = -1


# A joint that the file or the settings state, and the pipe ends that it uses up. It is never refused.
StatedJoint = tuple[Joint, int, int]


class Offer(NamedTuple):
    """A joint that geometry allows. Offers are taken in the order of `rank`."""

    rank: tuple[float | Rank, ...]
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
    rise_m: float = 0.0  # how far the whole of b lies above the point


def step(gap_m: float) -> int:
    """A gap in half millimetres, so that rounding in the file decides nothing."""
    return int(gap_m * 2000 + 0.5)


def ranked(survey: Survey, offers: Iterable[Offer]) -> list[Offer]:
    """Best first."""
    order = survey.order

    def key(offer: Offer) -> tuple[object, Rank, Rank, Point]:
        a, b = order[offer.a], order[offer.b]
        return (offer.rank, a, b, offer.point) if a < b else (offer.rank, b, a, offer.point)

    return sorted(offers, key=key)


def is_open(graph: JointGraph, offer: Offer) -> bool:
    """Whether there is still room for it, and it would be no shortcut."""
    if offer.a == offer.b or offer.slot_a in graph.taken or offer.slot_b in graph.taken:
        return False
    if offer.only_if_short >= 0 and not graph.lacks(offer.only_if_short):
        return False
    return not graph.leads_to(offer.a, offer.b, offer.point, offer.within_m)


def media_allow(survey: Survey, graph: JointGraph, offer: Offer) -> bool:
    """Whether the two sides' media may meet here."""
    one, other, roles, mixers = offer.a, offer.b, survey.roles, graph.mixers
    is_plain = survey.carries[one] and survey.carries[other] and one not in mixers and other not in mixers
    if is_plain and not (roles[one].port_media or roles[other].port_media):  # as most are
        return compatibility.may_meet(graph.labels[one], graph.labels[other])
    a, b = (
        _side_medium(survey, graph, offer.a, offer.slot_a),
        _side_medium(survey, graph, offer.b, offer.slot_b),
    )
    for host, medium in ((offer.a, b), (offer.b, a)):
        if not survey.carries[host] and not compatibility.accepts(survey.roles[host], medium):
            return False
        if host in graph.mixers and medium != v.UNKNOWN:
            services = {compatibility.SERVICE.get(label) for label in _mixer_labels(survey, graph, host)}
            if services and compatibility.SERVICE.get(medium) not in services:
                return False
    return compatibility.may_meet(a, b)


def _mixer_labels(survey: Survey, graph: JointGraph, mixer: int) -> list[str]:
    if survey.roles[mixer].kind == v.FITTING:
        return []
    labels = [graph.labels[other] for other in graph.neighbours(mixer) if survey.carries[other]]
    return [label for label in (*labels, survey.roles[mixer].medium) if label != v.UNKNOWN]


def port_medium(survey: Survey, element: int, slot: int) -> str:
    port = slot - len(survey.axes.points)
    if port < 0 or survey.model.ports[port].element != element:
        return v.UNKNOWN
    return survey.roles[element].port_media.get(survey.model.port_places[port], v.UNKNOWN)


def _side_medium(survey: Survey, graph: JointGraph, element: int, slot: int) -> str:
    stated = port_medium(survey, element, slot)
    if not survey.carries[element] or element in graph.mixers:
        return stated
    label = graph.labels[element]
    return stated if compatibility.refines(stated, label) else label
