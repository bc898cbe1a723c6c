"""A fixture in several parts counts once, and two fixtures count twice."""

import numpy as np
import pytest

from ifcsize.classify import classify
from ifcsize.classify.fixtures import group_parts
from ifcsize.gate.findings import finding_of
from ifcsize.model.elements import Meshes, Model
from ifcsize.model.joints import Connections, Joint
from ifcsize.settings.keys import Settings
from tests.support.classifying import WATER, box, element

# Name, the lowest corner and the size, in m. The wall is at y = 0.
BASIN = ("Washbasin", (0, 0, 0.7), (0.6, 0.45, 0.15))
TAP = ("Mixer tap", (0.27, 0.03, 0.85), (0.06, 0.15, 0.15))
TRAY = ("Shower tray", (0, 0, 0), (0.9, 0.9, 0.1))
HEAD = ("Shower head", (0.35, 0, 2.0), (0.2, 0.35, 0.1))
SHOWER_MIXER = ("Shower mixer", (0.35, -0.05, 1.1), (0.2, 0.1, 0.1))
PAN = ("WC", (0, 0, 0.1), (0.36, 0.55, 0.3))
CISTERN = ("Concealed cistern", (-0.07, -0.2, 0), (0.5, 0.15, 1.1))
FLUSH_VALVE = ("Flush valve", (0.15, 0, 0.9), (0.06, 0.1, 0.2))
BATH = ("Bathtub", (0, 0, 0), (1.7, 0.75, 0.55))
URINAL = ("Urinal", (0, 0, 0.5), (0.35, 0.35, 0.6))
PIPE = ("pipe", None, None)


def moved(piece, *by_m, **values):
    return (piece[0], np.add(piece[1], by_m), piece[2], values)


def having(piece, **values):
    return (*piece, values)


def grouped(*pieces, joints=(), meshed=None, findings=None):
    elements = [
        element(
            "PipeSegment" if p[0] == "pipe" else "SanitaryTerminal",
            p[0],
            **{"guid": f"g{i}", **(p[3] if p[3:] else {})},
        )
        for i, p in enumerate(pieces)
    ]

    def bodies(indices):
        if meshed is not None:
            meshed.extend(indices)
        drawn = {i: pieces[i] for i in indices if pieces[i][1] is not None}
        return Meshes({i: box(p[1], p[2]) for i, p in drawn.items()})

    model = Model(elements, bodies=bodies)
    roles, _ = classify(model, Settings(), WATER)
    if meshed is not None:
        meshed.clear()  # only what grouping asks for
    connections = Connections([Joint(a, b, None, "ports", m) for a, b, m in joints], [])
    mains, flags = group_parts(model, roles, connections)
    if findings is not None:
        findings.extend(
            (f.rule, f.severity, f.elements) for f in (finding_of(each, elements) for each in flags)
        )
    return mains


@pytest.mark.parametrize(
    "pieces",
    [
        (BASIN, TAP),
        (TRAY, HEAD, SHOWER_MIXER),
        (PAN, CISTERN),
        (FLUSH_VALVE, PAN),
        (BATH, HEAD),
        (URINAL, FLUSH_VALVE),
    ],
)
def test_parts_go_to_the_most_telling_one(pieces):
    assert grouped(*pieces) == dict.fromkeys(range(1, len(pieces)), 0)
    assert grouped(*pieces[::-1]) == dict.fromkeys(range(len(pieces) - 1), len(pieces) - 1)


@pytest.mark.parametrize(("whole", "part"), [(BASIN, TAP), (TRAY, HEAD), (PAN, CISTERN)])
@pytest.mark.parametrize("step_m", [(0.9, 0, 0), (0, 0, 2.6), (0, -1.0, 0)])
def test_rows_and_stacks_keep_their_own_parts(whole, part, step_m):
    pieces = [moved(piece, *np.multiply(step_m, n)) for n in range(3) for piece in (whole, part)]
    assert grouped(*pieces) == {1: 0, 3: 2, 5: 4}


@pytest.mark.parametrize(
    "pieces",
    [
        (BASIN, moved(BASIN, 0.6, 0, 0)),
        (BASIN, moved(BASIN, 0, -0.55, 0, file=1)),
        (URINAL, moved(URINAL, 0.4, 0, 0, file=1)),
        (TRAY, moved(TRAY, 0, 0, 2.6, file=1)),
        (HEAD, moved(TRAY, 0, 0, 2.6)),
        (HEAD, moved(HEAD, 0.25, 0, 0)),
        (BATH, moved(TRAY, 1.7, 0, 0)),
        (PAN, moved(TAP, -0.1, 0, -0.3)),
        (BASIN, ("Hose bibb", *TAP[1:])),
    ],
)
def test_neighbours_stay_apart(pieces):
    assert grouped(*pieces) == {}


def test_one_mixer_does_not_make_a_row_of_showers_one():
    assert len(grouped(SHOWER_MIXER, moved(HEAD, -0.35, 0, 0), moved(HEAD, 0.35, 0, 0))) == 1


def test_two_supplies_of_one_medium_are_two_outlets():
    assert (
        grouped(
            BASIN, TAP, PIPE, PIPE, joints=[(0, 2, "cold_water"), (1, 3, "cold_water"), (0, 1, "cold_water")]
        )
        == {}
    )
    assert grouped(BASIN, TAP, PIPE, PIPE, joints=[(0, 2, "other"), (1, 3, "cold_water")]) == {1: 0}


def test_hot_and_cold_pillar_taps_share_a_basin():
    joints = [(1, 3, "cold_water"), (2, 4, "hot_water")]
    assert grouped(BASIN, TAP, moved(TAP, 0.1, 0, 0), PIPE, PIPE, joints=joints) == {1: 0, 2: 0}


def test_joints_need_no_bodies():
    meshed = []
    assert grouped(BASIN, TAP, PIPE, joints=[(0, 1, "hot_water"), (1, 2, "hot_water")], meshed=meshed) == {
        1: 0
    }
    flush_pipe = [(2, 1, "cold_water"), (1, 3, "cold_water"), (3, 0, "cold_water")]
    assert grouped(PAN, FLUSH_VALVE, PIPE, PIPE, joints=flush_pipe, meshed=meshed) == {0: 1}
    assert grouped(BASIN, PAN, BATH, meshed=meshed) == {}
    assert meshed == []


def test_an_aggregate_is_one_fixture_unless_it_holds_several():
    def parts(*names):
        return [(name, None, None, {"whole_guid": "whole"}) for name in names]

    assert grouped(*parts("WC", "Cistern", "Object 3")) == {1: 0, 2: 0}
    assert grouped(*parts("WC", "Washbasin", "Object 3")) == {}
    assert grouped(*parts("Urinal", "Urinal")) == {}
    assert grouped(*parts("WC", "Cistern", "Washbasin", "Basin mixer")) == {1: 0, 3: 2}
    assert len(grouped(("Urinals", None, None, {"guid": "whole"}), *parts("Urinal", "Urinal"))) == 1


def test_across_files_the_connected_copy_stands_unless_it_is_unknown():
    joints = [(1, 2, "cold_water")]
    assert grouped(BASIN, moved(BASIN, 0.05, 0, 0, file=1), PIPE, joints=joints) == {0: 1}
    assert grouped(BASIN, ("X", *BASIN[1:], {"file": 1}), PIPE, joints=joints) == {1: 0}
    assert grouped(BASIN, moved(BASIN, 9, 0, 0, file=1, guid="g0"), PIPE, joints=joints) == {0: 1}
    assert grouped(
        TRAY, HEAD, having(("Shower", *SHOWER_MIXER[1:]), file=1), PIPE, joints=[(2, 3, "hot_water")]
    ) == {0: 2, 1: 2}


def test_unpiped_pillar_taps_share_a_basin_but_a_double_basins_mixers_do_not():
    assert grouped(BASIN, moved(TAP, -0.1, 0, 0), moved(TAP, 0.1, 0, 0)) == {1: 0, 2: 0}
    double = ("Washbasin", (0, 0, 0.7), (1.2, 0.45, 0.15))
    assert len(grouped(double, TAP, moved(TAP, 0.6, 0, 0))) == 1


def test_coincident_fixtures_count_once_and_are_reported():
    findings = []
    assert grouped(PAN, PAN, PIPE, joints=[(1, 2, "cold_water")], findings=findings) == {0: 1}
    assert findings == [("duplicate", "warning", ("g0", "g1"))]
    assert grouped(PAN, PAN, PIPE, joints=[(0, 2, "cold_water"), (1, 2, "cold_water")]) == {1: 0}
    assert grouped(BASIN, TAP, BASIN, TAP) == {1: 0, 2: 0, 3: 0}


def test_a_shared_origin_or_own_pipes_make_no_copy():
    bodiless = ("WC", None, None, {"position": (1, 2, 0)})
    assert grouped(bodiless, bodiless) == {}
    assert grouped(PAN, PAN, PIPE, PIPE, joints=[(0, 2, "cold_water"), (1, 3, "cold_water")]) == {}


@pytest.mark.parametrize(("shift_m", "expected"), [(0, []), (9, [("duplicate", "blocked", ("g0",))])])
def test_one_globalid_on_fixtures_in_different_places_blocks(shift_m, expected):
    findings = []
    namesake = moved(BASIN, shift_m, 0, 0, file=1, guid="g0", position=(9, 0, 0.7))
    grouped(having(BASIN, position=(0, 0, 0.7)), namesake, findings=findings)
    assert findings == expected


@pytest.mark.parametrize(
    "pieces",
    [
        (TRAY, HEAD, SHOWER_MIXER),
        (PAN, ("", (0, 0.1, 0.4), (0.36, 0.45, 0.04)), CISTERN),
        (BASIN, ("", (0.2, 0.05, 0), (0.2, 0.2, 0.7))),
    ],
)
@pytest.mark.parametrize("step_m", [(0.9, 0, 0), (0, 0, 2.6), (0, -1.0, 0)])
def test_parts_that_are_all_named_as_the_whole_are_told_by_shape(pieces, step_m):
    name, count = pieces[0][0].split()[0], len(pieces)
    row = [moved((name, *piece[1:]), *np.multiply(step_m, n)) for n in range(3) for piece in pieces]
    assert grouped(*row) == {i: i - i % count for i in range(3 * count) if i % count}
