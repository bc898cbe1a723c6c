"""Colouring and redrawing, judged by what IfcOpenShell draws."""

import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.validate
import numpy as np
import pytest
from pytest import approx

from ifcsize.model.outcome import PipeRow
from tests.ifc.test_read_shapes import bend
from tests.ifc.test_write import annotate, faults, one_pipe, opened, resaved, unused
from tests.support.step_text import Text, listed, read, statements
from tests.support.values import finding_under


def sharing(what):
    """Pipes a, b and c, 20 mm across and 1 m long, drawn grey, that share part of their geometry."""
    text = Text()
    profile = text.circle()
    grey = text.add(f"IFCSURFACESTYLESHADING({text.add('IFCCOLOURRGB($,0.5,0.5,0.5)')},$)")
    style = text.add(f"IFCSURFACESTYLE('grey',.BOTH.,({grey}))")

    def item():
        solid = text.extrusion(1000, profile)
        text.add(f"IFCSTYLEDITEM({solid},({style}),$)")
        return solid

    if what == "profile":
        bodies = [text.representation(item()) for _ in "abc"]
    elif what == "item":
        bodies = [text.representation(solid) for solid in [item()] * 3]
    elif what == "map":
        sources = [text.map(item())] * 3
        bodies = [text.representation(text.mapped(source), kind="MappedRepresentation") for source in sources]
    else:
        bodies = [text.representation(item())] * (1 if what == "shape" else 3)
    shapes = [text.add(f"IFCPRODUCTDEFINITIONSHAPE($,$,({body}))") for body in bodies] * 3
    text.add(f"IFCPRESENTATIONLAYERASSIGNMENT('P',$,{listed(dict.fromkeys(bodies))},$)")
    for number, name in enumerate("abc"):
        text.pipe(name, shapes[number], text.placement((number * 1000, 0, 0), z=(0, 1, 0), x=(1, 0, 0)))
    return text


def shown(data):
    """Each pipe's style, width and length in mm, as IfcOpenShell draws it."""
    peer, found = opened(data), {}
    for pipe in peer.by_type("IfcPipeSegment"):
        shape = ifcopenshell.geom.create_shape(ifcopenshell.geom.settings(), pipe)
        width, _, length = np.ptp(np.reshape(shape.geometry.verts, (-1, 3)), axis=0) * 1000
        found[pipe.Name] = (
            peer.by_id(shape.geometry.materials[0].instance_id()).Name,
            round(width),
            round(length),
        )
    return found


@pytest.mark.parametrize("what", ["profile", "item", "representation", "shape", "map"])
def test_colour_and_redraw_touch_one_pipe_and_are_undone(tmp_path, what):
    text = sharing(what)
    sizes, drawn = {"a": 32, "b": 16}, ("grey", 20, 1000)
    redrawn = annotate(tmp_path, text, sizes, redraw=True)
    assert shown(redrawn) == {"a": ("grey", 32, 1000), "b": ("grey", 16, 1000), "c": drawn}
    findings = lambda found: [  # noqa: E731
        finding_under("velocity", "", (found["a"].guid,)),
        finding_under("velocity", "", (found["b"].guid,), waiver="accepted"),
    ]
    coloured = annotate(tmp_path, resaved(redrawn), sizes, colour=True, findings=findings)
    names = {"a": "IfcSize_Error", "b": "IfcSize_Passed", "c": "IfcSize_Blocked"}
    assert shown(coloured) == {name: (style, 20, 1000) for name, style in names.items()}
    again = annotate(tmp_path, coloured, sizes, colour=True, findings=findings)
    assert len(statements(again)) == len(statements(coloured))
    plain = annotate(tmp_path, again, sizes)
    assert shown(plain) == dict.fromkeys("abc", drawn)
    assert b"IFCSHAPEASPECT" not in plain and b"IfcSize_Error" not in plain
    for output in (redrawn, coloured, plain):
        assert not faults(output) - faults(text)
        assert unused(output) == 0
        assert {element.layer for element in read(tmp_path, output).elements} == {"P"}


def test_a_bent_pipe_is_redrawn_along_its_axis(tmp_path):
    text = Text()
    text.pipe(
        shape=text.shape(*bend(text)), placement=text.placement((5e8, 6e9, 0), z=(0, 1, 0), x=(0, 0, 1))
    )
    before, after = (
        read(tmp_path, data).elements[0].shape for data in (text, annotate(tmp_path, text, redraw=True))
    )
    assert np.array(after.axis) == approx(np.array(before.axis), abs=1e-6)
    assert (after.outer_m, after.bore_m) == approx((0.025, 0.021))


def test_a_body_remodelled_since_is_not_overwritten(tmp_path):
    edited = annotate(tmp_path, one_pipe(), redraw=True).replace(b",1000.);", b",1500.);")
    assert read(tmp_path, annotate(tmp_path, edited)).elements[0].shape.length_m == 1.5


def test_only_pipes_in_scope_are_coloured(tmp_path):
    """a is left out by the settings, b is a drain, and c stands in two files and was not calculated."""

    def pipes(found):
        rows = (("a", "gas", False), ("b", "other", False), ("c", "gas", True), ("c", "gas", False))
        return [
            PipeRow(0, found[name].guid, name, medium, "unsized", in_scope=in_scope)
            for name, medium, in_scope in rows
        ]

    found = shown(annotate(tmp_path, sharing("profile"), colour=True, pipes=pipes))
    assert [found[name][0] for name in "abc"] == ["grey", "grey", "IfcSize_Blocked"]
