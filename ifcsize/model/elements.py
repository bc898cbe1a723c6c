"""A building as it was read: plain values in SI units and world coordinates, with nothing interpreted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ifcsize.model.findings import Finding

Point = tuple[float, float, float]


class System(NamedTuple):
    """A system or group that an element or port is assigned to."""

    name: str
    object_type: str = ""
    description: str = ""  # long name and description
    predefined_type: str = ""


class Property(NamedTuple):
    """A property or quantity.

    `quantity` is "length", "power", "pressure", "flow" or "temperature" where the file types the value
    so, and the value is then in m, W, Pa, m³/s or K. Otherwise it is "" and the value is as written.
    """

    set_name: str
    name: str
    value: str | float | bool | tuple[str | float | bool, ...]
    quantity: str = ""


class Shape(NamedTuple):
    """What a pipe's body, or failing that its axis representation, shows."""

    axis: tuple[Point, ...]  # centre line, two points or more
    length_m: float
    outer_m: float | None = None
    bore_m: float | None = None


class Body(NamedTuple):
    """An element's surface."""

    vertices: NDArray[np.float64]  # n × 3
    triangles: NDArray[np.int32]  # m × 3


@dataclass(slots=True)
class Element:
    """A distribution element, proxy or piece of furniture."""

    guid: str
    ifc_class: str  # "IfcFlowSegment"
    name: str = ""
    file: int = 0  # index into Model.files
    step_id: int = 0
    description: str = ""
    object_type: str = ""
    predefined_type: str = ""  # the occurrence's, else the type's; "" for NOTDEFINED and USERDEFINED
    type_class: str = ""  # "IfcPipeSegmentType"
    type_name: str = ""
    type_description: str = ""  # with the type's ElementType
    materials: tuple[str, ...] = ()
    classifications: tuple[str, ...] = ()
    layer: str = ""
    systems: tuple[System, ...] = ()
    properties: tuple[Property, ...] = ()  # the occurrence's first, then the type's
    storey: str = ""
    space: str = ""
    space_guid: str = ""
    whole_guid: str = ""  # the element that aggregates or nests this one
    position: Point | None = None  # origin of the placement, which may lie far from the body
    shape: Shape | None = None

    @property
    def label(self) -> str:
        """What messages call it."""
        return self.name or self.type_name or self.guid


@dataclass(slots=True)
class Port:
    """A point where an element can be joined."""

    element: int  # index into Model.elements
    position: Point | None = None
    name: str = ""
    kind: str = ""  # "PIPE", "DUCT", "CABLE", ... or ""
    system_type: str = ""  # "DOMESTICCOLDWATER", ... or ""
    systems: tuple[System, ...] = ()


@dataclass(slots=True)
class InputFile:
    """One input."""

    path: Path
    sha256: str
    schema: str
    exporter: str = ""
    project_name: str = ""
    project_guid: str = ""


def _no_bodies(elements: Sequence[int]) -> dict[int, Body]:
    return {}


@dataclass(slots=True)
class Model:
    """One building, from one file or several."""

    elements: list[Element]
    ports: list[Port] = field(default_factory=list)
    links: list[tuple[int, int]] = field(default_factory=list)  # pairs of indices into `ports`
    files: list[InputFile] = field(default_factory=list)
    storeys: dict[str, float] = field(default_factory=dict)  # name to level in m
    findings: list[Finding] = field(default_factory=list)
    # Meshes the given elements on first use. Slow. An element whose body will not mesh is left out.
    bodies: Callable[[Sequence[int]], Mapping[int, Body]] = _no_bodies
