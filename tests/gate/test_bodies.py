"""What bodies show beside the pipes' own, and what is no fault in them. Models are drawn in mm.

A shower needs 100 kPa. A metre of 20 mm pipe loses about 1.4 kPa of that, and of 32 mm, 0.15.
"""

from itertools import pairwise

import numpy as np
import pytest

import ifcsize
from tests.gate.test_evidence import at
from tests.gate.test_hints import radiator
from tests.gate.test_strays import PIPE, PROXY, Cold
from tests.support.classifying import box
from tests.support.pipework import merged, tube
from tests.support.step_text import listed, read

ALONG_X = {"z": (1, 0, 0), "x": (0, 1, 0)}


def heard(text, folder, kpa, **more):
    """The verdict, and the rules that block."""
    result = ifcsize.check(text.saved(folder), at(kpa, **more)).to_dict()
    return result["verdict"], {each["rule"] for each in result["findings"] if each["severity"] == "blocked"}


PASSES, TRIED = ("pass", set()), ("incomplete", {"passed-over"})


def disk(text, radius, *points):
    return text.add(f"IFCSWEPTDISKSOLID({text.polyline(*points)},{radius:f},$,$,$)")


def bar(text, start, end, side=20):
    """A square rod along one of the axes."""
    centre = text.add(f"IFCAXIS2PLACEMENT2D({text.point(0, 0)},$)")
    square = text.add(f"IFCRECTANGLEPROFILEDEF(.AREA.,$,{centre},{side:f},{side:f})")
    way = np.subtract(end, start)
    length = float(np.linalg.norm(way))
    return text.extrusion(
        length, square, text.frame(start, tuple(way / length), tuple(np.roll(way / length, 1)))
    )


def main_of_32(profile_name="$", fallback_radius=None, is_mapped=False):
    text = Cold(linked=False)
    profile = text.add(f"IFCCIRCLEPROFILEDEF(.AREA.,{profile_name},$,16.)")
    solid = text.extrusion(40_000, profile, text.frame(**ALONG_X))
    bodies = [text.representation(text.mapped(text.map(solid)) if is_mapped else solid)]
    if fallback_radius:
        mesh = text.mesh(*tube((0, 0, 0), (40_000, 0, 0), fallback_radius))
        bodies.append(text.representation(mesh, name="Body-FallBack", kind="Tessellation"))
    shape = text.add(f"IFCPRODUCTDEFINITIONSHAPE($,$,{listed(bodies)})")
    text.members.append(text.element(PIPE, "Pipe", shape))
    text.shower((40_100, 0, 0))
    return text


@pytest.mark.parametrize(
    ("drawn", "expected"),
    [
        ({"profile_name": "'20x3.4'"}, TRIED),
        ({"profile_name": "'20x3.4'", "is_mapped": True}, TRIED),
        ({"fallback_radius": 10}, TRIED),
        ({"profile_name": "'DN25'"}, PASSES),
        ({"profile_name": "'Profile 12'"}, PASSES),
        ({"fallback_radius": 16}, PASSES),
    ],
)
def test_a_thinner_profile_name_or_second_body_is_tried(tmp_path, drawn, expected):
    assert heard(main_of_32(**drawn), tmp_path, 130) == expected


@pytest.mark.parametrize(("name", "expected"), [("20x3.4", TRIED), ("32x5.4", PASSES)])
def test_the_name_of_a_material_profile_is_tried(tmp_path, name, expected):
    text = main_of_32()
    material, circle = text.add("IFCMATERIAL('PP-R',$,$)"), text.circle(16)
    profile = text.add(f"IFCMATERIALPROFILE('{name}',$,{material},{circle},$,$)")
    text.relate("ASSOCIATESMATERIAL", text.members[:1], text.add(f"IFCMATERIALPROFILESET($,$,({profile}),$)"))
    assert heard(text, tmp_path, 130) == expected


def with_fitting(linked, items):
    text = Cold(linked)
    first = text.run((0, 0, 0), (1000, 0, 0), 10)
    fitting = text.put("IFCPIPEFITTING", "Coupling", *items(text))
    second = text.run((1100, 0, 0), (2000, 0, 0), 10)
    shower = text.shower((2100, 0, 0))
    for one, other, x in ((first, fitting, 1000), (fitting, second, 1100), (second, shower, 2000)):
        text.link(one, other, (x, 0, 0))
    return text


def detour(text):
    corners = (1010, -10, 0), (1010, 5000, 0), (1090, 5000, 0), (1090, -10, 0)
    return [bar(text, start, end) for start, end in pairwise(corners)]


def meshed_detour(text):
    parts = box((1000, -10, -10), (20, 5000, 20)), box((1080, -10, -10), (20, 5000, 20))
    return [text.mesh(*merged(*parts, box((1020, 4970, -10), (60, 20, 20))))]


def with_a_plate(text):
    return [bar(text, (1000, 0, 0), (1100, 0, 0), 28), bar(text, (1050, 0, 0), (1050, 320, 0), 10)]


def flange(text):
    return [bar(text, (1000, 0, 0), (1100, 0, 0), 28), bar(text, (1040, 0, 0), (1060, 0, 0), 280)]


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize(
    ("items", "expected"), [(detour, TRIED), (meshed_detour, TRIED), (with_a_plate, PASSES), (flange, PASSES)]
)
def test_a_detour_within_a_fitting_is_tried_as_pipe(tmp_path, linked, items, expected):
    assert heard(with_fitting(linked, items), tmp_path, 110) == expected
    assert heard(with_fitting(linked, items), tmp_path, 130) == PASSES


def with_tail(linked, *points, side=200):
    """A shower whose body includes a pipe from the end of the drawn one."""
    text = Cold(linked)
    pipe = text.run((0, 0, 0), (1000, 0, 0), 10)
    shower = text.put(
        "IFCSANITARYTERMINAL", "Shower", disk(text, 10, (1000, 0, 0), *points), text.box(points[-1], side)
    )
    text.link(pipe, shower, (1000, 0, 0))
    return text


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize(
    ("points", "fails_kpa", "passes_kpa"),
    [
        ([(9000, 0, 0)], 110, 120),
        ([(5000, 0, 0), (5000, 4000, 0)], 110, 120),
        ([(1100, 0, 0), (1100, 0, 4000)], 135, 160),
    ],
)
def test_metres_of_pipe_within_a_fixture_are_tried(tmp_path, linked, points, fails_kpa, passes_kpa):
    assert heard(with_tail(linked, *points), tmp_path, fails_kpa) == TRIED
    assert heard(with_tail(linked, *points), tmp_path, passes_kpa) == PASSES


def test_a_showers_riser_and_a_large_fixture_are_no_pipe(tmp_path):
    assert heard(with_tail(True, (1100, 0, 0), (1100, 0, 2000)), tmp_path, 104) == PASSES
    assert heard(with_tail(True, (2100, 0, 0), side=2000), tmp_path, 104) == PASSES


@pytest.mark.parametrize(("tails_m", "verdict"), [(0.2, "pass"), (30, "incomplete")])
def test_the_two_tails_of_a_radiator_are_tried(tails_m, verdict):
    net = radiator()
    tails = (tube((10, 0, z), (10 + tails_m, 0, z), 0.01) for z in (0, 0.2))
    net.cubes["radiator"] = merged(*tails, box((10 + tails_m, 0, 0), (2, 0.1, 0.6)))
    # Its valve takes 5 kPa, 20 m of pipe about 0.35 kPa, and 60 m more about 1 kPa.
    assert net.calculate("check", heating={"pump_head_kpa": 6}).verdict == verdict


def with_a_main_of_sprinklers(end, radius=10, has_meter=False, start=(-40_000, 0, 0)):
    text = Cold(linked=False)
    text.run(start, end, radius)
    system = text.add("IFCDISTRIBUTIONSYSTEM(@,$,'Sprinklers',$,$,$,.FIREPROTECTION.)")
    text.relate("ASSIGNSTOGROUP", [text.members.pop()], "$", system)
    if has_meter:
        text.put("IFCFLOWMETER", "Water meter", text.box((100, 0, 0), 200))
    text.run((200 * has_meter, 0, 0), (3000, 0, 0))
    text.shower((3100, 0, 0))
    return text


@pytest.mark.parametrize("has_meter", [False, True])
def test_a_main_out_of_scope_that_leads_to_the_source_makes_it_a_guess(tmp_path, has_meter):
    text = with_a_main_of_sprinklers((-20, 0, 0), has_meter=has_meter)
    assert heard(text, tmp_path, 200) == ("incomplete", {"guessed-source"})
    source = ifcsize.size(tmp_path / "a.ifc", at(200)).networks.source[0]
    assert ifcsize.check(tmp_path / "a.ifc", at(200, elements={source: {"source": True}})).verdict == "pass"


@pytest.mark.parametrize("has_meter", [False, True])
@pytest.mark.parametrize(
    "other", [{"end": (-20, 0, 0), "radius": 55}, {"start": (0, 300, 3000), "end": (0, 300, 0)}]
)
def test_a_wide_pipe_or_one_beside_the_source_is_no_main(tmp_path, has_meter, other):
    assert heard(with_a_main_of_sprinklers(**other, has_meter=has_meter), tmp_path, 200) == PASSES


ENDINGS = {
    "cap": (lambda text: disk(text, 14, (3020, 490, 0), (3020, 515, 0)), PASSES),
    "marker": (lambda text: text.box((3020, 515, 0), 30), ("incomplete", {"unknown-fixture"})),
    "spout": (lambda text: text.box((3020, 560, 0), 120), ("incomplete", {"unknown-fixture"})),
    "rose": (
        lambda text: disk(text, 40, (3020, 500, 0), (3020, 520, 0)),
        ("incomplete", {"unknown-fixture"}),
    ),
}


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize("ending", ENDINGS)
def test_a_nameless_proxy_with_the_body_of_a_cap_closes_its_pipe(tmp_path, linked, ending):
    text = Cold(linked)
    main, tee = (
        text.run((0, 0, 0), (3000, 0, 0), 16),
        text.put("IFCPIPEFITTING", "Tee", text.box((3020, 0, 0), 40)),
    )
    onward, stub = text.run((3040, 0, 0), (9000, 0, 0)), text.run((3020, 20, 0), (3020, 500, 0), 10)
    item, expected = ENDINGS[ending]
    text.link(main, tee, (3000, 0, 0))
    text.link(tee, onward, (3040, 0, 0))
    text.link(onward, text.shower((9100, 0, 0)), (9000, 0, 0))
    text.link(tee, stub, (3020, 20, 0))
    text.link(stub, text.put(PROXY, "", item(text)), (3020, 500, 0))
    assert heard(text, tmp_path, 105) == expected


def pipe_with(folder, items):
    """The shape of 4 m of 25 mm pipe with more in its body."""
    text = Cold()
    text.put(PIPE, "Pipe", *items(text, disk(text, 12.5, (0, 0, 0), (4000, 0, 0))))
    return read(folder, text).elements[0].shape


def trapeze(text, x):
    rods = (disk(text, 4, (x, y, -40), (x, y, 700)) for y in (-150, 150))
    return [bar(text, (x, -200, -33), (x, 200, -33), 40), *rods]


HANGERS = {
    "rods": lambda text, pipe: [pipe, *(disk(text, 5, (x, 0, 12), (x, 0, 600)) for x in (25, 2000, 3500))],
    "clamps": lambda text, pipe: [
        pipe,
        disk(text, 16, (990, 0, 0), (1010, 0, 0)),
        disk(text, 4, (1000, 0, 16), (1000, 0, 900)),
        text.box((1000, 0, 940), 80),
    ],
    "trapeze": lambda text, pipe: [pipe, *trapeze(text, 1000), *trapeze(text, 3000)],
    "straps": lambda text, pipe: [pipe, text.mesh(*box((1000, -2, 10), (25, 4, 500)))],
    "one mesh": lambda text, pipe: [
        text.mesh(
            *merged(
                tube((0, 0, 0), (4000, 0, 0), 12.5),
                box((900, -2, 14), (25, 4, 500)),
                tube((3000, 0, 14), (3000, 0, 600), 4),
            )
        )
    ],
}
NO_HANGERS = {
    "branch": lambda text, pipe: [pipe, disk(text, 10, (2000, 0, 0), (2000, 0, 3000))],
    "second pipe": lambda text, pipe: [pipe, disk(text, 5, (1000, 200, 0), (3000, 200, 0))],
    "square leg": lambda text, pipe: [pipe, text.mesh(*box((3990, -10, 0), (20, 20, 3000)))],
}


@pytest.mark.parametrize("kind", HANGERS)
def test_hangers_are_no_part_of_a_pipe(tmp_path, kind):
    shape = pipe_with(tmp_path, HANGERS[kind])
    assert (shape.understood, shape.length_m, shape.outer_m) == (True, pytest.approx(4), pytest.approx(0.025))


@pytest.mark.parametrize("kind", NO_HANGERS)
def test_what_may_carry_water_is_no_hanger(tmp_path, kind):
    shape = pipe_with(tmp_path, NO_HANGERS[kind])
    assert not shape.understood or shape.length_m > 6.9


def test_a_thin_leg_at_the_end_is_still_pipe(tmp_path):
    shape = pipe_with(tmp_path, lambda text, pipe: [pipe, disk(text, 6, (4000, 0, 0), (4000, 0, 3000))])
    assert (shape.length_m, shape.outer_m) == pytest.approx((7, 0.012))
