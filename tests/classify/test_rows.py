"""Several fixtures in one body, and objects that only their size and place betray. Model-labelled."""

import pytest

from ifcsize.model.elements import Property
from tests.classify.test_witnesses import PROXY, SANITARY, schedule, thing
from tests.support.classifying import box, element
from tests.support.pipework import merged

PAN, BASIN, BATH = (0.38, 0.65, 0.42), (0.55, 0.45, 0.18), (1.7, 0.75, 0.55)


def passed_over(answer):
    return {
        guid for each in answer.outcome.findings if each.rule == "possible-fixture" for guid in each.elements
    }


@pytest.mark.parametrize(
    ("name", "size", "expected"),
    [("WC", PAN, {"wc_cistern": 3}), ("Washbasin", BASIN, {"washbasin": 3}), ("Sink", BASIN, {"sink": 1})],
)
def test_like_pieces_in_a_row_are_so_many_fixtures(name, size, expected):
    row = merged(*(box((0.8 * n, 0.6 * n, 0), size, 36.87) for n in range(3)))
    assert schedule((element(SANITARY, name), row))[0] == expected


def test_a_pan_and_its_loose_cistern_are_one():
    body = merged(box((0, 0.25, 0), PAN), box((0, 0, 0.4), (0.4, 0.18, 0.4)))
    assert schedule((element(SANITARY, "WC"), body))[0] == {"wc_cistern": 1}


@pytest.mark.parametrize(("length_m", "count"), [(1.2, 2), (0.7, 1)])
def test_two_taps_make_a_double_basin_if_it_has_room_for_two(length_m, count):
    taps = (box((length_m * share, 0, 0.15), (0.04, 0.15, 0.16)) for share in (0.25, 0.75))
    body = merged(box((0, 0, 0), (length_m, 0.48, 0.15)), *taps)
    assert schedule((element(SANITARY, "Washbasin"), body))[0] == {"washbasin": count}


@pytest.mark.parametrize("name", ["2x Lavatory", "二連洗面台", "Vanity 2 Sinks"])
def test_more_names_of_a_double_basin(name):
    assert schedule(thing(PROXY, name, (1.2, 0.48, 0.15)))[0] == {"washbasin": 2}


@pytest.mark.parametrize(
    ("other", "is_said"),
    [
        (thing(PROXY, "Objekt 12", BATH, (1, 0, 0), position=(1, 0, 0)), True),
        (thing(PROXY, "Objekt 12", BATH, (9, 0, 0), position=(9, 0, 0)), False),
        (thing(PROXY, "Objekt 12", (1, 0.3, 2), (1, 0, 0), position=(1, 0, 0)), False),
        (thing("Furniture", "Single bed", BATH, (1, 0, 0), position=(1, 0, 0)), False),
        (thing(PROXY, "Objekt 12", PAN, (9, 0, 0), layer="A-FLOR-PFIX"), True),
        (
            thing(PROXY, "7", PAN, (9, 0, 0), properties=(Property("", "Category", "Plumbing Fixtures"),)),
            True,
        ),
        (thing("WasteTerminal", "Washbasin", BASIN, (9, 0, 0)), True),
        (thing("WasteTerminal", "Basin trap", (0.1, 0.1, 0.2), (9, 0, 0)), False),
        (thing(PROXY, "양변기", PAN, (9, 0, 0)), True),
        (thing(PROXY, "Koupelna", (2.4, 1.6, 2.2), (9, 0, 0)), True),
        (thing(PROXY, "ユニットバス 3点", (1.6, 1.2, 2.2), (9, 0, 0)), True),
        (thing(SANITARY, "Water closet", (1.6, 0.7, 0.9), (9, 0, 0)), True),
    ],
)
def test_what_may_be_a_fixture_is_said(other, is_said):
    _, answer = schedule(thing(SANITARY, "Water closet", PAN, position=(0, 0, 0)), other)
    assert passed_over(answer) == ({"g1"} if is_said else set())
