"""Meshes elements on demand."""

from collections.abc import Sequence

import numpy as np

from ifcsize.ifc.geometry.shapes import explain
from ifcsize.ifc.read.elements import bad_geometry
from ifcsize.ifc.read.file import SourceFile
from ifcsize.ifc.step.index import FAULTS, bulk_work
from ifcsize.model.elements import Body, Element, Meshes, unreported
from ifcsize.model.remarks import Flag


class Bodies:
    """The callable behind `Model.bodies`. It does not repeat the faults that reading has `reported`."""

    def __init__(
        self, files: list[SourceFile], elements: Sequence[Element], reported: Sequence[Flag]
    ) -> None:
        self._files = files
        self._elements = elements
        self._reported = reported
        self._known: dict[int, Body | None] = {}
        self._faults: dict[int, Flag] = {}

    def __call__(self, indices: Sequence[int]) -> Meshes:
        waiting = sorted(set(indices) - self._known.keys())
        with bulk_work():
            for number, file in enumerate(self._files):
                self._mesh(file, [index for index in waiting if self._elements[index].file == number])
                file.geometry.kernel.close()
        failed = sorted(self._faults.keys() & indices, key=lambda index: (self._elements[index].file, index))
        flags = unreported((self._faults[index] for index in failed), self._reported)
        return Meshes({index: body for index in indices if (body := self._known[index])}, flags)

    def _mesh(self, file: SourceFile, indices: list[int]) -> None:
        if not indices:
            return
        ids = [self._elements[index].step_id for index in indices]
        worlds = file.placements.matrices(file.step.column(ids, 6))
        product_shapes = file.step.column(ids, 7)
        placed = (product_shapes >= 0) & ~np.isnan(worlds[:, 0, 0])
        file.geometry.expect(product_shapes[placed])
        for index, product_shape, world, usable in zip(
            indices, product_shapes.tolist(), worlds, placed, strict=True
        ):
            self._known[index] = None
            file.step.trim()
            try:
                if usable and (leaves := file.geometry.solids(product_shape)):
                    self._known[index] = file.geometry.body(leaves, world)
            except FAULTS as error:
                self._faults[index] = bad_geometry(self._elements[index], explain(error))
