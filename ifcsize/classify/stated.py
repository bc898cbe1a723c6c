"""What the model states of each element: its losses, flows, temperatures, ratings and fluid."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from msgspec.structs import replace

from ifcsize.classify.hints import Hints
from ifcsize.classify.meanings import MEANINGS, lexicon, meaning_of
from ifcsize.classify.on_ports import stated_on_ports, with_draws_in_doubt
from ifcsize.classify.rulebook import Rulebook, mapping_table
from ifcsize.classify.sizes import Noted
from ifcsize.classify.suspicions import of_misnamed_loss, of_unusable, with_suspicion
from ifcsize.classify.units import quantity_in_name, values_in
from ifcsize.classify.unread import MEASURES, Unread
from ifcsize.classify.witnesses import is_water_fixture
from ifcsize.classify.words import split
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Model, Property, System
from ifcsize.model.evidence import Doubt, Suspicion
from ifcsize.model.remarks import Flag, Remarking, flag, gather
from ifcsize.model.roles import Role
from ifcsize.model.stated import NOTHING_STATED, Curve, Figure, Figures, StatedFluid

KV_PER_CV = 0.865
_SAME = 0.02  # two figures this close are one, rounded differently
_PAIR = re.compile(
    r"(?<![\d.,/])(\d{2,3}) ?(?:°C?|°?F)? ?(?:/|[-–](?= ?\d+ ?°)) ?(\d{2}|\d{3}(?= ?°? ?F\b))"
    r"(?![\d.,]| ?(?:mm|%))( ?°? ?F\b)?"
)
_CELSIUS = re.compile(r"(?<![\d.,/])(\d{2}) ?° ?C\b")
_PERCENT = re.compile(r"(\d{1,2}(?:[.,]\d+)?) ?(?:vol\.?-? ?)?%", re.IGNORECASE)
_RATINGS = ("rated_pa", "rated_c")
_BESIDE_A_LOAD = ("flow_l_s", "drop_k", "gas_l_s", "gas_kg_s")
_BURNS_ITS_FLOW = ("gas_cooker", "gas_space_heater", "gas_appliance")  # the others have water in them too
_MOST_BURNT_L_S = 10  # a plain flow that is greater is that of its air
_TEMPERATURES = ("supply_c", "return_c", "temperature_c")


class _Reading(NamedTuple):
    """What some properties amount to."""

    figures: Figures
    suspicions: tuple[Suspicion, ...]
    unread: tuple[Property, ...]


def _values(meaning: str, prop: Property) -> list[float] | None:
    if meaning not in ("kv", "kvs", "cv"):
        values = values_in(prop, MEANINGS[meaning].quantity)
        fraction = meaning == "glycol_percent" and isinstance(prop.value, float) and prop.value < 1
        return [100 * value for value in values] if values and fraction else values
    if (flows_l_s := values_in(prop, "flow")) is not None:
        # Typed as a flow in a file with no unit of flow, a Kv of 0.6 reads as 0.6 m³/s.
        trusted = meaning != "cv" and not (prop.quantity and max(flows_l_s, default=0) > 100)
        return [3.6 * flow_l_s for flow_l_s in flows_l_s] if trusted or not flows_l_s else None
    values = values_in(prop, "")
    return [KV_PER_CV * value for value in values] if values and meaning == "cv" else values


def _fluid(texts: Sequence[tuple[str, str]], glycol: Figure | None) -> StatedFluid | None:
    """The fluid that some texts name, each with who states it. Of several, the one with most glycol."""
    found = [StatedFluid("glycol", glycol.name, glycol.value)] if glycol else []
    words = lexicon("fluids").fresh()
    for text, name in texts:
        named = {hit.meaning for hit in words.find(split(text))}
        share = _PERCENT.search(text)
        if "glycol" not in named and not share:  # a polypropylene pipe holds no glycol
            named -= {"propylene_glycol", "ethylene_glycol"}
        if kind := next((kind for kind in mapping_table("fluids") if kind in named), ""):
            percent = float(share[1].replace(",", ".")) if share else glycol.value if glycol else None
            found.append(StatedFluid(kind, name, percent if kind.endswith("glycol") else None))
    return max(found, key=lambda each: (each.percent or 0, each.kind != "glycol"), default=None)


def _in_names(systems: Sequence[System], is_one_side: bool) -> Iterator[tuple[str, Figure]]:
    """The temperatures in a system's name, such as "Heating 70/55" or, on one side, "Flow 35 °C"."""
    for system in systems:
        if found := _PAIR.search(" ".join(system[:3])):
            pair = [(int(text) - 32) / 1.8 if found[3] else int(text) for text in found.groups()[:2]]
            if 20 <= pair[1] < pair[0] <= min(130, pair[1] + 70):
                yield "supply_c", Figure(pair[0], system.name)
                yield "return_c", Figure(pair[1], system.name)
        elif is_one_side and len(alone := _CELSIUS.findall(system.name)) == 1 and int(alone[0]) >= 20:
            yield "temperature_c", Figure(int(alone[0]), system.name)


def _of_systems(systems: Sequence[System], kind: str) -> list[tuple[str, Property]]:
    """What systems state of their fluid. Only a pipe lies on one side, and so takes its temperature."""
    wanted = (
        "fluid",
        "glycol_percent",
        *(("temperature_c", "supply_c", "return_c") if kind == v.PIPE else ()),
    )
    found = ((meaning_of(prop.name), prop) for system in systems for prop in system.properties)
    return [each for each in found if each[0] in wanted]


def _curve(prop: Property) -> Curve | None:
    """The losses that a table gives by flow, if both have a unit and rise together."""
    items = prop.value if isinstance(prop.value, tuple) else ()
    if prop.quantity != "pressure" or not items or len(items) != len(prop.at_m3_s):
        return None
    points = sorted((1000 * flow, float(loss)) for flow, loss in zip(prop.at_m3_s, items, strict=True))
    is_sound = (
        min(points[0]) >= 0
        and points[-1][1] == max(loss for _, loss in points)
        and MEANINGS["flow_l_s"].least <= points[-1][0] <= MEANINGS["flow_l_s"].most
    )
    return Curve(tuple(points), prop.name) if is_sound else None


def _exact(meaning: str, prop: Property, role: Role) -> str:
    """What a flow is of: a cooker's is gas, and that of gas may be a mass."""
    is_burnt = meaning == "flow_l_s" and role.category in _BURNS_ITS_FLOW
    if meaning == "gas_l_s" or (is_burnt and max(values_in(prop, "flow") or [0]) <= _MOST_BURNT_L_S):
        return "gas_kg_s" if values_in(prop, "mass_flow") else "gas_l_s"
    return "flow_l_s" if meaning == "flush_l_s" else meaning


def _idle(role: Role, chosen: Collection[str]) -> Iterator[str]:
    """The figures that no calculation asks of such an element."""
    is_pump, is_gas = role.category == "pump", role.category in v.GAS_OUTLETS
    if role.category in v.HEATERS:
        yield "rated_pa"
    if is_pump:
        yield "drop_pa"
    if not (is_pump or "drop_pa" in chosen) and (role.kind in (v.VALVE, v.EQUIPMENT) or is_gas):
        yield "flow_l_s"
    if role.category == v.RADIATOR:
        yield from ("required_pressure_pa", "cold_flow_l_s", "hot_flow_l_s")
    elif is_water_fixture(role) and role.category != v.UNKNOWN:
        yield from ("drop_k", "gas_l_s", "gas_kg_s", *_TEMPERATURES)


def _read(noted: Sequence[Noted], systems: Sequence[System], kind: str, role: Role) -> Remarking[_Reading]:
    """The figures of one element. Its flags name no elements yet."""
    found: dict[str, list[Figure]] = defaultdict(list)
    texts = [(" ".join(system[:3]), system.name) for system in systems]
    curves, suspicions, unread, medium = [], [], [], role.medium
    for meaning, prop in noted:
        if meaning == "fluid":
            texts.append((str(prop.value), prop.name))
            continue
        meaning = _exact(meaning, prop, role)
        values, (_, least, most, worse, _) = _values(meaning, prop), MEANINGS[meaning]
        # A rating is the upper end of its range.
        value = (max if meaning in _RATINGS else worse)(values) if values else 0.0
        if values and least <= value <= most:
            if meaning == "drop_pa" and (curve := _curve(prop)):
                curves.append(curve)
            else:
                found["kv" if meaning == "cv" else meaning].append(Figure(value, prop.name))
                if meaning == "drop_pa" and (misnamed := of_misnamed_loss(prop, role, value)):
                    suspicions.append(misnamed)
        elif values == []:
            continue
        elif meaning in (*_RATINGS, "most_flow_l_s", "drop_k", "insulation_mm"):
            unread.append(prop)
        elif suspicion := of_unusable(meaning, prop, role, value):
            suspicions.append(suspicion)
        else:
            yield flag("passed-over.implausible" if values else "passed-over.no_unit", property=prop.name)
    if medium in (v.SUPPLY, v.RETURN, v.ANY_HEATING, v.UNKNOWN):
        for meaning, figure in _in_names(systems, kind == v.PIPE and medium in (v.SUPPLY, v.RETURN)):
            found[meaning].append(figure)
    chosen: dict[str, Any] = {}
    for meaning, figures in found.items():
        # A device that loses its drop at a smaller flow resists more, and a cooler supply needs more flow.
        lower = (meaning == "flow_l_s" and kind != v.OUTLET) or (meaning, medium) == (
            "temperature_c",
            v.SUPPLY,
        )
        taken = chosen[meaning] = (min if lower else MEANINGS[meaning].worse)(figures)
        others = [each.name for each in figures if abs(each.value - taken.value) > _SAME * abs(taken.value)]
        if others and meaning not in _RATINGS:
            yield flag("stated-twice.figure", taken=taken.name, other=others[0])
    idle: list[Figure] = []
    most_drop, most_flow = chosen.pop("most_drop_pa", None), chosen.pop("most_flow_l_s", None)
    if most_drop and most_flow and "drop_pa" not in chosen:  # as the standard sets rate a meter
        chosen |= {"drop_pa": most_drop, "flow_l_s": most_flow}
    else:
        idle += filter(None, (most_drop, most_flow))
    idle += (chosen[meaning] for meaning in _idle(role, chosen) if meaning in chosen)
    unread += (prop for _, prop in noted if any(prop.name == each.name for each in idle))
    curve = max(curves, key=lambda each: (each.points[-1][1] / each.points[-1][0] ** 2, each), default=None)
    kvs, fluid = chosen.pop("kvs", None), _fluid(texts, chosen.pop("glycol_percent", None))
    stated = Figures(kv_m3_h=chosen.pop("kv", kvs), curve=curve, fluid=fluid, **chosen)
    return _Reading(stated, tuple(suspicions), tuple(unread))


def _with_figures(role: Role, reading: _Reading) -> Role:
    """A flow beside a load is a second witness of that load, so the load alone is the kinder reading."""
    role = replace(role, stated=reading.figures)
    if role.load_w and any(getattr(role.stated, field) for field in _BESIDE_A_LOAD):
        alone = replace(role.stated, **dict.fromkeys(_BESIDE_A_LOAD))
        if role.override.load_kw is None and role.override.flow_l_s is None:
            doubts = (*role.evidence.doubts, Doubt((("stated", alone),), "load_kw"))
            role = replace(role, evidence=replace(role.evidence, doubts=doubts))
    for suspicion in reading.suspicions:
        role = with_suspicion(role, suspicion)
    return role


def with_stated(
    model: Model, roles: Sequence[Role], book: Rulebook, services: Collection[str], diameters: str
) -> tuple[list[Role], list[Flag]]:
    """The roles with what the model states, and flags for what was passed over or stated twice."""
    names = model.property_names
    meanings = {name: meaning_of(name) for name in names}
    meanings |= {name: "insulation_mm" for name in names if book.meaning(name) == "insulation_thickness"}
    hints = Hints(model, roles, book, names, diameters)
    noteworthy = {*filter(quantity_in_name, names), *hints.names}
    on_ports, unread = stated_on_ports(model, roles), Unread(book, services, hints)
    known: dict[tuple[Any, ...], tuple[_Reading | None, list[list[str]]]] = {}
    noticed: dict[Any, list[str]] = defaultdict(list)
    result = list(roles)
    for index, (element, role) in enumerate(zip(model.elements, roles, strict=True)):
        kind = role.kind or (v.OUTLET if role.candidate else "")
        if not kind or kind == v.ACCESSORY or role.medium == v.OTHER:
            continue
        # The occurrence's property comes first, and hides its type's of the same set and name.
        own: dict[tuple[str, str], Noted] = {}
        others = []
        for prop in element.properties:
            meaning = meanings[prop.name]
            if meaning and (meaning == "fluid" or kind in MEANINGS[meaning].kinds) and _is_design(prop):
                own.setdefault(prop[:2], (meaning, prop))
            elif prop.quantity in MEASURES or prop.name in noteworthy:
                others.append(prop)
        noted = [*own.values()]
        for meaning, prop in on_ports.get(index, ()):
            if meaning in MEANINGS and kind in MEANINGS[meaning].kinds and _is_design(prop):
                noted.append((meaning, prop))
            elif prop.quantity in MEASURES:
                others.append(prop)
        key = (
            element.systems,
            role.kind,
            role.category,
            role.medium,
            role.media,
            (role.load_w, role.override.load_kw) if noted else None,
            *noted,
        )
        if (entry := known.get(key)) is None:
            reading, flags = gather(
                _read([*noted, *_of_systems(element.systems, kind)], element.systems, kind, role)
            )
            is_empty = reading == (NOTHING_STATED, (), ())
            entry = known[key] = None if is_empty else reading, [noticed[each] for each in flags]
        if entry[0]:
            result[index] = _with_figures(role, entry[0])
            others += entry[0].unread
            if index in on_ports:
                result[index] = with_draws_in_doubt(result[index], on_ports[index])
        if others:
            result[index] = unread.noting(element, result[index], others)
        if element.description and kind == v.PIPE and (hinted := hints.of_description(element, role)):
            result[index] = with_suspicion(result[index], hinted)
        for guids in entry[1] if role.kind else ():
            guids.append(element.guid)
    said = [replace(each, elements=tuple(sorted(set(guids)))) for each, guids in noticed.items() if guids]
    return result, sorted(said, key=lambda each: (each.phrase.key, each.phrase.figures)) + unread.flags()


def _is_design(prop: Property) -> bool:
    """Whether it is neither a result of ours nor a logged value."""
    return not (prop.set_name.startswith("IfcSize") or "History" in prop.set_name)
