"""Settle what each element and joint carries."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

from ifcsize.joints import mixing
from ifcsize.joints.inferred.clashes import feeds_heater
from ifcsize.joints.ledger import Ledger
from ifcsize.joints.media.inference import infer
from ifcsize.model import vocabulary as v
from ifcsize.model.findings import Finding
from ifcsize.model.roles import Joint

_NEIGHBOURS = "the pipework that they are joined to"
_PRECEDENCE = (*v.MEDIA[:-1], v.ANY_WATER, v.ANY_HEATING, v.UNKNOWN)


def settle_media(ledger: Ledger, open_elements: Collection[int]) -> tuple[list[str], list[Finding]]:
    """A medium of MEDIA for each element. The joints' media are set too."""
    media = [role.medium for role in ledger.roles]
    _find_junctions(ledger, media)
    passes = [carries and index not in ledger.mixers for index, carries in enumerate(ledger.carries)]
    for joint in ledger.joints:
        if joint.medium != v.UNKNOWN:
            for element in (joint.a, joint.b):
                if passes[element] and mixing.refines(joint.medium, media[element]):
                    media[element] = joint.medium
    origins = _spread(ledger, media, passes)
    findings = _correct_mislabelled(ledger, media, passes, origins)
    bases = dict.fromkeys(origins, _NEIGHBOURS)
    bases |= infer(ledger, media, passes, open_elements)
    bases |= dict.fromkeys(_spread(ledger, media, ledger.carries), _NEIGHBOURS)
    media = [medium if medium in v.MEDIA else v.UNKNOWN for medium in media]
    for copy, original in ledger.copies.items():
        media[copy] = media[original]
    _settle_joints(ledger, media, passes)
    return media, findings + _conflicts(ledger, media, passes) + _inferred(ledger, media, bases)


def _find_junctions(ledger: Ledger, media: list[str]) -> None:
    """Valves and fittings that media may meet in, which the spreading must not pass."""
    for index, (role, joints) in enumerate(zip(ledger.roles, ledger.at, strict=True)):
        if role.kind == v.VALVE:
            if len(joints) > 2 or len(mixing.settled([joint.medium for joint in joints])) > 1:
                ledger.mixers.add(index)
        elif len(joints) > 3 and mixing.is_junction(role, [media[o] for o in ledger.neighbours(index)]):
            ledger.mixers.add(index)


def _spread(ledger: Ledger, media: list[str], passes: list[bool]) -> dict[int, int]:
    """Give each silent element the nearest stated medium. Returns the element that each had it from."""
    origins: dict[int, int] = {}
    front: Iterable[int] = [
        i for i, medium in enumerate(media) if passes[i] and not mixing.is_settled(medium)
    ]
    while front:
        givers = {}
        for element in front:
            own = media[element]
            told = [o for o in ledger.neighbours(element) if passes[o] and mixing.refines(media[o], own)]
            told = [other for other in told if mixing.is_settled(media[other])]
            if told:
                givers[element] = told[0] if len(told) == 1 else _majority(ledger, media, told)
        for element, giver in givers.items():
            media[element], origins[element] = media[giver], origins.get(giver, giver)
        around = {other for element in givers for other in ledger.neighbours(element)}
        front = [other for other in around if passes[other] and not mixing.is_settled(media[other])]
    return origins


def _majority(ledger: Ledger, media: list[str], elements: list[int]) -> int:
    votes = [media[element] for element in elements]
    return min(elements, key=lambda e: (-votes.count(media[e]), _PRECEDENCE.index(media[e]), ledger.order[e]))


def _boundaries(ledger: Ledger, media: list[str], passes: list[bool]) -> list[Joint]:
    """The joints at which a run changes its medium."""
    differing = (joint for joint in ledger.joints if media[joint.a] != media[joint.b])
    return [
        joint
        for joint in differing
        if all(passes[element] and mixing.is_settled(media[element]) for element in (joint.a, joint.b))
    ]


def _correct_mislabelled(
    ledger: Ledger, media: list[str], passes: list[bool], origins: dict[int, int]
) -> list[Finding]:
    """Give a single piece the medium of the run on all sides of it."""
    suspects = {
        origins.get(element, element)
        for joint in _boundaries(ledger, media, passes)
        for element in (joint.a, joint.b)
    }
    followers = defaultdict(set)
    for element, origin in origins.items():
        if origin in suspects:
            followers[origin].add(element)
    odd = {}
    for piece in suspects:
        island = {piece} | followers[piece]
        shore = [other for element in island for other in ledger.neighbours(element) if other not in island]
        pipes = sum(ledger.roles[element].kind == v.PIPE for element in island)
        alone = len(shore) > 1 and pipes <= 1 and all(passes[other] for other in shore)
        if alone and len({media[other] for other in shore}) == 1 and not ledger.roles[piece].override.medium:
            odd[piece] = (island, shore, media[shore[0]])
    findings = []
    for piece in sorted(odd, key=ledger.order.__getitem__):
        island, shore, medium = odd[piece]
        outvoted = all(origins.get(other, other) in odd for other in shore)
        if outvoted or (media[piece] == v.CIRCULATION and _closes_a_ring(ledger, island, shore)):
            continue
        message = (
            f"This {ledger.roles[piece].kind} is marked {_words(media[piece])}, but the pipework on "
            f"every side of it is {_words(medium)}. It is taken as {_words(medium)}."
        )
        guids = (ledger.model.elements[piece].guid,)
        findings.append(Finding("medium-conflict", message, guids, position=ledger.at[piece][0].point))
        for element in island:
            media[element] = medium
    return findings


def _closes_a_ring(ledger: Ledger, island: set[int], shore: list[int]) -> bool:
    """Whether its two sides are joined by another way too, as those of a return of one piece are."""
    seen, queue = island | {shore[0]}, [shore[0]]
    for element in queue:
        for other in ledger.neighbours(element):
            if other not in seen and ledger.roles[other].kind != v.OUTLET:
                if other in shore:
                    return True
                seen.add(other)
                queue.append(other)
    return False


def _settle_joints(ledger: Ledger, media: list[str], passes: list[bool]) -> None:
    between_hosts = []
    for joint in ledger.joints:
        a, b = media[joint.a], media[joint.b]
        if passes[joint.a] and passes[joint.b]:
            joint.medium = a if a == b else min(a, b, key=_PRECEDENCE.index)
        elif passes[joint.a] or passes[joint.b]:
            joint.medium = a if passes[joint.a] else b
        else:
            between_hosts.append(joint)
    extra = []
    for joint in between_hosts:
        first, *more = _passed_on(ledger, media, passes, joint)
        joint.medium = first
        extra += [Joint(joint.a, joint.b, joint.point, joint.basis, medium, joint.detail) for medium in more]
    unique: dict[tuple[int, int, str], Joint] = {}
    for joint in ledger.joints + extra:
        key = (joint.a, joint.b, joint.medium) if joint.a < joint.b else (joint.b, joint.a, joint.medium)
        unique.setdefault(key, joint)
    ledger.joints = list(unique.values())


def _passed_on(ledger: Ledger, media: list[str], passes: list[bool], joint: Joint) -> list[str]:
    """The media of a joint with no plain pipework on either side. A mixer hands on all that it gets."""
    for mixer, host in ((joint.a, joint.b), (joint.b, joint.a)):
        mixes = mixer in ledger.mixers or mixing.is_tap(ledger.roles[mixer])
        if mixes and ledger.roles[host].kind == v.OUTLET and not mixing.is_settled(joint.medium):
            fed = mixing.settled([media[other] for other in ledger.neighbours(mixer) if passes[other]])
            if fed:
                return sorted(fed)
    told = (joint.medium, *(media[element] for element in (joint.a, joint.b) if ledger.carries[element]))
    return [next((medium for medium in told if mixing.is_settled(medium)), v.UNKNOWN)]


def _conflicts(ledger: Ledger, media: list[str], passes: list[bool]) -> list[Finding]:
    findings = []
    for joint in _boundaries(ledger, media, passes):
        a, b = sorted((joint.a, joint.b), key=lambda element: _PRECEDENCE.index(media[element]))
        pair = (media[a], media[b])
        if mixing.may_meet(*pair) or pair == (v.SUPPLY, v.RETURN):
            continue
        if pair == (v.COLD, v.CIRCULATION) and feeds_heater(ledger, a, media):
            continue
        message = f"Pipework for {_words(pair[0])} is joined to pipework for {_words(pair[1])}."
        guids = (ledger.model.elements[a].guid, ledger.model.elements[b].guid)
        findings.append(Finding("medium-conflict", message, guids, position=joint.point))
    return sorted(findings, key=lambda finding: finding.elements)


def _inferred(ledger: Ledger, media: list[str], bases: dict[int, str]) -> list[Finding]:
    groups = defaultdict(list)
    for element, basis in bases.items():
        groups[basis].append(element)
    findings = []
    for basis, elements in sorted(groups.items()):
        counts = Counter(media[element] for element in elements)
        listed = ", ".join(f"{_words(medium)} for {counts[medium]}" for medium in v.MEDIA if medium in counts)
        message = f"The medium of elements that state none was taken from {basis}: {listed}."
        guids = tuple(sorted(ledger.model.elements[element].guid for element in elements))
        findings.append(Finding("inferred-medium", message, guids))
    return findings


def _words(medium: str) -> str:
    return "drainage or another service" if medium == v.OTHER else medium.replace("_", " ")
