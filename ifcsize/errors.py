"""The one error that users see."""

import difflib
from collections.abc import Iterable


class IfcSizeError(Exception):
    """The run could not be made. The message names the cause and the cure; the command exits with 2."""


def explain(error: Exception) -> str:
    """One message for whatever stopped a run."""
    if isinstance(error, IfcSizeError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this model. Export it in parts, or use a larger machine."
    return (
        f"A fault in ifcsize stopped the run ({type(error).__name__}: {error}). "
        "Please report it, with the output of a run that has IFCSIZE_DEBUG=1 set."
    )


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(word.strip().lower(), choices, n=1, cutoff=0.5)
    return f'Did you mean "{nearest[0]}"?' if nearest else f"Known are: {', '.join(choices)}."
