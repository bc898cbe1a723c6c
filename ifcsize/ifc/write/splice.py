"""Copies a file's bytes, with some instances removed, some pointed elsewhere and some added.

Work goes in two steps. First `remove`, `release` and `keep` say what goes, and `collect` sweeps up what
that orphans. Then `add` hands out the numbers that this has freed, so that a file does not grow when its
results are replaced. `rewrite` can be called in either.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ifcsize.ifc.step.index import Step
from ifcsize.ifc.step.scan import Integers
from ifcsize.ifc.write.checksum import filled_in
from ifcsize.model.arrays import among, unique

Replacements = Mapping[int, Sequence[int]]

_REFERENCES = re.compile(rb"'[^']*'|(\([#\d,\s]*#[\d\s]*\))|#(\d+)")
_NUMBER = re.compile(rb"#(\d{1,18})")
# Nothing need refer to these for them to be in use.
_SELF_STANDING = ("IfcObjectDefinition", "IfcRepresentationContext")
# These only say something about what they name, and go when it goes: the class, and the naming attribute.
_REMARKS = {"IfcStyledItem": 1, "IfcPresentationLayerAssignment": 3}


def repointed(text: bytes, replacements: Replacements) -> bytes:
    """An instance's text, after "=", with references replaced by none, one or (in a list) several."""

    def replace(match: re.Match[bytes]) -> bytes:
        if not match.lastindex:
            return match[0]
        old = list(map(int, _NUMBER.findall(match[0])))
        if replacements.keys().isdisjoint(old):
            return match[0]
        new = b",".join([b"#%d" % key for number in old for key in replacements.get(number, (number,))])
        return b"(%b)" % new if new and match[1] else new or b"$"

    # Most often only the list at its end changes.
    head, quote, tail = text.rpartition(b"'")
    if replacements.keys().isdisjoint(map(int, _NUMBER.findall(head))):
        return head + quote + _REFERENCES.sub(replace, tail)
    return _REFERENCES.sub(replace, text)


class Splice:
    """The changes to one file."""

    def __init__(self, step: Step) -> None:
        self.step = step
        self._removed: list[int] = []
        self._releasing: list[int] = []
        self._released: list[int] = []  # beside each of those
        self._kept: list[int] = []
        self._rewrites: dict[int, dict[int, Sequence[int]]] = {}
        self._gone = np.zeros(len(step.ids), bool)
        self._added: list[str] = []
        self._shared: dict[str, int] = {}
        self._last_id: int | None = None

    def remove(self, ids: Iterable[int]) -> None:
        """Remove instances, the references to them, and what nothing else uses."""
        self._removed += ids

    def release(self, owner: int, targets: Sequence[int]) -> None:
        """Say that references are going to be rewritten, so that they no longer keep their targets."""
        self._releasing += [owner] * len(targets)
        self._released += targets

    def keep(self, ids: Iterable[int]) -> None:
        """Say that new instances are going to refer to these."""
        self._kept += ids

    def rewrite(self, owner: int, replacements: Replacements) -> None:
        """Replace some of an instance's references."""
        self._rewrites.setdefault(owner, {}).update(replacements)

    def collect(self) -> None:
        """Work out all that goes. Call it once, before the first `add`."""
        step = self.step
        if self._removed or self._released:
            self._sweep()
        # A number that is dangling or unreadable now must not come to mean something else.
        unreadable = b" ".join(step.data[start:end] for start, end in step.scan.unreadable)
        self._last_id = max(
            int(step.ids[~self._gone].max(initial=0)),
            int(step.target_ids[step.targets < 0].max(initial=0)),
            max(map(int, _NUMBER.findall(unreadable)), default=0),
        )

    def _sweep(self) -> None:
        step, gone = self.step, self._gone
        owners = np.repeat(np.arange(len(step.ids), dtype=np.int32), step.table.reference_counts)
        targets, sound = step.targets, step.targets >= 0
        remarks = np.zeros(len(targets), bool)
        for ifc_class, attribute in _REMARKS.items():
            remarks |= step.is_a(ifc_class)[owners] & (step.attributes == attribute)
        needed = sound & (remarks | (step.is_a("IfcRelationship")[owners] & (step.attributes > 4)))
        released = self._released_references()
        holding = sound & ~remarks
        lasting = step.is_a(*_SELF_STANDING)
        lasting[self._places(self._kept)] = True
        gone[self._places(self._removed)] = True
        count = -1
        while count != (count := int(gone.sum())):
            dead = gone[owners] | released
            loose = np.zeros(len(gone), bool)
            loose[targets[holding & dead]] = True
            loose[targets[holding & ~dead]] = False
            gone |= loose & ~lasting
            # A relation or remark goes when one of its attributes has nothing left to name.
            lost = needed & ~released & gone[targets]
            if lost.any():
                slots = owners[needed].astype(np.int64) * 256 + step.attributes[needed]
                bereft = slots[lost[needed]]
                gone[bereft[~among(bereft, slots[~lost[needed]])] // 256] = True
        for reference in np.flatnonzero(sound & gone[targets] & ~gone[owners] & ~released).tolist():
            self.rewrite(int(step.ids[owners[reference]]), {int(step.target_ids[reference]): ()})

    def _places(self, ids: list[int]) -> Integers:
        places = self.step.places(ids)
        return places[places >= 0]

    def _released_references(self) -> NDArray[np.bool_]:
        step = self.step
        released = np.zeros(len(step.targets), bool)
        if self._released:
            owners, targets = step.places(self._releasing), step.places(self._released)
            places = unique(owners)
            indices, references = step.references_of(places)
            size = len(step.ids)
            found = among(places[indices] * size + step.targets[references], owners * size + targets)
            released[references[found]] = True
        return released

    def add(self, instance: str) -> int:
        """Add an instance, given as "IFCCLASS(...)", and return its id."""
        return self.add_all([instance])[0]

    def add_all(self, instances: Sequence[str]) -> range:
        """Add instances, and return their ids."""
        assert self._last_id is not None, "collect() comes first"
        first = self._last_id + len(self._added) + 1
        self._added += instances
        return range(first, first + len(instances))

    def share(self, instance: str) -> int:
        """As `add`, but equal instances are added only once."""
        return self._shared.get(instance) or self._shared.setdefault(instance, self.add(instance))

    def copy(self, key: int, replacements: Replacements | None = None) -> int:
        """Add a copy of an instance, with some references replaced."""
        text = self.step.statement(int(self.step.places([key])[0])).partition(b"=")[2][:-1].strip()
        return self.add(repointed(text, replacements or {}).decode("latin-1"))

    def write(self, stream: BinaryIO) -> None:
        """Write the changed file."""
        stream.writelines(filled_in(list(self._pieces())))

    def _pieces(self) -> Iterator[bytes | memoryview]:
        step, data = self.step, memoryview(self.step.data)
        newline = "\r\n" if b"\r\n" in data[: step.header.data_start + 2].tobytes() else "\n"
        places = unique(np.concatenate((np.flatnonzero(self._gone), self._places(list(self._rewrites)))))
        columns = (step.ids, step.table.starts, step.table.bodies, step.table.ends, self._gone)
        position = 0
        for key, start, body, end, gone in zip(*(column[places].tolist() for column in columns), strict=True):
            if not gone:
                yield data[position:body]
                yield repointed(step.scan.text[body:end], self._rewrites[key])
                position = end
                continue
            if start > position:
                yield data[position:start]
            position = end + 1
            if data[start - 1] == ord("\n") and step.data.startswith(newline.encode(), position):
                position += len(newline)
        yield data[position : step.scan.data_end]
        if self._added and data[step.scan.data_end - 1] != ord("\n"):
            yield newline.encode()
        for first in range(0, len(self._added), 10_000):
            numbered = enumerate(self._added[first : first + 10_000], (self._last_id or 0) + first + 1)
            yield "".join([f"#{key}={instance};{newline}" for key, instance in numbered]).encode("latin-1")
        yield data[step.scan.data_end :]
