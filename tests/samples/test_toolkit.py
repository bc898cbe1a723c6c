"""The toolkit that writes the samples, read back by ifcopenshell. Expected values are by arithmetic."""

import math
from collections import Counter
from dataclasses import replace

import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.util.element
import ifcopenshell.util.placement
import ifcopenshell.util.unit
import ifcopenshell.validate
import numpy as np
import pytest

from benchmarks.buildings import blocks
from sample_models.toolkit import Building, Export, Frame, catalogue, pp, to_ifc
from sample_models.toolkit.parts import Product

EXPORTS = [
    Export("IFC2X3", "foot", origin_m=(512_345.6, 5_612_345.7, 210), turn_deg=33),
    Export("IFC4", "mm"),
    Export("IFC4X3_ADD2", "m", origin_m=(-40, 7, 1), turn_deg=-120, placed_by="elements"),
]


def opened(building, export=EXPORTS[1]):
    return ifcopenshell.file.from_string(to_ifc(building, export))


def hut():
    """A 6 m main with a valve, a tee to a basin, a reducer, a 45° bend and a cap."""
    building = Building("Hut")
    basin = building.place(catalogue.COLD_WASHBASIN, (2, 0.1, 0))
    cold = building.system("cold_water")
    cold.run([(0, 0, 0.3), (4, 0, 0.3)], pp(25))
    cold.run([(4, 0, 0.3), (6, 0, 0.3), (7, 1, 0.3)], pp(20), cap=True, tag="spur")
    cold.drop((0, 0, 0.3), basin["cold"], pp(16))
    cold.insert(catalogue.BALL_VALVE, (1, 0, 0.3))
    return building


def showroom():
    """The hut, with one of everything else that the toolkit writes."""
    building = hut()
    wall = building.wall((0, 0), (9, 0), 0, 2.7)
    building.window(wall, 2)
    building.door(wall, 5)
    building.slab((0, 0), (9, 5), 0)
    building.roof((0, 0), (9, 5), 2.7, 1.5)
    building.stair(Frame((1, 4, 0)), 3, 2.7)
    space = building.space("Łazienka 'A' \\ 1", (0, 0, 0), (9, 5, 2.7))
    products = [value for value in vars(catalogue).values() if isinstance(value, Product)]
    for number, product in enumerate([*products, catalogue.storage_heater(200)]):
        building.place(product, (number, 3, 0), space=space, load_kw=2)
    return building


def place_m(model, product):
    matrix = ifcopenshell.util.placement.get_local_placement(product.ObjectPlacement)
    return matrix[:3, 3] * ifcopenshell.util.unit.calculate_unit_scale(model)


@pytest.mark.parametrize("export", EXPORTS, ids=lambda export: export.schema)
def test_every_product_meets_the_schema_and_its_rules(export):
    model, log = opened(showroom(), export), ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(model, log, express_rules=True)
    assert log.statements == []
    assert model.by_type("IfcSpace")[0].LongName == "Łazienka 'A' \\ 1"


def test_fittings_go_where_runs_meet_turn_and_change_size():
    model = opened(hut())
    names = sorted(fitting.Name for fitting in model.by_type("IfcPipeFitting"))
    assert names == ["Cap 20", "Elbow 45° 20x20", "Elbow 90° 16x16", "Reducer 25x20", "Tee 25x25x16"]


def test_pipes_are_trimmed_back_to_their_fittings():
    model = opened(hut())
    pipes = model.by_type("IfcPipeSegment")
    sets = [ifcopenshell.util.element.get_pset(pipe, "Qto_PipeSegmentBaseQuantities") for pipe in pipes]
    # A fitting reaches its largest diameter and 5 mm; the valve is 70 mm long.
    expected = [1000 - 35, 1000 - 35 - 30, 2000 - 60, 2000 - 55, 1000 * math.sqrt(2) - 50, 300 - 51, 100 - 21]
    assert sorted(values["Length"] for values in sets) == pytest.approx(sorted(expected))


@pytest.mark.parametrize("export", EXPORTS, ids=lambda export: export.schema)
def test_linked_ports_meet_at_the_stated_place_in_the_world(export):
    model = opened(hut(), export)
    links = model.by_type("IfcRelConnectsPorts")
    assert len(links) == 13  # seven pipes, with one end open
    for link in links:
        assert place_m(model, link.RelatingPort) == pytest.approx(place_m(model, link.RelatedPort), abs=1e-6)
    turn = math.radians(export.turn_deg)
    expected = np.add(export.origin_m, (math.cos(turn), math.sin(turn), 0.3))
    assert place_m(model, model.by_type("IfcFlowController")[0]) == pytest.approx(expected, abs=1e-6)


def test_a_bend_reaches_both_its_ports():
    model = opened(hut())
    options = ifcopenshell.geom.settings()
    options.set("use-world-coords", True)
    bend = next(fitting for fitting in model.by_type("IfcPipeFitting") if "45" in fitting.Name)
    shape = ifcopenshell.geom.create_shape(options, bend)
    vertices = np.reshape(shape.geometry.verts, (-1, 3))
    for port in bend.IsNestedBy[0].RelatedObjects:
        rim_m = np.linalg.norm(vertices - place_m(model, port), axis=1).min()
        assert rim_m == pytest.approx(0.013, abs=1e-4)


@pytest.mark.parametrize(("ports", "counts"), [("linked", (27, 13)), ("unlinked", (27, 0)), ("none", (0, 0))])
def test_ports_and_links_can_be_left_out(ports, counts):
    model = opened(hut(), Export(ports=ports))
    assert (len(model.by_type("IfcDistributionPort")), len(model.by_type("IfcRelConnectsPorts"))) == counts


def test_global_ids_do_not_depend_on_the_export():
    def ids(export):
        model = opened(showroom(), export)
        return {element.GlobalId for element in model.by_type("IfcElement")}

    whole = ids(Export())
    assert ids(replace(EXPORTS[0], ports="none")) == whole
    architects, engineers = ids(Export(content="architect")), ids(Export(content="engineer"))
    assert architects | engineers == whole
    assert not architects & engineers


@pytest.mark.parametrize(
    ("route", "message"),
    [([(0, 0, 0.3), (0.5, 0, 0.3)], "overlap"), ([(3.98, 0, 0.3), (3.98, 1, 0.3)], "no room")],
)
def test_pipework_that_cannot_be_built_is_refused(route, message):
    building = hut()
    building.system("cold_water").run(route, pp(20))
    with pytest.raises(ValueError, match=message):
        to_ifc(building)


@pytest.mark.parametrize("varied", [False, True])
def test_benchmark_has_about_the_pipes_asked_for_and_varies_on_request(varied):
    parts, links = blocks(1000, varied=varied).assemble()
    assert sum(part.size is not None for part in parts) == pytest.approx(1000, rel=0.05)
    assert sum(len(part.systems) for part in parts) - 2 * len(links) == 1  # only the service pipe is open
    layouts = {}
    for part in parts:
        if part.space:
            offset = round(math.dist(part.frame.origin, part.space.frame.origin), 4)
            layouts.setdefault(part.space, []).append((part.product.name, offset))
    assert len(Counter(map(tuple, layouts.values()))) == (len(layouts) if varied else 1)
