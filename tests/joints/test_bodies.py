"""Joints from bodies. Each building is made so that its true joints are plain."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifcsize.joints.geometry.spatial import overlaps
from ifcsize.model import vocabulary as v
from tests.support.pipework import Site, box, merged, sphere, tube


def fitting_body(style, centre, legs):
    if style == "tubes":
        return merged(*(tube(centre, np.add(centre, np.multiply(leg, 0.02))) for leg in legs))
    return box(centre, 0.04) if style == "box" else sphere(np.array(centre, float), 0.02)


def bathroom(style, trim):
    """Cold and hot 45 mm apart, each with a tee and an elbow, to two basins that they stop short of."""
    site = Site()
    for name, medium, y in (("c", v.COLD, 0), ("h", v.HOT, 0.045)):
        site.pipe(f"{name}1", (0, y, 0), (1 - trim, y, 0), medium=medium)
        site.thing(f"{name}t", "tee", fitting_body(style, (1, y, 0), [(-1, 0, 0), (1, 0, 0), (0, 0, 1)]))
        site.pipe(f"{name}2", (1 + trim, y, 0), (1.55 - trim, y, 0), medium=medium)
        site.thing(f"{name}e", "elbow", fitting_body(style, (1.55, y, 0), [(-1, 0, 0), (0, 0, 1)]))
        site.pipe(f"{name}3", (1, y, trim), (1, y, 0.65), medium=medium)
        site.pipe(f"{name}4", (1.55, y, trim), (1.55, y, 0.65), medium=medium)
    site.thing("x", "washbasin", box((1.2, 0, 0.8), (0.5, 0.4, 0.2)), file=1)
    site.thing("y", "washbasin", box((1.75, 0, 0.8), (0.5, 0.4, 0.2)), file=1)
    return site


BATHROOM = sorted(
    pair.replace("?", side)
    for side in "ch"
    for pair in ("?1-?t", "?2-?t", "?3-?t", "?2-?e", "?4-?e", "?3-x", "?4-y")
)
STYLES = ["box", "sphere", "tubes"]
TRIMS = [0, 0.012, 0.02, 0.026]  # to the centre, overlapping, flush, 6 mm short


@pytest.mark.parametrize("trim", TRIMS)
@pytest.mark.parametrize("style", STYLES)
def test_fittings_of_any_shape_and_pipes_trimmed_or_not(style, trim):
    joined = bathroom(style, trim).connect()
    assert (joined.pairs, joined.open) == (BATHROOM, ["c1", "h1"])
    assert joined.joints["c3-x"].point == (1, 0, 0.65)


@given(st.sampled_from(STYLES), st.sampled_from(TRIMS), st.floats(0, 7), st.permutations(range(14)))
def test_turning_moving_and_reordering_change_nothing(style, trim, angle, order):
    cos, sin = math.cos(angle), math.sin(angle)
    turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    assert bathroom(style, trim).moved(turn, (652_000, 5_804_000, 90), order).connect().pairs == BATHROOM


@pytest.mark.parametrize("y", [0, 0.01, 0.018, -0.005])
def test_a_branch_ends_in_the_side_of_an_unbroken_pipe(y):
    site = Site()
    site.pipe("main", (0, 0, 0), (4, 0, 0))
    site.pipe("branch", (1, y, 0), (1, 2, 0))
    joint = site.connect().joints["branch-main"]
    assert joint.point == pytest.approx((1, 0, 0))
    assert joint.detail.startswith("side branch")


def test_two_branches_from_one_point_both_join_the_main():
    site = Site()
    site.pipe("main", (0, 0, 0), (4, 0, 0))
    site.pipe("left", (1, 0, 0), (1, 2, 0))
    site.pipe("right", (1, 0, 0), (1, -2, 0))
    assert site.connect().pairs == ["left-main", "main-right"]


def test_a_saddle_and_a_valve_set_on_an_unbroken_pipe():
    site = Site()
    site.pipe("main", (0, 0, 0), (4, 0, 0))
    site.thing("saddle", "tapping_saddle", tube((1, 0.01, 0), (1, 0.05, 0)))
    site.pipe("branch", (1, 0.05, 0), (1, 2, 0))
    site.thing("valve", "ball_valve", merged(tube((2.95, 0, 0), (3.05, 0, 0)), box((3, 0, 0.05), 0.06)))
    joined = site.connect()
    assert joined.pairs == ["branch-saddle", "main-saddle", "main-valve"]
    assert joined.joints["main-saddle"].point == pytest.approx((1, 0, 0))
    assert joined.open == ["branch", "main", "main"]


@pytest.mark.parametrize("trim", [0, 0.01, -0.01])
def test_a_bend_with_no_fitting(trim):
    site = Site()
    site.pipe("a", (0, 0, 0), (1 - trim, 0, 0))
    site.pipe("b", (1, trim, 0), (1, 1, 0))
    joined = site.connect()
    assert joined.joints["a-b"].detail.startswith("bend with no fitting")
    assert joined.open == ["a", "b"]


def test_pipes_in_line_may_overlap():
    site = Site()
    site.pipe("a", (0, 0, 0), (1.1, 0, 0))
    site.pipe("b", (1, 0, 0), (2, 0, 0))
    joined = site.connect()
    assert (joined.pairs, joined.open) == (["a-b"], ["a", "b"])


@pytest.mark.parametrize("count", [3, 4])
def test_ends_that_meet_at_a_point_make_a_star(count):
    site = Site()
    for name, far in zip("abcd"[:count], [(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)], strict=False):
        site.pipe(name, (0, 0, 0), far)
    joined = site.connect()
    assert len(joined.pairs) == count - 1
    assert set("".join(joined.pairs)) == {"-", *"abcd"[:count]}
    assert joined.open == list("abcd"[:count])


def test_a_ring_of_three_pipes_stays_a_ring():
    site = Site()
    corners = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]
    for number, name in enumerate("abc"):
        site.pipe(name, corners[number - 1], corners[number])
    assert site.connect().pairs == ["a-b", "a-c", "b-c"]


@pytest.mark.parametrize(
    "axis",
    [
        ((1, -1, 0), (1, 1, 0)),  # through it
        ((1, -1, 0.02), (1, 1, 0.02)),  # over it
        ((1, -1, 0.02), (1, 0, 0.02)),  # ends lying across it
        ((0, 0.02, 0), (2, 0.02, 0)),  # side by side, touching
        ((2, 0.02, 0), (4, 0.02, 0)),  # staggered
        ((1, 0.02, 0), (3, 0.02, 0)),
    ],
)
@pytest.mark.parametrize("tolerance_mm", [10, 50])
def test_pipes_that_cross_or_run_side_by_side_stay_apart(axis, tolerance_mm):
    site = Site()
    site.pipe("a", (0, 0, 0), (2, 0, 0))
    site.pipe("b", *axis)
    assert site.connect(tolerance_mm=tolerance_mm).pairs == []


def test_a_bent_pipe_does_not_join_itself():
    site = Site()
    site.pipe("a", (0, 0, 0), (1, 0, 0), (1, 1, 0), (0.5, 1, 0), (0.5, 0, 0))
    assert site.connect().pairs == []


def test_flanges_gasket_and_valve_join_in_their_order():
    site = Site()
    site.pipe("a", (0, 0, 0), (1, 0, 0), outer=0.06)
    parts = (("b", "flange", 1, 1.006), ("c", "fitting", 1.006, 1.008), ("d", "valve", 1.008, 1.2))
    for name, category, start, stop in (*parts, ("e", "reducer", 1.2, 1.25)):
        site.thing(name, category, tube((start, 0, 0), (stop, 0, 0), 0.03))
    site.pipe("f", (1.25, 0, 0), (2, 0, 0), outer=0.06)
    joined = site.connect()
    assert joined.pairs == ["a-b", "b-c", "c-d", "d-e", "e-f"]
    assert joined.joints["d-e"].point == pytest.approx((1.2, 0, 0))


@pytest.mark.parametrize("category", ["coupling", "fitting", "valve"])
@pytest.mark.parametrize("boxes", [False, True])
def test_fittings_that_touch_side_by_side_stay_apart(category, boxes):
    site = Site()
    for name, y in (("a", 0), ("b", 0.026)):
        site.pipe(f"{name}1", (0, y, 0), (1, y, 0))
        site.thing(name, category, box((1.013, y, 0), 0.026) if boxes else tube((1, y, 0), (1.026, y, 0)))
        site.pipe(f"{name}2", (1.026, y, 0), (2, y, 0))
    assert site.connect().pairs == ["a-a1", "a-a2", "b-b1", "b-b2"]


@pytest.mark.parametrize("length", [0, 0.002, 0.008])
def test_a_very_short_pipe_is_not_bypassed(length):
    site = Site()
    site.pipe("a", (0, 0, 0), (0.96, 0, 0))
    site.thing("b", "fitting", box((0.98, 0, 0), 0.04))
    site.pipe("c", (1, 0, 0), (1 + length, 0, 0))
    site.thing("d", "tee", box((1.02 + length, 0, 0), 0.04))
    site.pipe("e", (1.04 + length, 0, 0), (2, 0, 0))
    assert site.connect().pairs == ["a-b", "b-c", "c-d", "d-e"]


def test_a_pipe_of_no_length_between_two_pipes():
    site = Site()
    site.pipe("a", (0, 0, 0), (1, 0, 0))
    site.pipe("z", (1, 0, 0), (1, 0, 0))
    site.pipe("b", (1, 0, 0), (2, 0, 0))
    joined = site.connect()
    assert (joined.pairs, joined.open) == (["a-z", "b-z"], ["a", "b"])


def test_a_pipe_drawn_through_its_tee_into_the_next():
    site = Site()
    site.pipe("a", (0, 0, 0), (1.06, 0, 0))
    site.thing("t", "tee", box((1, 0, 0), 0.04))
    site.pipe("b", (1.02, 0, 0), (2, 0, 0))
    site.pipe("c", (1, 0.02, 0), (1, 1, 0))
    joined = site.connect()
    assert (joined.pairs, joined.open) == (["a-t", "b-t", "c-t"], ["a", "b", "c"])


@pytest.mark.parametrize(
    ("first", "second", "joins"),
    [
        (v.COLD, v.HOT, False),
        (v.SUPPLY, v.RETURN, False),
        (v.GAS, v.ANY_WATER, False),
        (v.COLD, v.OTHER, False),
        (v.COLD, v.CIRCULATION, False),
        (v.HOT, v.CIRCULATION, True),
        (v.HOT, v.ANY_WATER, True),
    ],
)
@pytest.mark.parametrize("between", [None, "coupling"])
def test_different_media_are_not_joined_even_through_an_unnamed_fitting(first, second, joins, between):
    site = Site()
    site.pipe("a", (0, 0, 0), (1, 0, 0), medium=first)
    site.pipe("b", (1, 0, 0), (2, 0, 0), medium=second)
    if between:
        site.thing("c", between, box((1, 0, 0), 0.04))
    assert len(site.connect().pairs) == joins + bool(between)


def test_a_return_joins_the_cold_feed_of_a_heater():
    site = Site()
    site.pipe("feed", (0, 0, 0), (2, 0, 0))
    site.thing("heater", "water_heater", box((2.3, 0, 0), 0.6))
    site.pipe("return", (1, 0, 0), (1, 0, 3), medium=v.CIRCULATION)
    joined = site.connect()
    assert (joined.pairs, joined.findings("medium-conflict")) == (["feed-heater", "feed-return"], [])


@pytest.mark.parametrize("category", ["three_way_valve", "valve", "manifold"])
def test_supply_and_return_meet_in_a_three_way_valve_or_a_manifold(category):
    site = Site()
    site.thing("x", category, box((0, 0, 0), 0.1), medium=v.SUPPLY)
    site.pipe("a", (-0.05, 0, 0), (-1, 0, 0), medium=v.SUPPLY)
    site.pipe("b", (0.05, 0, 0), (1, 0, 0), medium=v.SUPPLY)
    site.pipe("c", (0, 0.05, 0), (0, 1, 0), medium=v.RETURN)
    joined = site.connect()
    assert [joined.joints[pair].medium for pair in ("a-x", "b-x", "c-x")] == [v.SUPPLY, v.SUPPLY, v.RETURN]


@pytest.mark.parametrize(("end", "joins"), [(1.2, True), (1, True), (0.85, True), (0.75, False)])
def test_a_pipe_ends_inside_its_fixture_or_within_reach_of_it(end, joins):
    site = Site()
    site.pipe("p", (0, 0, 0), (end, 0, 0))
    site.thing("wc", "wc_cistern", box((1.25, 0, 0), 0.5))
    assert site.connect().pairs == ["p-wc"] * joins


def test_a_fixture_takes_one_pipe_of_a_medium_and_none_that_it_cannot_use():
    site = Site()
    site.thing("wc", "wc_cistern", box((1.25, 0, 0), 0.5))
    ends = (("near", v.COLD, 0.95), ("far", v.COLD, 0.9), ("hot", v.HOT, 0.99), ("flow", v.SUPPLY, 1))
    for number, (name, medium, end) in enumerate(ends):
        site.pipe(name, (0, number / 20, 0), (end, number / 20, 0), medium=medium)
    assert site.connect().pairs == ["near-wc"]


def test_a_trough_takes_each_pipe_that_ends_in_it():
    site = Site()
    site.thing("trough", "sink", box((0, 0, 1), (2, 0.4, 0.2)))
    site.pipe("a", (-0.5, 0, 0), (-0.5, 0, 1))
    site.pipe("b", (0.5, 0, 0), (0.5, 0, 1))
    assert site.connect().pairs == ["a-trough", "b-trough"]


def test_a_pipe_takes_the_fixture_that_it_points_at():
    site = Site()
    site.pipe("p", (0, 0, -1), (0, 0, 1))
    site.thing("ahead", "washbasin", box((-0.2, 0, 1.35), 0.5))
    site.thing("beside", "bath", box((0.58, 0, 0.6), 1))
    assert site.connect().pairs == ["ahead-p"]


def test_the_last_valve_of_a_run_reaches_its_radiator():
    site = Site()
    site.pipe("p", (0, 0, 0), (1, 0, 0), medium=v.SUPPLY)
    site.thing("valve", "radiator_valve", tube((1, 0, 0), (1.06, 0, 0)))
    site.thing("rad", "radiator", box((1.6, 0, -0.2), (1, 0.1, 0.6)))
    assert site.connect().pairs == ["p-valve", "rad-valve"]


def test_a_tap_hands_its_media_to_the_basin_that_it_is_on():
    site = Site()
    site.thing("basin", "washbasin", box((0, 0.25, 0.8), (0.5, 0.4, 0.2)))
    site.thing("tap", "tap", box((0, 0, 0.9), (0.2, 0.12, 0.1)))
    site.pipe("c", (0.05, -1, 0.9), (0.05, -0.06, 0.9))
    site.pipe("h", (-0.05, -1, 0.9), (-0.05, -0.06, 0.9), medium=v.HOT)
    assert [joint.medium for pair, joint in site.connect().all if pair == "basin-tap"] == [v.COLD, v.HOT]


def test_a_proxy_is_joined_if_a_pipe_ends_on_it_and_it_is_no_slab():
    site = Site()
    site.pipe("gas", (0, 0, -0.1), (0, 0, 1), medium=v.GAS)
    site.thing("cooker", "", box((0, 0.2, 1.3), 0.6))
    site.thing("slab", "", box((0, 0, -0.1), (8, 8, 0.2)))
    site.thing("passed", "", box((0, 0, 0.5), 0.2))
    assert site.connect().pairs == ["cooker-gas"]


def test_a_chain_of_50000_pipes():
    site = Site()
    for number in range(50_000):
        site.pipe(str(number), (number, 0, 0), (number + 1, 0, 0), medium=v.UNKNOWN if number else v.COLD)
    joined = site.connect()
    assert (len(joined.pairs), joined.open) == (49_999, ["0", "49999"])
    assert set(joined.media.values()) == {v.COLD}


def test_a_pile_of_pipes_in_one_place_is_one_pipe():
    site = Site()
    for number in range(3000):
        site.pipe(str(number), (0, 0, 0), (1, 0, 0))
    assert set(site.connect().copies.values()) == {"0"}


def test_unusable_coordinates_spoil_nothing_else():
    site = bathroom("box", 0.02)
    site.pipe("lost", (math.nan, 0, 0), (1, 1, 1))
    site.thing("broken", "elbow", box((math.nan, 0, 0), 1))
    site.thing("bodiless", "elbow")
    assert site.connect().pairs == BATHROOM


BOXES = st.lists(st.tuples(*[st.floats(-5, 5)] * 3, st.sampled_from([0, 0.01, 0.3, 2, 40])), max_size=30)


@given(BOXES, BOXES)
def test_the_index_finds_what_comparing_every_pair_does(first, second):
    a, b = (np.array(boxes).reshape(-1, 4) for boxes in (first, second))
    low_a, high_a, low_b, high_b = a[:, :3], a[:, :3] + a[:, 3:], b[:, :3], b[:, :3] + b[:, 3:]
    every = np.argwhere(((low_a[:, None] <= high_b) & (low_b <= high_a[:, None])).all(2))
    assert sorted(zip(*overlaps(low_a, high_a, low_b, high_b), strict=True)) == list(map(tuple, every))
