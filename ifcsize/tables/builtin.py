"""The built-in tables, and a record of which of their rows a result rests on."""

from functools import cache
from importlib import resources
from typing import NamedTuple

from ifcsize.model.remarks import Source
from ifcsize.tables.reading import Row, parse_table


def source_of(row: Row) -> Source:
    """The source that a row of a built-in table names."""
    return Source(row.text("source"), int(row.number("grade")))


@cache
def builtin(name: str) -> tuple[Row, ...]:
    """The rows of tables/<name>.csv."""
    text = resources.files("ifcsize.tables").joinpath(f"{name}.csv").read_text(encoding="utf-8")
    return tuple(parse_table(text, f"{name}.csv", text.partition("\n")[0].strip().split(",")))


class Curve(NamedTuple):
    """Points of tables/curves.csv, by rising x."""

    x: tuple[float, ...]
    y: tuple[float, ...]
    source: Source


@cache
def curve(name: str) -> Curve:
    """One curve of tables/curves.csv."""
    rows = [row for row in builtin("curves") if row.text("curve") == name]
    return Curve(
        tuple(row.number("x") for row in rows), tuple(row.number("y") for row in rows), source_of(rows[0])
    )
