"""Missing fittings, unnamed fixtures and stray pipes. Expected values are by construction."""

import numpy as np
import pytest

from ifcsize.model import vocabulary as v
from tests.support.pipework import Site, box


def furniture(site, name, body=None, **settings):
    site.thing(name, "", body, **settings)
    site.change_element(-1, ifc_class="IfcFurniture")
    site.change_role(-1, candidate=False, rule="class IfcFurniture")


@pytest.mark.parametrize(("ignore", "pairs"), [(False, ["p-x"]), (True, [])])
def test_whatever_a_pipe_is_linked_to_is_joined(ignore, pairs):
    site = Site()
    site.pipe("p", (1, 0, 0), (2, 0, 0))
    furniture(site, "x", ignore=ignore)
    site.link("p", "x", (2, 0, 0))
    assert site.connect().pairs == pairs


def test_a_pump_is_not_joined_to_its_cable():
    site = Site()
    site.thing("pump", "pump")
    site.thing("cable", "")
    site.change_role(-1, candidate=False)
    site.link("pump", "cable", (2, 0, 0))
    assert site.connect().pairs == []


@pytest.mark.parametrize(
    ("centre", "size", "outer", "joins"),
    [
        ((1.35, 0, 0), 0.6, 0.02, True),
        ((1.35, 0, 0), 0.6, 0.04, False),  # perhaps the service
        ((1, 0.35, 0), 0.6, 0.02, False),  # beside it
        ((1.1, 0, 0), (0.1, 0.1, 2), 0.02, False),  # a post
        ((1.6, 0, 0), 0.6, 0.02, False),  # out of reach
    ],
)
def test_a_pipe_short_of_a_proxy_joins_it_or_names_it(centre, size, outer, joins):
    site = Site()
    site.pipe("p", (0, 0, 0), (1, 0, 0), outer=outer)
    site.thing("x", "", box(centre, size))
    joined = site.connect()
    assert (joined.pairs, joined.nearest) == ((["p-x"], {}) if joins else ([], {(1, 0, 0): "x"}))


def test_furniture_is_named_by_one_pipe_and_joined_by_cold_and_hot():
    site = Site()
    site.pipe("c", (0, 0, 0), (1, 0, 0))
    furniture(site, "x", box((1.35, 0, 0), 0.6))
    joined = site.connect()
    assert (joined.pairs, joined.nearest) == ([], {(1, 0, 0): "x"})
    site.pipe("h", (0, 0.1, 0), (1, 0.1, 0), medium=v.HOT)
    assert site.connect().pairs == ["c-x", "h-x"]


def node(directions, trim, site=None, centre=(1, 1, 1), names="abcd", **options):
    site = site or Site()
    for name, direction in zip(names, directions, strict=False):
        site.pipe(name, np.add(centre, np.multiply(direction, trim)), np.add(centre, direction), **options)
    return site


BEND, LINE = [(-1, 0, 0), (0, 1, 0)], [(-1, 0, 0), (1, 0, 0)]
TEE, CROSS = [*BEND, (1, 0, 0)], [*BEND, (1, 0, 0), (0, -1, 0)]


@pytest.mark.parametrize(
    ("directions", "trim", "pairs"),
    [
        (BEND, 0.025, ["a-b"]),
        ([(-1, 0, 0), (0.7, 0.7, 0)], 0.025, ["a-b"]),
        (TEE, 0.05, ["a-b", "a-c"]),
        (BEND, 0.1, []),
        (LINE, 0.025, []),
        (CROSS, 0.025, []),
    ],
)
def test_ends_trimmed_back_from_a_missing_fitting(directions, trim, pairs):
    joined = node(directions, trim).connect()
    assert joined.pairs == pairs
    assert all(joint.point == pytest.approx((1, 1, 1)) for _, joint in joined.all)


def test_a_third_end_joins_two_that_were_near_enough_for_a_bend():
    site = node(BEND, 0.015)
    site.pipe("c", (1.04, 1, 1), (2, 1, 1))
    assert site.connect().pairs == ["a-b", "a-c"]


@pytest.mark.parametrize("directions", [BEND, LINE, TEE, CROSS])
@pytest.mark.parametrize("trim", [0, 0.025])
def test_a_fitting_with_no_body_takes_the_ends_that_point_at_it(directions, trim):
    site = node(directions, trim)
    site.thing("x", "fitting")
    site.change_element(-1, position=(1, 1, 1))
    assert site.connect().pairs == [f"{name}-x" for name in "abcd"[: len(directions)]]


@pytest.mark.parametrize("medium", [v.COLD, v.HOT])
@pytest.mark.parametrize("centre", [(1.03, 0.97, 1), (1, 1, 1.025)])
def test_missing_bends_side_by_side_stay_apart(centre, medium):
    site = node(BEND, 0.025, node(BEND, 0.025), centre, "yz", medium=medium)
    assert site.connect().pairs == ["a-b", "y-z"]


def test_a_device_at_the_corner_is_not_bypassed():
    site = node(BEND, 0.04)
    site.thing("x", "", box((1, 1, 1), 0.08))
    assert site.connect().pairs == ["a-x", "b-x"]


def main():
    """Three pipes along x with a tee at 2 and at 4."""
    site = Site()
    for number, name in enumerate("abc"):
        site.pipe(name, (2 * number, 0, 0), (2 * number + 2, 0, 0))
    for name, x in (("s", 2), ("t", 4)):
        site.thing(name, "fitting", box((x, 0, 0), 0.05))
        site.pipe(f"{name}1", (x, 0, 0), (x, 0, 1))
    return site


MAIN = ["a-s", "b-s", "b-t", "c-t", "s-s1", "t-t1"]


@pytest.mark.parametrize("span", [(2.5, 4.7), (3.9, 4.1), (2, 4.7), (1, 5), (2.5, 6)])
def test_a_pipe_that_straddles_others_is_a_copy(span):
    site = main()
    site.pipe("twin", *((x, 0, 0) for x in span))
    joined = site.connect()
    assert (joined.pairs, list(joined.copies)) == (MAIN, ["twin"])
    assert joined.findings("duplicate")[0].elements[0] == "twin"


def test_a_pipe_that_bridges_a_gap_with_overlaps_is_no_copy():
    site = Site()
    for name, start, stop in (("a", 0, 1), ("b", 0.8, 1.25), ("c", 1.05, 2)):
        site.pipe(name, (start, 0, 0), (stop, 0, 0))
    assert site.connect().pairs == ["a-b", "b-c"]


@pytest.mark.parametrize("y", [0.015, 0.022, 0.025, 0.03])
def test_a_parallel_pipe_is_not_joined_through_the_corners_of_fittings(y):
    site = main()
    site.pipe("stray", (2, y, 0), (4, y, 0))
    assert site.connect().pairs == MAIN


def test_a_manifold_takes_pipes_side_by_side():
    site = Site()
    site.thing("x", "fitting", box((0, 0, 0), (0.12, 0.04, 0.04)))
    for name, x in zip("abc", (-0.035, 0, 0.035), strict=True):
        site.pipe(name, (x, 0, 0.02), (x, 0, 1))
    assert site.connect().pairs == ["a-x", "b-x", "c-x"]


@pytest.mark.parametrize(
    ("axis", "severity"),
    [
        (((0, 30, 0), (2, 30, 0)), "blocked"),
        (((2, 0, 0), (4, 0, 0)), "blocked"),
        (((5, 0.02, 0), (0, 0.02, 0)), "warning"),
    ],
)
def test_one_globalid_on_pipes_in_different_places_blocks(axis, severity):
    site = Site()
    site.pipe("p", (0, 0, 0), (2, 0, 0))
    site.pipe("p", *axis, file=1)
    assert [(f.severity, f.elements) for f in site.connect().findings("duplicate")] == [(severity, ("p",))]
