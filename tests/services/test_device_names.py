"""Names of devices in many languages. The names and their categories are model-labelled."""

import pytest

from tests.support.networks import Net

NAMES = {
    "backflow_preventer": "BFP-1, Potrubní oddělovač, Geri akış önleyici, 倒流防止器, 逆流防止器",
    "softener": "Změkčovač vody, Zmäkčovač vody, Su yumuşatma cihazı, 软水器, 軟水器",
    "gauge": "Tlakoměr, 压力表, 圧力計",
    "pressure_reducer": "Gas regulator",
}


@pytest.mark.parametrize(
    ("category", "name"),
    [(category, name) for category, names in NAMES.items() for name in names.split(", ")],
)
def test_a_device_in_the_line_is_known_by_its_name(category, name):
    net = Net()
    net.pipe("a", "cold", (0, 0, 0), (3, 0, 0), source=True)
    net.piece("device", "", "cold", (3, 0, 0))
    del net.overrides["device"]
    net.change(1, name=name, ifc_class="IfcBuildingElementProxy")
    net.pipe("b", "cold", (3, 0, 0), (6, 0, 0))
    net.terminal("bath", "bath", cold=(6, 0, 0))
    assert {row.guid: row.category for row in net.calculate().outcome.elements}["device"] == category
