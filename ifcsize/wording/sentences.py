"""Phrases to sentences. The sentences are the TOML files of this folder, one for each part of the product.

A sentence is a format string of Python, with these further formats:

    {pipes:count pipe}      1 pipe, 2 pipes
    {medium:spoken}         cold water; `Spoken` gives it a capital
    {point:place}           x 1.00, y 2.00, z 3.00 m
    {name:quoted}           in quotation marks
    {parts:join ; }         the members of a tuple, with that text between them
    {known:if , as drawn}   that text if the figure is true, and else nothing

None gives no text. A finding's sentence may also use its place `at`, the `count` of its
elements, and the `name` and `guid` of the first.
"""

import tomllib
from functools import cache
from importlib import resources
from string import Formatter
from typing import Any

from ifcsize.model.remarks import Phrase
from ifcsize.wording.text import counted, place, spoken


@cache
def sentences() -> dict[str, str]:
    """Every sentence, by its table and key."""
    files = (file for file in resources.files("ifcsize.wording").iterdir() if file.name.endswith(".toml"))
    return {
        f"{table}.{key}": sentence
        for file in files
        for table, entries in tomllib.loads(file.read_text(encoding="utf-8")).items()
        for key, sentence in entries.items()
    }


class _Formats(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        kind, _, text = format_spec.partition(" ")
        if kind == "if":
            return text if value else ""
        if kind == "place":
            return place(value)
        if value is None:
            return ""
        if kind == "count":
            return counted(value, text)
        if kind == "join":
            return text.join(self.format_field(each, "") for each in value)
        if kind in ("spoken", "Spoken"):
            return spoken(value).capitalize() if kind == "Spoken" else spoken(value)
        if kind == "quoted":
            return f'"{value}"'
        return word(value) if isinstance(value, Phrase) else format(value, format_spec)


_FORMATS = _Formats()


def word(phrase: Phrase | None) -> str:
    """The sentence that a phrase stands for."""
    return _FORMATS.vformat(sentences()[phrase.key], (), dict(phrase.figures)) if phrase else ""
