"""Where a figure comes from, and what to take where its witnesses disagree."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from msgspec import Struct

from ifcsize.model.remarks import Phrase

SETTINGS, PROPERTY, BODY, PORTS, NAME, DEFAULT = "settings", "property", "body", "ports", "name", "default"
STATED, EVIDENT, GUESSED = "stated", "evident", "guessed"  # how a source is known
NEW, EXISTING, DEMOLISHED, TEMPORARY = "new", "existing", "demolished", "temporary"
SIZE = "size"  # the field of a suspicion whose value holds all three diameters of a pipe

Value = TypeVar("Value")


class Witness(Struct, Generic[Value], frozen=True):
    """What one part of the model says of a figure."""

    basis: str
    value: Value


class Doubt(Struct, frozen=True):
    """A reading that is kinder than the one taken."""

    fields: tuple[tuple[str, Any], ...]  # of the role, as they would be
    setting: str  # the key that decides between the two


class Suspicion(Struct, frozen=True):
    """A reading that is harsher than the one taken. It is too unsure to calculate with, and so is tried."""

    field: str  # of the role, or of what it states
    value: Any
    reading: Phrase  # that value, with its unit
    why: Phrase
    setting: str  # the key that settles it

    @property
    def fields(self) -> dict[str, Any]:
        """The fields as they would be."""
        return self.value._asdict() if self.field == SIZE else {self.field: self.value}


class Evidence(Struct, frozen=True):
    """What an element's figures rest on."""

    length: str = ""  # a basis, or "" if it has none
    diameter: str = ""
    doubts: tuple[Doubt, ...] = ()
    suspicions: tuple[Suspicion, ...] = ()
    status: str = ""  # EXISTING, DEMOLISHED, TEMPORARY or ""
    is_new: bool = False  # pipework that the model says is yet to be built
    is_closed: bool = False  # a valve that the model says is shut
    may_be_device: bool = False  # a valve or fitting that no word, type or body explains
    is_head_of_type: bool = False  # a pump's head is stated by its type alone


def least_favourable(
    witnesses: Sequence[Witness[Value]], is_worse: Callable[[Value, Value], bool]
) -> Witness[Value]:
    """The first witness, unless a later one is plainly worse.

    Those that agree leave the choice to their order.
    """
    taken = witnesses[0]
    for witness in witnesses[1:]:
        if is_worse(witness.value, taken.value):
            taken = witness
    return taken
