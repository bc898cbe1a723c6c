"""Bodies that are no plain tube are read rightly or not understood, and never read short or wide.

Expected values follow from the geometry that each test draws, in mm.
"""

import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from ifcsize.ifc.geometry.faces import rings_along
from tests.ifc.test_read_shapes import closed, cylinder, ring, tube
from tests.support.step_text import Text, findings, listed, read

U = [(0, 0, 0), (0, 3000, 0), (500, 3000, 0), (500, 0, 0)]
HAIRPIN = [(0, 0, 0), (0, 3000, 0), (30, 3000, 0), (30, 0, 0)]
HELIX = [(100 * math.cos(a), 100 * math.sin(a), 5 * a) for a in np.linspace(0, 6 * math.pi, 73)]
DETOUR = [(0, 0, 0), (500, 0, 0), (500, 400, 0), (700, 400, 0), (700, 0, 0), (1200, 0, 0)]


def length_of(path):
    return sum(math.dist(a, b) for a, b in pairwise(path))


def rings(path, outline):
    return rings_along(np.array(path, float), np.array(outline))


def mesh_along(path, outline=None):
    return lambda text: [text.mesh(*tube(rings(path, outline or ring(10, 12))))]


def uneven_mesh(path):
    """Rings of 8 and 9 points in turn."""

    def items(text):
        both = [rings(path, ring(10, count)) for count in (8, 9)]
        chosen = [both[n % 2][n] for n in range(len(path))]
        triangles, first = [], 0
        for low, high in pairwise(map(len, chosen)):
            i = j = 0
            while i < low or j < high:
                a, b = first + i % low, first + low + j % high
                on_low = j == high or (i < low and (i + 1) / low <= (j + 1) / high)
                i, j = i + on_low, j + (not on_low)
                triangles.append((a, b, first + i % low if on_low else first + low + j % high))
            first += low
        return [text.mesh(np.concatenate(chosen), triangles)]

    return items


def legs(text, path, radius=10):
    return [
        text.extrusion(
            math.dist(a, b), text.circle(radius), text.frame(a, tuple(np.subtract(b, a)), (0, 0, 1))
        )
        for a, b in pairwise(path)
    ]


def disk(text, curve, trims="$,$", radius=10):
    return text.add(f"IFCSWEPTDISKSOLID({curve},{radius:f},$,{trims})")


def quarter_spline(text):
    """A rational quadratic that is exactly a quarter circle of radius 1000."""
    points = listed([text.point(*at) for at in ((1000, 0, 0), (1000, 1000, 0), (0, 1000, 0))])
    rest = f".UNSPECIFIED.,.F.,.F.,(3,3),(0.,1.),.UNSPECIFIED.,(1.,{math.sqrt(0.5)},1.)"
    return text.add(f"IFCRATIONALBSPLINECURVEWITHKNOTS(2,{points},{rest})")


def trimmed(text, curve, start, end):
    trims = f"(IFCPARAMETERVALUE({start:f})),(IFCPARAMETERVALUE({end:f}))"
    return text.add(f"IFCTRIMMEDCURVE({curve},{trims},.T.,.PARAMETER.)")


def composite(text, *curves):
    segments = [text.add(f"IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,{curve})") for curve in curves]
    return text.add(f"IFCCOMPOSITECURVE({listed(segments)},.F.)")


def swept(text, curve, start, end):
    trims = f"IFCLENGTHMEASURE({start:f}),IFCLENGTHMEASURE({end:f}),{text.direction(0, 0, 1)}"
    return [text.add(f"IFCFIXEDREFERENCESWEPTAREASOLID({text.circle()},{text.origin},{curve},{trims})")]


def indexed(text):
    points = text.add("IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(500.,0.,0.),(600.,100.,0.),(500.,200.,0.)))")
    return text.add(f"IFCINDEXEDPOLYCURVE({points},(IFCLINEINDEX((1,2)),IFCARCINDEX((2,3,4))),.F.)")


def block(text, low, high):
    return text.extrusion(
        high - low, text.add("IFCRECTANGLEPROFILEDEF(.AREA.,$,$,100.,100.)"), text.frame((0, 0, low))
    )


def less(text, tool):
    return [text.add(f"IFCBOOLEANRESULT(.DIFFERENCE.,{text.extrusion()},{tool})")]


def aslant(text):
    return [
        text.add(f"IFCEXTRUDEDAREASOLID({text.circle()},{text.origin},{text.direction(0, 0.8, 0.6)},1000.)")
    ]


def tapered(text):
    parts = f"{text.circle(20)},{text.origin},{text.direction(0, 0, 1)},1000.,{text.circle()}"
    return [text.add(f"IFCEXTRUDEDAREASOLIDTAPERED({parts})")]


def lathed(*outline):
    return lambda text: [text.mesh(*cylinder(outline))]


def in_one_mesh(*parts):
    offsets = np.cumsum([0, *(len(vertices) for vertices, _ in parts)])
    triangles = [np.add(own, offset) for (_, own), offset in zip(parts, offsets, strict=False)]
    return lambda text: [text.mesh(np.concatenate([part[0] for part in parts]), np.concatenate(triangles))]


def rod(radius, length=1000):
    return cylinder([(0, 0), (radius, 0), (radius, length), (0, length)])


def hollow_mesh(path):
    outer, inner = (rings(path, ring(radius, 12)) for radius in (10, 8))
    return lambda text: [text.mesh(*tube([*outer, *inner[::-1], outer[0]]))]


def beyond_plane(text, solid, at, normal, boundary=None):
    plane = text.add(f"IFCPLANE({text.frame(at, normal)})")
    tool = f"IFCHALFSPACESOLID({plane},.F.)"
    if boundary:
        tool = f"IFCPOLYGONALBOUNDEDHALFSPACE({plane},.F.,{text.origin},{text.polyline(*boundary)})"
    return [text.add(f"IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,{solid},{text.add(tool)})")]


def square(x):
    return [(x, -50), (x + 100, -50), (x + 100, 50), (x, 50), (x, -50)]


def off_centre(text):
    """A circle 100 from the path of a quarter turn of radius 500, in the plane of the turn."""
    centre = text.add(f"IFCAXIS2PLACEMENT2D({text.point(-100, 0)},$)")
    profile = text.add(f"IFCCIRCLEPROFILEDEF(.AREA.,$,{centre},10.)")
    axis = text.add(f"IFCAXIS1PLACEMENT({text.point(500, 0, 0)},{text.direction(0, 1, 0)})")
    turned = text.add(f"IFCREVOLVEDAREASOLID({profile},{text.origin},{axis},{math.pi / 2})")
    return [text.add(f"IFCBOOLEANRESULT(.DIFFERENCE.,{turned},{block(text, -500, -400)})")]


# Length and outer diameter.
READ = {
    "legs in line": (lambda text: legs(text, DETOUR), 2000, 20),
    "insulated legs": (lambda text: [disk(text, text.polyline(*U), radius=30), *legs(text, U)], 6500, 20),
    "a thin last leg": (lambda text: legs(text, U[:3], 16) + legs(text, [U[2], (500, 2800, 0)]), 3700, 20),
    "mitred mesh": (mesh_along(U), 6500, 20),
    "hairpin mesh": (mesh_along(HAIRPIN), 6030, 20),
    "helix mesh": (mesh_along(HELIX), length_of(HELIX), 20),
    "uneven helix": (uneven_mesh(HELIX), length_of(HELIX), 20),
    "uneven U": (uneven_mesh(U), 6500, 20),
    "spline": (lambda text: [disk(text, quarter_spline(text))], 500 * math.pi, 20),
    "half a spline": (lambda text: [disk(text, quarter_spline(text), "0.,0.5")], 250 * math.pi, 20),
    "trimmed polyline": (lambda text: [disk(text, trimmed(text, text.polyline(*U), 0.5, 2))], 2000, 20),
    "indexed arc": (lambda text: [disk(text, indexed(text), "0.,2.")], 500 + 100 * math.pi, 20),
    "first segment backwards": (
        lambda text: [disk(text, composite(text, text.polyline(U[1], U[0]), text.polyline(*U[1:])), "0.,3.")],
        6500,
        20,
    ),
    "filleted": (
        lambda text: [text.add(f"IFCSWEPTDISKSOLIDPOLYGONAL({text.polyline(*U)},10.,$,$,$,250.)")],
        5500 + 250 * math.pi,
        20,
    ),
    "arc by length": (
        lambda text: swept(text, text.add(f"IFCCIRCLE({text.origin},900.)"), 0, 1500),
        1500,
        20,
    ),
    "polyline by length": (lambda text: swept(text, text.polyline(*U), 1, 3201), 3200, 20),
    "cut by a solid": (lambda text: less(text, block(text, 600, 1100)), 600, 20),
    "aslant": (aslant, 1000, 12),
    "tapered": (tapered, 1000, 20),
    "tapered mesh": (lathed((0, 0), (12, 0), (10, 1000), (0, 1000)), 1000, 20),
    "open tapered mesh": (lathed((20, 0), (10, 1000)), 1000, 20),
    "stepped mesh": (lathed((0, 0), (16, 0), (16, 700), (10, 700), (10, 1000), (0, 1000)), 1000, 20),
    "mesh in insulation": (lathed((10, 0), (30, 0), (30, 1000), (10, 1000), (10, 0)), 1000, 20),
    "squashed map": (lambda text: [text.mapped(text.map(text.extrusion()), scales=(4, 0.5, 1))], 1000, 10),
    "ellipse": (
        lambda text: [text.extrusion(1000, text.add("IFCELLIPSEPROFILEDEF(.AREA.,$,$,30.,10.)"))],
        1000,
        20,
    ),
    "legs in one mesh": (in_one_mesh(*(tube(rings(leg, ring(10, 12))) for leg in pairwise(U))), 6500, 20),
    "pipe and insulation in one mesh": (in_one_mesh(rod(10), rod(19)), 1000, 20),
    "hollow bent mesh": (hollow_mesh(U), 6500, 20),
    "hollow helix": (hollow_mesh(HELIX), length_of(HELIX), 20),
    "flanged mesh": (lathed((0, 0), (50, 0), (50, 16), (10, 16), (10, 1000), (0, 1000)), 1000, 20),
    "corrugated mesh": (lathed(*((10 + 2 * (n % 2), 5 * n) for n in range(101))), 500, 20),
    "bend meshed by IfcOpenShell": (off_centre, 300 * math.pi, 20),
    "drilled": (lambda text: less(text, legs(text, [(0, 0, 500), (0, 50, 500)], 4)[0]), 1000, 20),
    "bounded cut": (
        lambda text: beyond_plane(text, text.extrusion(), (0, 0, 700), (0, 0, 1), square(-50)),
        700,
        20,
    ),
    "bounded cut beside it": (
        lambda text: beyond_plane(text, text.extrusion(), (0, 0, 700), (0, 0, 1), square(50)),
        1000,
        20,
    ),
    "square mesh": (mesh_along(U[:2], ring(10, 4)), 3000, 0),
    "oval mesh": (mesh_along(U[:2], [(3 * x, y) for x, y in ring(10, 12)]), 3000, 0),
}
# The most that the length may be.
DOUBTED = {
    "a branch": (lambda text: legs(text, U[:2]) + legs(text, [(0, 1500, 0), (900, 1500, 0)]), 3900),
    "legs apart": (lambda text: legs(text, U[:2]) + legs(text, U[2:]), 6000),
    "bent square mesh": (mesh_along(U, ring(10, 4)), 6500),
    "square hairpin": (mesh_along(HAIRPIN, ring(10, 4)), 6030),
    "a tube and a bent duct": (lambda text: legs(text, U[:2]) + mesh_along(U[1:], ring(10, 4))(text), 6500),
    "a U without its bend": (
        lambda text: beyond_plane(text, disk(text, text.polyline(*U)), (0, 2000, 0), (0, 1, 0)),
        4000,
    ),
    "cut in two": (lambda text: less(text, block(text, 300, 700)), 1000),
    "a plan extruded": (
        lambda text: [
            closed(
                text, text.polyline((0, 0), (5e3, 0), (5e3, 5e3), (4980, 5e3), (4980, 20), (0, 20), (0, 0))
            )
        ],
        10_000,
    ),
}


@pytest.fixture(scope="module")
def shapes(tmp_path_factory):
    text = Text()
    for name, (items, *_) in (READ | DOUBTED).items():
        text.pipe(name, text.shape(*items(text)), text.placement((5e8, 6e9, 0), z=(1, 2, 2), x=(2, -1, 0)))
    model = read(tmp_path_factory.mktemp("odd"), text)
    assert findings(model) == []
    return {element.name: element.shape for element in model.elements}


@pytest.mark.parametrize("kind", READ)
def test_read_rightly(shapes, kind):
    shape, (_, length, outer) = shapes[kind], READ[kind]
    assert shape.understood
    assert shape.length_m * 1000 == approx(length, rel=0.01 if "uneven" in kind else 0.005)
    assert (shape.outer_m or 0) * 1000 == approx(
        outer, rel=0.03 if "tapered mesh" in kind else 0.02
    )  # short of its end


@pytest.mark.parametrize("kind", DOUBTED)
def test_not_understood(shapes, kind):
    shape = shapes[kind]
    assert (shape.understood, len(shape.axis)) == (False, 2)
    assert 0 < shape.length_m * 1000 <= DOUBTED[kind][1] + 1e-3


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        (lambda text: disk(text, indexed(text), "0.5,1.5"), "trimmed"),
        (lambda text: disk(text, composite(text, text.polyline(*U[:2]), text.polyline(*U[2:]))), "gaps"),
    ],
)
def test_a_path_that_must_be_guessed_gives_no_length(tmp_path, item, cause):
    text = Text()
    text.pipe(shape=text.shape(item(text)))
    model = read(tmp_path, text)
    assert model.elements[0].shape is None
    assert [cause in each.message for each in findings(model)] == [True]


@pytest.mark.parametrize(
    ("items", "axis", "expected"),
    [
        (lambda text: [text.extrusion()], [(0, 0, -30), (0, 0, 1030)], 1.0),
        (lambda text: [text.extrusion()], [(0, 0, 0), (0, 0, 400)], 1.0),
        (lambda text: [text.extrusion()], U, None),
        (mesh_along(U), U[::3], 6.5),
        (mesh_along(U, ring(10, 4)), U[::3], None),
    ],
)
def test_an_axis_never_shortens_a_body(tmp_path, items, axis, expected):
    text = Text()
    both = text.representation(*items(text)), text.representation(text.polyline(*axis), name="Axis")
    text.pipe(shape=text.add(f"IFCPRODUCTDEFINITIONSHAPE($,$,{listed(both)})"))
    shape = read(tmp_path, text).elements[0].shape
    assert (shape.length_m if shape.understood else None) == (expected and approx(expected, rel=0.005))


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(600, 1100, 0.6), (-50, 200, 0.8), (500, 510, 1.0), (2000, 2100, 1.0), (300, 700, None)],
)
def test_openings(tmp_path, low, high, expected):
    text = Text()
    opening = text.element("IFCOPENINGELEMENT", "opening", text.shape(block(text, low, high)))
    text.relate("VOIDSELEMENT", text.pipe(), opening)
    shape = read(tmp_path, text).elements[0].shape
    assert (shape.length_m if shape.understood else None) == approx(expected, abs=1e-5)
