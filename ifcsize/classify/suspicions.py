"""Figures that are too unsure to calculate with, but would matter if they were true.

Each becomes a suspicion: its harshest plausible reading, which the gate tries against the verdict.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from statistics import median
from typing import NamedTuple

from msgspec.structs import replace

from ifcsize.classify.bulk import bulks
from ifcsize.classify.cues import says
from ifcsize.classify.loads import is_of_room, power_w
from ifcsize.classify.meanings import MEANINGS, speaks_of_a_loss
from ifcsize.classify.quantities import read_power
from ifcsize.classify.rulebook import LOADS, Rulebook, without_id
from ifcsize.classify.units import bare_numbers, loose_figures, measures_in, named_factor, values_in
from ifcsize.classify.witnesses import is_water_fixture
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model, Property
from ifcsize.model.evidence import SIZE, Suspicion
from ifcsize.model.remarks import Flag, Phrase, flag, phrase
from ifcsize.model.roles import Role
from ifcsize.model.stated import Figure, Figures


class _Field(NamedTuple):
    """A figure that can be suspected."""

    wording: str
    per_unit: float  # of the wording
    settings: tuple[str, ...]  # any of which settles it
    is_lower_worse: bool = False


_LOSS, _DRAW = ("loss_kpa", "zeta"), ("flow_l_s",)
_FIELDS = {
    "drop_pa": _Field("reading.pressure", 1e3, _LOSS),
    "kv_m3_h": _Field("reading.kv", 1, _LOSS, True),
    "equivalent_mm": _Field("reading.length", 1e3, ("zeta", "loss_kpa")),
    "roughness_mm": _Field("reading.roughness", 1, ("series",)),
    "required_pressure_pa": _Field("reading.pressure", 1e3, ("required_kpa",)),
    **dict.fromkeys(("flow_l_s", "cold_flow_l_s", "hot_flow_l_s"), _Field("reading.flow", 1, _DRAW)),
    "gas_l_s": _Field("reading.flow", 1, ("load_kw", "flow_l_s")),
    "load_w": _Field("reading.load", 1e3, ("load_kw", "flow_l_s")),
    "outlet_pressure_pa": _Field("reading.pressure", 1e3, ("outlet_pressure_kpa",), True),
    "length_m": _Field("reading.length", 1, ("length_m",)),
    "least_loss_pa": _Field("reading.pressure", 1e3, ("loss_kpa",)),
    "count": _Field("reading.count", 1, _DRAW),
}
# The units that a bare number may be in, and the range in which a reading is plausible. They are our own.
_PRESSURES = (1, 100, 1e3, 6894.757, 9806.65, 1e5, 1e6)  # Pa, mbar, kPa, psi, m of water, bar, MPa
_FLOWS = (1e3, 1, 1 / 3.6, 0.0630902, 1 / 60, 1 / 3600)  # m³/s, l/s, m³/h, gpm, l/min, l/h
_OF_WATER = {
    "drop_pa": (_PRESSURES, 1, 3e5),
    "required_pressure_pa": (_PRESSURES, 1e3, 4e5),
    "outlet_pressure_pa": (_PRESSURES, 1e5, 1e6),
    **dict.fromkeys(("flow_l_s", "cold_flow_l_s", "hot_flow_l_s"), (_FLOWS, 0.02, 2)),
    "equivalent_mm": ((1, 1e3), 10, 1e5),
    "roughness_mm": ((1,), 0.05, 3),
}
_OF_GAS = {
    **dict.fromkeys(("drop_pa", "required_pressure_pa"), (_PRESSURES[:3], 1, 5e3)),
    "outlet_pressure_pa": (_PRESSURES, 1.5e3, 5e5),
    "gas_l_s": ((1 / 3.6,), 0.01, 30),
    "equivalent_mm": _OF_WATER["equivalent_mm"],
}
_WATER_J_L_K, _DROPS_K = 4190, (40, 0.5)  # the most and the least by which a radiator cools its water
_SAME = 0.02
_SLIP = 10  # the factor by which a unit of power may be wrong, and still give loads that exist
_MOST_OUTPUT = 1.11  # over the input: what condensing gains on the net calorific value of natural gas
# No appliance is made so small, and no radiator gives so little from a square metre of its face.
_LEAST_W = {"gas_boiler": 5e3, "gas_water_heater": 4e3, "gas_cooker": 1.5e3}
_LEAST_W_M2, _FAINT_RADIATOR_W, _RADIATORS_MEASURED = 450, 350, 5
_KV = re.compile(
    r"(?<![^\W_])(?!(?-i:kV))kvs?(?:[ -]?(?:value|wert))?[ =:_]*(\d+(?:[.,]\d+)?)(?![\d.,]| ?[-–…] ?\d)", re.I
)
_HEIGHT = re.compile(r"\d ?[HL](?![a-z])")  # beside which a W is a width
_LIMIT = re.compile(r"(?:max|min|pn|inlet|rated|rating|vordruck|eingang\w*|up to|bis)\W*$")


def is_in_scope(role: Role, services: Collection[str]) -> bool:
    """Whether a service that is calculated may have to do with an element."""
    if role.kind in ("", v.ACCESSORY) or role.medium == v.OTHER:
        return False
    return role.medium not in v.SERVICE_OF or v.SERVICE_OF[role.medium] in services


def suspicion_of(field: str, value: float, why: Phrase, name: str = "") -> Suspicion:
    """The suspicion that a field has this value. `name` is what states it."""
    own = _FIELDS[field]
    figure = Figure(value, name) if field in Figures.__struct_fields__ else value
    reading = phrase(own.wording, value=float(f"{value / own.per_unit:.3g}"))
    return Suspicion(field, figure, reading, why, own.settings[0])


def _number(value: Figure | float) -> float:
    return value.value if isinstance(value, Figure) else value


def _is_harsher(field: str, value: float, other: float) -> bool:
    return value < other * (1 - _SAME) if _FIELDS[field].is_lower_worse else value > other * (1 + _SAME)


def with_suspicion(role: Role, suspicion: Suspicion) -> Role:
    """The role with a suspicion, unless the settings decide, or a figure as harsh is taken or suspected."""
    field, own = suspicion.field, role.evidence.suspicions
    rivals = [each.value for each in own if each.field == field]
    if field == SIZE:
        is_idle = not all(map(suspicion.value.is_thinner_than, rivals))
    else:
        taken = getattr(role.stated if isinstance(suspicion.value, Figure) else role, field)
        is_idle = not role.override.model_fields_set.isdisjoint(_FIELDS[field].settings) or not all(
            _is_harsher(field, _number(suspicion.value), _number(rival))
            for rival in filter(None, (taken, *rivals))
        )
    if is_idle:
        return role
    others = tuple(each for each in own if each.field != field)
    return replace(role, evidence=replace(role.evidence, suspicions=(*others, suspicion)))


def _is_gas(role: Role) -> bool:
    return role.medium == v.GAS or (role.category in v.GAS_OUTLETS and role.category not in v.HEATERS)


def _has_loss(role: Role) -> bool:
    """Whether a loss that it states would be charged. A tap's is covered by the pressure that it needs."""
    return (role.kind in (v.VALVE, v.EQUIPMENT) and role.category != "pump") or role.category in (
        v.RADIATOR,
        *v.HEATERS,
    )


def _harshest(field: str, numbers: Sequence[float], role: Role) -> float | None:
    table = _OF_GAS if _is_gas(role) or field == "gas_l_s" else _OF_WATER
    units, least, most = table.get(field, ((), 0, 0))
    readings = [number * unit for number in numbers for unit in units if least <= number * unit <= most]
    return (min if field == "outlet_pressure_pa" else max)(readings, default=None)


def _least_flow_l_s(numbers: Sequence[float], role: Role) -> float | None:
    """The least that a radiator's bare flow can mean. In some larger unit, any would be too much."""
    if not (role.load_w and numbers) or role.override.load_kw:
        return None
    least, most = (role.load_w / (_WATER_J_L_K * drop_k) for drop_k in _DROPS_K)
    return min((flow for unit in _FLOWS if least <= (flow := max(numbers) * unit) <= most), default=None)


def _kv_in_text(prop: Property) -> float:
    """The greatest figure, which is that of the open valve."""
    flows_l_s, numbers = loose_figures(prop, "volume_flow")
    kv = 3.6 * max(flows_l_s) if flows_l_s else max(numbers, default=0.0)
    return kv if kv >= MEANINGS["kv"].least else 0.0


def _in_other_form(field: str, prop: Property, role: Role, value: float) -> float | None:
    """A loss, a roughness or a consumer's flow among other words, or with a minus sign.

    A fixture's flow among words is left alone, as makers give it at 300 kPa.
    """
    is_heat_flow = field == "flow_l_s" and role.category == v.RADIATOR and role.load_w
    is_loss = field == "drop_pa" and _has_loss(role)
    if not (is_heat_flow or is_loss or field in ("gas_l_s", "roughness_mm")) or bare_numbers(prop):
        return None
    stated, numbers = ([-value], []) if value < 0 else loose_figures(prop, MEANINGS[field].quantity)
    if stated:
        most = (_OF_GAS if field == "gas_l_s" or (is_loss and _is_gas(role)) else _OF_WATER)[field][2]
        return max((each for each in stated if each <= most), default=None)
    return _harshest(field, numbers, role) if is_loss else None


def of_misnamed_loss(prop: Property, role: Role, loss_pa: float) -> Suspicion | None:
    """Of a loss that is next to none in the file's unit, and whose name ends in a larger one."""
    factor = named_factor(prop.name, "pressure") if prop.quantity == "pressure" else None
    least_pa, most_pa = (10, _OF_GAS["drop_pa"][2]) if _is_gas(role) else (100, _OF_WATER["drop_pa"][2])
    if not (factor and _has_loss(role) and loss_pa < least_pa <= loss_pa * factor <= most_pa):
        return None
    return suspicion_of(
        "drop_pa", loss_pa * factor, phrase("suspect.wrong-unit", property=prop.name), prop.name
    )


def of_unusable(meaning: str, prop: Property, role: Role, value: float) -> Suspicion | None:
    """Of a figure that has no unit, or with its unit has a `value` that no such figure has."""
    field = "drop_pa" if meaning == "most_drop_pa" else meaning
    why = phrase("suspect.wrong-unit" if prop.quantity or value else "suspect.no-unit", property=prop.name)
    if meaning in ("kv", "kvs") and prop.quantity == "flow" and isinstance(prop.value, float):
        return suspicion_of("kv_m3_h", prop.value, why, prop.name) if prop.value > 0 else None
    if meaning in ("kv", "kvs") and isinstance(prop.value, str) and (kv := _kv_in_text(prop)):
        return suspicion_of("kv_m3_h", kv, phrase("suspect.text", property=prop.name), prop.name)
    if field == "gas_l_s" and role.load_w and (load_w := power_w(prop)):  # gas is often rated by its heat
        return suspicion_of("load_w", load_w, phrase("suspect.load", property=prop.name))
    if value <= 0 and (figure := _in_other_form(meaning, prop, role, value)):
        return suspicion_of(field, figure, phrase("suspect.text", property=prop.name), prop.name)
    if field == "flow_l_s" and role.category == v.RADIATOR and not (prop.quantity or value):
        flow_l_s = _least_flow_l_s(bare_numbers(prop), role)
        return suspicion_of(field, flow_l_s, why, prop.name) if flow_l_s else None
    if (field == "drop_pa" and not _has_loss(role)) or (
        field.endswith("flow_l_s") and not is_water_fixture(role)
    ):
        return None
    numbers = bare_numbers(prop)
    if value > MEANINGS[meaning].most:  # the file's unit is too large, so the number may be in any other
        numbers = [value / 1000]
    elif 0 < value < MEANINGS[meaning].least:
        numbers = [value]
    reading = None if field == "equivalent_mm" and role.kind == v.PIPE else _harshest(field, numbers, role)
    return suspicion_of(field, reading, why, prop.name) if reading else None


def of_unknown_loss(prop: Property, role: Role) -> Suspicion | None:
    """Of a pressure whose name is not known, but speaks of a loss."""
    loss_pa = max(values_in(prop, "pressure") or [0.0])
    if not (_has_loss(role) and 0 < loss_pa <= MEANINGS["drop_pa"].most):
        return None
    return suspicion_of("drop_pa", loss_pa, phrase("suspect.unknown-name", property=prop.name), prop.name)


@lru_cache(maxsize=4096)
def _in_name(name: str, category: str, has_loss: bool) -> list[tuple[str, float]]:
    found = [("kv_m3_h", float(kv.replace(",", "."))) for kv in _KV.findall(name[:200]) if has_loss]
    for before, value_pa in measures_in(name, "pressure"):
        if speaks_of_a_loss(before, at_end=True):
            found += [("drop_pa", value_pa)] * has_loss
        elif category == "pressure_reducer" and not _LIMIT.search(before):
            found.append(("outlet_pressure_pa", value_pa))
    if category in (v.RADIATOR, *v.GAS_OUTLETS) and not _HEIGHT.search(name):
        found.append(("load_w", read_power(name) or 0))
    return [each for each in found if each[1] > 0]


def _of_names(element: Element, role: Role) -> Iterator[Suspicion]:
    for name in (without_id(element.name), element.type_name, element.object_type, element.description):
        for field, value in _in_name(name, role.category, _has_loss(role)):
            if field != "load_w" or role.load_w:
                yield suspicion_of(
                    field, value, phrase("suspect.in-name", key=_FIELDS[field].settings[0]), name
                )


def _of_other_ratings(element: Element, role: Role, book: Rulebook) -> Iterator[Suspicion]:
    """A reducer's setting with no unit, and the loads beside the one that was taken."""
    for prop in element.properties:
        if not (meaning := book.meaning(prop.name)) or book.is_no_load(prop.set_name):
            continue
        if meaning == "outlet_pressure" and role.category == "pressure_reducer":
            numbers = [] if values_in(prop, "pressure") else bare_numbers(prop)
            if pa := _harshest("outlet_pressure_pa", numbers, role):
                yield suspicion_of("outlet_pressure_pa", pa, phrase("suspect.no-unit", property=prop.name))
        elif meaning in LOADS and role.load_w and (found := _second_load(meaning, prop, role, role.load_w)):
            yield suspicion_of("load_w", found[0], phrase(found[1], property=prop.name))


def _second_load(meaning: str, prop: Property, role: Role, load_w: float) -> tuple[float, str] | None:
    """What a property may mean beside the load that was taken, and the wording of why."""
    stated_w = power_w(prop)
    if stated_w == load_w or (role.category == v.RADIATOR and is_of_room(prop)):
        return None
    if not stated_w:
        bare_w = bare_load_w(prop, load_w)
        is_litres = bare_w > 2 * load_w and meaning == "power" and says("capacity", prop.name)
        return None if is_litres or not bare_w else (bare_w, "suspect.no-unit")
    stated_w = stated_w if meaning == "power" else abs(stated_w)  # some programs give what leaves a minus
    if role.category == v.RADIATOR and prop.inherited:  # its own load stands in the place of its type's
        return None
    if meaning != "power" and 1000 * stated_w <= _SLIP * load_w:  # kilowatts that are typed as watts
        return 1000 * stated_w, "suspect.wrong-unit"
    return (stated_w, "suspect.load") if stated_w > _MOST_OUTPUT * load_w else None


def bare_load_w(prop: Property, load_w: float) -> float:
    """What a number with no unit may mean beside a load that has one, or 0."""
    number = max(bare_numbers(prop), default=0.0)
    # It may repeat the load in Btu/h, or in Revit's own unit of a square foot's kg/s³.
    if any(abs(number * unit - load_w) <= _SAME * load_w for unit in (0.29307107, 0.09290304)):
        return 0.0
    return number * (1000 if number * 1000 <= _SLIP * load_w else 1)


def _faint_radiators(model: Model, roles: Sequence[Role]) -> list[int]:
    """The radiators of each file in which they are faint. A unit is that of one file."""
    files: dict[int, dict[int, float]] = defaultdict(dict)
    for index, role in enumerate(roles):
        if role.category == v.RADIATOR and role.load_w and not role.override.load_kw:
            files[model.elements[index].file][index] = role.load_w
    return [index for loads in files.values() if _are_faint(model, loads) for index in loads]


def _are_faint(model: Model, loads: dict[int, float]) -> bool:
    """Whether radiators' bodies are far too large for their loads. Only small loads are looked into."""
    if median(loads.values()) > _FAINT_RADIATOR_W:
        return False
    sample = sorted(loads, key=lambda index: (-loads[index], model.elements[index].guid))[
        :_RADIATORS_MEASURED
    ]
    per_m2 = [
        loads[index] / (bulk.length_m * bulk.height_m)
        for index, bulk in bulks(model, sample).items()
        if bulk.height_m >= 0.2 and bulk.width_m <= 0.4 and bulk.length_m > 0
    ]
    return bool(per_m2) and median(per_m2) < _LEAST_W_M2


def with_suspicions(
    model: Model, roles: Sequence[Role], book: Rulebook, services: Collection[str]
) -> tuple[list[Role], list[Flag]]:
    """The roles with what their names, bare numbers and bodies suggest, and a warning for each suspicion."""
    result, said = list(roles), defaultdict(list)
    faint = set(_faint_radiators(model, roles) if "heating" in services else ())
    for index, role in enumerate(roles):
        element, found = model.elements[index], []
        if role.kind == v.PIPE:
            if equivalent := role.stated.equivalent_mm:  # it may count the fittings, which are charged too
                why = phrase("suspect.equivalent", property=equivalent.name)
                found.append(suspicion_of("length_m", equivalent.value / 1000, why))
        elif role.kind in (v.VALVE, v.EQUIPMENT, v.OUTLET):
            found += _of_names(element, role)
            is_loaded = role.load_w and role.category in (v.RADIATOR, *v.GAS_OUTLETS)
            if is_loaded or role.category == "pressure_reducer":
                found += _of_other_ratings(element, role, book)
            if role.load_w and (index in faint or role.load_w < _LEAST_W.get(role.category, 0)):
                why = phrase("suspect.body" if index in faint else "suspect.small", category=role.category)
                found.append(suspicion_of("load_w", _SLIP * role.load_w, why))
        for suspicion in found:
            result[index] = role = with_suspicion(role, suspicion)
        if role.evidence.suspicions and is_in_scope(role, services):
            for suspicion in role.evidence.suspicions:
                said[suspicion.why].append(element.guid)
    flags = [flag("passed-over.suspected", sorted(guids), why=why) for why, guids in said.items()]
    return result, sorted(flags, key=lambda each: (each.elements, str(each.phrase)))
