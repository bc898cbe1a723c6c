"""The drains of a house: a bathroom on each storey, one stack with its vent, and a drain in the ground."""

from dataclasses import replace

from sample_models.toolkit import Building, catalogue
from sample_models.toolkit.parts import Nozzle, Product
from sample_models.toolkit.sizes import pp_ht
from sample_models.toolkit.solids import cylinder

STOREY_M = 3.0
STACK_Y, UNDER_FLOOR_M = -0.3, 0.35
OUTFALL = "outfall"  # the tag of the last pipe


def with_waste(product: Product, height_m: float) -> Product:
    """A fixture with a waste at its back, and no other connection."""
    tail = cylinder((0, 0, height_m), (0, 0.1, height_m), 0.02, catalogue.WHITE)
    return replace(
        product, solids=(*product.solids, tail), nozzles=(Nozzle("waste", (0, 0, height_m), (0, -1, 0)),)
    )


# Each with the height of its waste, and the size of its pipe.
WC = with_waste(catalogue.WC, 0.18), 110
SHOWER = with_waste(catalogue.SHOWER, 0.05), 50
BASIN = with_waste(catalogue.WASHBASIN, 0.5), 40


def drains(
    storeys: int = 3,
    basin_x: float = 2.6,
    slope: float = 0.02,
    shared_mm: int = 50,
    vent_mm: int = 110,
    drain_slope: float = 0.02,
) -> Building:
    """The arguments make buildings that just fail. Those for a branch are for the top storey's."""
    building = Building("House with drains")
    system = building.system("other")
    foot = below = (0.0, STACK_Y, -1.0)
    for storey in range(storeys):
        level = storey * STOREY_M
        building.storey(f"Level {storey}", level)
        start = entry = (0.0, STACK_Y, level - UNDER_FLOOR_M)
        system.run([below, entry], pp_ht(110))
        below = entry
        last_x, fall, middle_mm = (basin_x, slope, shared_mm) if storey == storeys - 1 else (2.6, 0.02, 50)
        for (product, own_mm), x, size_mm in ((WC, 0.7, 110), (SHOWER, 1.6, middle_mm), (BASIN, last_x, 40)):
            waste = building.place(product, (x, 0, level))["waste"]
            tee = (x, STACK_Y, entry[2] + fall * x)
            system.run([start, tee], pp_ht(size_mm))
            system.run([tee, (x, STACK_Y, waste.point[2] + 0.02 * STACK_Y), waste], pp_ht(own_mm))
            start = tee
    system.run([below, (0.0, STACK_Y, storeys * STOREY_M + 1)], pp_ht(vent_mm))
    middle, end = ((0.0, STACK_Y - run_m, foot[2] - drain_slope * run_m) for run_m in (4, 6))
    system.run([foot, middle], pp_ht(110))
    system.run([middle, end], pp_ht(110), tag=OUTFALL)
    return building
