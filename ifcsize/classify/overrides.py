"""The user's corrections for systems, types and single elements."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from msgspec.structs import replace

from ifcsize.classify.rulebook import without_id
from ifcsize.classify.rules import CANDIDATE, NOTHING
from ifcsize.errors import IfcSizeError, suggestion
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model
from ifcsize.model.evidence import SETTINGS
from ifcsize.model.remarks import Flag, flag, phrase
from ifcsize.model.roles import Role
from ifcsize.settings.keys import NO_OVERRIDE, Override, Settings

_BY_SETTINGS = "settings"
_IGNORED = "ignored by the settings"


def type_key(element: Element) -> str:
    """The name under which `[types]` in the settings finds the element."""
    return element.type_name or element.object_type or without_id(element.name)


def with_category(role: Role, category: str, kinds: Mapping[str, str], rule: str) -> Role:
    """The role with a category, the kind that goes with it, and the rule that decided."""
    named = "" if category in (NOTHING, CANDIDATE) else category
    return replace(role, kind=kinds[category], category=named, rule=rule, candidate=category == CANDIDATE)


def _matched(entries: Mapping[str, Override], names: Iterable[str]) -> dict[str, str]:
    """Each name in the model that has an entry, to that entry's key."""
    loose = {key.strip().casefold(): key for key in sorted(entries)}
    keys = {name: name if name in entries else loose.get(name.strip().casefold()) for name in names}
    return {name: key for name, key in keys.items() if key is not None}


class Corrections:
    """The entries of `[systems]`, `[types]` and `[elements]`, matched to a model."""

    def __init__(self, model: Model, settings: Settings, kinds: Mapping[str, str]) -> None:
        self._kinds = kinds
        self._merged: dict[tuple[Any, ...], Override] = {}
        self.flags: list[Flag] = []
        self.systems: dict[str, Override] = {}
        self._types: dict[str, Override] = {}
        self._elements = settings.elements
        if settings.systems:
            lists = {e.systems for e in model.elements} | {port.systems for port in model.ports}
            self.systems = self._match("systems", settings.systems, {s.name for ss in lists for s in ss})
        if settings.types:
            self._types = self._match("types", settings.types, set(map(type_key, model.elements)))
        if settings.elements:
            self._match("elements", settings.elements, {element.guid for element in model.elements})
        self.any = bool(self.systems or self._types or self._elements)

    def _match(self, table: str, entries: Mapping[str, Override], names: set[str]) -> dict[str, Override]:
        # GlobalIds differ by case alone.
        keys = {n: n for n in names & entries.keys()} if table == "elements" else _matched(entries, names)
        used = set(keys.values())
        for key, entry in sorted(entries.items()):
            where = f'[{table}."{key}"]'
            if entry.category is not None and entry.category not in self._kinds:
                cure = suggestion(entry.category, self._kinds)
                raise IfcSizeError(f'{where}: unknown category "{entry.category}". {cure}')
            if entry.outer_mm and entry.bore_mm and entry.bore_mm >= entry.outer_mm:
                raise IfcSizeError(f"{where}: bore_mm must be less than outer_mm.")
            if key not in used:
                near = difflib.get_close_matches(key, sorted(names), n=1) if table != "elements" else []
                case = "unused-setting.misspelt" if near else "unused-setting.entry"
                self.flags.append(flag(case, table=table, entry=key, near=near[0] if near else None))
        return {name: entries[key] for name, key in keys.items()}

    def identity(self, element: Element) -> tuple[int, int]:
        """A value that is equal for elements that have the same entries for their type and themselves."""
        return id(self._types.get(type_key(element))), id(self._elements.get(element.guid))

    def override(self, element: Element, media: frozenset[str]) -> Override:
        """The element's entries laid over each other."""
        names = sorted({system.name for system in element.systems}) if self.systems else []
        of_systems = [self.systems[name] for name in names if name in self.systems]
        of_type = self._types.get(type_key(element)) if self._types else None
        own = [entry for entry in (of_type, self._elements.get(element.guid)) if entry is not None]
        if not of_systems and not own:
            return NO_OVERRIDE
        # Ignoring the drains, or naming their medium, must not do the same to the basins on them.
        shared = len(names) > 1 or len(media) > 1
        key = (shared, len(of_systems) == len(names), *map(id, of_systems), None, *map(id, own))
        if key not in self._merged:
            values: dict[str, Any] = {}
            for entry in of_systems:
                values |= {name: getattr(entry, name) for name in entry.model_fields_set}
            if shared:
                values.pop("medium", None)
                if not (len(of_systems) == len(names) > 1 and all(entry.ignore for entry in of_systems)):
                    values.pop("ignore", None)
            for entry in own:
                values |= {name: getattr(entry, name) for name in entry.model_fields_set}
            self._merged[key] = Override(**values)
        return self._merged[key]

    def recategorised(self, role: Role) -> Role:
        """The role as what its override says the element is."""
        override, kinds = role.override, self._kinds
        if override.category:
            role = with_category(role, override.category, kinds, _BY_SETTINGS)
            role = replace(role, part=role.part if role.kind == v.OUTLET else "")
        elif role.candidate or role.category == v.UNKNOWN:
            if override.load_kw or override.hot_water_load_kw:
                on_gas = v.GAS in role.media or override.medium == v.GAS
                on_heating = not role.media.isdisjoint((v.SUPPLY, v.RETURN, v.ANY_HEATING))
                on_heating |= override.medium in (v.SUPPLY, v.RETURN)
                category = "gas_appliance" if on_gas else v.RADIATOR if on_heating else v.UNKNOWN
                role = with_category(role, category, kinds, "settings give it a load")
            elif override.flow_l_s is not None:
                role = with_category(role, v.UNKNOWN, kinds, "settings give it a flow")
        if not override.ignore:
            return role
        if role.kind == v.PIPE:
            return replace(role, rule=_IGNORED)
        return with_category(role, v.ACCESSORY, kinds, _IGNORED)


def with_values(role: Role) -> Role:
    """The role with the medium and the figures of its override."""
    override = role.override
    # Until the drainage service takes it on, waste water is one of the other media.
    if medium := v.OTHER if override.ignore or override.medium == v.WASTE else override.medium:
        if override.ignore or role.media != {medium}:
            role = replace(role, medium_rule=_IGNORED if override.ignore else _BY_SETTINGS)
        role = replace(role, medium=medium, media=frozenset([medium]))
    if override.load_kw or override.hot_water_load_kw:
        heating_w = override.load_kw * 1000 if override.load_kw else role.load_w or 0
        load_w = max(heating_w, (override.hot_water_load_kw or 0) * 1000)
        role = replace(role, load_w=load_w, load_note=phrase("load.settings"))
    if override.series:
        role = replace(role, series=override.series)
    if override.length_m is not None:
        role = replace(role, length_m=override.length_m, evidence=replace(role.evidence, length=SETTINGS))
    if override.outer_mm or override.bore_mm:
        # Half of the model's size does not go with half of the user's.
        outer_m, bore_m = (mm / 1000 if mm else None for mm in (override.outer_mm, override.bore_mm))
        evidence = replace(role.evidence, diameter=SETTINGS, doubts=())
        role = replace(role, outer_m=outer_m, bore_m=bore_m, nominal_m=None, evidence=evidence)
    if override.outlet_pressure_kpa:
        role = replace(role, outlet_pressure_pa=override.outlet_pressure_kpa * 1000)
    if override.head_kpa:
        role = replace(role, head_pa=override.head_kpa * 1000)
    return role
