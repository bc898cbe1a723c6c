"""What may lose far more than it is taken to. The gate tries each such reading against the verdict."""

import re
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from ifcsize.classify.bulk import bulks
from ifcsize.classify.cues import says, titles
from ifcsize.classify.quantities import read_power
from ifcsize.classify.tokens import VALVE_ZETA, tokens
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model
from ifcsize.model.evidence import Suspicion
from ifcsize.model.joints import Joint
from ifcsize.model.remarks import Phrase, phrase
from ifcsize.model.roles import Role
from ifcsize.model.stated import Figure

_COIL_PA = 10_000  # as a device of unknown kind in heating
_DEVICE_ZETA = 4.9  # a tenth of what an unknown device in water loses
# A heater in less room than this holds no shower's water, and one of this load needs none. Both are our own.
_STORE_M3, _INSTANT_W = 0.06, 11_000
_STORE_W = 3_300  # an immersion heater; no water is heated as it flows on so little
_VOLUME = re.compile(r"\d ?(?:l|lts?|ltr|lit\w+|л|gal\w*)\b(?! ?/)", re.I)
_LOSSES = ("kv_m3_h", "drop_pa", "zeta", "curve")
# What valves are tried with, in Pa: usual design drops and opening pressures, from memory.
_CONTROL_PA = {"water": 50_000, "heating": 25_000, "gas": 100}
_SWITCHED_PA = {"water": 25_000, "heating": 10_000, "gas": 100}
_SPRING_PA, _FLAP_PA = 10_000, 2_000
_SEATED = (v.VALVE, "globe_valve", "oblique_valve", "angle_valve", "diaphragm_valve", "three_way_valve")
_FULL_BORE = ("ball_valve", "butterfly_valve", "gate_valve", "plug_cock")
_OPENING_PA = dict.fromkeys(("check_valve", "stop_check_valve", "spring_check_valve"), _SPRING_PA)
_OPENING_PA["swing_check_valve"] = _FLAP_PA
_CLOSED = (v.CIRCULATION, v.SUPPLY, v.RETURN)


def _suspected(role: Role, why: Phrase, reading: Phrase, setting: str, **fields: object) -> Role:
    """They come first, so that a figure which is suspected of the same element outranks them."""
    own = (Suspicion(field, value, reading, why, setting) for field, value in fields.items())
    return replace(role, evidence=replace(role.evidence, suspicions=(*own, *role.evidence.suspicions)))


def may_be_a_device(role: Role, why: Phrase) -> Role:
    """The role, to be tried as a device of unknown kind that states no loss."""
    fields = dict.fromkeys(_LOSSES) | {"kind": v.EQUIPMENT, "category": v.EQUIPMENT}
    return _suspected(
        role, why, phrase("tried.device"), "loss_kpa" if states_loss(role) else "category", **fields
    )


def states_loss(role: Role) -> bool:
    """Whether the model gives it a loss that the settings do not outrank."""
    return bool(role.own_zeta) or (role.has_own_loss and role.override.loss_kpa is None)


def token_of(role: Role, pipe_m: float, medium: str, is_bulky: bool) -> str:
    """The property of its loss, if that is as small as a library's default and no device can have it."""
    least = _DEVICE_ZETA if is_bulky and v.SERVICE_OF.get(medium) == "water" else VALVE_ZETA
    small = set(tokens(role.stated, 1000 * pipe_m, medium == v.GAS, least))
    fields = ("zeta",) if role.own_zeta else ("drop_pa", "kv_m3_h", "curve")
    charged = {field: figure.name for field in fields if (figure := getattr(role.stated, field))}
    return next(iter(charged.values()), "") if small.issuperset(charged) else ""


def _has_no_loss(role: Role) -> bool:
    return not (role.has_own_loss or role.own_zeta) and role.override.zeta is None


def is_lossless_coil(element: Element, role: Role) -> bool:
    """Whether a heat consumer has no loss of its own, though its kind has a large one."""
    is_classed = (element.type_class or element.ifc_class).startswith(("IfcCoil", "IfcUnitaryEquipment"))
    is_coil = role.category == "heat_exchanger" or is_classed or says("coil", *titles(element))
    return is_coil and _has_no_loss(role)


def may_throttle(element: Element, role: Role) -> bool:
    """Whether a valve may lose more than its ζ, by its kind or its name, and the settings do not say."""
    if role.kind != v.VALVE or role.override.loss_kpa is not None or role.override.zeta is not None:
        return False
    return role.category in (*_OPENING_PA, "three_way_valve") or bool(_drops_of(element, role))


def _drops_of(element: Element, role: Role) -> Mapping[str, int]:
    """By service, what a valve that controls or switches the flow is tried with."""
    if role.category not in (*_SEATED, *_FULL_BORE) or role.override.category in _FULL_BORE:
        return {}
    names = (*titles(element), element.description)
    is_seated = role.category in _SEATED
    if says("control_valve", *names):
        return _CONTROL_PA
    if is_seated and element.predefined_type == "REGULATING":
        # A shower's hand valve has that type too, and the ζ of the kind that its name gives.
        is_by_hand = role.category != v.VALVE and not says("switched_valve", *names)
        return _CONTROL_PA | {"water": 0} if is_by_hand else _CONTROL_PA
    return _SWITCHED_PA if is_seated and says("switched_valve", *names) else {}


def with_tried_valve(element: Element, role: Role, joints: Sequence[Joint], pipe_m: float) -> Role:
    """The role with what it may lose, for a control valve with no Kv or a check valve in a closed circuit."""
    medium = min((joint.medium for joint in joints), key=lambda each: each not in _CLOSED)
    service = "heating" if medium in _CLOSED else v.SERVICE_OF[medium]
    is_stated = states_loss(role) and not token_of(role, pipe_m, medium, is_bulky=False)
    if role.category in _OPENING_PA:  # a Kv or ζ is that of the open valve
        is_told = is_stated and bool(role.stated.drop_pa or role.stated.curve)
        why, loss_pa = "tried.check", _OPENING_PA[role.category] * (medium in _CLOSED and not is_told)
    else:
        is_mixer = role.category == "three_way_valve"
        drops = _drops_of(element, role) or (_SWITCHED_PA if is_mixer else {})
        is_named = any(each.field in _LOSSES and each.value for each in role.evidence.suspicions)
        is_told = is_stated or is_named or (is_mixer and service == "water")  # which the table has
        why, loss_pa = "tried.control", 0 if is_told else drops.get(service, 0)
    if not loss_pa:
        return role
    reading = phrase("reading.pressure", value=loss_pa / 1000)
    return _suspected(role, phrase(why), reading, "loss_kpa", least_loss_pa=loss_pa)


def _may_be_instant(element: Element, role: Role) -> bool:
    is_tank = (element.type_class or element.ifc_class).startswith("IfcTank")
    is_told = role.override.category or role.rule.startswith("own rule")
    is_store = is_tank or says("store", *titles(element)) or any(map(_VOLUME.search, titles(element)))
    return _has_no_loss(role) and not (is_store or is_told)


def with_hidden_losses(model: Model, roles: Sequence[Role]) -> list[Role]:
    """The roles, with the coils that have no loss, and the heaters that may be no store."""
    roles, heaters = list(roles), []
    for index, role in enumerate(roles):
        if role.category == v.RADIATOR and is_lossless_coil(model.elements[index], role):
            reading, drop = phrase("reading.pressure", value=_COIL_PA / 1000), Figure(_COIL_PA, "")
            roles[index] = _suspected(role, phrase("tried.coil"), reading, "loss_kpa", drop_pa=drop)
        elif role.category == "water_heater" and _may_be_instant(model.elements[index], role):
            heaters.append(index)
    names = {titles(model.elements[index]): index for index in heaters}
    bodies = bulks(model, names.values())
    for index in heaters:
        own = titles(model.elements[index])
        bulk = bodies.get(names[own])
        is_small = bulk and bulk.length_m * bulk.width_m * bulk.height_m < _STORE_M3
        load_w = max(roles[index].load_w or 0, *(read_power(name) or 0 for name in own))
        if is_small or not (bulk or 0 < load_w <= _STORE_W):
            why = phrase("tried.heater" if is_small or load_w >= _INSTANT_W else "tried.any-heater")
            reading = phrase("tried.instant")
            roles[index] = _suspected(roles[index], why, reading, "category", category="instant_water_heater")
    return roles
