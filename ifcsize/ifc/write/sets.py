"""Writes property sets and the reference to the report, and finds those of an earlier run."""

import math
from collections.abc import Iterable, Sequence
from functools import cache, partial
from itertools import repeat

from ifcsize.ifc.step.index import Step
from ifcsize.ifc.step.units import Units
from ifcsize.ifc.write.checksum import BLANK
from ifcsize.ifc.write.literals import global_id, global_ids, real, references, string
from ifcsize.ifc.write.splice import Splice
from ifcsize.model.annotation import SIZING
from ifcsize.version import VERSION

OUTLET = "IfcSize_Outlet"
DEMAND = "IfcSize_Demand"
RESULT = "IfcSize_Result"
REPORT = "IfcSize_Report"
LABEL_LETTERS = 255
_MEASURES = {
    "length": ("IFCPOSITIVELENGTHMEASURE", "LENGTHUNIT"),
    "flow": ("IFCVOLUMETRICFLOWRATEMEASURE", "VOLUMETRICFLOWRATEUNIT"),
    "velocity": ("IFCLINEARVELOCITYMEASURE", "LINEARVELOCITYUNIT"),
    "pressure": ("IFCPRESSUREMEASURE", "PRESSUREUNIT"),
}

Holder = tuple[int, str, Sequence[int | None]]  # an object's id and GlobalId, and its properties


def named(step: Step, ifc_class: str, attribute: int, *names: str) -> list[int]:
    """The instances of a class whose attribute is one of the names."""
    ids = step.all(ifc_class)
    return [key for key, name in zip(ids.tolist(), step.texts(ids, attribute), strict=True) if name in names]


def earlier_results(step: Step) -> list[int]:
    """What an earlier run added. It is known by name, since other programs renumber instances."""
    sets = named(step, "IfcPropertySet", 3, SIZING, OUTLET, DEMAND, RESULT)
    return sets + named(step, "IfcDocumentReference", 2, REPORT)


def _measure_text(units: Units, name: str, quantity: str, value: float | None) -> str:
    measure, unit_type = _MEASURES[quantity]
    unit = units.default(unit_type)
    if value is None or unit is None or not math.isfinite(value) or (quantity == "length" and value <= 0):
        return ""
    return f"IFCPROPERTYSINGLEVALUE('{name}',$,{measure}({real(value / unit.factor)}),$)"


def _measure(
    splice: Splice, units: Units, name: str, quantity: str, value: float | None, to_si: float = 1.0
) -> int | None:
    """A "length", "flow", "velocity" or "pressure", in the project's unit."""
    text = _measure_text(units, name, quantity, None if value is None else value * to_si)
    return splice.share(text) if text else None


def _text(splice: Splice, name: str, value: str) -> int | None:
    """A label, or a text if it is a note or too long for a label."""
    kind = "IFCTEXT" if name == "Note" or len(value) > LABEL_LETTERS else "IFCLABEL"
    return splice.add(f"IFCPROPERTYSINGLEVALUE('{name}',$,{kind}({string(value)}),$)") if value else None


class SetWriter:
    """Adds properties and sets. A property whose value is not known is None, and is left out of its set."""

    def __init__(self, splice: Splice, units: Units, owner_history: int | None, taken: set[str]) -> None:
        """`taken` holds GlobalIds that stay in the file and might be ours."""
        self._splice = splice
        self._taken = taken
        self.measure, self.text = cache(partial(_measure, splice, units)), cache(partial(_text, splice))
        self._measure_text = cache(partial(_measure_text, units))
        if splice.step.schema.family == "IFC2X3":  # the only schema that demands one
            self._owner = f"#{self._new_owner_history() if owner_history is None else owner_history}"
        else:
            self._owner = "$"

    def _new_owner_history(self) -> int:
        add = self._splice.add
        maker = add("IFCORGANIZATION($,'ifcsize',$,$,$)")
        person = add("IFCPERSON($,'ifcsize',$,$,$,$,$,$)")
        user = add(f"IFCPERSONANDORGANIZATION(#{person},#{maker},$)")
        program = add(f"IFCAPPLICATION(#{maker},{string(VERSION)},'ifcsize','ifcsize')")
        return add(f"IFCOWNERHISTORY(#{user},#{program},$,.NOCHANGE.,$,$,$,0)")

    def own_lengths(self, name: str, values_m: Iterable[float | None]) -> list[int | None]:
        """Lengths that no other element shares, so that each can be edited by hand."""
        texts = list(map(self._measure_text, repeat(name), repeat("length"), values_m))
        ids = iter(self._splice.add_all(list(filter(None, texts))))
        return [next(ids) if text else None for text in texts]

    def integer(self, name: str, value: int) -> int:
        """A whole number."""
        return self._splice.share(f"IFCPROPERTYSINGLEVALUE('{name}',$,IFCINTEGER({value:d}),$)")

    def number(self, name: str, value: float | None) -> int | None:
        """A figure to a tenth, whose name says its unit."""
        if value is None:
            return None
        return self._splice.share(f"IFCPROPERTYSINGLEVALUE('{name}',$,IFCREAL({real(round(value, 1))}),$)")

    def checksum(self) -> int:
        """The file's checksum, which is filled in as the file is written."""
        return self._splice.add(BLANK)

    def _roots(self, seeds: Sequence[str]) -> list[str]:
        """The first two attributes of new rooted instances."""
        roots = []
        for seed, guid in zip(seeds, global_ids(seeds), strict=True):
            while guid in self._taken:
                guid = global_id(seed := f"{seed}+")
            self._taken.add(guid)
            roots.append(f"'{guid}',{self._owner}")
        return roots

    def property_sets(self, name: str, holders: Sequence[Holder]) -> range:
        """A set for each object."""
        roots = self._roots([f"{guid} {name}" for _, guid, _ in holders])
        return self._splice.add_all(
            [
                f"IFCPROPERTYSET({root},'{name}',$,{references(filter(None, properties))})"
                for root, (_, _, properties) in zip(roots, holders, strict=True)
            ]
        )

    def relate(self, name: str, holders: Sequence[Holder], property_sets: Iterable[int]) -> None:
        """Give each object its set."""
        roots = self._roots([f"{guid} {name} relation" for _, guid, _ in holders])
        self._splice.add_all(
            [
                f"IFCRELDEFINESBYPROPERTIES({root},$,$,(#{key}),#{own})"
                for root, (key, _, _), own in zip(roots, holders, property_sets, strict=True)
            ]
        )

    def attach(self, name: str, *holders: Holder) -> None:
        """Give each object a new set of its own."""
        filled = [holder for holder in holders if any(holder[2])]
        self.relate(name, filled, self.property_sets(name, filled))

    def refer_to_report(self, project: int, guid: str, file_name: str) -> None:
        """Point from the project to the PDF."""
        rest = "" if self._splice.step.schema.family == "IFC2X3" else ",$,$"
        document = self._splice.add(
            f"IFCDOCUMENTREFERENCE({string(file_name)},'{REPORT}','Pipe sizing report'{rest})"
        )
        (root,) = self._roots([f"{guid} {REPORT}"])
        self._splice.add(f"IFCRELASSOCIATESDOCUMENT({root},$,$,(#{project}),#{document})")
