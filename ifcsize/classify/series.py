"""The pipe series that a material or a name stands for."""

from ifcsize.classify.rulebook import Facts, Rulebook
from ifcsize.classify.rules import NOTHING
from ifcsize.classify.words import longest


def _heaviest(book: Rulebook, text: str, refined: str = "") -> str:
    rules = [hit.meaning for hit in longest(book.hits(text, "series", bool(refined)))]
    rules = [rule for rule in rules if rule.purpose and (not refined or refined in rule.refines)]
    return max(rules, key=lambda rule: rule.weight).result if rules else ""


def choose_series(book: Rulebook, facts: Facts) -> tuple[str, str]:
    """The series, or "" for a material that has none, and the text that named the material."""
    materials = facts.materials + facts.noted("material")
    texts = [text for text in (*materials, facts.type_name, *facts.names) if text]
    # Layers of one wall are read together: PE-X, aluminium and PE-X make a multilayer pipe.
    series = _heaviest(book, " ".join(materials))
    source = ""
    if not series:
        series, source = next(((found, t) for t in texts if (found := _heaviest(book, t))), ("", ""))
    if series:
        series = next(filter(None, (_heaviest(book, text, series) for text in texts)), series)
    for rule in book.own_rules("series", facts, texts, series):
        series = rule.result
        break
    return "" if series == NOTHING else series, source
