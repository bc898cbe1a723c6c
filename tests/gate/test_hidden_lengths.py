"""Pipe that an export hides in a part or a link, and outlets that it loses behind a fitting. Drawn in mm.

A shower needs 100 kPa. A metre of 20 mm pipe loses about 1.4 kPa of that.
"""

import pytest
from msgspec.structs import replace

import ifcsize
from ifcsize.pipeline import calculate
from ifcsize.run import prepare
from ifcsize.settings.loading import as_settings
from tests.gate.test_bodies import PASSES, TRIED, bar, detour, disk, flange, heard, with_a_plate
from tests.gate.test_evidence import PP20, at, change, length
from tests.gate.test_strays import Cold
from tests.support.networks import Answer, Net


def with_part(linked, ifc_class, name, items, end=1100):
    text = Cold(linked)
    first, part = text.run((0, 0, 0), (1000, 0, 0), 10), text.put(ifc_class, name, *items(text))
    second, shower = text.run((end, 0, 0), (end + 900, 0, 0), 10), text.shower((end + 1000, 0, 0))
    for one, other, x in ((first, part, 1000), (part, second, end), (second, shower, end + 900)):
        text.link(one, other, (x, 0, 0))
    return text


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize(("items", "expected"), [(detour, TRIED), (with_a_plate, PASSES), (flange, PASSES)])
def test_a_detour_within_a_valve_is_tried_as_pipe(tmp_path, linked, items, expected):
    assert heard(with_part(linked, "IFCVALVE", "Ball valve", items), tmp_path, 110) == expected


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize("is_round", [True, False])
@pytest.mark.parametrize(
    ("ifc_class", "name"),
    [("IFCPIPEFITTING", "Manifold"), ("IFCVALVE", "Manifold"), ("IFCPIPEFITTING", "Low loss header")],
)
def test_a_long_tube_with_the_name_of_a_header_is_tried_as_pipe(tmp_path, linked, is_round, ifc_class, name):
    """With its 5 m, the shower needs 109.5 kPa."""

    def tube(text):
        ends = (1000, 0, 0), (6000, 0, 0)
        return [disk(text, 10, *ends) if is_round else bar(text, *ends, 14.14)]

    text = with_part(linked, ifc_class, name, tube, 6000)
    assert heard(text, tmp_path, 109)[0] != "pass"
    assert heard(text, tmp_path, 130) == PASSES


@pytest.mark.parametrize(("radius", "expected"), [(10, TRIED), (40, PASSES)])
def test_a_manifold_as_slim_as_its_branches_may_be_a_main(tmp_path, radius, expected):
    text = with_part(
        True, "IFCPIPEFITTING", "Manifold", lambda t: [disk(t, radius, (1000, 0, 0), (6000, 0, 0))], 6000
    )
    manifold, stub = text.members[1], text.run((2000, radius, 0), (2000, 300, 0), 10)
    text.link(manifold, stub, (2000, radius, 0))
    text.link(stub, text.put("IFCPIPEFITTING", "Cap", text.box((2000, 315, 0), 30)), (2000, 300, 0))
    assert heard(text, tmp_path, 108) == expected


def test_a_short_pipe_that_is_classed_as_a_fitting_loses_no_less(tmp_path):
    def needed_kpa(ifc_class):
        text = with_part(
            True, ifc_class, "X1", lambda text: [disk(text, 10, (1000, 0, 0), (1190, 0, 0))], 1190
        )
        settings = at(300)
        settings["water"]["cold_series"] = "copper"  # whose couplings lose nothing
        return ifcsize.size(text.saved(tmp_path), settings).to_dict()["networks"][0]["needed_kpa"]

    assert needed_kpa("IFCPIPEFITTING") == pytest.approx(needed_kpa("IFCPIPESEGMENT"), abs=0.005)


@pytest.mark.parametrize("parts", [2, 3])
@pytest.mark.parametrize(("apart_m", "blocked"), [(4, True), (0.15, False)])
def test_linked_parts_with_no_place_span_no_more_than_their_size(parts, apart_m, blocked):
    net = Net()
    net.pipe("first", "cold", (1, 0, 0), (2, 0, 0), PP20)
    net.pipe("second", "cold", (2 + apart_m, 0, 0), (9, 0, 0), PP20)
    net.terminal("shower", "shower", cold=(9, 0, 0))
    places = [(2, 0, 0), *((2, 0, 1 + n) for n in range(parts - 1)), (2 + apart_m, 0, 0)]
    for n in range(parts):
        net.piece(f"part{n}", "coupling", "cold", *places[n : n + 2])
        net.change(-1, position=None)
    model, settings = net.model(), as_settings(at(300, elements=net.overrides))
    ports = [replace(port, position=None) if port.element > 2 else port for port in model.ports]
    answer = Answer(calculate(replace(model, ports=ports), settings, prepare(settings), "check"))
    assert (answer.verdict == "pass", bool(answer.findings("joint-gap"))) == (not blocked, blocked)


@pytest.mark.parametrize(("apart", "expected"), [(53, ("incomplete", {"joint-gap"})), (0, PASSES)])
def test_a_link_that_reaches_over_a_missing_pipe_is_a_gap(tmp_path, apart, expected):
    """Only the fittings have ports."""
    text = Cold()
    text.run((0, 0, 0), (1000, 0, 0), 10)
    one, other = (
        text.put("IFCPIPEFITTING", "Coupling", text.box((x, 0, 0), 40)) for x in (1020, 1060 + apart)
    )
    text.link(one, other, (1040, 0, 0))
    text.run((1080 + apart, 0, 0), (2000, 0, 0), 10)
    text.shower((2100, 0, 0))
    assert heard(text, tmp_path, 300) == expected


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize(
    ("name", "kpa", "expected"),
    [("X12", 110, ("incomplete", {"uncapped-branch"})), ("X12", 300, PASSES), ("Cap", 110, PASSES)],
)
def test_a_fitting_of_no_kind_does_not_close_a_branch(tmp_path, linked, name, kpa, expected):
    text = Cold(linked)
    main, branch = text.run((0, 0, 0), (4000, 0, 0), 16), text.run((2000, 0, 0), (2000, 20_000, 0), 10)
    text.link(main, text.shower((4100, 0, 0)), (4000, 0, 0))
    text.link(main, branch, (2000, 0, 0))
    text.link(branch, text.put("IFCPIPEFITTING", name, text.box((2000, 20_020, 0), 40)), (2000, 20_000, 0))
    assert heard(text, tmp_path, kpa) == expected


def test_natural_gas_gains_no_lift_from_a_length_that_is_in_doubt():
    """It gains about 5 Pa for each metre that it rises, which is more than so wide a pipe loses."""

    def pressure_kpa(*stated):
        net = Net()
        net.pipe("riser", "gas", (0, 0, 0), (0, 0, 5), (42, 39), "Copper")
        net.terminal("cooker", "gas_cooker", gas=(0, 0, 5), load_kw=9)
        answer = change(net, "riser", *stated).calculate("check", gas={"supply_pressure_mbar": 25})
        return answer.pressure("cooker", "gas")

    assert pressure_kpa(length("Length", 15)) < pressure_kpa()
