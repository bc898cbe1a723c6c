"""The header of a file, and what its schema says of each class."""

import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.step import values
from ifcsize.ifc.step.container import EXPORT_AGAIN
from ifcsize.ifc.step.scan import DATA_START, cut_off

MAX_HEADER_BYTES = 2**22
# A string runs over a line break only if it is closed in due form, so a stray quote spoils only its line.
_STRING = rb"'(?>(?:[^']+|''){0,999})'(?=\s*(?:[,)]|/\*))|'[^'\n]*'"
_HEADER_TOKEN = re.compile(rb"/\*.*?(?:\*/|\Z)|%b|\b(%b)" % (_STRING, DATA_START), re.DOTALL | re.IGNORECASE)
_DATA = re.compile(rb"ENDSEC\s*;\s*(DATA\s*;)", re.IGNORECASE)
_COMMENT = re.compile(rb"(%b)|/\*.*?(?:\*/|\Z)" % _STRING, re.DOTALL)
_SCHEMA = re.compile(rb"FILE_SCHEMA\s*\(\s*\(\s*'([^']*)'", re.IGNORECASE)
_FILE_NAME = re.compile(rb"FILE_NAME\s*\((?>[^';]|'[^']*')*+", re.IGNORECASE)
IDENTIFIERS = {"IFC2X3": "IFC2X3", "IFC4": "IFC4", "IFC4X3": "IFC4X3_ADD2"}
_FAMILIES = {"IFC2X3": "IFC2X3", "IFC4": "IFC4", "IFC4X1": "IFC4", "IFC4X2": "IFC4X3", "IFC4X3": "IFC4X3"}


class Header(NamedTuple):
    """What stands before the data."""

    schema: str  # as the file spells it
    text: bytes  # with no comments
    data_start: int

    def exporter(self, code_page: str) -> str:
        """The program that wrote the file, or ""."""
        match = _FILE_NAME.search(self.text)
        try:
            row = values.parse(match[0], code_page)[0] if match else []
        except (ValueError, RecursionError):
            return ""
        return next((name for name in row[6:4:-1] if isinstance(name, str) and name.strip()), "")


def read_header(name: str, data: bytes) -> Header:
    """Find the schema and the start of the data."""
    tokens = _HEADER_TOKEN.finditer(data, 0, MAX_HEADER_BYTES)
    start = next((match for match in tokens if match[1]), None) or _DATA.search(data, 0, MAX_HEADER_BYTES)
    if not start:
        if b"END-ISO-10303-21" in data[-1000:]:
            raise IfcSizeError(f"{name} is empty: it has no DATA section. {EXPORT_AGAIN}")
        raise cut_off(name)
    text = _COMMENT.sub(lambda match: match[1] or b"", data[: start.start(1)])
    schema = _SCHEMA.search(text)
    if not schema:
        raise IfcSizeError(f"{name} names no schema: its header lacks FILE_SCHEMA. {EXPORT_AGAIN}")
    return Header(schema[1].decode("latin-1").strip().upper(), text, start.end())


class Declaration(NamedTuple):
    """A class. The attribute numbers count from 1, and are 0 where it has no such attribute."""

    name: str = ""
    supertype: str = ""
    attribute_count: int = 0
    last_required: int = 0
    predefined_type: int = 0
    long_name: int = 0
    map_unit: int = 0


@cache
def _declarations(family: str) -> dict[str, Declaration]:
    """From a table, because importing IfcOpenShell costs more than reading most models."""
    lines = files("ifcsize.ifc.step").joinpath("classes.csv").read_text("ascii").splitlines()[1:]
    return {
        name.upper(): Declaration(name, supertype, *map(int, numbers))
        for name, supertype, *numbers, families in (line.split(",") for line in lines)
        if family in families.split()
    }


class Schema:
    """The classes of an IFC release. `schema["IFCVALVE"]` is a Declaration, empty for an unknown class."""

    def __init__(self, file_name: str, identifier: str) -> None:
        family = _FAMILIES.get(identifier.partition("{")[0].strip().partition("_")[0])
        if family is None:
            raise IfcSizeError(
                f"{file_name} has the unknown schema {identifier[:40]!r}. "
                "Export it as IFC2X3, IFC4 or IFC4X3."
            )
        self.family = family
        self.identifier = IDENTIFIERS[family]
        self._declarations = _declarations(family)
        self._children: dict[str, list[str]] = {}
        for declaration in self._declarations.values():
            self._children.setdefault(declaration.supertype, []).append(declaration.name)
        self._subtypes: dict[str, frozenset[str]] = {}

    def __getitem__(self, ifc_class: str) -> Declaration:
        return self._declarations.get(ifc_class) or Declaration()

    def subtypes(self, *ifc_classes: str) -> frozenset[str]:
        """The upper-case names of the classes and of all below them."""
        for name in ifc_classes:
            if name not in self._subtypes:
                self._subtypes[name] = self.subtypes(*self._children.get(name, ())) | {name.upper()}
        return frozenset().union(*(self._subtypes[name] for name in ifc_classes))
