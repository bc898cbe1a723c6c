"""Meshes elements on demand."""

from collections.abc import Sequence

import numpy as np

from ifcsize.ifc.geometry.shapes import explain
from ifcsize.ifc.read.elements import bad_geometry
from ifcsize.ifc.read.file import SourceFile
from ifcsize.ifc.step.index import FAULTS, bulk_work
from ifcsize.model.elements import Body, Element
from ifcsize.model.findings import Finding


class Bodies:
    """The callable behind `Model.bodies`. A body that will not mesh adds a finding to the model's."""

    def __init__(self, files: list[SourceFile], elements: list[Element], findings: list[Finding]) -> None:
        self._files = files
        self._elements = elements
        self._findings = findings
        self._known: dict[int, Body | None] = {}

    def __call__(self, indices: Sequence[int]) -> dict[int, Body]:
        waiting = sorted(set(indices) - self._known.keys())
        with bulk_work():
            for number, file in enumerate(self._files):
                self._mesh(file, [index for index in waiting if self._elements[index].file == number])
                file.geometry.kernel.close()
        return {index: body for index in indices if (body := self._known[index])}

    def _mesh(self, file: SourceFile, indices: list[int]) -> None:
        if not indices:
            return
        reported = {
            guid for finding in self._findings if finding.rule == "bad-geometry" for guid in finding.elements
        }
        ids = [self._elements[index].step_id for index in indices]
        worlds = file.placements.matrices(file.step.column(ids, 6))
        product_shapes = file.step.column(ids, 7)
        placed = (product_shapes >= 0) & ~np.isnan(worlds[:, 0, 0])
        for index, product_shape, world, usable in zip(
            indices, product_shapes.tolist(), worlds, placed, strict=True
        ):
            self._known[index] = None
            file.step.trim()
            try:
                if usable and (leaves := file.geometry.solids(product_shape)):
                    self._known[index] = file.geometry.body(leaves, world)
            except FAULTS as error:
                if self._elements[index].guid not in reported:
                    self._findings.append(bad_geometry(self._elements[index], explain(error)))
