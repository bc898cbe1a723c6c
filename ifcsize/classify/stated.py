"""What the model states of each element: Kv, ζ, roughness, pressure drop, flow, temperatures and fluid."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from msgspec.structs import replace

from ifcsize.classify.rulebook import mapping_table
from ifcsize.classify.units import values_in, without_unit
from ifcsize.classify.words import BREAK, TYPE_BREAK, Lexicon, split
from ifcsize.model import vocabulary as v
from ifcsize.model.annotation import SIZING
from ifcsize.model.elements import Model, Property, System
from ifcsize.model.remarks import Flag, Remarking, flag, gather
from ifcsize.model.roles import Role
from ifcsize.model.stated import NOTHING_STATED, Figure, Figures, StatedFluid

KV_PER_CV = 0.865
_SAME = 0.02  # two figures this close are one, rounded differently
_PAIR = re.compile(
    r"(?<![\d.,/])(\d{2,3}) ?(?:°C?|°?F)? ?(?:/|[-–](?= ?\d+ ?°)) ?(\d{2}|\d{3}(?= ?°? ?F\b))"
    r"(?![\d.,]| ?(?:mm|%))( ?°? ?F\b)?"
)
_CELSIUS = re.compile(r"(?<![\d.,/])(\d{2}) ?° ?C\b")
# A program's or an office's mark before a name, as in "MC Pressure Drop".
_MARK = re.compile(r"(?!(?:AIR|GAS|FAN|MAX|MIN|EXT|FLUE|SA|RA|EA|OA)[ _])[A-Z]{2,4}[ _]+")
_MARKED = ("kv", "kvs", "cv", "zeta", "drop_pa")
_PERCENT = re.compile(r"(\d{1,2}(?:[.,]\d+)?) ?(?:vol\.?-? ?)?%", re.IGNORECASE)


class _Meaning(NamedTuple):
    quantity: str
    least: float  # a figure outside these is in a wrong unit
    most: float
    worse: Callable[..., Any]
    kinds: tuple[str, ...] = (v.PIPE, v.FITTING, v.VALVE, v.EQUIPMENT, v.OUTLET)


_IN_LINE, _DEVICES = (v.FITTING, v.VALVE, v.EQUIPMENT, v.OUTLET), (v.VALVE, v.EQUIPMENT, v.OUTLET)
_MEANINGS = {
    "kv": _Meaning("", 0.005, 2e4, min, _IN_LINE),
    "cv": _Meaning("", 0.005, 2e4, min, _IN_LINE),
    "kvs": _Meaning("", 0.005, 2e4, min, _IN_LINE),
    "zeta": _Meaning("", 0.02, 1e5, max, (v.FITTING, v.VALVE, v.EQUIPMENT)),
    "roughness_mm": _Meaning("length", 1e-4, 10, max, (v.PIPE,)),
    "drop_pa": _Meaning("pressure", 1, 1e6, max, _DEVICES),
    "flow_l_s": _Meaning("flow", 1e-3, 200, max, _DEVICES),
    "cold_flow_l_s": _Meaning("flow", 1e-3, 50, max, (v.OUTLET,)),
    "hot_flow_l_s": _Meaning("flow", 1e-3, 50, max, (v.OUTLET,)),
    "required_pressure_pa": _Meaning("pressure", 1e3, 1e6, max, (v.OUTLET,)),
    "supply_c": _Meaning("temperature", -30, 180, min),
    "return_c": _Meaning("temperature", -30, 180, max),
    "temperature_c": _Meaning("temperature", -30, 180, max),
    "glycol_percent": _Meaning("ratio", 0.01, 70, max),
}


@cache
def _lexicon(table: str) -> Lexicon[str]:
    lexicon: Lexicon[str] = Lexicon()
    for meaning, listed in mapping_table(table).items():
        lexicon.add(listed if isinstance(listed, str) else ",".join(listed.values()), meaning)
    return lexicon


class _Meanings(dict[str, str]):
    """A property's name to the figure that it holds, or ""."""

    def __init__(self) -> None:
        self._lexicon = _lexicon("stated").fresh()

    def __missing__(self, name: str) -> str:
        words = [word for word in split(without_unit(name)[0]) if word not in (BREAK, TYPE_BREAK)]
        hits = (hit for hit in self._lexicon.find(words) if (hit.first, hit.last) == (0, len(words) - 1))
        meaning = next((hit.meaning for hit in hits), "")
        if not meaning and (mark := _MARK.match(name[:80])):
            rest = name[mark.end() :]
            meaning = self[rest] if not _MARK.match(rest) and self[rest] in _MARKED else ""
        self[name] = meaning
        return meaning


def figure_in(name: str, kind: str) -> str:
    """The figure that a property of this name would give an element of this kind, or ""."""
    meaning = _meanings_by_name()[name]
    return meaning if meaning in _MEANINGS and kind in _MEANINGS[meaning].kinds else ""


_meanings_by_name = cache(_Meanings)


def _values(meaning: str, prop: Property) -> list[float] | None:
    if meaning not in ("kv", "kvs", "cv"):
        values = values_in(prop, _MEANINGS[meaning].quantity)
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
    lexicon = _lexicon("fluids").fresh()
    for text, name in texts:
        named = {hit.meaning for hit in lexicon.find(split(text))}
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


def _of_systems(meanings: _Meanings, systems: Sequence[System], kind: str) -> list[tuple[str, Property]]:
    """What systems state of their fluid. Only a pipe lies on one side, and so takes its temperature."""
    wanted = (
        "fluid",
        "glycol_percent",
        *(("temperature_c", "supply_c", "return_c") if kind == v.PIPE else ()),
    )
    found = ((meanings[prop.name], prop) for system in systems for prop in system.properties)
    return [each for each in found if each[0] in wanted]


def _read(
    noted: Sequence[tuple[str, Property]], systems: Sequence[System], kind: str, medium: str
) -> Remarking[Figures]:
    """The figures of one element. Its flags name no elements yet."""
    found: dict[str, list[Figure]] = defaultdict(list)
    texts = [(" ".join(system[:3]), system.name) for system in systems]
    for meaning, prop in noted:
        if meaning == "fluid":
            texts.append((str(prop.value), prop.name))
            continue
        values, (_, least, most, worse, _) = _values(meaning, prop), _MEANINGS[meaning]
        if values is None:
            yield flag("passed-over.no_unit", property=prop.name)
        elif values and not least <= worse(values) <= most:
            yield flag("passed-over.implausible", property=prop.name)
        elif values:
            found["kv" if meaning == "cv" else meaning].append(Figure(worse(values), prop.name))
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
        taken = chosen[meaning] = (min if lower else _MEANINGS[meaning].worse)(figures)
        others = [each.name for each in figures if abs(each.value - taken.value) > _SAME * abs(taken.value)]
        if others:
            yield flag("stated-twice.figure", taken=taken.name, other=others[0])
    kvs, fluid = chosen.pop("kvs", None), _fluid(texts, chosen.pop("glycol_percent", None))
    return Figures(kv_m3_h=chosen.pop("kv", kvs), fluid=fluid, **chosen)


def with_stated(model: Model, roles: Sequence[Role]) -> tuple[list[Role], list[Flag]]:
    """The roles with what the model states, and flags for what was passed over or stated twice."""
    meanings = _Meanings()
    known: dict[tuple[Any, ...], tuple[Figures | None, list[list[str]]]] = {}
    noticed: dict[Any, list[str]] = defaultdict(list)
    result = list(roles)
    for index, (element, role) in enumerate(zip(model.elements, roles, strict=True)):
        kind = role.kind or (v.OUTLET if role.candidate else "")
        if not kind or kind == v.ACCESSORY or role.medium == v.OTHER:
            continue
        # The occurrence's property comes first, and hides its type's of the same set and name.
        own: dict[tuple[str, str], tuple[str, Property]] = {}
        for prop in element.properties:
            meaning = meanings[prop.name]
            wanted = meaning and (meaning == "fluid" or kind in _MEANINGS[meaning].kinds)
            if wanted and prop.set_name != SIZING and not prop.set_name.endswith("History"):
                own.setdefault(prop[:2], (meaning, prop))
        key = (element.systems, kind, role.medium, *own.values())
        if (entry := known.get(key)) is None:
            figures, flags = gather(
                _read(
                    [*own.values(), *_of_systems(meanings, element.systems, kind)],
                    element.systems,
                    kind,
                    role.medium,
                )
            )
            entry = known[key] = None if figures == NOTHING_STATED else figures, [noticed[f] for f in flags]
        if entry[0]:
            result[index] = replace(role, stated=entry[0])
        for guids in entry[1] if role.kind else ():
            guids.append(element.guid)
    said = [replace(each, elements=tuple(sorted(set(guids)))) for each, guids in noticed.items() if guids]
    return result, sorted(said, key=lambda each: (each.phrase.key, each.phrase.figures))
