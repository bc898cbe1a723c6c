"""A setting that the user did not give is an assumption."""

from collections.abc import Iterator

from ifcsize.model.remarks import Phrase, Remark, assume, phrase
from ifcsize.settings.keys import Section


def default_of(table: Section, key: str) -> Phrase:
    """A setting's value, in words."""
    return phrase(f"default.{type(table).__name__.lower()}.{key}", value=getattr(table, key))


def assume_defaults(table: Section, rank: int, *keys: str) -> Iterator[Remark]:
    """An assumption for each of these keys that was left at its default."""
    for key in keys:
        if key not in table.model_fields_set:
            name = f"{type(table).__name__.lower()}.{key}"
            yield assume("assumed.default", rank, what=default_of(table, key), key=name)
