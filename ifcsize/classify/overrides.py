"""The user's corrections for systems, types and single elements."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from ifcsize.classify.rulebook import without_id
from ifcsize.classify.rules import CANDIDATE, NOTHING
from ifcsize.errors import IfcSizeError, suggestion
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model
from ifcsize.model.findings import Finding
from ifcsize.model.roles import Role
from ifcsize.settings.keys import NO_OVERRIDE, Override, Settings

_BY_SETTINGS = "settings"


def type_key(element: Element) -> str:
    """The name under which `[types]` in the settings finds the element."""
    return element.type_name or element.object_type or without_id(element.name)


def set_category(role: Role, category: str, kinds: Mapping[str, str]) -> None:
    """Give a role a category and the kind that goes with it."""
    role.kind, role.candidate = kinds[category], category == CANDIDATE
    role.category = "" if category in (NOTHING, CANDIDATE) else category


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
        self.findings: list[Finding] = []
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
                hint = f' Did you mean "{near[0]}"?' if near else ""
                self.findings.append(
                    Finding("unused-setting", f"{where} matches nothing in the model.{hint}")
                )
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

    def apply_category(self, role: Role) -> None:
        """Apply what a role's override says the element is."""
        override = role.override
        if override.category:
            set_category(role, override.category, self._kinds)
            role.rule, role.part = _BY_SETTINGS, role.part if role.kind == v.OUTLET else ""
        elif role.candidate or role.category == v.UNKNOWN:
            if override.load_kw or override.hot_water_load_kw:
                on_gas = v.GAS in role.media or override.medium == v.GAS
                on_heating = not role.media.isdisjoint((v.SUPPLY, v.RETURN, v.ANY_HEATING))
                on_heating |= override.medium in (v.SUPPLY, v.RETURN)
                category = "gas_appliance" if on_gas else v.RADIATOR if on_heating else v.UNKNOWN
                set_category(role, category, self._kinds)
                role.rule = "settings give it a load"
            elif override.flow_l_s is not None:
                set_category(role, v.UNKNOWN, self._kinds)
                role.rule = "settings give it a flow"
        if override.ignore:
            if role.kind != v.PIPE:
                set_category(role, v.ACCESSORY, self._kinds)
            role.rule = "ignored by the settings"


def apply_values(role: Role) -> None:
    """Apply the medium and the figures of a role's override."""
    override = role.override
    if medium := v.OTHER if override.ignore else override.medium:
        if override.ignore or role.media != {medium}:
            role.medium_rule = "ignored by the settings" if override.ignore else _BY_SETTINGS
        role.medium, role.media = medium, frozenset([medium])
    if override.load_kw or override.hot_water_load_kw:
        heating_w = override.load_kw * 1000 if override.load_kw else role.load_w or 0
        role.load_w, role.load_note = max(heating_w, (override.hot_water_load_kw or 0) * 1000), _BY_SETTINGS
    role.series = override.series or role.series
    if override.length_m is not None:
        role.length_m = override.length_m
    if override.outer_mm or override.bore_mm:
        # Half of the model's size does not go with half of the user's.
        role.outer_m = override.outer_mm / 1000 if override.outer_mm else None
        role.bore_m = override.bore_mm / 1000 if override.bore_mm else None
        role.nominal_m = None
    if override.outlet_pressure_kpa:
        role.outlet_pressure_pa = override.outlet_pressure_kpa * 1000
    if override.head_kpa:
        role.head_pa = override.head_kpa * 1000
