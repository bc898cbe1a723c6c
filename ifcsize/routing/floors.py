"""The levels of the finished floors, from bodies: a model's own storeys are often wrong."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from ifcsize.model.fabric import Fabric
from ifcsize.routing.needs import Host
from ifcsize.routing.practice import usual_foot_m

STOREY_M = 2.0  # floors of one building are at least this far apart, unless it has half levels
SUNK_M = 0.5  # how far a fixture may reach below its floor
_TALL_M = 1.5  # lower walls are footings, upstands and parapets
_HUNG_M = 2.3  # how far above its floor a fixture may begin
_BUILD_UP_M = 0.5  # from the foot of the walls to the finished floor, at most


def find_floors(fabric: Fabric, hosts: Sequence[Host], stated: Mapping[str, float]) -> list[float]:
    """The floors, from the lowest. Every host has one."""
    floors = _walled_floors(fabric, hosts)
    slabs = [slab for slab in fabric.slabs if slab.outline.area >= 2]
    tops = np.array([slab.top_m for slab in slabs])
    for host in sorted(hosts, key=lambda host: (usual_foot_m(host), host.bottom_m)):
        below = [z for z in floors if host.bottom_m - _HUNG_M <= z <= host.bottom_m + SUNK_M]
        usual_m = host.bottom_m - usual_foot_m(host)
        if below and usual_m - max(below) < SUNK_M:
            continue
        near = np.flatnonzero((tops > usual_m - 0.8) & (tops < host.bottom_m + 0.1))
        under = [slabs[each].top_m for each in near if slabs[each].outline.intersects(host.outline)]
        if below and not (under and max(under) - max(below) >= SUNK_M):
            continue
        named = [z for z in stated.values() if host.bottom_m - _HUNG_M <= z <= host.bottom_m + 0.1]
        floors.append(round(max(under or named or [usual_m]), 3))
    return sorted(set(floors))


def lowest_floor_m(fabric: Fabric, hosts: Sequence[Host], floors: Sequence[float]) -> float:
    """The floor for the plant: the lowest that walls stand on, not that of a sunken bath or a yard tap."""
    return min(_walled_floors(fabric, hosts) or floors)


def floor_of(floors: Sequence[float], level_m: float) -> int:
    """The index of the floor that something which begins at this level stands on."""
    return max(int(np.searchsorted(floors, level_m + SUNK_M, side="right")) - 1, 0)


def storey_name(floor_m: float, hosts: Sequence[Host], stated: Mapping[str, float]) -> str:
    """The model's storey for a floor and its hosts."""
    used = Counter(host.storey for host in hosts if host.storey)
    level = [name for name, z in stated.items() if abs(z - floor_m) <= _BUILD_UP_M]
    lower = [name for name, z in stated.items() if z <= floor_m]
    return min(
        level or used or lower or stated or [""],
        key=lambda name: (-used[name], round(abs(stated.get(name, 0) - floor_m), 3), len(name), name),
    )


def _walled_floors(fabric: Fabric, hosts: Sequence[Host]) -> list[float]:
    """The levels that walls stand on or rise past, where a slab, door or fixture shows a floor."""
    walls = [wall for wall in fabric.walls if wall.top_m - wall.bottom_m >= _TALL_M]
    if not walls:
        return []
    bottoms, tops = np.array([(wall.bottom_m, wall.top_m) for wall in walls]).T
    lengths = shapely.length([wall.outline for wall in walls]) / 2
    areas: Counter[float] = Counter()
    for slab in fabric.slabs:
        areas[round(slab.top_m, 2)] += slab.outline.area
    votes: Counter[float] = Counter()
    for bottom_m, length_m in zip(bottoms.round(2).tolist(), lengths.tolist(), strict=True):
        votes[bottom_m] += length_m
    for top_m, area in areas.items():
        if area >= 8 and ((bottoms <= top_m + 0.1) & (tops >= top_m + STOREY_M)).any():
            votes[top_m] += 4 * area**0.5
    doors = np.array([door.bottom_m for door in fabric.doors])
    feet = np.array([host.bottom_m - usual_foot_m(host) for host in hosts])
    floors: list[float] = []
    for base_m, _ in sorted(votes.items(), key=lambda vote: (-round(vote[1], 2), vote[0])):
        near = {z: area for z, area in areas.items() if -0.3 <= z - base_m <= _BUILD_UP_M and area >= 2}
        sills = doors[(doors >= base_m - 0.1) & (doors <= base_m + _BUILD_UP_M)]
        if near:
            floor_m = max(z for z, area in near.items() if area >= 0.25 * max(near.values()))
        elif len(sills) or (np.abs(feet - base_m) <= SUNK_M).any():
            floor_m = base_m
        else:
            continue
        floor_m = max(floor_m, round(float(np.median(sills)), 2)) if len(sills) else floor_m
        if all(abs(floor_m - other) >= STOREY_M for other in floors):
            floors.append(floor_m)
    return floors
