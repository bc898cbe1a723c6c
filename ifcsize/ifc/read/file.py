"""One input, opened."""

import hashlib
from pathlib import Path

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.geometry.grids import grid_placements
from ifcsize.ifc.geometry.placements import Placements
from ifcsize.ifc.geometry.representations import Geometry
from ifcsize.ifc.step.container import EXPORT_AGAIN, read_source
from ifcsize.ifc.step.index import Step, text_of
from ifcsize.ifc.step.units import Units
from ifcsize.model.arrays import among
from ifcsize.model.elements import InputFile
from ifcsize.settings.keys import Input


def _country(step: Step) -> str:
    """The country in the address of the first site or building that has one."""
    addresses = step.all("IfcPostalAddress")
    for name, place in (("IfcSite", 14), ("IfcBuilding", 12)):
        for address in step.column(step.all(name), place).tolist():
            if address in addresses and (country := "".join(map(text_of, step[address][10:11]))):
                return country
    return ""


class SourceFile:
    """A file's bytes, index, units and placements."""

    def __init__(self, path: Path, limits: Input, data: bytes | None = None) -> None:
        """`data` is the content of a file that has not been written yet."""
        data, digest = (data, hashlib.sha256(data).hexdigest()) if data else read_source(path, limits)
        self.step = step = Step(path.name, data, limits.encoding)
        projects = step.all("IfcProject")
        if not len(projects):
            state = "has no IfcProject, so its units are not known" if len(step.ids) else "is empty"
            raise IfcSizeError(f"{path.name} {state}. {EXPORT_AGAIN}")
        wholes = step.column(step.all("IfcRelAggregates"), 5) if len(projects) > 1 else projects
        self.project = int(projects[among(projects, wholes).argmax()])  # the first that holds anything
        row = step[self.project]
        if not row[0]:
            raise IfcSizeError(f"The IfcProject of {path.name} is malformed. {EXPORT_AGAIN}")
        self.units = Units(step, self.project)
        self.geometry = Geometry(step, self.units)
        self.placements = Placements(step, self.units.length_m, grid_placements(step, self.units.angle_rad))
        self.is_adrift = False  # it cannot be lined up with the first file
        self.storey_names: dict[int, str] = {}
        self.info = InputFile(
            path,
            digest,
            step.header.schema,
            step.header.exporter(step.code_page),
            text_of(row[3]) or text_of(row[6]),
            text_of(row[1]),
            self.units.length_m,
            _country(step),
        )
