"""Ratings by the drawn wall and the stated temperature. Limits are worked out by hand from ratings.csv."""

import pytest

from ifcsize.model.elements import Property
from tests.services.test_stated_circuits import loop
from tests.support.networks import Net


def check(medium, material, drawn, kpa, *stated, **override):
    net = Net()
    net.pipe("pipe", medium, (0, 0, 0), (3, 0, 0), drawn, material, source=True, **override)
    net.change(0, properties=(*net.elements[0].properties, *stated))
    net.terminal("bath", "bath", **{medium: (3, 0, 0)})
    return net.calculate("check", water={"supply_pressure_kpa": kpa, "max_pressure_kpa": 2000})


@pytest.mark.parametrize(
    ("material", "drawn", "most_kpa"),
    [
        ("PP-R", (25, 20.4), 2000 * (2.3 / 22.7) / (4.2 / 20.8)),
        ("PE 100", (32, 28), 1600 * (2 / 30) / (3 / 29)),
    ],
)
def test_a_thin_plastic_wall_stands_less(material, drawn, most_kpa):
    verdicts = [check("cold", material, drawn, most_kpa * share).verdict for share in (0.95, 1.05)]
    assert verdicts == ["pass", "incomplete"]


def test_a_thin_wall_is_no_fault_in_an_unnamed_material_or_a_series_that_is_given():
    assert check("cold", "", (22, 20), 1200).verdict == "pass"
    assert check("cold", "PP-R", (25, 20.4), 1200, series="pp-pn20").verdict == "pass"


@pytest.mark.parametrize(("celsius", "verdict"), [(60, "pass"), (80, "fail")])
def test_a_hot_pipe_is_rated_at_the_temperature_that_it_states(celsius, verdict):
    stated = Property("Set", "Fluid Temperature", celsius + 273.15, "temperature")
    assert check("hot", "PP-R PN16", (25, 18), 550, stated).verdict == verdict  # 510 kPa at 80 °C


def test_hot_pipes_are_rated_at_the_temperature_of_their_circulation():
    answer = loop().calculate(
        water={"supply_pressure_kpa": 550, "hot_series": "pp-pn16"},
        circulation={"temperature_c": 80, "series": "stainless"},
    )
    assert answer.flagged("pipe-rating") == {"main", "branch"}
