"""Every placement of a file as a 4 × 4 matrix, worked out in bulk. An unusable one is all NaN."""

import math
from typing import Any, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.step.index import FAULTS, UNSET, Ids, Step
from ifcsize.ifc.step.scan import Integers
from ifcsize.model.arrays import among, numbered

Floats = NDArray[np.float64]
IDENTITY = np.eye(4)
MAX_PLACEMENT_DEPTH = 100_000
MAX_COORDINATE = 1e15
MARKS_IN_3D = len("#=((,,));")  # the punctuation of a point or direction
X, Y, Z = np.eye(3)
_AS_JSON = msgspec.json.Decoder(list[float])


def moved(points: Floats, matrix: Floats) -> Floats:
    """Points (n × 3) under a matrix."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def unit_vectors(vectors: Floats) -> Floats:
    """Vectors scaled to length 1; NaN for those of no length."""
    return vectors / np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True))


def in_space(points: Any) -> Floats:
    """A list of 2D or 3D points as n × 3."""
    given = np.array(points, float)
    if given.ndim != 2 or given.shape[1] not in (2, 3):
        raise ValueError("not a list of points")
    return given if given.shape[1] == 3 else np.column_stack((given, np.zeros(len(given))))


def coordinates(step: Step, ids: Integers, default: Floats | float = math.nan) -> Floats:
    """The coordinates of points or directions: `default` where UNSET, NaN where unusable."""
    wanted, back = numbered(ids)
    result = np.full((len(wanted), 3), math.nan)
    result[wanted == UNSET] = default
    known = wanted[wanted >= 0]
    tokens = step.tokens(known, 1)
    try:
        if (step.table.mark_counts[step.places(known)] != MARKS_IN_3D).any():
            raise ValueError("not all have three coordinates")
        result[wanted >= 0] = _numbers(b",".join(tokens).translate(None, b"()")).reshape(len(known), 3)
    except ValueError:  # some are 2D, or are not points
        result[wanted >= 0] = np.reshape(
            [_padded(token.strip(b"() \t\r\n").split(b",")) for token in tokens], (-1, 3)
        )
        step.malformed.update(known[np.isnan(result[wanted >= 0, 0])].tolist())
    result[np.abs(result) > MAX_COORDINATE] = math.nan
    return result[back]


def _numbers(text: bytes) -> Floats:
    """Numbers between commas. Most can be respelt as JSON, which is read several times as fast."""
    respelt = (text + b",").replace(b".,", b".0,").replace(b".E", b".0E")
    try:
        return np.array(_AS_JSON.decode(b"[%b]" % respelt[:-1]))
    except msgspec.DecodeError:
        return np.fromiter(map(float, text.split(b",")), float)


def _padded(values: Any) -> list[float]:
    try:
        x, y, z = (*values, 0) if len(values) == 2 else values
        return [float(x), float(y), float(z)]
    except FAULTS:
        return [math.nan] * 3


def frames_from(origins: Floats, z_axes: Floats, x_hints: Floats) -> Floats:
    """Right-handed frames (n × 4 × 4), built as IfcBuildAxes does."""
    z_axes = unit_vectors(z_axes)
    x_hints = unit_vectors(x_hints)
    for fallback in (X, Y):
        x_hints[np.abs((x_hints * z_axes).sum(axis=1)) > 1 - 1e-12] = fallback
    x_axes = unit_vectors(x_hints - z_axes * (x_hints * z_axes).sum(axis=1, keepdims=True))
    frames = np.zeros((len(origins), 4, 4))
    for column, vectors in enumerate((x_axes, np.cross(z_axes, x_axes), z_axes, origins)):
        frames[:, :3, column] = vectors
    frames[:, 3, 3] = 1
    frames[np.isnan(frames.sum(axis=(1, 2)))] = math.nan
    return frames


def axis_frames(step: Step, ids: Integers) -> Floats:
    """The frames of IfcAxis2Placement2D and 3D instances."""
    ids, back = numbered(ids)
    flat = among(ids, step.all("IfcAxis2Placement2D"))
    second, third = step.column(ids, 2), step.column(ids, 3)
    return frames_from(
        coordinates(step, step.column(ids, 1)),
        coordinates(step, np.where(flat, UNSET, second), Z),
        coordinates(step, np.where(flat, second, third), X),
    )[back]


class Frames(dict[int | None, Floats]):
    """`frames[id]` is the matrix of an axis placement or transformation operator; None is the identity."""

    BLOCK = 1024

    def __init__(self, step: Step) -> None:
        self._step = step
        self._ids = np.sort(step.all("IfcAxis2Placement2D", "IfcAxis2Placement3D"))

    def __missing__(self, key: int | None) -> Floats:
        if key is None:
            return IDENTITY
        rank = int(np.searchsorted(self._ids, key))
        if rank < len(self._ids) and self._ids[rank] == key:
            block = self._ids[rank - rank % self.BLOCK :][: self.BLOCK]
            self.update(zip(block.tolist(), axis_frames(self._step, block), strict=True))
        else:
            self[key] = self._operator(key)
        return self[key]

    def _operator(self, key: int) -> Floats:
        step = self._step
        ifc_class, first, second, origin, scale, *rest = step[key]
        if not ifc_class.startswith("IFCCARTESIANTRANSFORMATIONOPERATOR"):
            raise ValueError("a placement is missing")
        third = rest.pop(0) if "3D" in ifc_class else None
        if first is second is third is None:
            matrix = np.eye(4)
        else:
            x_hint, z_axis = (
                in_space([default if axis is None else step[axis][1]])
                for axis, default in ((first, X), (third, Z))
            )
            # As IfcBaseAxis has it: in space, a second axis that is not given still points along Y.
            y_hint = in_space([Y if second is None else step[second][1]])[0]
            if "2D" in ifc_class and first is None:
                x_hint = np.cross(y_hint, Z)[None]
            matrix = frames_from(np.zeros((1, 3)), z_axis, x_hint)[0]
            if (second is not None or "3D" in ifc_class) and matrix[:3, 1] @ y_hint < -1e-9:
                matrix[:3, 1] *= -1  # mirrored
        scale = 1.0 if scale is None else scale
        if scale != 1 or rest:
            matrix[:3, :3] *= [
                scale,
                *(scale if other is None else other for other in [*rest, None, None][:2]),
            ]
        matrix[:3, 3] = _padded(step[origin][1])
        return matrix


class Relative(NamedTuple):
    """Some placements, each in the frame of the one above it."""

    ids: Integers
    frames: Floats
    above: Integers


NONE = Relative(np.zeros(0, np.int64), np.zeros((0, 4, 4)), np.zeros(0, np.int64))


class Placements:
    """The object placements of a file, as matrices from its own unit to metres in the world."""

    def __init__(self, step: Step, length_m: float, on_grids: Relative = NONE) -> None:
        # Of a placement along an alignment, only the exporter's own Cartesian position is read.
        local, linear = step.all("IfcLocalPlacement"), step.all("IfcLinearPlacement")
        ids = np.concatenate((local, linear, on_grids.ids))
        self._order = np.append(np.argsort(ids), len(ids))
        self._sorted = np.append(np.sort(ids), np.iinfo(np.int64).max)
        frames = axis_frames(step, np.concatenate((step.column(local, 2), step.column(linear, 3))))
        # Two more rows end every chain: one for what is broken, and the world.
        matrices = np.concatenate((frames, on_grids.frames, [np.full((4, 4), math.nan), IDENTITY]))
        above = np.concatenate(
            (step.column(local, 1), step.column(linear, 1), on_grids.above, (UNSET, UNSET))
        )
        parents = np.where(above == UNSET, len(matrices) - 1, self._rows(above))
        self._matrices = np.diag([length_m, length_m, length_m, 1.0]) @ _compose(step.name, matrices, parents)

    def _rows(self, ids: Ids) -> Integers:
        found = np.searchsorted(self._sorted, ids)
        return np.where(self._sorted[found] == ids, self._order[found], self._order[-1])

    def move(self, matrix: Floats) -> None:
        """Bring the whole file into another frame."""
        self._matrices = matrix @ self._matrices

    def matrices(self, ids: Integers) -> Floats:
        """The matrices of placements. What has none (UNSET) stands at the file's origin."""
        return self._matrices[np.where(ids == UNSET, len(self._matrices) - 1, self._rows(ids))]

    def origins(self, ids: Integers) -> Floats:
        """The origins of placements; NaN for UNSET."""
        return self._matrices[self._rows(ids), :3, 3]


def _compose(name: str, matrices: Floats, parents: Integers) -> Floats:
    """Multiply each chain out by pointer doubling, so that depth costs only its logarithm."""
    world = len(matrices) - 1
    depths = (np.arange(len(matrices)) != world).astype(np.int64)
    is_inner = np.bincount(parents, minlength=len(matrices)) > 0
    # Most placements bear no other, and take one step once the rest are done.
    for turn in [is_inner] * (len(matrices).bit_length() + 1) + [~is_inner]:
        waiting = np.flatnonzero(turn & (parents != world))
        above = parents[waiting]
        matrices[waiting] = matrices[above] @ matrices[waiting]
        depths[waiting] += depths[above]
        parents[waiting] = parents[above]
    matrices[parents != world] = math.nan  # on or under a cycle
    if depths[parents == world].max() > MAX_PLACEMENT_DEPTH:
        raise IfcSizeError(
            f"{name} nests placements deeper than the limit of {MAX_PLACEMENT_DEPTH:,}, "
            "which no real model does. Export the model again."
        )
    return matrices
