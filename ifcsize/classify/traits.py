"""What names say beyond an element's category: propane, a heat pump, a commercial kitchen."""

import tomllib
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib import resources

from ifcsize.classify.words import Lexicon, split
from ifcsize.model.elements import Element

PROPANE, NATURAL_GAS, COMMERCIAL = "propane", "natural_gas", "commercial"
HEAT_PUMP, FLOOR_HEATING, GLYCOL, ETHYLENE = "heat_pump", "floor_heating", "glycol", "ethylene"


@cache
def _lexicon() -> Lexicon[str]:
    lexicon: Lexicon[str] = Lexicon()
    text = resources.files("ifcsize.mappings").joinpath("traits.toml").read_text(encoding="utf-8")
    for trait, languages in tomllib.loads(text)["traits"].items():
        for language, listed in languages.items():
            lexicon.add(listed, trait, language)
    return lexicon


@lru_cache(maxsize=1024)
def traits(text: str) -> frozenset[str]:
    """The traits of mappings/traits.toml that a text names.

    >>> sorted(traits("Flüssiggasleitung"))
    ['propane']
    """
    return frozenset(hit.meaning for hit in _lexicon().fresh().find(split(text)))


def naming(trait: str, texts: Iterable[str]) -> str:
    """The first text that names a trait, or ""."""
    return next((text for text in texts if text and trait in traits(text)), "")


def own_names(element: Element) -> tuple[str, ...]:
    """The texts that name an element itself."""
    return element.name, element.object_type, element.type_name, element.description, element.type_description
