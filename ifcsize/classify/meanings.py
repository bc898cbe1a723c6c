"""Which hydraulic figure a property's name stands for, and what such a figure can be."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ifcsize.classify.rulebook import mapping_table
from ifcsize.classify.units import without_unit
from ifcsize.classify.words import BREAK, TYPE_BREAK, Lexicon, split
from ifcsize.model import vocabulary as v

# A program's or an office's mark before a name, as in "MC Pressure Drop".
_MARK = re.compile(r"(?!(?:AIR|GAS|FAN|MAX|MIN|EXT|FLUE|SA|RA|EA|OA)[ _])[A-Z]{2,4}[ _]+")
_MARKED = ("kv", "kvs", "cv", "zeta", "drop_pa", "equivalent_mm")
_KELVIN = re.compile(r"[ _]*[(\[_]K[)\]]?$")


class Meaning(NamedTuple):
    """A kind of figure."""

    quantity: str
    least: float  # a figure outside these is in a wrong unit
    most: float
    worse: Callable[..., Any]
    kinds: tuple[str, ...] = (v.PIPE, v.FITTING, v.VALVE, v.EQUIPMENT, v.OUTLET)


_IN_LINE, _DEVICES = (v.FITTING, v.VALVE, v.EQUIPMENT, v.OUTLET), (v.VALVE, v.EQUIPMENT, v.OUTLET)
MEANINGS = {
    "kv": Meaning("", 0.005, 2e4, min, _IN_LINE),
    "cv": Meaning("", 0.005, 2e4, min, _IN_LINE),
    "kvs": Meaning("", 0.005, 2e4, min, _IN_LINE),
    "zeta": Meaning("", 0.02, 1e5, max, (v.FITTING, v.VALVE, v.EQUIPMENT)),
    "equivalent_mm": Meaning("length", 10, 1e6, max, (v.PIPE, v.FITTING, v.VALVE, v.EQUIPMENT)),
    "insulation_mm": Meaning("length", 1, 300, min, (v.PIPE,)),
    "roughness_mm": Meaning("length", 1e-4, 10, max, (v.PIPE,)),
    "drop_pa": Meaning("pressure", 1, 1e6, max, _DEVICES),
    "most_drop_pa": Meaning("pressure", 1, 1e6, max, _DEVICES),
    "flow_l_s": Meaning("flow", 1e-3, 200, max, _DEVICES),
    "most_flow_l_s": Meaning("flow", 1e-3, 200, min, (v.VALVE, v.EQUIPMENT)),
    "flush_l_s": Meaning("flow", 1e-3, 50, max, (v.OUTLET,)),
    "cold_flow_l_s": Meaning("flow", 1e-3, 50, max, (v.OUTLET,)),
    "hot_flow_l_s": Meaning("flow", 1e-3, 50, max, (v.OUTLET,)),
    "gas_l_s": Meaning("volume_flow", 1e-3, 1500, max, (v.EQUIPMENT, v.OUTLET)),
    "gas_kg_s": Meaning("mass_flow", 1e-6, 1, max, (v.EQUIPMENT, v.OUTLET)),
    "required_pressure_pa": Meaning("pressure", 1e3, 1e6, max, (v.OUTLET,)),
    "supply_c": Meaning("temperature", -30, 180, min),
    "return_c": Meaning("temperature", -30, 180, max),
    "temperature_c": Meaning("temperature", -30, 180, max),
    "drop_k": Meaning("difference", 2, 70, min, (v.OUTLET,)),
    "glycol_percent": Meaning("ratio", 0.01, 70, max),
    "rated_pa": Meaning("pressure", 1e5, 1e8, min),
    "rated_c": Meaning("temperature", 20, 1000, min, (v.PIPE, v.FITTING)),
}


@cache
def lexicon(table: str) -> Lexicon[str]:
    """The phrases of a table of mappings/, by their meaning."""
    found: Lexicon[str] = Lexicon()
    for meaning, listed in mapping_table(table).items():
        found.add(listed if isinstance(listed, str) else ",".join(listed.values()), meaning)
    return found


def _words(name: str) -> list[str]:
    plain = without_unit(_KELVIN.sub("", name))[0]
    plain = name[: len(plain)] if name.isascii() else plain  # its capitals part its words
    return [word for word in split(plain) if word not in (BREAK, TYPE_BREAK)]


def meaning_in(table: str, name: str) -> str:
    """The meaning that a table of mappings/ gives to the whole of a name, or ""."""
    words = _words(name)
    hits = (hit for hit in lexicon(table).find(words) if (hit.first, hit.last) == (0, len(words) - 1))
    return next((hit.meaning for hit in hits), "")


@lru_cache(maxsize=8192)
def meaning_of(name: str) -> str:
    """The figure that a property of this name holds, or ""."""
    meaning = meaning_in("stated", name)
    if not meaning and (mark := _MARK.match(name[:80])):
        rest = name[mark.end() :]
        return meaning_of(rest) if not _MARK.match(rest) and meaning_of(rest) in _MARKED else ""
    return meaning


def figure_in(name: str, kind: str) -> str:
    """The figure that a property of this name would give an element of this kind, or ""."""
    meaning = meaning_of(name)
    return meaning if meaning in MEANINGS and kind in MEANINGS[meaning].kinds else ""


@lru_cache(maxsize=8192)
def speaks_of_a_loss(text: str, at_end: bool = False) -> bool:
    """Whether the words for a pressure drop are among a text's, and it is not that of air or a limit."""
    words = _words(text)
    return not lexicon("no_loss").find(words) and any(
        hit.meaning == "drop_pa" and (not at_end or hit.last == len(words) - 1)
        for hit in lexicon("stated").find(words)
    )
