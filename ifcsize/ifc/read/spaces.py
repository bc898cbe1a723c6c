"""A file's rooms, and the room of a fixture that it places only in a storey."""

from collections.abc import Iterator

import numpy as np

from ifcsize.ifc.read.file import SourceFile
from ifcsize.ifc.step.index import FAULTS, distinct
from ifcsize.model.elements import Body, Element

# A fixture may stand in the wall or the floor of its room.
REACH_M = 0.3
_FIXTURES = frozenset(("IfcFlowTerminal", "IfcSanitaryTerminal", "IfcElectricAppliance", "IfcSpaceHeater"))
_OTHER_TYPES = ("IfcLight", "IfcLamp", "IfcAirTerminal", "IfcOutlet", "IfcFireSuppression")


def room_names(file: SourceFile) -> Iterator[tuple[str, str]]:
    """The GlobalId of each space, and its name with its long name."""
    ids = file.step.all("IfcSpace")
    for guid, *names in zip(*(file.step.texts(ids, attribute) for attribute in (1, 3, 8)), strict=True):
        yield guid, " ".join(distinct(names))


def _bodies(file: SourceFile, ids: list[int]) -> Iterator[tuple[int, Body]]:
    worlds = file.placements.matrices(file.step.column(ids, 6))
    product_shapes = file.step.column(ids, 7)
    file.geometry.expect(product_shapes)
    for index, product_shape in enumerate(product_shapes.tolist()):
        try:
            if product_shape >= 0 and (leaves := file.geometry.solids(product_shape)):
                yield index, file.geometry.body(leaves, worlds[index])
        except FAULTS:
            continue  # a room is a nicety; a fixture's body is reported when it is needed


def spaces_around(file: SourceFile, elements: list[Element]) -> Iterator[tuple[Element, int]]:
    """Each fixture with no space, and the id of the smallest space nearest to the middle of its body."""
    fixtures = [
        element
        for element in elements
        if element.ifc_class in _FIXTURES
        and not element.space_guid
        and not element.type_class.startswith(_OTHER_TYPES)
    ]
    space_ids = file.step.all("IfcSpace").tolist()
    rooms = dict(_bodies(file, space_ids)) if fixtures else {}
    if not rooms:
        return
    import shapely

    middles = np.array([fixture.position or (np.nan,) * 3 for fixture in fixtures])
    for index, body in _bodies(file, [fixture.step_id for fixture in fixtures]):
        middles[index] = (body.vertices.min(axis=0) + body.vertices.max(axis=0)) / 2
    numbers, bodies = list(rooms), list(rooms.values())
    boxes = np.array([(body.vertices.min(axis=0), body.vertices.max(axis=0)) for body in bodies])
    # Searched storey by storey, so that a tower does not cost the square of its height.
    levels, level_of = np.unique(np.round(boxes[:, :, 2], 1), axis=0, return_inverse=True)
    best: dict[int, tuple[float, float, float, int]] = {}
    for level, (bottom, top) in enumerate(levels.tolist()):
        heights = np.maximum(np.maximum(bottom - middles[:, 2], middles[:, 2] - top), 0)
        near = np.flatnonzero(heights <= REACH_M)
        members = np.flatnonzero(level_of.ravel() == level)
        corners = [bodies[member].vertices[bodies[member].triangles][:, :, :2] for member in members]
        owners = np.repeat(members, [len(triangles) for triangles in corners])
        triangles = shapely.polygons(np.concatenate(corners))
        areas = shapely.area(triangles)
        triangles, owners, areas = (values[areas > 1e-6] for values in (triangles, owners, areas))
        sizes = np.bincount(owners, areas, len(bodies))
        points = shapely.points(middles[near, :2])
        found, hit = shapely.STRtree(triangles).query(points, "dwithin", distance=REACH_M)
        gaps = shapely.distance(points[found], triangles[hit]).round(6)
        for index, gap, owner in zip(near[found].tolist(), gaps.tolist(), owners[hit].tolist(), strict=True):
            choice = (heights[index], gap, sizes[owner], space_ids[numbers[owner]])
            best[index] = min(choice, best.get(index, choice))
    for index, choice in best.items():
        yield fixtures[index], choice[-1]
