"""What a stage has to say beside its result: rules, elements and figures, but no sentences.

A function that has something to say is a generator. It yields its remarks and returns its result, so a caller
writes `result = yield from step(...)`. The sentence for each key is in wording/.
"""

from collections.abc import Generator, Iterable
from typing import Any, NamedTuple, TypeAlias, TypeVar

from msgspec import Struct

Result = TypeVar("Result")


class Source(NamedTuple):
    """Where a figure comes from, and how well it is confirmed: see docs/tables.md."""

    text: str
    grade: int | None  # None for the user's own


class Phrase(Struct, frozen=True):
    """The key of a sentence, and the figures that fill it in. A figure may be a phrase itself."""

    key: str
    figures: tuple[tuple[str, Any], ...] = ()


class Flag(Struct, frozen=True):
    """A finding that has not been worded yet."""

    rule: str
    phrase: Phrase
    elements: tuple[int | str, ...]  # indices into Model.elements, or GlobalIds
    severity: str  # "" for the rule's own
    at: tuple[float, float, float] | None


class Assumption(Struct, frozen=True):
    """Something that was taken to be so."""

    phrase: Phrase
    rank: int  # 0 is the weightiest


class Citation(Struct, frozen=True):
    """Figures that the result rests on."""

    subject: Phrase
    source: Source


class Explanation(Struct, frozen=True):
    """How something was calculated, for checking by hand. Phrases under one heading are set side by side."""

    heading: Phrase
    phrase: Phrase
    rank: int  # headings are listed by rising rank


class Judged(Struct, frozen=True):
    """A rule was applied to this many elements."""

    rule: str
    count: int = 1


Remark: TypeAlias = Flag | Assumption | Citation | Explanation | Judged
Remarking: TypeAlias = Generator[Remark, None, Result]


def phrase(key: str, /, **figures: Any) -> Phrase:
    """A phrase. Figures are hashable: numbers, text, phrases, None, or tuples of those."""
    return Phrase(key, tuple(figures.items()))


def flag(
    key: str,
    elements: Iterable[int | str] = (),
    /,
    *,
    severity: str = "",
    at: tuple[float, float, float] | None = None,
    **figures: Any,
) -> Flag:
    """A finding. The key is its rule and its case, as in "velocity.over"."""
    return Flag(key.partition(".")[0], phrase(key, **figures), tuple(dict.fromkeys(elements)), severity, at)


def assume(key: str, rank: int = 2, /, **figures: Any) -> Assumption:
    """An assumption."""
    return Assumption(phrase(key, **figures), rank)


def cite(key: str, source: Source, /, **figures: Any) -> Citation:
    """A citation."""
    return Citation(phrase(key, **figures), source)


def explain(heading: str, text: Phrase, rank: int = 0) -> Explanation:
    """An explanation."""
    return Explanation(phrase(heading), text, rank)


def gather(step: Remarking[Result]) -> tuple[Result, list[Remark]]:
    """Run a step to its end. Gives its result and all that it said."""
    remarks = []
    while True:
        try:
            remarks.append(next(step))
        except StopIteration as end:
            return end.value, remarks
