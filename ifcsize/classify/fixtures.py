"""Which outlets are parts or copies of one fixture."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ifcsize.classify.fixture_parts import (
    TOLD_BY_SHAPE,
    Box,
    Piece,
    complement,
    distance_m,
    neighbours,
    part_by_shape,
    repeat,
)
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Meshes, Model, unreported
from ifcsize.model.findings import BLOCKED
from ifcsize.model.joints import Connections
from ifcsize.model.remarks import Flag, flag
from ifcsize.model.roles import Role

_LONGEST_TAIL = 7  # pipes and fittings between a tap or flush valve and its fixture
_LARGEST_AGGREGATE = 50  # outlets; a larger one is a room or a storey, not a fixture
_LARGEST_FIXTURE_M = 20
_PILLAR_TAPS_M = 0.3  # between the hot and the cold; the mixers of a double basin are farther apart
_MOVED_M = 1.0  # a fixture this far from its namesake in another file is another fixture

Pair = tuple[int, int]


class _Groups:
    """Outlets gathered into fixtures, never two of a kind and never two with the same supply."""

    def __init__(self, model: Model, roles: Sequence[Role], connections: Connections) -> None:
        self.model, self.roles = model, roles
        outlets = [i for i, role in enumerate(roles) if role.kind == v.OUTLET and i not in connections.copies]
        self.pieces = {i: Piece.of(roles[i].category, roles[i].part, model.elements[i].file) for i in outlets}
        self.members = {index: [index] for index in outlets}  # the outlets of one fixture share one list
        self.supplies: dict[int, dict[int, str]] = defaultdict(dict)  # outlet to neighbour to medium
        self.joined: list[Pair] = []
        self.boxes: dict[int, Box] = {}
        for joint in connections.joints:
            if joint.a in self.pieces and joint.b in self.pieces:
                self.joined.append((joint.a, joint.b))
            elif joint.medium != v.OTHER:
                if joint.a in self.pieces:
                    self.supplies[joint.a][joint.b] = joint.medium
                elif joint.b in self.pieces:
                    self.supplies[joint.b][joint.a] = joint.medium
        if any(self.pieces[i].part in ("tap", "flush_valve") for i in self.supplies):
            self._follow_tails(connections)

    def _follow_tails(self, connections: Connections) -> None:
        """Take the pipe from a tap to its spout, or from a flush valve to its pan, as a joint."""
        joined: dict[int, set[int]] = defaultdict(set)
        for joint in connections.joints:
            joined[joint.a].add(joint.b)
            joined[joint.b].add(joint.a)
        for start in [i for i in self.supplies if self.pieces[i].part in ("tap", "flush_valve")]:
            for first in list(self.supplies[start]):
                previous, here = start, first
                for _ in range(_LONGEST_TAIL):
                    if self.roles[here].kind not in (v.PIPE, v.FITTING) or len(joined[here]) != 2:
                        break
                    previous, here = here, min(joined[here] - {previous})
                if here in self.pieces and complement(self.pieces[start], self.pieces[here]):
                    self.joined.append((start, here))
                    self.supplies[start].pop(first, None)
                    self.supplies[here].pop(previous, None)

    def order(self, index: int) -> tuple[str, int]:
        """A key that does not depend on the order of the elements."""
        return self.model.elements[index].guid, self.model.elements[index].file

    def _own_pipes(self, one: int, other: int) -> bool:
        return any(
            self.order(a)[0] != self.order(b)[0] and (medium == also or v.UNKNOWN in (medium, also))
            for a, medium in self.supplies.get(one, {}).items()
            for b, also in self.supplies.get(other, {}).items()
        )

    def _two_of_a_kind(self, one: int, other: int) -> bool:
        a, b = self.pieces[one], self.pieces[other]
        if a.file != b.file or a.part != b.part or a.part == "seat":
            return False
        if a.part == "tap" and one in self.boxes and other in self.boxes:
            middles = ([self.boxes[tap].middle(axis) for axis in range(3)] for tap in (one, other))
            if math.dist(*middles) <= _PILLAR_TAPS_M:
                return False
        # A hot and a cold pillar tap, or the bath's tap and that of its shower, are told by their pipes.
        return not (a.part == "tap" and self.supplies.get(one) and self.supplies.get(other))

    def merge(self, one: int, other: int, like_too: bool = False) -> None:
        """Make two outlets one fixture, unless that would lose a fixture."""
        ours, theirs = self.members[one], self.members[other]
        if ours is theirs or any(
            self._own_pipes(a, b) or (not like_too and self._two_of_a_kind(a, b))
            for a, b in itertools.product(ours, theirs)
        ):
            return
        ours += theirs
        self.members.update(dict.fromkeys(theirs, ours))

    def merge_pairs(self, pairs: Iterable[Pair]) -> None:
        """Merge those pairs that complement each other."""
        for one, other in sorted(pairs, key=lambda pair: sorted(map(self.order, pair))):
            if complement(self.pieces[one], self.pieces[other]):
                self.merge(one, other)

    def main(self, members: Sequence[int]) -> int:
        """The member with the most telling category."""
        families = {self.pieces[index].family for index in members}
        connected = {self.pieces[index].file for index in members if self.supplies.get(index)}

        def rank(index: int) -> tuple[object, ...]:
            family, part, file = self.pieces[index]
            category = self.roles[index].category
            return (
                not self.roles[index].override.category,
                category == v.UNKNOWN,
                family == "tap",
                (family == "shower" and "bath" in families) or (family == "wc" and "urinal" in families),
                file not in connected,
                not category.startswith("wc_flush_valve"),
                (part != "", part != "tray"),
                not self.supplies.get(index),
                self.order(index),
            )

        return min(members, key=rank)


def _same_id(groups: _Groups) -> list[Flag]:
    """Merge the namesakes of several files, and object to those that stand in different places."""
    elements, moved = groups.model.elements, []
    first: dict[str, int] = {}
    for index in sorted(groups.pieces, key=groups.order):
        other = first.setdefault(groups.model.elements[index].guid, index)
        if groups.pieces[other].file != groups.pieces[index].file:
            groups.merge(other, index)
            here, there = elements[index].position, elements[other].position
            if here and there and math.dist(here, there) > _MOVED_M:
                moved.append((other, index))
    boxes, faults = _boxes(groups.model, sorted({index for pair in moved for index in pair}))
    apart = {
        elements[a].guid
        for a, b in moved
        if a in boxes and b in boxes and math.dist(boxes[a].low, boxes[b].low) > _MOVED_M
    }
    return [*faults, flag("duplicate.fixtures_apart", sorted(apart), severity=BLOCKED)] if apart else faults


def _coincident(groups: _Groups) -> list[Flag]:
    """Merge like outlets of one file that have the same origin and fill the same space."""
    elements = groups.model.elements
    piles = defaultdict(list)
    for index, piece in groups.pieces.items():
        if piece.family != v.UNKNOWN:
            x, y, z = elements[index].position or (0, 0, 0)
            piles[piece, groups.roles[index].category, round(x, 2), round(y, 2), round(z, 2)].append(index)
    suspects = [
        index for pile in piles.values() if len(pile) > 1 and _lack_pipes(groups, pile) for index in pile
    ]
    first: dict[object, int] = {}
    boxes, flags = _boxes(groups.model, sorted(suspects))
    for index in sorted(boxes, key=lambda index: (not groups.supplies.get(index), groups.order(index))):
        corners = tuple(round(value, 3) for corner in boxes[index] for value in corner)
        kept = first.setdefault((groups.pieces[index], groups.roles[index].category, corners), index)
        if kept != index and boxes[index].footprint_m:
            groups.merge(kept, index, like_too=True)
            if groups.members[kept] is groups.members[index]:
                guids = (elements[index].guid, elements[kept].guid)
                flags.append(flag("duplicate.fixture", guids, at=elements[index].position, kept=guids[1]))
    return flags


def _lack_pipes(groups: _Groups, outlets: Sequence[int]) -> bool:
    """Whether one of them has no pipe of its own."""
    supplies = [groups.supplies.get(outlet, {}) for outlet in outlets]
    return not all(supplies) or len({pipe for own in supplies for pipe in own}) < sum(map(len, supplies))


def _aggregates(groups: _Groups) -> None:
    elements, pieces = groups.model.elements, groups.pieces
    wholes = {(elements[index].guid, elements[index].file): index for index in pieces}
    parts: dict[tuple[str, int], list[int]] = defaultdict(list)
    for index in pieces:
        if elements[index].whole_guid:
            parts[elements[index].whole_guid, elements[index].file].append(index)
    for key, members in sorted(parts.items()):
        members.sort(key=groups.order)
        known = [index for index in members if pieces[index].family != v.UNKNOWN]
        bases = [index for index in known if not pieces[index].part]
        if len(members) > _LARGEST_AGGREGATE or len(bases) > 1:
            # Several fixtures. Where a part could be either's, places tell; and the whole is not one more.
            for index in known if len(members) <= _LARGEST_AGGREGATE else ():
                owners = [base for base in bases if complement(pieces[base], pieces[index])]
                if len(owners) == 1:
                    groups.merge(owners[0], index)
            if key in wholes:
                groups.merge(members[0], wholes[key], like_too=True)
            continue
        groups.merge_pairs(itertools.combinations(known, 2))
        rest = [index for index in members if index not in known] + ([wholes[key]] if key in wholes else [])
        if len({id(groups.members[index]) for index in known}) <= 1 and (known or key in wholes):
            for index in rest:
                groups.merge((known or rest)[0], index, like_too=True)


def _worth_meshing(groups: _Groups) -> list[int]:
    """The outlets that might be one fixture with an outlet that has no pipe."""
    kinds: dict[Piece, list[int]] = defaultdict(list)
    loose = set()
    for index, piece in groups.pieces.items():
        kinds[piece].append(index)
        if not any(groups.supplies.get(member) for member in groups.members[index]):
            loose.add(piece)
    pairs = [(a, b) for a in loose for b in kinds if complement(a, b) or repeat(a, b)]
    pairs += [(a, a) for a in loose if a.family in TOLD_BY_SHAPE and not a.part and len(kinds[a]) > 1]
    return sorted(index for piece in {piece for pair in pairs for piece in pair} for index in kinds[piece])


def _boxes(model: Model, indices: Sequence[int]) -> tuple[dict[int, Box], list[Flag]]:
    """The bounds of these outlets, and the flags of those that would not mesh."""
    bodies, faults = model.bodies(indices) if indices else Meshes({})
    boxes = {}
    for index in indices:
        position = model.elements[index].position
        if index in bodies and len(vertices := bodies[index].vertices):
            boxes[index] = Box(tuple(vertices.min(axis=0).tolist()), tuple(vertices.max(axis=0).tolist()))
        elif position is not None and any(position):  # what was never placed lies at the origin
            boxes[index] = Box(position, position)
    return {index: box for index, box in boxes.items() if math.dist(*box) <= _LARGEST_FIXTURE_M}, list(faults)


def _by_shape(groups: _Groups, pairs: Iterable[Pair]) -> None:
    """Tell the head from the tray, or the seat from the pan, where all are named as the whole."""
    pieces, boxes, parts = groups.pieces, groups.boxes, []
    for pair in pairs:
        for fixture, other in (pair, pair[::-1]):
            if pieces[fixture] == pieces[other] and not pieces[other].part:
                parts.append((part_by_shape(pieces[other].family, boxes[fixture], boxes[other]), other))
    for part, index in sorted(parts):  # "" comes first, and so never undoes a part
        pieces[index] = pieces[index]._replace(part=part)


def _by_place(groups: _Groups, boxes: dict[int, Box]) -> None:
    groups.boxes = boxes
    pieces, pairs, found = groups.pieces, list(neighbours(boxes)), []
    _by_shape(groups, pairs)
    for pair in pairs:
        one, other = sorted(pair, key=groups.order)
        a, b = pieces[one], pieces[other]
        if complement(a, b) or repeat(a, b):
            apart_m = distance_m((a, boxes[one]), (b, boxes[other]))
            if apart_m is not None:
                strangers = a.family != b.family
                found.append(
                    (strangers, round(apart_m, 4), groups.order(one), groups.order(other), one, other)
                )
    for *_, one, other in sorted(found):
        groups.merge(one, other)


def group_parts(
    model: Model, roles: Sequence[Role], connections: Connections
) -> tuple[dict[int, int], list[Flag]]:
    """Map each outlet that is a part or a second copy of a fixture to the element that stands for it.

    The flags are for copies, and for bodies that would not mesh and that `connections` does not report.
    """
    groups = _Groups(model, roles, connections)
    flags = _same_id(groups) + _coincident(groups)
    groups.merge_pairs(groups.joined)
    _aggregates(groups)
    boxes, faults = _boxes(model, _worth_meshing(groups))
    _by_place(groups, boxes)
    mains = {}
    for members in {id(members): members for members in groups.members.values() if len(members) > 1}.values():
        main = groups.main(members)
        mains.update({index: main for index in members if index != main})
    for copy, original in connections.copies.items():
        if roles[copy].kind == v.OUTLET and original in groups.pieces:
            mains[copy] = mains.get(original, original)
    return mains, unreported(flags + faults, connections.flags)
