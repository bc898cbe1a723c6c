"""A hospital ward's cold water: a ring main, with a WC and a basin in each of eight rooms."""

from sample_models.fabric import COLD_Y, DUCT_FACE_M, STOREY_M, duct, floor, partition, room, shell
from sample_models.toolkit import Building, Frame, catalogue, pp

ROOMS, ROOM_M = 4, 4.0  # along each of the two long walls
LENGTH_M, DEPTH_M = ROOMS * ROOM_M + 3, 12.0
FIRST_X, RING_Z, CORRIDOR_Y = 2.0, 0.3, (5.0, 7.0)


def ward() -> Building:
    building = Building("Hospital ward")
    building.storey("Ground floor", 0)
    _fabric(building)
    cold = building.system("cold_water")
    west, east, north = 0.6, LENGTH_M - 0.6, DEPTH_M - COLD_Y
    feed = (west, 4.0, RING_Z)
    cold.run([(-3, 2.0, -0.9), (1.0, 2.0, -0.9), (1.0, 2.0, 0.9), (1.0, 4.0, 0.9)], pp(40))
    cold.run([(1.0, 4.0, 0.9), (west, 4.0, 0.9), feed], pp(40))
    cold.insert(catalogue.BALL_VALVE, (1.0, 2.5, 0.9))
    cold.insert(catalogue.WATER_METER, (1.0, 3.2, 0.9))
    corners = [(west, COLD_Y), (east, COLD_Y), (east, north), (west, north)]
    cold.run([feed, *((x, y, RING_Z) for x, y in corners), feed], pp(32), tag="ring main")
    for y in (3.4, 4.6):
        cold.insert(catalogue.BALL_VALVE, (west, y, RING_Z))
    for side, (pipe_y, face_y, front_y) in enumerate(
        [(COLD_Y, DUCT_FACE_M, CORRIDOR_Y[0]), (north, DEPTH_M - DUCT_FACE_M, CORRIDOR_Y[1])]
    ):
        for number in range(ROOMS):
            x = FIRST_X + number * ROOM_M
            space = room(building, f"Room {side * ROOMS + number + 1}", (x, x + ROOM_M), (face_y, front_y), 0)
            for product, along in ((catalogue.WC, 1.0), (catalogue.COLD_WASHBASIN, 2.2)):
                fixture = building.place(
                    product, Frame.turned((x + along, face_y, 0), 180 * side), space=space
                )
                cold.drop((west, pipe_y, RING_Z), fixture["cold"], pp(20))
    return building


def _fabric(building: Building) -> None:
    walls, end = shell(building, LENGTH_M, DEPTH_M, 0), FIRST_X + ROOMS * ROOM_M
    floor(building, LENGTH_M, DEPTH_M, 0)
    building.roof((0, 0), (LENGTH_M, DEPTH_M), STOREY_M, 1.5)
    building.door(walls.west, DEPTH_M / 2, 1.6)
    duct(building, FIRST_X, end, 0)
    building.wall((FIRST_X, DEPTH_M - 0.5), (end, DEPTH_M - 0.5), 0, 1.3, 0.4)
    for wall, outer_y, front_y in (
        (walls.south, 0.3, CORRIDOR_Y[0]),
        (walls.north, DEPTH_M - 0.3, CORRIDOR_Y[1]),
    ):
        partition(
            building, (FIRST_X, front_y), (end, front_y), 0, *((n + 0.5) * ROOM_M for n in range(ROOMS))
        )
        for number in range(ROOMS + 1):
            x = FIRST_X + number * ROOM_M
            partition(building, (x, outer_y), (x, front_y), 0)
            if number < ROOMS:
                building.window(wall, x + 3.1, 1.2, sill=1.4, height=1.0)
