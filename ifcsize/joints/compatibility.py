"""What carries one medium, what several meet in, and which media may meet."""

from ifcsize.model import vocabulary as v
from ifcsize.model.roles import Role

SIDES = {v.ANY_WATER: (v.COLD, v.HOT, v.CIRCULATION), v.ANY_HEATING: (v.SUPPLY, v.RETURN)}
SERVICE = {**v.SERVICE_OF, v.ANY_WATER: "water", v.ANY_HEATING: "heating"}
TERMINATIONS = frozenset({"cap", "air_vent", "drain_valve", "safety_valve"})
_IN_LINE = frozenset({"meter", "pump", "filter", "softener"})
_NEVER_HOT = ("wc_", "urinal")


def carries(role: Role) -> bool:
    """Whether the medium that enters it is the one that leaves. The rest are hosts, where runs end."""
    return role.kind in (v.PIPE, v.FITTING, v.VALVE) or (
        role.kind == v.EQUIPMENT and role.category in _IN_LINE
    )


def is_mixer(role: Role) -> bool:
    """Whether it is a valve made to bring two media together."""
    return role.kind == v.VALVE and (role.category == "three_way_valve" or len(settled(role.media)) > 1)


def is_junction(role: Role, neighbours: list[str]) -> bool:
    """Whether its neighbours' media show a fitting to be a manifold, or a valve to be a mixer."""
    media = settled(neighbours)
    if len(media) < 2 or role.override.medium:
        return False
    if role.kind == v.VALVE:
        return len(neighbours) >= 3 and len({SERVICE.get(medium) for medium in media}) == 1
    return role.kind == v.FITTING and sum(neighbours.count(medium) >= 2 for medium in media) >= 2


def is_settled(medium: str) -> bool:
    """Whether it names one medium."""
    return medium != v.UNKNOWN and medium not in SIDES


def settled(media: frozenset[str] | list[str]) -> set[str]:
    """Those that name one medium."""
    return {medium for medium in media if is_settled(medium)}


def refines(medium: str, vaguer: str) -> bool:
    """Whether the first says all that the second does, and more."""
    return medium != vaguer and (vaguer == v.UNKNOWN or medium in SIDES.get(vaguer, ()))


def agree(a: str, b: str) -> bool:
    """Whether they can be the same medium."""
    return a == b or refines(a, b) or refines(b, a)


def may_meet(a: str, b: str) -> bool:
    """Whether pipework of the two may be joined anywhere."""
    return agree(a, b) or {a, b} == {v.HOT, v.CIRCULATION}


def accepts(host: Role, medium: str) -> bool:
    """Whether an outlet or a piece of equipment could be connected to this medium."""
    service = SERVICE.get(medium)
    if medium == v.UNKNOWN or host.category in v.HEATERS:
        return True
    if host.category == v.RADIATOR:
        return service == "heating"
    if host.category in v.GAS_OUTLETS:
        return service == "gas"
    if service is None:
        return True
    if host.kind == v.OUTLET and host.category != v.UNKNOWN:
        return service == "water" and not (medium in (v.HOT, v.CIRCULATION) and is_cold_only(host))
    stated = {SERVICE[medium] for medium in host.media if medium in SERVICE}
    return not stated or service in stated or host.kind == v.EQUIPMENT


def is_cold_only(role: Role) -> bool:
    """Whether it is a WC or a urinal."""
    return role.category.startswith(_NEVER_HOT)


def is_tap(role: Role) -> bool:
    """Whether it is a tap or mixer, which may be mounted on a fixture that is an element of its own."""
    return role.kind == v.OUTLET and (role.part == "tap" or role.category.startswith(("tap", "mixer")))


def is_water_outlet(role: Role) -> bool:
    """Whether it is known to draw drinking water."""
    return role.kind == v.OUTLET and role.category not in (v.RADIATOR, v.UNKNOWN, *v.GAS_OUTLETS)


def usual_joints(role: Role) -> int:
    """How many joints a fitting, valve or in-line device has when nothing is missing."""
    if role.category in TERMINATIONS:
        return 1
    divides = role.category.endswith("tee") or role.category in ("three_way_valve", "tapping_saddle")
    return 3 if divides else 2
