"""Tiny IFC files written as text, so that a test controls every byte."""

import re

from ifcsize.gate.findings import finding_of
from ifcsize.ifc.read import load
from ifcsize.ifc.write.literals import global_id
from ifcsize.settings.keys import Settings

MILLIMETRE = "IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.)"
METRE = "IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)"


def listed(references):
    return f"({','.join(references)})"


class Text:
    """A model under construction. Methods return references, such as "#12". "@" stands for a GlobalId."""

    def __init__(self, schema="IFC4", units=(MILLIMETRE,), seed=""):
        self.schema, self.seed, self.lines = schema, seed, []
        self.is_2x3 = schema == "IFC2X3"
        self.origin = self.frame()
        self.context = self.add(f"IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-5,{self.origin},$)")
        units = [self.add(unit(self) if callable(unit) else unit) for unit in units]
        assignment = self.add(f"IFCUNITASSIGNMENT({listed(units)})") if units else "$"
        self.project = self.add(f"IFCPROJECT(@,$,'Test',$,$,$,$,({self.context}),{assignment})")

    def add(self, instance):
        number = len(self.lines) + 1
        guid = global_id(f"{self.seed}{number}")
        self.lines.append(f"#{number}={instance.replace('(@,', f'({guid!r},')};")
        return f"#{number}"

    @property
    def next(self):
        return f"#{len(self.lines) + 1}"

    def point(self, *values, kind="IFCCARTESIANPOINT"):
        return self.add(f"{kind}({listed(f'{value:.9f}' for value in values)})")

    def direction(self, *values):
        return self.point(*values, kind="IFCDIRECTION")

    def frame(self, at=(0, 0, 0), z=None, x=None):
        axes = ",".join(self.direction(*axis) if axis else "$" for axis in (z, x))
        return self.add(f"IFCAXIS2PLACEMENT3D({self.point(*at)},{axes})")

    def placement(self, at=(0, 0, 0), parent="$", z=None, x=None):
        return self.add(f"IFCLOCALPLACEMENT({parent},{self.frame(at, z, x)})")

    def polyline(self, *points):
        return self.add(f"IFCPOLYLINE({listed([self.point(*point) for point in points])})")

    def circle(self, radius=10, wall=None):
        centre = self.add(f"IFCAXIS2PLACEMENT2D({self.point(0, 0)},$)")
        if wall:
            return self.add(f"IFCCIRCLEHOLLOWPROFILEDEF(.AREA.,$,{centre},{radius:f},{wall:f})")
        return self.add(f"IFCCIRCLEPROFILEDEF(.AREA.,$,{centre},{radius:f})")

    def extrusion(self, length=1000, profile=None, frame=None):
        parts = (profile or self.circle(), frame or self.origin, self.direction(0, 0, 1))
        return self.add(f"IFCEXTRUDEDAREASOLID({','.join(parts)},{length:f})")

    def mesh(self, vertices, triangles):
        points = listed(listed(f"{value:.6f}" for value in vertex) for vertex in vertices)
        indices = listed(listed(str(corner + 1) for corner in triangle) for triangle in triangles)
        return self.add(
            f"IFCTRIANGULATEDFACESET({self.add(f'IFCCARTESIANPOINTLIST3D({points})')},$,$,{indices},$)"
        )

    def representation(self, *items, name="Body", kind="SweptSolid"):
        return self.add(f"IFCSHAPEREPRESENTATION({self.context},'{name}','{kind}',{listed(items)})")

    def shape(self, *items, **names):
        return self.add(f"IFCPRODUCTDEFINITIONSHAPE($,$,({self.representation(*items, **names)}))")

    def map(self, *items):
        return self.add(f"IFCREPRESENTATIONMAP({self.origin},{self.representation(*items)})")

    def mapped(self, source, at=(0, 0, 0), scales=(1, 1, 1)):
        x, y, z = scales
        target = f"IFCCARTESIANTRANSFORMATIONOPERATOR3DNONUNIFORM($,$,{self.point(*at)},{x:f},$,{y:f},{z:f})"
        return self.add(f"IFCMAPPEDITEM({source},{self.add(target)})")

    def element(self, ifc_class, name, shape="$", placement=None, rest=",$"):
        return self.add(f"{ifc_class}(@,$,'{name}',$,$,{placement or self.placement()},{shape},${rest})")

    def pipe(self, name="pipe", shape=None, placement=None):
        ifc_class, rest = ("IFCFLOWSEGMENT", "") if self.is_2x3 else ("IFCPIPESEGMENT", ",$")
        return self.element(ifc_class, name, shape or self.shape(self.extrusion()), placement, rest)

    def port(self, placement="$"):
        rest = "" if self.is_2x3 else ",.PIPE.,.DOMESTICHOTWATER."
        return self.add(f"IFCDISTRIBUTIONPORT(@,$,'port',$,$,{placement},$,.SINK.{rest})")

    def storey(self, name, level=0):
        return self.add(
            f"IFCBUILDINGSTOREY(@,$,'{name}',$,$,{self.placement((0, 0, level))},$,$,.ELEMENT.,$)"
        )

    def relate(self, relation, *attributes):
        written = (listed(value) if isinstance(value, list) else value for value in attributes)
        return self.add(f"IFCREL{relation}(@,$,$,$,{','.join(written)})")

    def value(self, name, value, unit="$"):
        return self.add(f"IFCPROPERTYSINGLEVALUE('{name}',$,{value},{unit})")

    def property_set(self, name, properties, objects=()):
        found = self.add(f"IFCPROPERTYSET(@,$,'{name}',$,{listed(properties)})")
        if objects:
            self.relate("DEFINESBYPROPERTIES", list(objects), found)
        return found

    def __str__(self):
        head = (
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n"
            "FILE_NAME('a.ifc','2026-01-01T00:00:00',(''),(''),'library','Exporter 1','');\n"
            f"FILE_SCHEMA(('{self.schema}'));\nENDSEC;\nDATA;"
        )
        return "\n".join([head, *self.lines, "ENDSEC;", "END-ISO-10303-21;", ""])


def load_text(folder, *contents, **settings):
    """Save each Text, string or bytes as a file, and load them as one building."""
    paths = [folder / f"model {number} é.ifc" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else str(content).encode())
    return load(paths, Settings.model_validate(settings))


def read(folder, *contents, **settings):
    return load_text(folder, *contents, **settings).model


def findings(model, *meshes):
    """What reading the model had to say, and then each meshing."""
    return [finding_of(each, model.elements) for source in (model, *meshes) for each in source.flags]


def by_name(model):
    return {element.name: element for element in model.elements}


def statements(data):
    """Each instance's bytes by its number, found without the reader under test."""
    pattern = rb"#(\d+)\s*=(?:[^';]++|'[^']*+')*+;"
    return {int(match[1]): match[0] for match in re.finditer(pattern, data)}
