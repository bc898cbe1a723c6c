"""Small buildings for the campaign of flaws, and the settings at which each just fails or just passes."""

import random
from itertools import pairwise

from sample_models.drains import drains
from sample_models.toolkit import Building, catalogue, pp, steel

STOREY_M = 3.0
COLD_Y, HOT_Y = -0.15, -0.35
ENTRY = "entry"  # the tag of the pipe at which a service enters the model


def _storeys(name: str, count: int) -> Building:
    building = Building(name)
    for storey in range(-1, count):
        building.storey(f"Level {storey}", storey * STOREY_M)
    return building


def water(chance: random.Random) -> Building:
    """A meter, a heater, and two flats on a riser."""
    building = _storeys("Water", 2)
    cold, hot = building.system("cold_water"), building.system("hot_water")
    heater = building.place(catalogue.storage_heater(200), (2, 0, -STOREY_M))
    corner = (0, COLD_Y, -1.0)
    cold.run([(0, -6, -2.0), (0, -4, -2.0)], pp(40), tag=ENTRY)
    cold.run([(0, -4, -2.0), (0, -4, -1.0), corner], pp(40))
    cold.insert(catalogue.BALL_VALVE, (0, -3, -1.0))
    cold.insert(catalogue.WATER_METER, (0, -2, -1.0))
    cold.insert(catalogue.CHECK_VALVE, (0, -1, -1.0))
    tee = cold.drop(corner, heater["cold"], pp(32))
    cold.run([corner, tee], pp(40))
    x = round(chance.uniform(4, 9), 1)
    cold.run([tee, (x, COLD_Y, -1.0)], pp(32))
    hot.run([hot.drop((0, HOT_Y, -1.0), heater["hot"], pp(32)), (x, HOT_Y, -1.0)], pp(32))
    kinds = [catalogue.WASHBASIN, chance.choice([catalogue.SHOWER, catalogue.BATH])]
    kinds.append(chance.choice([catalogue.WASHING_MACHINE, catalogue.WC, catalogue.SINK]))
    chance.shuffle(kinds)
    flats = [
        [building.place(kind, (x + 1.5 + 2 * n, 0, storey * STOREY_M)) for n, kind in enumerate(kinds)]
        for storey in range(2)
    ]
    for system, side, y, height in ((cold, "cold", COLD_Y, 0.3), (hot, "hot", HOT_Y, 0.45)):
        levels = [-1.0, height, STOREY_M + height]
        for fixtures, (low, high), size in zip(flats, pairwise(levels), (32, 25), strict=True):
            system.run([(x, y, low), (x, y, high)], pp(size))
            system.branch((x, y, high), [each[side] for each in fixtures if each.has(side)], pp(25), pp(20))
    return building


def heating(chance: random.Random) -> Building:
    """A boiler, a pump, and two radiators on each of two storeys."""
    building = _storeys("Heating", 2)
    boiler = building.place(catalogue.GAS_BOILER, (0, 0, -STOREY_M), load_kw=12)
    x = round(chance.uniform(4, 9), 1)
    floors = [
        [
            building.place(
                catalogue.RADIATOR, (x + 2 + 3 * n, 0, storey * STOREY_M), load_kw=chance.randint(8, 14) / 10
            )
            for n in range(2)
        ]
        for storey in range(2)
    ]
    for side, y, height in (("supply", -0.15, 0.1), ("return", -0.35, 0.25)):
        system = building.system(f"heating_{side}")
        system.run([system.drop((x, y, -1.0), boiler[side], pp(32)), (x, y, -1.0)], pp(32))
        system.insert(catalogue.PUMP if side == "supply" else catalogue.BALL_VALVE, (2, y, -1.0))
        for radiators, (low, high) in zip(floors, pairwise([-1.0, height, STOREY_M + height]), strict=True):
            system.run([(x, y, low), (x, y, high)], pp(25))
            system.branch((x, y, high), [each[side] for each in radiators], pp(20))
    return building


def gas(chance: random.Random) -> Building:
    """A meter, and a cooker on each of three storeys."""
    building = _storeys("Gas", 3)
    system, y, x = building.system("gas"), -0.15, round(chance.uniform(4, 9), 1)
    system.run([(0, -5, -2.0), (0, -3, -2.0)], steel(20), tag=ENTRY)
    system.run([(0, -3, -2.0), (0, -3, -1.0), (0, y, -1.0), (x, y, -1.0)], steel(20))
    system.insert(catalogue.GAS_COCK, (0, -2.2, -1.0))
    system.insert(catalogue.GAS_METER, (0, -1.2, -1.0))
    for storey, (low, high) in enumerate(pairwise([-1.0, *(n * STOREY_M + 0.3 for n in range(3))])):
        cooker = building.place(
            catalogue.GAS_COOKER, (x + chance.randint(2, 6), 0, storey * STOREY_M), load_kw=11
        )
        system.run([(x, y, low), (x, y, high)], steel(15))
        system.branch((x, y, high), [cooker["gas"]], steel(15))
    return building


# Drains have no pressure. Each variant misses one limit: an argument of `drains`, failing and passing.
DRAIN_LIMITS = (
    ("basin_x", 3.05, 2.85),  # its branch is just over, or under, 4 m long
    ("slope", 0.009, 0.011),
    ("shared_mm", 40, 50),
    ("vent_mm", 90, 110),
    ("drain_slope", 0.004, 0.006),
)


def drainage(variant: int, fails: bool = True) -> Building:
    """One or two bathrooms on a stack."""
    name, failing, passing = DRAIN_LIMITS[variant % len(DRAIN_LIMITS)]
    return drains(storeys=1 if variant in (6, 7) else 2, **{name: failing if fails else passing})


BUILDINGS = {"water": water, "heating": heating, "gas": gas}
# By service: the setting that gives its pressure, that setting's units in a kPa, and the margin in kPa.
PRESSURES = {
    "water": ("supply_pressure_kpa", 1, 0.5),
    "heating": ("pump_head_kpa", 1, 0.02),
    "gas": ("supply_pressure_mbar", 10, 0.0005),
}


def settings_at(service: str, kpa: float) -> dict:
    if service == "drainage":
        return {"sizing": {"services": [service]}}
    key, units, _ = PRESSURES[service]
    return {service: {key: kpa * units}, "sizing": {"services": [service]}}
