"""Settle what each element and joint carries."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence, Set

from msgspec import Struct
from msgspec.structs import replace

from ifcsize.joints import compatibility
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.inferred.cross_connections import feeds_heater
from ifcsize.joints.media.inference import infer
from ifcsize.joints.survey import Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.joints import Joint
from ifcsize.model.remarks import Flag, Phrase, flag, phrase

_NEIGHBOURS = phrase("medium-basis.pipework")
_PRECEDENCE = (*v.MEDIA[:-1], v.ANY_WATER, v.ANY_HEATING, v.UNKNOWN)


class Media(Struct, frozen=True):
    """What each element and joint carries."""

    of_elements: list[str]  # each one of MEDIA
    joints: list[Joint]  # one for a pair and a medium
    supplied: Set[tuple[int, str]]  # a host, and the medium of one of its joints
    flags: Sequence[Flag]


def settle_media(survey: Survey, graph: JointGraph, open_elements: Collection[int]) -> Media:
    """Spread the stated media along their runs, and infer the rest from what the runs connect."""
    media = [role.medium for role in survey.roles]
    graph = replace(graph, mixers={*graph.mixers, *_junctions(survey, graph, media)})
    passes = [carries and index not in graph.mixers for index, carries in enumerate(survey.carries)]
    for joint in graph.joints:
        if joint.medium != v.UNKNOWN:
            for element in (joint.a, joint.b):
                if passes[element] and compatibility.refines(joint.medium, media[element]):
                    media[element] = joint.medium
    media, origins = _spread(survey, graph, media, passes)
    media, flags = _corrected(survey, graph, media, passes, origins)
    media, inferred = infer(survey, graph, media, passes, open_elements)
    media, later = _spread(survey, graph, media, survey.carries)
    bases = dict.fromkeys(origins, _NEIGHBOURS) | inferred | dict.fromkeys(later, _NEIGHBOURS)
    media = [medium if medium in v.MEDIA else v.UNKNOWN for medium in media]
    for copy, original in survey.copies.items():
        media[copy] = media[original]
    settled, further = _joint_media(survey, graph, media, passes)
    joints = _distinct(settled + further)
    carries = survey.carries
    supplied = {(host, joint.medium) for joint in settled for host in (joint.a, joint.b) if not carries[host]}
    flags += _conflicts(survey, graph, joints, media, passes) + _inferred(survey, media, bases)
    return Media(media, joints, supplied, flags)


def _junctions(survey: Survey, graph: JointGraph, media: list[str]) -> Iterator[int]:
    """Valves and fittings that media may meet in, which the spreading must not pass."""
    for index, (role, joints) in enumerate(zip(survey.roles, graph.at, strict=True)):
        if role.kind == v.VALVE:
            if len(joints) > 2 or len(compatibility.settled([joint.medium for joint in joints])) > 1:
                yield index
        elif len(joints) > 3 and compatibility.is_junction(role, [media[o] for o in graph.neighbours(index)]):
            yield index


def _spread(
    survey: Survey, graph: JointGraph, media: list[str], passes: Sequence[bool]
) -> tuple[list[str], dict[int, int]]:
    """The media with the nearest stated one for each silent element, and the element that it came from."""
    media = list(media)
    origins: dict[int, int] = {}
    front: Iterable[int] = [
        i for i, medium in enumerate(media) if passes[i] and not compatibility.is_settled(medium)
    ]
    while front:
        givers = {}
        for element in front:
            own = media[element]
            told = [
                o for o in graph.neighbours(element) if passes[o] and compatibility.refines(media[o], own)
            ]
            told = [other for other in told if compatibility.is_settled(media[other])]
            if told:
                givers[element] = told[0] if len(told) == 1 else _majority(survey, media, told)
        for element, giver in givers.items():
            media[element], origins[element] = media[giver], origins.get(giver, giver)
        around = {other for element in givers for other in graph.neighbours(element)}
        front = [other for other in around if passes[other] and not compatibility.is_settled(media[other])]
    return media, origins


def _majority(survey: Survey, media: list[str], elements: list[int]) -> int:
    votes = Counter(media[element] for element in elements)
    return min(elements, key=lambda e: (-votes[media[e]], _PRECEDENCE.index(media[e]), survey.order[e]))


def _boundaries(joints: Sequence[Joint], media: list[str], passes: list[bool]) -> list[Joint]:
    """The joints at which a run changes its medium."""
    differing = (joint for joint in joints if media[joint.a] != media[joint.b])
    return [
        joint
        for joint in differing
        if all(passes[element] and compatibility.is_settled(media[element]) for element in (joint.a, joint.b))
    ]


def _corrected(
    survey: Survey, graph: JointGraph, media: list[str], passes: list[bool], origins: dict[int, int]
) -> tuple[list[str], list[Flag]]:
    """The media, with that of the run on all its sides for a single mislabelled piece."""
    suspects = {
        origins.get(element, element)
        for joint in _boundaries(graph.joints, media, passes)
        for element in (joint.a, joint.b)
    }
    followers = defaultdict(set)
    for element, origin in origins.items():
        if origin in suspects:
            followers[origin].add(element)
    odd = {}
    for piece in suspects:
        island = {piece} | followers[piece]
        shore = [other for element in island for other in graph.neighbours(element) if other not in island]
        pipes = sum(survey.roles[element].kind == v.PIPE for element in island)
        alone = len(shore) > 1 and pipes <= 1 and all(passes[other] for other in shore)
        if alone and len({media[other] for other in shore}) == 1 and not survey.roles[piece].override.medium:
            odd[piece] = (island, shore, media[shore[0]])
    media, flags = list(media), []
    for piece in sorted(odd, key=survey.order.__getitem__):
        island, shore, medium = odd[piece]
        outvoted = all(origins.get(other, other) in odd for other in shore)
        if outvoted or (media[piece] == v.CIRCULATION and _closes_a_ring(survey, graph, island, shore)):
            continue
        flags.append(
            flag(
                "medium-conflict.mislabelled",
                [piece],
                at=graph.at[piece][0].point,
                kind=survey.roles[piece].kind,
                marked=_named(media[piece]),
                around=_named(medium),
            )
        )
        for element in island:
            media[element] = medium
    return media, flags


def _closes_a_ring(survey: Survey, graph: JointGraph, island: set[int], shore: list[int]) -> bool:
    """Whether its two sides are joined by another way too, as those of a return of one piece are."""
    seen, queue = island | {shore[0]}, [shore[0]]
    for element in queue:
        for other in graph.neighbours(element):
            if other not in seen and survey.roles[other].kind != v.OUTLET:
                if other in shore:
                    return True
                seen.add(other)
                queue.append(other)
    return False


def _joint_media(
    survey: Survey, graph: JointGraph, media: list[str], passes: list[bool]
) -> tuple[list[Joint], list[Joint]]:
    """Each joint with its medium, and a further one for each further medium that a mixer hands on."""
    settled, further = [], []
    for joint in graph.joints:
        a, b = media[joint.a], media[joint.b]
        if passes[joint.a] and passes[joint.b]:
            medium = a if a == b else min(a, b, key=_PRECEDENCE.index)
        elif passes[joint.a] or passes[joint.b]:
            medium = a if passes[joint.a] else b
        else:
            medium, *more = _passed_on(survey, graph, media, passes, joint)
            further += [replace(joint, medium=other) for other in more]
        settled.append(joint if joint.medium == medium else replace(joint, medium=medium))
    return settled, further


def _distinct(joints: list[Joint]) -> list[Joint]:
    first: dict[tuple[int, int, str], Joint] = {}
    for joint in joints:
        key = (joint.a, joint.b, joint.medium) if joint.a < joint.b else (joint.b, joint.a, joint.medium)
        first.setdefault(key, joint)
    return list(first.values())


def _passed_on(
    survey: Survey, graph: JointGraph, media: list[str], passes: list[bool], joint: Joint
) -> list[str]:
    """The media of a joint with no plain pipework on either side. A mixer hands on all that it gets."""
    for mixer, host in ((joint.a, joint.b), (joint.b, joint.a)):
        mixes = mixer in graph.mixers or compatibility.is_tap(survey.roles[mixer])
        if mixes and survey.roles[host].kind == v.OUTLET and not compatibility.is_settled(joint.medium):
            fed = compatibility.settled([media[other] for other in graph.neighbours(mixer) if passes[other]])
            if fed:
                return sorted(fed)
    told = (joint.medium, *(media[element] for element in (joint.a, joint.b) if survey.carries[element]))
    return [next((medium for medium in told if compatibility.is_settled(medium)), v.UNKNOWN)]


def _conflicts(
    survey: Survey, graph: JointGraph, joints: list[Joint], media: list[str], passes: list[bool]
) -> list[Flag]:
    flags = []
    for joint in _boundaries(joints, media, passes):
        a, b = sorted((joint.a, joint.b), key=lambda element: _PRECEDENCE.index(media[element]))
        pair = (media[a], media[b])
        if compatibility.may_meet(*pair) or pair == (v.SUPPLY, v.RETURN):
            continue
        if pair == (v.COLD, v.CIRCULATION) and feeds_heater(survey, graph, a, media):
            continue
        guids = (survey.model.elements[a].guid, survey.model.elements[b].guid)
        one, other = map(_named, pair)
        flags.append(flag("medium-conflict.joined", guids, at=joint.point, one=one, other=other))
    return sorted(flags, key=lambda each: each.elements)


def _inferred(survey: Survey, media: list[str], bases: dict[int, Phrase]) -> list[Flag]:
    groups = defaultdict(list)
    for element, basis in bases.items():
        groups[basis].append(element)
    flags = []
    for basis in sorted(
        groups, key=lambda basis: dict(basis.figures).get("category", basis.key.partition(".")[2])
    ):
        counts = Counter(media[element] for element in groups[basis])
        shares = tuple(
            phrase("inferred-medium.share", medium=_named(medium), elements=counts[medium])
            for medium in v.MEDIA
            if medium in counts
        )
        guids = sorted(survey.model.elements[element].guid for element in groups[basis])
        flags.append(flag("inferred-medium.unstated", guids, basis=basis, shares=shares))
    return flags


def _named(medium: str) -> Phrase:
    return phrase("medium-name.other") if medium == v.OTHER else phrase("medium-name.own", medium=medium)
