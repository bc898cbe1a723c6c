"""Adds to a user's project.toml what a new draft has beyond it.

Only comment lines are ever added, and no line is changed, so the file means what it meant before.
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ifcsize.settings.loading import NAMED_BY_MODEL

_HEADING = re.compile(r"\s*(?:#\s*)?(\[.*)")
_KEY = re.compile(r"\s*(?:#\s*)?(\w+)\s*=\s*(.*)")
_CHAPTER = "## ---"

Name = tuple[str, ...]


@dataclass
class _Table:
    """A table as it stands in a text, in use or commented out."""

    name: Name
    line: int
    keys: dict[str, str] = field(default_factory=dict)  # each with the rest of its line

    @property
    def identity(self) -> Name:
        """There are many waivers, which differ by what they cover."""
        if self.name != ("waivers",):
            return self.name
        return (
            *self.name,
            *re.findall(
                r"[\w$-]+", " ".join(self.keys.get(key, "").partition("#")[0] for key in ("rule", "elements"))
            ),
        )


def _matched(names: list[str]) -> Name:
    """As the settings match them: only a GlobalId keeps its letter case."""
    first, *rest = names
    return first.lower(), *(
        rest if first.lower() == "elements" else (each.strip().casefold() for each in rest)
    )


def _name(line: str) -> Name | None:
    heading = _HEADING.match(line)
    try:
        data: Any = tomllib.loads(heading[1].strip()) if heading else None
    except tomllib.TOMLDecodeError:
        return None
    names = []
    while data and isinstance(data, dict):
        ((name, data),) = data.items()
        names.append(name)
    return _matched(names) if names else None


def _tables(lines: list[str]) -> list[_Table]:
    tables: list[_Table] = []
    for number, line in enumerate(lines):
        if name := _name(line):
            tables.append(_Table(name, number))
        elif tables and (key := _KEY.match(line)):
            tables[-1].keys[key[1].lower()] = key[2]
    return tables


def _in_use(text: str) -> Iterator[Name]:
    """The tables that a text defines, be it by a heading, inline or by dotted keys."""
    for name, table in tomllib.loads(text).items():
        if isinstance(table, dict):
            yield from (
                (_matched([name, key]) for key in table)
                if name.lower() in NAMED_BY_MODEL
                else [_matched([name])]
            )


def _new_keys(block: list[str], known: set[str]) -> list[str]:
    """The lines of keys that are not known, each with the notes above it."""
    new: list[str] = []
    notes: list[str] = []
    for line in block:
        if key := _KEY.match(line):
            new += [*notes, line] * (key[1] not in known)
            notes = []
        else:
            notes.append(line)
    return new


def merged(own: str, draft: str) -> str:
    """The user's text, with new keys under the headings that it has, and new entries at its end."""
    lines, newline = own.split("\n"), "\r\n" if "\r\n" in own else "\n"
    tables, in_use = _tables(lines), set(_in_use(own))
    said = {line.strip() for line in lines}
    known: dict[Name, list[_Table]] = {}
    for own_table in tables:
        known.setdefault(own_table.identity, []).append(own_table)
    inserted: dict[int, list[str]] = {}
    appended: list[str] = []
    chapter: list[str] = []
    for block in (each.strip("\n").split("\n") for each in draft.split("\n\n")[1:]):
        if block[0].startswith(_CHAPTER):
            chapter = ["", *block]
            continue
        table = next(iter(_tables(block)), None)
        if table is None:
            is_new = not said.issuperset(block)
        elif same := known.get(table.identity):
            is_new, keys = False, {key for each in same for key in each.keys}
            home = min(same, key=lambda each: lines[each.line].lstrip().startswith("#"))
            inserted.setdefault(home.line, []).extend(_new_keys(block[table.line + 1 :], keys))
        else:
            is_new = table.name not in in_use
        if is_new:
            appended += [*chapter, "", *(line if line.startswith("#") else f"# {line}" for line in block)]
            chapter = []
    kept = [f"{line}\n" for line in lines[:-1]] + [lines[-1]]
    for number, new in inserted.items():
        kept[number] = _followed(kept[number], new, newline)
    return _followed("".join(kept), appended, newline)


def _followed(text: str, lines: list[str], newline: str) -> str:
    gap = newline if lines and text and not text.endswith("\n") else ""
    return text + gap + "".join(line + newline for line in lines)
