"""Outcomes that no model gives, for the tests of the writers."""

from msgspec.structs import force_setattr

from ifcsize.gate.rules import RULES
from ifcsize.model.findings import Finding


def edit(value, **fields):
    """Change a frozen value in place."""
    for name, content in fields.items():
        force_setattr(value, name, content)


def finding_under(rule, message, elements=(), **fields):
    """A finding at its rule's own severity."""
    return Finding(rule, message, elements, RULES[rule].severity, **fields)
