"""Where the water enters and where it is heated, if neither the settings nor the model say."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ifcsize.model.elements import Point
from ifcsize.model.vocabulary import CIRCULATION, COLD, HOT
from ifcsize.routing.lanes import Anchor, Lanes
from ifcsize.routing.needs import Host
from ifcsize.routing.practice import (
    HEATER_FOOT_M,
    HEATER_HEIGHT_M,
    HEATER_WIDTH_M,
    METER_RUN_M,
    Spacing,
)
from ifcsize.routing.storeys import Storey, covered, holder

_UTILITY = re.compile(
    r"plant|utilit|boiler|mech|laundry|te[ck]h?ni|t[eé]cni|hausanschl|heiz|hauswirt|\bh(ar|wr)\b|waschk"
    r"|kot[lł]own|koteln|chaufferie|buanderie|lavander|servi[cç]o|vaskerom|kaz[aá]n|котельн",
    re.IGNORECASE,
)
_LIVED_IN = re.compile(
    r"bed|living|dining|lounge|schlaf|wohn|kinder|\bess|sypial|salon|pok[oó]j|chambre|s[eé]jour|dormit|quarto"
    r"|\bsala\b|slaap|woon|sov|stue|lo[zž]nice|спальн|гостин",
    re.IGNORECASE,
)
_THICKEST_WALL_M = 0.7
_ACCESS_M = 0.4  # free in front
# In metres of pipe:
_UTILITY_BONUS_M, _DRY_ROOM_M, _LARGE_ROOM_M, _UNFIT_M = 5.0, 2.5, 3.0, 50.0
_LIVED_IN_M, _SPLASHED_M, _INNER_WALL_M = 6.0, 3.0, 6.0
_BATHROOM_M, _BETWEEN_M = 1.5, 3.0
_METER_SHARE = 0.5  # a meter is less in a room's way than a heater
_WORKING = ("sink", "dishwasher", "washing_machine", "tap", "water_heater")  # these make no bathroom
_SPLASH_M = 0.6  # around a bath or shower
_STORE_M2, _LARGE_ROOM_M2 = 6, 30


class Entry(NamedTuple):
    """Where the meter should be, and where the service pipe begins if that is given."""

    storey: int
    anchor: Anchor
    start: Point | None
    through_wall: bool = False


def foot(points: np.ndarray, facing: np.ndarray, width_m: float, back_m: float, on_m: float) -> np.ndarray:
    """Rectangles, each so wide about a point, and from so far behind it to so far in front."""
    half = facing[:, ::-1] * (1, -1) * width_m / 2
    rear, front = points - back_m * facing, points + on_m * facing
    return shapely.polygons(np.stack((rear - half, rear + half, front + half, front - half), axis=1))


def propose_heater(
    storey: Storey, lanes: Lanes, served: Sequence[Host], entry: Point | None, spacing: Spacing
) -> Anchor:
    """A free piece of wall near the hot fixtures and the entry, in a plant room or a small room if any."""
    points, facing, on_wall = _places(lanes, served, HEATER_WIDTH_M + 0.05)
    prices = _prices(storey, points, facing, on_wall, served, HEATER_WIDTH_M, HEATER_WIDTH_M - spacing.lane_m)
    prices += _room_prices(storey, points)
    # All the hot water's cold feed comes from there, or else through an outer wall.
    feed = shapely.Point(entry[:2]) if entry else storey.inside.boundary
    prices += 0.5 * shapely.distance(shapely.points(points), feed)
    best = int(np.argmin(prices.round(3)))
    return Anchor(points[best], facing[best], bool(on_wall[best]))


def heater_near(point: Point, lanes: Lanes) -> Anchor:
    """The anchor of a heater whose place is given."""
    outline = shapely.Point(point[:2]).buffer(0.2, cap_style="square")
    return lanes.anchors([Host("", "", "water_heater", (COLD, HOT, CIRCULATION), outline, 0, 0)])[0]


def heater_at(anchor: Anchor, storey: Storey, spacing: Spacing) -> Host:
    """A storage heater that hangs over an anchor."""
    back_m = spacing.lane_m if anchor.on_wall else HEATER_WIDTH_M / 2
    (outline,) = foot(
        anchor.point[None], anchor.facing[None], HEATER_WIDTH_M, back_m, HEATER_WIDTH_M - back_m
    )
    bottom_m = storey.floor_m + HEATER_FOOT_M
    return Host(
        "", "", "water_heater", (COLD, HOT, CIRCULATION), outline, bottom_m, bottom_m + HEATER_HEIGHT_M
    )


def propose_entry(number: int, storey: Storey, lanes: Lanes, served: Sequence[Host]) -> Entry:
    """A free piece of an outer wall near what it feeds first. With none, it comes up through the floor."""
    width_m = METER_RUN_M + 0.3
    points, facing, on_wall = _places(lanes, served, METER_RUN_M)
    outer = on_wall & ~covered(storey.inside, points - _THICKEST_WALL_M * facing)
    prices = _prices(storey, points, facing, on_wall, served, width_m, 0.1) + _INNER_WALL_M * ~outer
    prices += _METER_SHARE * _room_prices(storey, points)
    best = int(np.argmin(prices.round(3)))
    left = facing[best, ::-1] * (1, -1)
    ends = [points[best] + sense * left * METER_RUN_M / 2 for sense in (-1, 1)]
    middle = np.mean([host.centre for host in served], axis=0)
    start = max(ends, key=lambda end: round(float(np.abs(end - middle).sum()), 3))
    return Entry(number, Anchor(start, facing[best], bool(on_wall[best])), None, bool(outer[best]))


def entry_near(point: Point, number: int, storey: Storey, lanes: Lanes) -> Entry:
    """The entry of a service pipe whose start is given: the meter is at the nearest wall inside."""
    points, facing = lanes.samples(0.3)
    spots = shapely.points(points)
    free = storey.obstacles.price(spots, storey.floor_m, storey.floor_m + 0.5) == 1
    gaps = np.abs(points - point[:2]).sum(axis=1) + _UNFIT_M * ~(free & covered(storey.inside, points))
    if not len(gaps):
        return Entry(number, lanes.free(np.array(point[:2])), point)
    best = int(np.argmin(gaps.round(3)))
    left = facing[best, ::-1] * (1, -1)
    foot_m = np.clip((point[:2] - points[best]) @ left, -0.15, 0.15)
    return Entry(number, Anchor(points[best] + foot_m * left, facing[best], True), point)


def _places(lanes: Lanes, served: Sequence[Host], width_m: float) -> tuple[np.ndarray, ...]:
    """Places along the walls, and for want of those, to the sides of what is served."""
    points, facing = lanes.samples(width_m)
    sides = np.array([(1.0, 0), (-1, 0), (0, 1), (0, -1)])
    free = np.concatenate([host.centre + 1.5 * sides for host in served])
    on_wall = np.arange(len(points) + len(free)) < len(points)
    return np.concatenate((points, free)), np.concatenate((facing, np.tile(sides, (len(served), 1)))), on_wall


def _prices(
    storey: Storey,
    points: np.ndarray,
    facing: np.ndarray,
    on_wall: np.ndarray,
    served: Sequence[Host],
    width_m: float,
    depth_m: float,
) -> np.ndarray:
    middle = np.median([host.centre for host in served], axis=0)
    prices = np.abs(points - middle).sum(axis=1)
    feet = foot(points, facing, width_m, 0, depth_m + _ACCESS_M)
    unfit = storey.obstacles.price(feet, storey.floor_m + 0.2, storey.floor_m + 2) > 1
    shapely.prepare(storey.walls)
    unfit |= shapely.intersects(storey.walls, feet)
    unfit[
        shapely.STRtree([host.outline for host in storey.hosts]).query(feet, "dwithin", distance=0.05)[0]
    ] = True
    prices += _UNFIT_M * (2.0 * unfit + 2.0 * ~covered(storey.inside, points) + ~on_wall)
    return prices


def _room_prices(storey: Storey, points: np.ndarray) -> np.ndarray:
    """What it costs to put plant in the room of each point."""
    room = holder(storey.rooms, points)
    areas = np.append(shapely.area(storey.rooms), np.inf)[room]
    wet = holder(storey.rooms, np.reshape([host.centre for host in storey.hosts], (-1, 2)))
    prices = _LARGE_ROOM_M * np.minimum(areas / _LARGE_ROOM_M2, 1) + _DRY_ROOM_M * (
        ~np.isin(room, wet) & (areas > _STORE_M2)
    )
    # Between the fixtures of a room, it would stand in the way of their pipes.
    around = [
        shapely.GeometryCollection(
            [h.outline for h, at in zip(storey.hosts, wet, strict=True) if at == own and h.guid]
        )
        for own in np.unique(wet)
    ]
    between = holder(shapely.buffer(shapely.convex_hull(around), 0.4), points) >= 0
    prices += _BETWEEN_M * (between & np.isin(room, wet))
    utility = [space.outline for space in storey.spaces if _UTILITY.search(space.name)]
    lived_in = [space.outline for space in storey.spaces if _LIVED_IN.search(space.name)]
    splashed = [host.outline.buffer(_SPLASH_M) for host in storey.hosts if host.kind in ("bath", "shower")]
    bathrooms = wet[[host.kind not in _WORKING for host in storey.hosts]] if storey.hosts else wet
    prices += _BATHROOM_M * np.isin(room, bathrooms)
    prices += _LIVED_IN_M * (holder(lived_in, points) >= 0)
    prices += _SPLASHED_M * ((holder(splashed, points) >= 0) & np.isin(room, wet))
    return prices - _UTILITY_BONUS_M * (holder(utility, points) >= 0)
