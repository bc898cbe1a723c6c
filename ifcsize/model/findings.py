"""Findings, and how grave they can be."""

from msgspec import Struct

ERROR = "error"
BLOCKED = "blocked"
WARNING = "warning"
INFO = "info"
SEVERITIES = (ERROR, BLOCKED, WARNING, INFO)


class Finding(Struct, frozen=True):
    """Something a person should know about some elements."""

    rule: str
    message: str
    elements: tuple[str, ...]  # GlobalIds
    severity: str
    position: tuple[float, float, float] | None = None
    waiver: str = ""  # the reason, if waived; a waived finding does not bear on the verdict
