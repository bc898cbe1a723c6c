"""Settling media. Each building is made so that the true media are plain."""

import pytest

from ifcsize.model import vocabulary as v
from tests.support.pipework import Site


def linked(chains, outer=0.02, default=v.UNKNOWN, **media):
    """From text such as "a tee b washbasin". Short names are pipes; the rest are categories."""
    site = Site()
    for names in map(str.split, chains):
        for name in names:
            if name not in site.index and len(name) <= 2:
                site.pipe(name, medium=media.get(name, default))
                site.change_role(-1, outer_m=outer)
            elif name not in site.index:
                site.thing(name, name.rstrip("0123456789"), medium=media.get(name, v.UNKNOWN))
        site.chain(*names)
    return site


def media_of(site, names):
    media = site.connect().media
    return [media[name] for name in names.split()]


def test_a_stated_medium_spreads_through_in_line_devices_but_not_through_hosts():
    site = linked(["a valve b meter c pump d separator e", "d2 tank f"], a=v.SUPPLY, d2=v.COLD)
    joined = site.connect()
    assert [joined.media[name] for name in ("valve", "d", "e", "f")] == [v.SUPPLY] * 2 + [v.UNKNOWN] * 2
    assert joined.joints["d-separator"].medium == v.SUPPLY
    assert joined.findings("inferred-medium")[0].elements == ("b", "c", "d", "meter", "pump", "valve")


def test_ports_tell_hot_from_cold():
    site = linked(["a", "b c", "water_heater"], default=v.ANY_WATER)
    site.link("water_heater", "a", medium=v.COLD)
    site.link("water_heater", "b", medium=v.HOT)
    assert media_of(site, "a b c") == [v.COLD, v.HOT, v.HOT]


@pytest.mark.parametrize("default", [v.UNKNOWN, v.ANY_WATER])
@pytest.mark.parametrize(
    "clue", [["s tee", "tee w wc_cistern"], ["s meter tee"], ["s tee", "tee w dishwasher"], ["s tee"]]
)
def test_cold_and_hot_are_told_by_what_they_connect(default, clue):
    site = linked([*clue, "tee tee2 c washbasin", "tee2 f water_heater h washbasin"], default=default)
    assert media_of(site, "s c f h") == [v.COLD, v.COLD, v.COLD, v.HOT]


def test_a_metered_hot_supply_is_not_taken_for_cold():
    site = linked(["s meter tee c washbasin", "tee w wc_cistern", "t meter2 h washbasin"])
    assert media_of(site, "c h") == [v.COLD, v.HOT]


def test_a_heaters_own_feed_is_cold():
    assert media_of(linked(["f water_heater h shower"]), "f h") == [v.COLD, v.HOT]


@pytest.mark.parametrize(
    "chains", [["a elbow b"], ["a washbasin b"], ["a unknown", "b"], ["a meter b"], ["a radiator", "b"]]
)
def test_nothing_is_guessed_without_a_clue(chains):
    assert media_of(linked(chains), "a b") == [v.UNKNOWN] * 2


def test_a_run_of_no_known_width_may_be_a_drain():
    assert media_of(linked(["a tee b wc_cistern", "tee c washbasin"], outer=None), "a") == [v.UNKNOWN]


def test_cold_and_hot_in_one_unlabelled_run_are_left_to_the_user():
    site = linked(["s tee c washbasin", "tee tee2 f water_heater h tee3 i washbasin", "tee3 r tee2"])
    assert media_of(site, "c h") == [v.UNKNOWN] * 2


def test_gas_appliances_mean_gas():
    site = linked(["g meter tee k gas_cooker", "tee l gas_water_heater", "f gas_water_heater h bath"])
    assert media_of(site, "g l f h") == [v.GAS, v.GAS, v.COLD, v.HOT]


def test_a_wide_run_from_a_fixture_is_a_drain():
    site = linked(["c wc_cistern d"])
    site.change_role(site.index["d"], outer_m=0.11)
    joined = site.connect()
    assert (joined.media["c"], joined.media["d"], joined.open) == (v.COLD, v.OTHER, ["c"])


@pytest.mark.parametrize(("fall", "medium"), [(0.04, v.OTHER), (0, v.COLD)])
def test_a_narrow_drain_is_told_by_its_fall(fall, medium):
    site = Site()
    site.pipe("d", (1, 0, 0.5), (3, 0, 0.5 - fall), medium=v.UNKNOWN, outer=0.032)
    site.thing("basin", "washbasin")
    site.link("d", "basin", (1, 0, 0.5))
    assert site.connect().media["d"] == medium


@pytest.mark.parametrize("default", [v.UNKNOWN, v.ANY_HEATING])
@pytest.mark.parametrize(
    "chains",
    [
        ["boiler y radiator_valve radiator x pump boiler"],
        ["boiler y radiator lockshield_valve x boiler"],
        ["boiler pump y radiator x boiler"],
        ["boiler pump m manifold y radiator x manifold2 n boiler", "manifold u radiator2 w manifold2"],
        ["boiler s tee y radiator_valve radiator x tee2 r boiler", "tee b tee2"],  # with a bypass
    ],
)
def test_supply_is_told_from_return(default, chains):
    assert media_of(linked(chains, default=default), "y x") == [v.SUPPLY, v.RETURN]


def test_the_other_side_of_a_radiator_follows_the_stated_one():
    assert media_of(linked(["boiler pump y radiator x boiler"], x=v.SUPPLY), "y") == [v.RETURN]


@pytest.mark.parametrize(("level", "supply", "guessed"), [(0.6, "y", False), (0.1, "x", True)])
def test_the_upper_connection_is_the_supply_or_else_it_is_called_a_guess(level, supply, guessed):
    site = linked(["x", "y", "radiator"])
    site.link("x", "radiator", (1, 0, 0.1))
    site.link("y", "radiator", (2, 0, level))
    joined = site.connect()
    assert (joined.media[supply], joined.media["xy".replace(supply, "")]) == (v.SUPPLY, v.RETURN)
    assert ("guess" in joined.findings("inferred-medium")[0].message) == guessed


def test_a_single_mislabelled_piece_takes_its_runs_medium():
    joined = linked(["a elbow b elbow2 c"], a=v.RETURN, b=v.SUPPLY, c=v.RETURN).connect()
    assert set(joined.media.values()) == {joint.medium for _, joint in joined.all} == {v.RETURN}
    assert [finding.elements for finding in joined.findings("medium-conflict")] == [("b",)]


def test_a_mislabelled_piece_is_joined_by_geometry_too():
    site = Site()
    for x, name in enumerate("abc"):
        site.pipe(name, (x, 0, 0), (x + 1, 0, 0), medium=v.HOT if name == "b" else v.COLD)
    joined = site.connect()
    assert (joined.pairs, joined.media["b"]) == (["a-b", "b-c"], v.COLD)


def test_the_users_medium_stands():
    site = linked(["a", "c"], default=v.COLD)
    site.pipe("b", medium=v.HOT)
    site.change_role(-1, override=site.roles[-1].override.model_copy(update={"medium": v.HOT}))
    site.chain("a", "b", "c")
    joined = site.connect()
    assert joined.media["b"] == v.HOT
    assert len(joined.findings("medium-conflict")) == 2


def test_a_return_of_one_piece_is_not_mislabelled():
    site = linked(["water_heater tee h tee2 i bath", "tee2 r tee"], default=v.HOT, r=v.CIRCULATION)
    assert media_of(site, "r tee tee2") == [v.CIRCULATION, v.HOT, v.HOT]


@pytest.mark.parametrize(
    ("first", "second", "conflicts"),
    [
        (v.COLD, v.HOT, 1),
        (v.COLD, v.GAS, 1),
        (v.COLD, v.CIRCULATION, 1),
        (v.HOT, v.CIRCULATION, 0),
        (v.SUPPLY, v.RETURN, 0),
    ],
)
def test_a_link_between_different_media_is_kept_and_reported(first, second, conflicts):
    joined = linked(["a b c d"], a=first, b=first, c=second, d=second).connect()
    assert ("b-c" in joined.pairs, len(joined.findings("medium-conflict"))) == (True, conflicts)
