"""A STEP file as an index: references are arrays, and values are parsed only when asked for."""

import codecs
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.collector import paused_collection
from ifcsize.ifc.step import values
from ifcsize.ifc.step.scan import Integers, scan
from ifcsize.ifc.step.schema import Declaration, Schema, read_header
from ifcsize.ifc.step.slices import slices
from ifcsize.ifc.step.spelling import usual_spelling, without_complex_instances
from ifcsize.ifc.step.text import foreign_words, guess_code_page
from ifcsize.ifc.step.values import Row
from ifcsize.model.arrays import unique

Ids = Sequence[int] | Integers
UNSET = -1
BROKEN = -2
# What reading a well-formed instance with the wrong kind of value in it can raise.
FAULTS = (TypeError, ValueError, LookupError, AttributeError, ArithmeticError)
NOTHING: Row = ["", *[None] * 24]
BLOCK_INSTANCES = 256
BLOCK_BYTES = 2**16
CACHED_ROWS = 200_000


@contextmanager
def bulk_work() -> Iterator[None]:
    """Pause the cycle collector, and let NaN stand for unusable numbers."""
    with paused_collection(), np.errstate(all="ignore"):
        yield


def text_of(value: Any) -> str:
    """An attribute that should be text, or ""."""
    return value if type(value) is str else ""


def list_of(value: Any) -> list[Any]:
    """An attribute that should be a list, or an empty one."""
    return value if type(value) is list else []


class Step(dict[Any, Row]):
    """`step[id]` is that instance's row (see values.py), or NOTHING if it is unset, missing or unreadable.

    The dictionary is a cache. A miss parses the instance with its neighbours of the same class, which are
    nearly always wanted next. A "place" is an instance's position in the file's order.
    """

    def __init__(self, name: str, data: bytes, encoding: str | None = None) -> None:
        self.name = name
        data = usual_spelling(data)
        self.header = read_header(name, data)
        self.schema = Schema(name, self.header.schema)
        found = scan(name, data, self.header.data_start)
        self.data = without_complex_instances(data, found[0].unreadable, self.schema)
        if self.data is not data:
            found = scan(name, self.data, self.header.data_start)
        self.scan, self.table, self.target_ids, self.attributes = found
        self.code_page, self.raw_encoding = _choose_encoding(data, encoding)
        self.malformed: set[int] = set()  # ids whose values turned out to be unusable
        self.ids = self.table.ids
        self._first_reference = np.cumsum(self.table.reference_counts) - self.table.reference_counts
        self._first_separator = np.cumsum(self.table.separator_counts) - self.table.separator_counts
        self._declarations = [self.schema[ifc_class] for ifc_class in self.scan.class_names]
        counts = [declaration.attribute_count for declaration in self._declarations]
        self.expected_counts = np.array(counts, np.int8)[self.table.codes]
        self.usable = (self.expected_counts > 0) & (self.table.attribute_counts >= 0)
        self.repeats = self._index_ids()
        self.targets = self.places(self.target_ids)
        self._by_class = self._index_classes()

    def _index_ids(self) -> Integers:
        """Sort the ids. Returns the places of those that were used before: the first use stands."""
        order = np.argsort(self.ids, kind="stable")
        repeats = order[1:][np.diff(self.ids[order]) == 0]
        self.usable[repeats] = False
        order = order[self.usable[order]]
        self._sorted_ids = np.append(self.ids[order], np.iinfo(np.int64).max)
        self._order = np.append(order, BROKEN)
        self._direct: Integers | None = None  # a table by id, unless the ids are too sparse for one
        if (top := self.ids.max(initial=0)) < 8 * len(self.ids):
            self._direct = np.full(top + 3, BROKEN)
            self._direct[self.ids[order] + 1] = order
        return repeats

    def _index_classes(self) -> list[Integers]:
        """By the code of a class, the places of its usable instances."""
        places = np.flatnonzero(self.usable)
        codes = self.table.codes[places].astype(np.min_scalar_type(len(self._declarations)))
        ends = np.cumsum(np.bincount(codes, minlength=len(self._declarations)))
        return np.split(places[np.argsort(codes, kind="stable")], ends[:-1])

    def _places_of(self, ifc_classes: tuple[str, ...]) -> Integers:
        wanted = self.schema.subtypes(*ifc_classes)
        found = [self._by_class[code] for code, name in enumerate(self.scan.class_names) if name in wanted]
        return np.sort(np.concatenate(found), kind="stable") if found else self.ids[:0]

    def places(self, ids: Ids) -> Integers:
        """The place of each id, or BROKEN."""
        wanted = np.asarray(ids, np.int64)
        if self._direct is not None:
            return self._direct.take(wanted + 1, mode="clip")
        found = np.searchsorted(self._sorted_ids, wanted)
        return np.where(self._sorted_ids[found] == wanted, self._order[found], BROKEN)

    def is_a(self, *ifc_classes: str) -> NDArray[np.bool_]:
        """By place: whether the instance is usable and of one of the classes or their subtypes."""
        found = np.zeros(len(self.ids), bool)
        found[self._places_of(ifc_classes)] = True
        return found

    def all(self, *ifc_classes: str) -> Integers:
        """The ids of the instances of the classes and their subtypes, in file order."""
        return self.ids[self._places_of(ifc_classes)]

    def references_of(self, places: Integers) -> tuple[Integers, Integers]:
        """For each reference made at the places: the index into `places`, and its index in `targets`."""
        counts = np.where(places >= 0, self.table.reference_counts[places], 0)
        owners = np.repeat(np.arange(len(places)), counts)
        shifts = self._first_reference[places] - (np.cumsum(counts) - counts)
        return owners, np.arange(len(owners)) + shifts[owners]

    def owners_of(self, references: Integers) -> Integers:
        """The place of the instance that makes each reference."""
        return np.searchsorted(self._first_reference, references, side="right") - 1

    def _references_in(self, ids: Ids, attribute: int) -> tuple[Integers, Integers]:
        owners, references = self.references_of(self.places(ids))
        wanted = np.flatnonzero(self.attributes.take(references) == attribute)
        return owners.take(wanted), references.take(wanted)

    def members(self, ids: Ids, attribute: int) -> tuple[Integers, Integers]:
        """What an attribute refers to, in order: indices into `ids`, and ids. Broken ones are left out."""
        owners, references = self._references_in(ids, attribute)
        wanted = self.targets[references] >= 0
        return owners[wanted], self.target_ids[references[wanted]]

    def column(self, ids: Ids, attribute: int) -> Integers:
        """The id that each instance's attribute refers to, or UNSET or BROKEN."""
        owners, references = self._references_in(ids, attribute)
        result = np.full(len(ids), UNSET)
        result[owners] = np.where(self.targets[references] >= 0, self.target_ids[references], BROKEN)
        return result

    def lists(self, ids: Ids, attribute: int) -> list[tuple[int, ...]]:
        """As `members`, with a tuple for each instance."""
        owners, members = self.members(ids, attribute)
        ends = np.cumsum(np.bincount(owners, minlength=len(ids))).tolist()
        flat = tuple(members.tolist())
        return [flat[start:end] for start, end in pairwise([0, *ends])]

    def tokens(self, ids: Ids, attribute: int | Integers) -> list[bytes]:
        """The text of one attribute of each instance, or b"". Far cheaper than parsing them whole."""
        places = self.places(ids)
        present = (places >= 0) & (attribute > 0) & (attribute <= self.table.attribute_counts[places])
        at = (self._first_separator[places] + attribute) * present
        starts, ends = self.scan.separators[at - 1] + 1, self.scan.separators[at] * present
        return slices(self.scan.text, starts.astype(np.int64), ends.astype(np.int64))

    def texts(self, ids: Ids, attribute: int | Integers) -> list[str]:
        """One string or enumeration of each instance, or ""."""
        tokens = self.tokens(ids, attribute)
        known = values.texts(list(dict.fromkeys(tokens)), self.code_page)
        found: list[Any] = list(map(known.__getitem__, tokens))
        if None not in known.values():
            return found
        self.malformed.update(int(key) for key, text in zip(ids, found, strict=True) if text is None)
        return [text or "" for text in found]

    def declarations(self, ids: Ids) -> list[Declaration]:
        """The class of each usable instance."""
        return [self._declarations[code] for code in self.table.codes[self.places(ids)].tolist()]

    def pairs(self, ifc_class: str, first: int, second: int) -> tuple[Integers, Integers]:
        """Over a class of relation: what attribute `first` names, beside each member of `second`."""
        relations = self.all(ifc_class)
        owners, related = self.members(relations, second)
        relating = self.column(relations, first)[owners]
        return relating[relating >= 0], related[relating >= 0]

    def closure(self, ids: Ids) -> set[int]:
        """The places of the instances and of all that they refer to; with BROKEN if something is missing."""
        seen: set[int] = set()
        front = self.places(ids)
        while fresh := set(front.tolist()) - seen:
            seen |= fresh
            front = self.targets[self.references_of(np.array(list(fresh)))[1]]
        return seen

    def statement(self, place: int) -> bytes:
        """An instance's text from "#" to ";", with its comments blanked."""
        return self.scan.text[self.table.starts[place] : self.table.ends[place] + 1]

    def trim(self) -> None:
        """Forget the parsed rows once they are many."""
        if len(self) > CACHED_ROWS:
            self.clear()

    def _parse(self, places: Integers) -> list[Row]:
        text, table = self.scan.text, self.table
        spans = zip(table.bodies[places].tolist(), table.ends[places].tolist(), strict=True)
        try:
            rows = values.parse(b",".join([text[start:end] for start, end in spans]), self.code_page)
        except ValueError:
            if len(places) > 1:
                return self._parse(places[: len(places) // 2]) + self._parse(places[len(places) // 2 :])
            self.malformed.add(int(self.ids[places[0]]))
            return [NOTHING]
        for short in np.flatnonzero(table.attribute_counts[places] < self.expected_counts[places]):
            rows[short] += [None] * int(self.expected_counts[places[short]] + 1 - len(rows[short]))
        return rows

    def read(self, ids: Integers) -> None:
        """Parse these instances without their neighbours, as when a few scattered ones are wanted."""
        places = unique(self.places(ids))
        places = places[places >= 0]
        if len(places):
            self.update(zip(self.ids[places].tolist(), self._parse(places), strict=True))

    def __missing__(self, key: Any) -> Row:
        place = int(self.places([key])[0]) if type(key) is int and 0 <= key < 10**18 else BROKEN
        if place < 0:
            return NOTHING
        peers = self._by_class[self.table.codes[place]]
        rank = int(np.searchsorted(peers, place))
        block = peers[rank - rank % BLOCK_INSTANCES :][:BLOCK_INSTANCES]
        parts = np.cumsum(self.table.ends[block] - self.table.bodies[block]) // BLOCK_BYTES
        block = block[parts == parts[rank % BLOCK_INSTANCES]]
        self.update(zip(self.ids[block].tolist(), self._parse(block), strict=True))
        return self[key]


def grouped(keys: Integers, members: Integers) -> dict[int, list[int]]:
    """The members of each key, in order."""
    groups: dict[int, list[int]] = {}
    for key, member in zip(keys.tolist(), members.tolist(), strict=True):
        groups.setdefault(key, []).append(member)
    return groups


def distinct(texts: Iterable[Any]) -> tuple[str, ...]:
    """The texts that are not empty, each once."""
    return tuple(dict.fromkeys(text for text in texts if type(text) is str and text.strip()))


def _choose_encoding(data: bytes, given: str | None) -> tuple[str, str]:
    """The code page for raw text that is not UTF-8, and what was assumed: "" if nothing had to be."""
    if given:
        try:
            fits = b"#1='a';".decode(given) == "#1='a';"
        except (LookupError, ValueError):
            fits = False
        if not fits:
            raise IfcSizeError(
                f"input.encoding = {given!r} is not a code page. Use one such as cp1250, cp1251 or cp1252."
            )
        return codecs.lookup(given).name, ""
    if data.isascii():
        return "cp1252", ""
    words = foreign_words(data)
    page = guess_code_page(words)
    return page, page if words else "UTF-8"
