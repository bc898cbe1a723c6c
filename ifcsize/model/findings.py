"""Findings, and the rules that they cite."""

from dataclasses import dataclass

ERROR = "error"
BLOCKED = "blocked"
WARNING = "warning"
INFO = "info"
SEVERITIES = (ERROR, BLOCKED, WARNING, INFO)


@dataclass(slots=True)
class Finding:
    """Something a person should know about some elements. `severity` defaults to the rule's."""

    rule: str
    message: str
    elements: tuple[str, ...] = ()  # GlobalIds
    severity: str = ""
    position: tuple[float, float, float] | None = None
    waiver: str = ""  # the reason, if waived; a waived finding does not bear on the verdict

    def __post_init__(self) -> None:
        from ifcsize.gate.rules import RULES

        self.severity = self.severity or RULES[self.rule].severity
