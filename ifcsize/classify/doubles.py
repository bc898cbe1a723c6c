"""Elements that are more than one fixture: a basin with two taps, or a row of WCs in one body."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from ifcsize.classify.bulk import Bulk, amiss, bulks, in_a_row, taps_on
from ifcsize.classify.cues import says, titles
from ifcsize.classify.fixture_parts import family_of, neighbours, stands_on
from ifcsize.classify.witnesses import is_settled, is_water_fixture
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model
from ifcsize.model.joints import Connections
from ifcsize.model.remarks import Remarking, flag
from ifcsize.model.roles import Role

_PLACE_M = 0.45  # the least length of a basin to each tap
_PLACES = re.compile(
    r"(?<![\d.,])([2-9])[ -]?(?:person|user|station|place|fach|plätze|platz|poste|osob|míst|kişi|人|連)",
    re.IGNORECASE,
)
_TIMES = (
    re.compile(r"[^\W\d] [x×] ?([2-9])$", re.IGNORECASE),  # "Basin x2", but not "Basin 60 x 4"
    re.compile(r"^([2-9]) ?[x×] [^\W\d]", re.IGNORECASE),
)
_ALL_MEASURED = 100  # fixtures. Like names may have unlike bodies, but meshing is slow.
_WASHBASINS = ("washbasin", "hand_basin")
_OF_ONE_SIZE = ("wc", "bidet", "bath")  # families that no trough or tiled room is named for


def _is_named_double(element: Element, role: Role) -> bool:
    names = titles(element)
    if not says("double", *names):
        return False
    is_basin = role.category in _WASHBASINS
    return says("two_taps", *names) or (is_basin and not says("double_otherwise", *names))


def _named_places(element: Element, role: Role) -> int:
    """How many people its name says that it serves at once, as "Wash trough 3 person" does."""
    names = titles(element) if role.category != "sink" else ()  # a sink's count is that of its bowls
    counts = [
        int(count) for name in names for each in (_PLACES, *_TIMES) for count in each.findall(name[:200])
    ]
    return max(counts, default=2 if _is_named_double(element, role) else 1)


def _taps_drawn(bulk: Bulk) -> int:
    return min(taps_on(bulk.body), int(bulk.length_m / _PLACE_M))


def _with_rows(
    model: Model, roles: Sequence[Role], mains: Sequence[int], parts: Mapping[int, int]
) -> Remarking[list[Role]]:
    """The roles, with the count of each fixture whose body is plainly several. Says which may hold more."""
    elements, roles = model.elements, list(roles)
    alike: dict[tuple[str, ...], list[int]] = defaultdict(list)
    with_taps = {whole for part, whole in parts.items() if roles[part].part == "tap"}
    for index in mains:
        role = roles[index]
        if role.count == 1 and role.part in ("", "tray") and is_water_fixture(role):
            alike[role.category, *titles(elements[index])].append(index)

    def counted(indices: Sequence[int]) -> dict[int, int]:
        """The counts above 1, and 1 for what is too large to be one."""
        found = {}
        for index, bulk in bulks(model, indices).items():
            category = roles[index].category
            is_basin, family = category in _WASHBASINS and index not in with_taps, family_of(category)
            # A sink's two bowls have one tap, and taps that are elements have been counted.
            count = in_a_row(bulk, category) if is_basin or family != "basin" else 1
            count = max(count, _taps_drawn(bulk)) if is_basin else count
            is_room = family in _OF_ONE_SIZE and bulk.exceeds(category)
            if count > 1 or is_room or says("pod", *titles(elements[index])):
                found[index] = count
        return found

    said = defaultdict(list)
    groups = (sorted(group, key=lambda index: elements[index].guid) for group in alike.values())
    every = [index for group in alike.values() for index in group]
    for index, count in (counted(every) if len(every) <= _ALL_MEASURED else amiss(groups, counted)).items():
        roles[index] = replace(roles[index], count=count)
        said[count, roles[index].category].append(elements[index].guid)
    for (count, category), guids in sorted(said.items()):
        if count > 1:
            yield flag("multiple-fixture.row", sorted(guids), fixtures=count)
        else:
            yield flag("possible-fixture.holds_more", sorted(guids), category=category)
    return roles


def _with_taps(
    model: Model,
    roles: Sequence[Role],
    mains: Sequence[int],
    connections: Connections,
    parts: Mapping[int, int],
) -> Remarking[tuple[list[Role], dict[int, int]]]:
    """The roles with the count of each basin's taps, and the parts with the further taps among them."""
    elements, roles, parts = model.elements, list(roles), dict(parts)
    mains = [i for i in mains if family_of(roles[i].category) in ("basin", "tap")]
    basins = {i for i in mains if roles[i].part != "tap" and family_of(roles[i].category) == "basin"}
    places = {i: _named_places(elements[i], roles[i]) for i in basins}
    named = {i for i in basins if places[i] > 1}
    taps = {i for i in mains if roles[i].part == "tap"} if basins else set()
    rows = {i for i in basins if roles[i].part == "casework" or says("several", *titles(elements[i]))}
    if not (named or taps or rows):
        return roles, parts
    joints = (joint for joint in connections.joints if joint.medium in (v.COLD, v.HOT))
    piped = {parts.get(end, end) for joint in joints for end in (joint.a, joint.b)}
    measured = bulks(model, basins | taps if taps else (named - piped) | rows)
    further, separate = Counter[int](), Counter[int]()
    for pair in sorted(neighbours({i: bulk.box for i, bulk in measured.items()})):
        tap, basin = pair if pair[0] in taps else pair[::-1]
        if tap in taps and basin in basins and stands_on(measured[tap].box, measured[basin].box):
            taps.remove(tap)
            if tap in piped:  # its own pipes carry its draw
                separate[basin] += 1
            elif measured[basin].length_m >= _PLACE_M * (2 + further[basin]):
                further[basin] += 1
                parts[tap] = basin
    # Each bowl of a double basin may be an element, named as the whole.
    named = {i for i in named if i in piped or i not in measured or measured[i].length_m >= 2 * _PLACE_M}
    told = {i: places[i] for i in named}
    for index in rows & measured.keys():
        told[index] = max(told.get(index, 1), _taps_drawn(measured[index]))
    counts = {i: max(1 + further[i], told.get(i, 1) - separate[i]) for i in told.keys() | further.keys()}
    for index, count in counts.items():
        roles[index] = replace(roles[index], count=count)
    for count in sorted(set(counts.values()) - {1}):
        indices = [index for index in counts if counts[index] == count]
        yield flag("multiple-fixture.taps", sorted(elements[index].guid for index in indices), taps=count)
    return roles, {part: parts.get(whole, whole) for part, whole in parts.items()}


def with_doubles(
    model: Model, roles: Sequence[Role], connections: Connections, parts: Mapping[int, int]
) -> Remarking[tuple[list[Role], dict[int, int]]]:
    """The roles with the number of fixtures that each is, and the parts with any further taps among them."""
    mains = [i for i, role in enumerate(roles) if role.kind == v.OUTLET and i not in parts]
    mains = [i for i in mains if not is_settled(roles[i])]
    roles, parts = yield from _with_taps(model, roles, mains, connections, parts)
    return (yield from _with_rows(model, roles, mains, parts)), parts
