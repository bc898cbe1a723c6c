"""A building as it was read: plain values in SI units and world coordinates, with nothing interpreted."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, count
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from ifcsize.model.fabric import NO_FABRIC, LazyFabric
from ifcsize.model.remarks import Flag

Point = tuple[float, float, float]

# The set names under which the sizes of a pipe's ports and material profile stand among its properties.
PORT_SET, PROFILE_SET = "IfcDistributionPort", "IfcMaterialProfile"
# The names under which the name of its profile and the width of its second body stand there.
PROFILE_NAME, FALLBACK_DIAMETER = "IfcProfileDef.ProfileName", "Body-FallBack.Diameter"


class System(NamedTuple):
    """A system or group that an element or port is assigned to."""

    name: str
    object_type: str = ""
    description: str = ""  # long name and description
    predefined_type: str = ""
    properties: tuple["Property", ...] = ()


class Property(NamedTuple):
    """A property or quantity.

    `quantity` is "length", "power", "pressure", "flow", "mass_flow" or "temperature" where the file types
    the value so, and the value is then in m, W, Pa, m³/s, kg/s or K. Otherwise it is "", and the value is
    as written.
    """

    set_name: str
    name: str
    value: str | float | bool | tuple[str | float | bool, ...]
    quantity: str = ""
    inherited: bool = False  # stated by the element's type or its whole, not by the element itself
    at_m3_s: tuple[float, ...] = ()  # of a table by flow: the flow that goes with each value


class Shape(NamedTuple):
    """What a pipe's body, or failing that its axis representation, shows."""

    axis: tuple[Point, ...]  # centre line, two points or more
    length_m: float
    outer_m: float | None = None  # where it is thinnest
    bore_m: float | None = None
    understood: bool = True  # if not, the axis only joins its ends, and the length is a lower bound


class Body(NamedTuple):
    """An element's surface."""

    vertices: NDArray[np.float64]  # n × 3
    triangles: NDArray[np.int32]  # m × 3


class Element(Struct, frozen=True):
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
    building: str = ""  # GlobalId of the building that it stands in
    of_wholes: tuple[Property, ...] = ()  # the properties of the assemblies that it is part of
    history: tuple[Property, ...] = ()  # and those of its IfcPerformanceHistory
    is_large: bool = False  # a part in the line that is no round tube, but has room for a long detour

    @property
    def label(self) -> str:
        """What messages call it."""
        return self.name or self.type_name or self.guid


class Port(Struct, frozen=True):
    """A point where an element can be joined."""

    element: int  # index into Model.elements
    position: Point | None = None
    name: str = ""
    kind: str = ""  # "PIPE", "DUCT", "CABLE", ... or ""
    system_type: str = ""  # "DOMESTICCOLDWATER", ... or ""
    systems: tuple[System, ...] = ()
    flow: str = ""  # "SINK" where the medium enters the element, "SOURCE" where it leaves, or ""
    properties: tuple[Property, ...] = ()  # but for its diameters, which stand among its element's


class InputFile(Struct, frozen=True):
    """One input."""

    path: Path
    sha256: str
    schema: str
    exporter: str = ""
    project_name: str = ""
    project_guid: str = ""
    length_unit_m: float = 1.0
    country: str = ""  # in the address of its site or building, as written


class Meshes(NamedTuple):
    """The bodies of the elements that were asked for, and a flag for each that would not mesh."""

    bodies: Mapping[int, Body]
    flags: Sequence[Flag] = ()


def unreported(flags: Iterable[Flag], reported: Iterable[Flag] = ()) -> list[Flag]:
    """The flags, less those on a body that has been reported. One body may be asked for many times."""
    known, new = {each.elements for each in reported if each.rule == "bad-geometry"}, []
    for each in flags:
        if each.rule != "bad-geometry":
            new.append(each)
        elif each.elements not in known:
            known.add(each.elements)
            new.append(each)
    return new


def _no_bodies(elements: Sequence[int]) -> Meshes:
    return Meshes({})


class Model(Struct, frozen=True, dict=True):
    """One building, from one file or several."""

    elements: list[Element]
    ports: list[Port] = []
    links: list[tuple[int, int]] = []  # pairs of indices into `ports`
    files: list[InputFile] = []
    storeys: dict[str, float] = {}  # name to level in m
    flags: Sequence[Flag] = ()
    # Meshes the given elements on first use. Slow.
    bodies: Callable[[Sequence[int]], Meshes] = _no_bodies
    fabric: LazyFabric = NO_FABRIC
    rooms: dict[str, str] = {}  # GlobalId to name

    @cached_property
    def port_places(self) -> list[int]:
        """By port, its place among those of its element."""
        counters: dict[int, Iterator[int]] = defaultdict(count)
        return [next(counters[port.element]) for port in self.ports]

    @cached_property
    def property_names(self) -> set[str]:
        """Those that any element has."""
        return set(map(itemgetter(1), chain.from_iterable(each.properties for each in self.elements)))
