"""IFC files to a `Model`: elements, ports, shapes and properties, in SI units and one world frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.read.bodies import Bodies
from ifcsize.ifc.read.damage import file_findings
from ifcsize.ifc.read.elements import Contents
from ifcsize.ifc.read.file import SourceFile, align
from ifcsize.ifc.step.index import bulk_work
from ifcsize.model.elements import Model
from ifcsize.settings.keys import Settings


@dataclass(slots=True)
class Loaded:
    """A model, with the files behind it for writing results back."""

    model: Model
    files: list[SourceFile]


def load(paths: Sequence[Path], settings: Settings) -> Loaded:
    """Read one building from one file or several. Raises IfcSizeError for a file that cannot be used."""
    try:
        with bulk_work():
            files = [SourceFile(Path(path), settings.input) for path in paths]
            align(files)
            return Loaded(_assemble(files), files)
    except MemoryError:
        names = ", ".join(Path(path).name for path in paths)
        raise IfcSizeError(
            f"There is too little memory to read {names}. Export the pipework alone."
        ) from None


def _assemble(files: list[SourceFile]) -> Model:
    contents = [Contents(file, number) for number, file in enumerate(files)]
    elements = [element for part in contents for element in part.elements]
    model = Model(sorted(elements, key=lambda element: element.guid), files=[file.info for file in files])
    index_of: list[dict[int, int]] = [{} for _ in files]
    for index, element in enumerate(model.elements):
        index_of[element.file][element.step_id] = index
    for file, part, indices in zip(files, contents, index_of, strict=True):
        file.geometry.kernel.close()
        file.step.clear()
        file.geometry.frames.clear()
        ports, links = part.ports(indices, len(model.ports))
        model.ports += ports
        model.links += links
        model.storeys = part.storeys | model.storeys
        model.findings += file_findings(file, part.by_id)
        model.findings += sorted(part.findings, key=lambda finding: (finding.rule, finding.elements))
    model.storeys = dict(sorted(model.storeys.items(), key=lambda storey: storey[::-1]))
    model.bodies = Bodies(files, model.elements, model.findings)
    return model
