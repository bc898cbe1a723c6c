"""A building as IFC text, laid out as Revit's exporter does it."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from sample_models.toolkit.assembly import Link
from sample_models.toolkit.building import SPACE, Building
from sample_models.toolkit.parts import Nozzle, Part, Product
from sample_models.toolkit.project import Project
from sample_models.toolkit.solids import box
from sample_models.toolkit.step import listed, real, text
from sample_models.toolkit.vectors import ORIGIN, Frame, Vector, along, square_to

# In IFC2X3 an occurrence has a general class, and only its type says what it is.
CLASS_2X3 = {
    "IfcPipeSegment": "IfcFlowSegment",
    "IfcPipeFitting": "IfcFlowFitting",
    "IfcValve": "IfcFlowController",
    "IfcFlowMeter": "IfcFlowController",
    "IfcPump": "IfcFlowMovingDevice",
    "IfcTank": "IfcFlowStorageDevice",
    "IfcBoiler": "IfcEnergyConversionDevice",
    "IfcSpaceHeater": "IfcEnergyConversionDevice",
    "IfcSanitaryTerminal": "IfcFlowTerminal",
    "IfcElectricAppliance": "IfcFlowTerminal",
    "IfcBurner": "IfcFlowTerminal",
}
PREDEFINED_2X3 = {"RADIATOR": "PANELRADIATOR", "FREESTANDINGWATERHEATER": "WATERHEATER"}
UNTYPED = {"IfcWall", "IfcSlab", "IfcRoof", "IfcStair", "IfcWindow", "IfcDoor"}


@dataclass(frozen=True)
class Export:
    """How a building is written. None of this changes a GlobalId."""

    schema: Literal["IFC2X3", "IFC4", "IFC4X3_ADD2"] = "IFC4"
    unit: Literal["mm", "m", "foot"] = "mm"
    ports: Literal["linked", "unlinked", "none"] = "linked"
    origin_m: Vector = ORIGIN  # where the building's origin lies in the world
    turn_deg: float = 0
    placed_by: Literal["site", "elements"] = "site"  # whose placements hold the origin and turn
    content: Literal["all", "architect", "engineer"] = "all"


DEFAULT = Export()


def to_ifc(building: Building, export: Export = DEFAULT) -> str:
    parts, links = building.assemble()
    writer = _Writer(building, export)
    for part in sorted(parts, key=lambda part: part.product is not SPACE):
        if export.content == "all" or part.product.architects == (export.content == "architect"):
            writer.add(part)
    if export.ports == "linked":
        writer.link(links)
    return writer.finish()


def write(building: Building, path: Path | str, export: Export = DEFAULT) -> Path:
    Path(path).write_bytes(to_ifc(building, export).encode("ascii"))
    return Path(path)


def write_split(building: Building, folder: Path | str, export: Export = DEFAULT) -> list[Path]:
    """Write engineer.ifc as `export` says, and architect.ifc with no ports in another unit and placement."""
    architects = replace(
        export,
        content="architect",
        ports="none",
        unit="mm" if export.unit == "m" else "m",
        placed_by="elements" if export.placed_by == "site" else "site",
    )
    return [
        write(building, Path(folder, "architect.ifc"), architects),
        write(building, Path(folder, "engineer.ifc"), replace(export, content="engineer")),
    ]


class _Writer:
    """Writes parts one by one, and gathers them for the relations that close the file."""

    def __init__(self, building: Building, export: Export) -> None:
        world = Frame.turned(export.origin_m, export.turn_deg)
        self.file = Project(
            building, export.schema, export.unit, world if export.placed_by == "site" else Frame()
        )
        self.world = None if export.placed_by == "site" else world
        self.building, self.export = building, export
        self.levels = sorted(self.file.storeys, reverse=True)
        self.written: dict[Part, str] = {}
        self.ports: dict[tuple[Part, str], str] = {}
        self.maps: dict[Product, str] = {}
        self.by_type: dict[Product, list[str]] = defaultdict(list)
        self.by_container: dict[str, list[str]] = defaultdict(list)
        self.by_material: dict[str, list[str]] = defaultdict(list)
        self.by_system: dict[str, list[str]] = defaultdict(list)
        self.spaces: dict[str, list[str]] = defaultdict(list)

    def add(self, part: Part) -> None:
        level = next((z for z in self.levels if z <= part.frame.origin[2] + 1e-6), self.levels[-1])
        storey, floor = self.file.storeys[level]
        frame = self.world.carry(part.frame) if self.world else part.frame
        placement = self.file.placement(frame._replace(origin=along(frame.origin, (0, 0, -level))), floor)
        if part.product is SPACE:
            number = f"{self.levels[::-1].index(level)}.{len(self.spaces[storey]) + 1:02}"
            attributes = (
                f"'{number}',$,$,{placement},{self._shape(part)},{text(part.name)},.ELEMENT.,.INTERNAL.,$"
            )
            self.written[part] = self.file.identified("IFCSPACE", part.guid, attributes)
            self.spaces[storey].append(self.written[part])
            return
        element = self.written[part] = self._element(part, placement)
        self.by_container[self.written.get(part.space, storey) if part.space else storey].append(element)
        if part.product.ifc_class not in UNTYPED:
            self.by_type[part.product].append(element)
        if part.product.material:
            self.by_material[part.product.material].append(element)
        for system in dict.fromkeys(part.systems.values()) if self.export.content != "architect" else ():
            self.by_system[system].append(element)
        if part.host:
            self._opening(part, part.host, placement)
        if part.systems and self.export.ports != "none":
            self._ports(part, placement)
        self._properties(part)

    def link(self, links: list[Link]) -> None:
        for a, b in links:
            first, second = self.ports.get((a.part, a.nozzle.name)), self.ports.get((b.part, b.nozzle.name))
            if first and second:
                self.file.relate("IFCRELCONNECTSPORTS", a.part.guid + a.nozzle.name, f"{first},{second},$")

    def finish(self) -> str:
        file = self.file
        for storey, spaces in self.spaces.items():
            file.aggregate(storey, storey, spaces)
        for container, elements in self.by_container.items():
            file.relate("IFCRELCONTAINEDINSPATIALSTRUCTURE", container, f"{listed(elements)},{container}")
        for product, elements in self.by_type.items():
            self._type(product, elements)
        for name, elements in self.by_material.items():
            material = file.add(f"IFCMATERIAL({text(name)}{'' if file.is_2x3 else ',$,$'})")
            file.relate("IFCRELASSOCIATESMATERIAL", name, f"{listed(elements)},{material}")
        for name, elements in self.by_system.items():
            self._system(name, elements)
        return file.contents()

    def _element(self, part: Part, placement: str) -> str:
        product, old = part.product, self.file.is_2x3
        ifc_class = CLASS_2X3.get(product.ifc_class, product.ifc_class) if old else product.ifc_class
        name = text(part.name or product.name)
        attributes = f"{name},$,{text(product.name)},{placement},{self._shape(part)},{text(part.tag)}"
        # An occurrence leaves it to its type to say what it is (buildingSMART's rule OJT001).
        said = product.ifc_class not in UNTYPED and product.predefined_type != "NOTDEFINED" and not old
        predefined = "$" if said else f".{product.predefined_type}."
        if part.host:
            width, height = part.solids[0].dimensions[:2]
            attributes += f",{self.file.length(height)},{self.file.length(width)}"
            attributes += "" if old else f",{predefined},$,$"
        elif not old or ifc_class in ("IfcSlab", "IfcRoof", "IfcStair"):
            attributes += f",{predefined}"
        elif ifc_class == "IfcBuildingElementProxy":
            attributes += ",$"
        return self.file.identified(ifc_class.upper(), part.guid, attributes)

    def _shape(self, part: Part) -> str:
        file, product = self.file, part.product
        if part.solids:
            return file.add(f"IFCPRODUCTDEFINITIONSHAPE($,$,({file.body(file.context, part.solids)}))")
        if not product.solids:
            return "$"
        if product not in self.maps:
            body = file.body(file.context, product.solids)
            self.maps[product] = file.add(f"IFCREPRESENTATIONMAP({file.axes(Frame())},{body})")
        identity = file.share(f"IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,{file.point(ORIGIN)},1.,$)")
        item = file.add(f"IFCMAPPEDITEM({self.maps[product]},{identity})")
        body = file.add(f"IFCSHAPEREPRESENTATION({file.context},'Body','MappedRepresentation',({item}))")
        return file.add(f"IFCPRODUCTDEFINITIONSHAPE($,$,({body}))")

    def _opening(self, part: Part, wall: Part, placement: str) -> None:
        file, leaf = self.file, part.solids[0]
        width, height = leaf.dimensions[:2]
        depth = wall.solids[0].dimensions[1]
        body = file.body(
            file.context, [box((-width / 2, -depth, 0), (width / 2, depth, height), leaf.colour)]
        )
        shape = file.add(f"IFCPRODUCTDEFINITIONSHAPE($,$,({body}))")
        attributes = f"'Opening',$,$,{file.placement(Frame(), placement)},{shape},$"
        opening = file.root(
            "IFCOPENINGELEMENT", part.guid, attributes + ("" if file.is_2x3 else ",.OPENING.")
        )
        file.relate("IFCRELVOIDSELEMENT", part.guid, f"{self.written[wall]},{opening}")
        file.relate("IFCRELFILLSELEMENT", part.guid, f"{opening},{self.written[part]}")

    def _ports(self, part: Part, placement: str) -> None:
        element = self.written[part]
        ports = {n.name: self._port(part, n, placement) for n in part.nozzles if n.name in part.systems}
        if self.file.is_2x3:
            for name, port in ports.items():
                self.file.relate("IFCRELCONNECTSPORTTOELEMENT", part.guid + name, f"{port},{element}")
        else:
            self.file.relate("IFCRELNESTS", part.guid, f"{element},{listed(ports.values())}")

    def _port(self, part: Part, nozzle: Nozzle, parent: str) -> str:
        file, system = self.file, part.systems[nozzle.name]
        placement = file.placement(
            Frame.of_axes(nozzle.point, square_to(nozzle.outward), nozzle.outward), parent
        )
        attributes = f"'Port',$,$,{placement},$,.SOURCEANDSINK."
        if not file.is_2x3:
            attributes += f",.PIPE.,.{self.building.systems[system].medium.predefined_type}."
        port = file.root("IFCDISTRIBUTIONPORT", f"port/{part.guid}/{nozzle.name}", attributes)
        self.ports[part, nozzle.name] = port
        self.by_system[system].append(port)
        return port

    def _properties(self, part: Part) -> None:
        file = self.file
        if part.size:
            set_name, size = "Pset_PipeSegmentTypeCommon", part.size
            lengths_m = {
                "NominalDiameter": size.nominal_mm / 1000,
                "InnerDiameter": size.bore_mm / 1000,
                "OuterDiameter": size.outer_mm / 1000,
            }
            values = {name: f"IFCPOSITIVELENGTHMEASURE({file.length(m)})" for name, m in lengths_m.items()}
            self._length(part)
        elif part.load_kw is not None:
            set_name, name = part.product.load_property
            values = {name: f"IFCPOWERMEASURE({real(part.load_kw * 1000, 3)})"}
        elif part.systems:
            set_name = f"Pset_{part.product.ifc_class[3:]}TypeCommon"
            values = {"Reference": f"IFCIDENTIFIER({text(part.product.name)})"}
        else:
            return
        properties = [
            file.share(f"IFCPROPERTYSINGLEVALUE({text(name)},$,{v},$)") for name, v in values.items()
        ]
        group = file.root("IFCPROPERTYSET", f"set/{part.guid}", f"{text(set_name)},$,{listed(properties)}")
        file.relate("IFCRELDEFINESBYPROPERTIES", part.guid, f"({self.written[part]}),{group}")

    def _length(self, part: Part) -> None:
        file = self.file
        formula = "" if file.is_2x3 else ",$"
        length = file.share(f"IFCQUANTITYLENGTH('Length',$,$,{file.length(part.solids[0].depth)}{formula})")
        group = file.root(
            "IFCELEMENTQUANTITY", f"quantities/{part.guid}", f"'Qto_PipeSegmentBaseQuantities',$,$,({length})"
        )
        file.relate("IFCRELDEFINESBYPROPERTIES", f"{part.guid}/quantities", f"({self.written[part]}),{group}")

    def _type(self, product: Product, elements: list[str]) -> None:
        ifc_class, predefined = product.ifc_class, product.predefined_type
        if self.file.is_2x3:
            predefined = PREDEFINED_2X3.get(predefined, predefined)
            if ifc_class == "IfcBurner":
                ifc_class, predefined = "IfcGasTerminal", "GASAPPLIANCE"
        maps = f"({self.maps[product]})" if product in self.maps else "$"
        key = f"type/{product.name}/{list(self.by_type).index(product)}"
        own = text(product.name) if predefined == "USERDEFINED" else "$"
        kind = self.file.root(
            f"{ifc_class.upper()}TYPE", key, f"{text(product.name)},$,$,$,{maps},$,{own},.{predefined}."
        )
        self.file.relate("IFCRELDEFINESBYTYPE", key, f"{listed(elements)},{kind}")

    def _system(self, name: str, members: list[str]) -> None:
        file, system = self.file, self.building.systems[name]
        attributes = f"{text(name)},$,{text(system.medium.system_name)}"
        if file.is_2x3:
            group = file.identified("IFCSYSTEM", system.guid, attributes)
        else:
            attributes += f",$,.{system.medium.predefined_type}."
            group = file.identified("IFCDISTRIBUTIONSYSTEM", system.guid, attributes)
        file.relate("IFCRELASSIGNSTOGROUP", name, f"{listed(members)},$,{group}")
        file.relate("IFCRELSERVICESBUILDINGS", name, f"{group},({file.building})")
