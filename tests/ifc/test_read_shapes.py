"""Pipes' shapes and bodies. Expected values follow from the geometry that each test draws."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.transform import Rotation

from ifcsize.ifc.geometry import kernel
from tests.support.step_text import Text, findings, listed, read


def ring(radius, count):
    return [
        (radius * math.cos(math.tau * n / count), radius * math.sin(math.tau * n / count))
        for n in range(count)
    ]


def closed(text, curve):
    return text.extrusion(1000, text.add(f"IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{curve})"))


def arcs(text, count):
    points = text.add(f"IFCCARTESIANPOINTLIST2D({listed(f'({x:f},{y:f})' for x, y in ring(10, 2 * count))})")
    segments = (
        f"IFCARCINDEX(({2 * n + 1},{2 * n + 2},{(2 * n + 2) % (2 * count) + 1}))" for n in range(count)
    )
    return [closed(text, text.add(f"IFCINDEXEDPOLYCURVE({points},{listed(segments)},.F.)"))]


def bend(text):
    """500 straight, then a quarter turn of radius 100."""
    circle = text.add(f"IFCCIRCLE({text.frame((500, 100, 0))},100.)")
    ends = f"({text.point(500, 0, 0)}),({text.point(600, 100, 0)})"
    parts = (
        text.polyline((0, 0, 0), (500, 0, 0)),
        text.add(f"IFCTRIMMEDCURVE({circle},{ends},.T.,.CARTESIAN.)"),
    )
    segments = [text.add(f"IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,{part})") for part in parts]
    return [
        text.add(f"IFCSWEPTDISKSOLID({text.add(f'IFCCOMPOSITECURVE({listed(segments)},.F.)')},10.,8.,$,$)")
    ]


def trimmed(text):
    """From the middle of a leg of 400 to a quarter along the next, of 800."""
    legs = text.polyline((0, 0, 0), (400, 0, 0), (400, 800, 0))
    return [text.add(f"IFCSWEPTDISKSOLID({legs},10.,$,0.5,1.25)")]


def clipped(text):
    plane = text.add(f"IFCPLANE({text.frame((0, 0, 700), (0, 1, 1), (1, 0, 0))})")
    above = text.add(f"IFCHALFSPACESOLID({plane},.F.)")
    return [text.add(f"IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,{text.extrusion()},{above})")]


def bored(text):
    return [
        text.add(f"IFCBOOLEANRESULT(.DIFFERENCE.,{text.extrusion()},{text.extrusion(1000, text.circle(7))})")
    ]


def revolved(text):
    axis = text.add(f"IFCAXIS1PLACEMENT({text.point(200, 0, 0)},{text.direction(0, 1, 0)})")
    return [text.add(f"IFCREVOLVEDAREASOLID({text.circle()},{text.origin},{axis},{math.pi / 2})")]


def tube(rings):
    """An open mesh through rings of points."""
    size = len(rings[0])
    quads = [(r * size + n, r * size + (n + 1) % size) for r in range(len(rings) - 1) for n in range(size)]
    triangles = [triangle for a, b in quads for triangle in ((a, b, b + size), (a, b + size, a + size))]
    return np.concatenate(rings), triangles


def cylinder(radii_and_heights, sides=12):
    return tube([[(x, y, z) for x, y in ring(radius, sides)] for radius, z in radii_and_heights])


def bent_mesh(text):
    angles = np.linspace(0, math.pi / 2, 13)
    rings = [[((200 + x) * math.cos(a), y, (200 + x) * math.sin(a)) for x, y in ring(10, 8)] for a in angles]
    return [text.mesh(*tube(rings))]


def mitred_mesh(text):
    return [text.mesh(*tube([[(x, y, z + slant * x) for x, y in ring(r, 12)] for r, z, slant in MITRED]))]


MITRED = ((0, 0, 0), (10, 0, 0), (10, 1000, 1), (0, 1000, 1))
# Length, outer diameter and bore in mm; 0 for what the body does not show.
BODIES = {
    "circle": (lambda text: [text.extrusion()], 1000, 20, 0),
    "hollow": (lambda text: [text.extrusion(1000, text.circle(10, 2))], 1000, 20, 16),
    "four arcs": (lambda text: arcs(text, 4), 1000, 20, 0),
    "two arcs": (lambda text: arcs(text, 2), 1000, 20, 0),
    "polygon": (lambda text: [closed(text, text.polyline(*ring(10, 8), (10, 0)))], 1000, 20, 0),
    "square": (lambda text: [closed(text, text.polyline(*ring(10, 4), (10, 0)))], 1000, 0, 0),
    "swept disk": (bend, 500 + 50 * math.pi, 20, 16),
    "trimmed between its points": (trimmed, 400, 20, 0),
    "revolved": (revolved, 100 * math.pi, 20, 0),
    "clipped": (clipped, 700, 20, 0),
    "bored": (bored, 1000, 20, 14),
    "scaled": (lambda text: [text.mapped(text.map(text.extrusion()), scales=(2, 2, 3))], 3000, 40, 0),
    "insulated": (lambda text: [text.extrusion(1000, text.circle(30, 20)), text.extrusion()], 1000, 20, 0),
    "with a socket": (
        lambda text: [text.extrusion(), text.extrusion(50, text.circle(14), text.frame((0, 0, 980)))],
        1030,
        20,
        0,
    ),
    "two legs": (
        lambda text: [
            text.extrusion(400, None, text.frame((0, 0, 1000), (0, 1, 0), (1, 0, 0))),
            text.extrusion(),
        ],
        1400,
        20,
        0,
    ),
    "bent mesh": (bent_mesh, 100 * math.pi, 20, 0),
    "mitred mesh": (mitred_mesh, 1000, 20, 0),
    "mesh in halves": (
        lambda text: [
            text.mesh(v, half) for v, t in [cylinder([(10, 0), (10, 900)])] for half in (t[:12], t[12:])
        ],
        900,
        20,
        0,
    ),
}


def in_mm(shape):
    return [(value or 0) * 1000 for value in shape[1:4]]


@pytest.mark.parametrize("kind", BODIES)
def test_length_and_diameters(tmp_path, kind):
    items, *expected = BODIES[kind]
    text = Text()
    text.pipe(
        shape=text.shape(*items(text)), placement=text.placement((5e8, 6e9, 0), z=(1, 2, 2), x=(2, -1, 0))
    )
    model = read(tmp_path, text)
    meshes = model.bodies([0])
    shape, vertices = model.elements[0].shape, meshes.bodies[0].vertices
    assert in_mm(shape) == approx(expected, rel=1e-3)
    assert shape.understood
    for end in (shape.axis[0], shape.axis[-1]):
        assert np.linalg.norm(vertices - end, axis=1).min() < 0.021
    assert findings(model, meshes) == []


@pytest.mark.parametrize("rings", [2, 3])
@settings(max_examples=25)
@given(st.floats(2, 3000), st.integers(6, 24), st.booleans(), st.tuples(*[st.floats(-3, 3)] * 3))
def test_meshes_of_any_proportion_and_direction(tmp_path, rings, length, sides, hollow, turn):
    inner = 40 if hollow else 0
    outside = [(50, height) for height in np.linspace(0, length, rings)]
    vertices, triangles = cylinder([(inner, 0), *outside, (inner, length), (inner, 0)], sides)
    rotation = Rotation.from_rotvec(turn)
    text = Text()
    text.pipe(shape=text.shape(text.mesh(rotation.apply(vertices), triangles)))
    shape = read(tmp_path, text).elements[0].shape
    assert in_mm(shape) == approx((length, 100, 80 if hollow else 0), rel=1e-4)
    assert np.sum(shape.axis, axis=0) == approx(rotation.apply((0, 0, length / 1000)), abs=1e-6)


def test_points_that_no_face_uses_are_no_part_of_the_body(tmp_path):
    vertices, triangles = cylinder([(10, 0), (10, 900)])
    text = Text()
    text.pipe(shape=text.shape(text.mesh([*vertices, (5000, 0, 0)], triangles)))
    assert read(tmp_path, text).bodies([0]).bodies[0].vertices.max(axis=0) == approx((0.01, 0.01, 0.9))


def test_axis_stands_in_for_a_body(tmp_path):
    text = Text()
    text.pipe(
        shape=text.shape(text.polyline((0, 0, 0), (300, 0, 0), (300, 400, 0)), name="Axis", kind="Curve3D")
    )
    assert in_mm(read(tmp_path, text).elements[0].shape) == [approx(700), 0, 0]


@pytest.mark.parametrize("meshed", [False, True])
@pytest.mark.parametrize(("length", "is_pipe"), [(1000, True), (20, False)])
def test_only_a_slender_proxy_has_a_shape(tmp_path, length, is_pipe, meshed):
    text = Text()
    item = text.mesh(*cylinder([(10, 0), (10, length)])) if meshed else text.extrusion(length)
    text.element("IFCBUILDINGELEMENTPROXY", "thing", text.shape(item))
    assert (read(tmp_path, text).elements[0].shape is not None) == is_pipe


def self_mapped(text):
    number = len(text.lines)
    return text.mapped(text.map(f"#{number + 5}"))


def multiplied(text):
    item = text.extrusion()
    for _ in range(20):
        item = text.mapped(text.map(*[item] * 10))
    return item


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        (lambda text: text.extrusion(0), "no length"),
        (self_mapped, "cycle"),
        (multiplied, "multiply"),
        (lambda text: text.add(f"IFCBOOLEANRESULT(.DIFFERENCE.,{text.next},{text.next})"), "cycle"),
        (lambda text: text.add(f"IFCBOOLEANRESULT(.UNION.,{text.next},{text.next})"), "will not mesh"),
        (lambda text: text.mesh([(0, 0, 0)], [(0, 1, 2)]), "do not exist"),
    ],
)
def test_unusable_bodies_are_reported_once(tmp_path, item, cause):
    text = Text()
    text.pipe(shape=text.shape(item(text)))
    model = read(tmp_path, text)
    meshes = model.bodies([0])
    assert [(finding.rule, cause in finding.message) for finding in findings(model, meshes)] == [
        ("bad-geometry", True)
    ]


def test_a_mesher_that_hangs_costs_only_the_body(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel, "TIME_LIMIT_S", 0)
    text = Text()
    text.element("IFCVALVE", "block", text.shape(text.add(f"IFCBLOCK({text.origin},1.,2.,3.)")))
    model = read(tmp_path, text)
    meshes = model.bodies([0])
    assert meshes.bodies == {}
    assert [finding.message for finding in findings(model, meshes)] == ["block: its IfcBlock will not mesh."]


def test_other_solids_go_to_ifcopenshell_and_failures_are_reported_on_use(tmp_path):
    text = Text()
    block = text.add(f"IFCCSGSOLID({text.add(f'IFCBLOCK({text.origin},100.,200.,300.)')})")
    text.element("IFCVALVE", "block", text.shape(block), text.placement((1000, 0, 0)))
    text.element("IFCVALVE", "bad", text.shape(text.mesh([(0, 0, 0)], [(0, 1, 2)])))
    model = read(tmp_path, text)
    assert findings(model) == []
    meshes = model.bodies([0, 1])
    (body,) = meshes.bodies.values()
    assert body.vertices.max(axis=0) == approx((1.1, 0.2, 0.3))
    assert [finding.message[:4] for finding in findings(model, meshes)] == ["bad:"]


@pytest.mark.parametrize("drawn_as", ["Body", "Axis"])
@pytest.mark.parametrize(("count", "length_m"), [(20, 2.0), (201, None)])
def test_a_pipe_of_too_many_pieces_is_reported_and_not_cut_short(tmp_path, drawn_as, count, length_m):
    text = Text()
    if drawn_as == "Body":  # a zigzag, so that no one tube fits it
        directions = [(0, 0, 1), (1, 0, 0)]
        starts = [(100 * (n // 2), 0, 100 * ((n + 1) // 2)) for n in range(count)]
        frames = [text.frame(at, directions[n % 2], (0, 1, 0)) for n, at in enumerate(starts)]
        items = [text.extrusion(100, frame=frame) for frame in frames]
    else:
        items = [text.polyline((0, 0, 100 * n), (0, 0, 100 * n + 100)) for n in range(count)]
    text.pipe(shape=text.shape(*items, name=drawn_as))
    model = read(tmp_path, text)
    shape = model.elements[0].shape
    assert (shape.length_m if shape and shape.understood else None) == approx(length_m)
    assert ["over 200 pieces" in each.message for each in findings(model)] == [True] * (length_m is None)


def test_a_fractional_point_index_is_reported_and_not_rounded(tmp_path):
    text = Text()
    points = text.add("IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(9.,0.,0.),(0.,9.,0.),(0.,0.,9.),(9.,9.,9.)))")
    mesh = text.add(f"IFCTRIANGULATEDFACESET({points},$,$,((1,2,3),(1,2,4),(1,3,4),(2,3,4)),(1,2.5,3,4))")
    text.pipe(shape=text.shape(mesh))
    model = read(tmp_path, text)
    meshes = model.bodies([0])
    assert not meshes.bodies
    assert {finding.rule for finding in findings(model, meshes)} == {"bad-geometry"}
