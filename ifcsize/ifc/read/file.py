"""One input, opened."""

import math
from pathlib import Path

import numpy as np

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.geometry.placements import Floats, Placements
from ifcsize.ifc.geometry.representations import Geometry
from ifcsize.ifc.step.container import EXPORT_AGAIN, read_source
from ifcsize.ifc.step.index import FAULTS, Step, text_of
from ifcsize.ifc.step.units import Units
from ifcsize.model.elements import InputFile
from ifcsize.settings.keys import Input


class SourceFile:
    """A file's bytes, index, units and placements."""

    def __init__(self, path: Path, limits: Input) -> None:
        data, digest = read_source(path, limits)
        self.step = step = Step(path.name, data, limits.encoding)
        projects = step.all("IfcProject")
        if not len(projects):
            state = "has no IfcProject, so its units are not known" if len(step.ids) else "is empty"
            raise IfcSizeError(f"{path.name} {state}. {EXPORT_AGAIN}")
        self.project = int(projects[0])
        row = step[self.project]
        if not row[0]:
            raise IfcSizeError(f"The IfcProject of {path.name} is malformed. {EXPORT_AGAIN}")
        self.units = Units(step, self.project)
        self.geometry = Geometry(step, self.units)
        self.placements = Placements(step, self.units.length_m)
        self.storey_names: dict[int, str] = {}
        self.info = InputFile(
            path,
            digest,
            step.header.schema,
            step.header.exporter(step.code_page),
            text_of(row[3]) or text_of(row[6]),
            text_of(row[1]),
        )

    def map_conversion(self) -> Floats | None:
        """From the file's metres to the map's. The scale is left out: lengths stay those on the ground."""
        for conversion in self.step.all("IfcMapConversion").tolist():
            try:
                _, _, target, east, north, height, abscissa, ordinate = self.step[conversion][:8]
                number = self.step.schema[self.step[target][0]].map_unit
                unit = self.units.of(self.step[target][number]) if number else None
                angle = math.atan2(ordinate or 0, 1 if abscissa is None else abscissa)
                matrix = np.eye(4)
                matrix[:2, :2] = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
                matrix[:3, 3] = np.multiply(
                    [east, north, height], unit.factor if unit else self.units.length_m
                )
            except FAULTS:
                self.step.malformed.add(conversion)
            else:
                return matrix
        return None


def align(files: list[SourceFile]) -> None:
    """Bring all files into the frame of the first, as far as their map conversions tell how."""
    conversions = [file.map_conversion() for file in files] if len(files) > 1 else []
    stated = next((conversion for conversion in conversions if conversion is not None), None)
    if stated is None:
        return
    to_map = [
        _implied_conversion(file, stated) if conversion is None else conversion
        for file, conversion in zip(files, conversions, strict=True)
    ]
    for file, conversion in zip(files, to_map, strict=True):
        if not np.array_equal(conversion, to_map[0]):
            file.placements.move(np.linalg.solve(to_map[0], conversion).astype(float))


def _implied_conversion(file: SourceFile, stated: Floats) -> Floats:
    """A file with no conversion is either drawn on the map's own grid, or shares the others' origin."""
    origins = file.placements.origins(file.step.column(file.step.all("IfcElement"), 6))[:, :2]
    origins = origins[~np.isnan(origins[:, 0])]
    if not len(origins) or np.linalg.norm(stated[:2, 3]) < 10_000:
        return stated
    middle = np.median(origins, axis=0)
    return np.eye(4) if np.linalg.norm(middle - stated[:2, 3]) < np.linalg.norm(middle) else stated
