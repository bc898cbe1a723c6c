"""One seeded building, drawn twice: in pieces with ports, and in long pipes with none."""

import math
import random
from collections import Counter
from itertools import pairwise, product

import numpy as np
from scipy.spatial import ConvexHull

from ifcsize.model.elements import Body, Shape
from tests.support.networks import Net

BESIDE = (0.125, 0.125, 0.125)  # where a return runs
SIZES = (42, 39), (28, 25), (22, 20), (15, 13)
WAYS = [tuple(sign * (axis == k) for k in range(3)) for axis in range(3) for sign in (1, -1)]
SOURCE = (0.0, 0.0, 0.0)
OUTLETS = {
    "cold": [("shower", {}), ("bath", {}), ("washbasin", {})],
    "supply": [("radiator", {"load_kw": kw}) for kw in (0.8, 2, 4)],
    "gas": [("gas_boiler", {"load_kw": 20}), ("gas_cooker", {"load_kw": 9})],
}
OUTLETS["hot"] = OUTLETS["cold"]
VALVES = [("globe_valve", {}), ("ball_valve", {"zeta": 25}), ("filter", {"loss_kpa": 5})]
DEVICES = {
    "cold": [
        *VALVES,
        ("check_valve", {}),
        ("meter", {}),
        ("backflow_preventer", {}),
        ("pump", {"head_kpa": 90}),
        ("pressure_reducer", {"outlet_pressure_kpa": 300}),
    ],
    "hot": VALVES,
    "circulation": [*VALVES, ("pump", {"head_kpa": 8}), ("check_valve", {}), ("balancing_valve", {})],
    "supply": [
        *VALVES,
        ("check_valve", {}),
        ("balancing_valve", {}),
        ("meter", {}),
        ("pump", {"head_kpa": 8}),
    ],
    "gas": [
        ("meter", {}),
        ("pressure_reducer", {"outlet_pressure_kpa": 2.4}),
        ("ball_valve", {"zeta": 9}),
        ("filter", {"loss_kpa": 0.02}),
        ("gas_flow_monitor", {}),
    ],
}
DEVICES["return"] = DEVICES["supply"]


def moved(point, way, by=1):
    return tuple(float(a + b * by) for a, b in zip(point, way, strict=True))


def steps(line):
    """The points of a line, a metre apart."""
    points = [line[0]]
    for a, b in pairwise(line):
        count = max(round(math.dist(a, b)), 1)
        points += [moved(a, np.subtract(b, a) / count, n + 1) for n in range(count)]
    return points


class Twins:
    """Runs on a grid of 1 m. A branch starts on the side of a run, or passes its end and goes both ways."""

    def __init__(self, seed, medium, branches=4, devices=3, bends=2, rings=0):
        self.rng, self.medium, self.bends = random.Random(seed), medium, bends
        self.runs, self.devices, self.terminals = [], [], []
        self.taken, self.free = {SOURCE, *(moved(SOURCE, way) for way in WAYS[1:])}, []
        self._run(self._line(SOURCE, WAYS[:1]), 0)
        for _ in range(branches):
            if not self.free:
                break
            start, depth = self.free.pop(self.rng.randrange(len(self.free)))
            if line := self._line(start, WAYS):
                self._run(line, min(depth + self.rng.randrange(3), 3))
        for _ in range(rings):
            self._ring()
        self._plant()
        for _ in range(min(devices, len(self.free))):
            point, _ = self.free.pop(self.rng.randrange(len(self.free)))
            own = self.rng.choice([medium, *filter(None, [self.back])])
            self.devices.append((own, moved(point, BESIDE, own != medium), *self.rng.choice(DEVICES[own])))

    @property
    def back(self):
        return {"supply": "return", "hot": "circulation"}.get(self.medium)

    def _line(self, start, ways, bends=None):
        line = [start]
        for _ in range(1 + self.rng.randint(0, self.bends if bends is None else bends)):
            way = self.rng.choice(ways)
            end = moved(line[-1], way, self.rng.randint(3, 5 if way[2] else 9))
            if self.taken.isdisjoint(points := steps([line[-1], end])[1:]):
                self.taken.update(points)
                line.append(end)
                ways = [each for each in WAYS if not np.dot(each, way)]
        return line if len(line) > 1 else None

    def _run(self, line, depth):
        lines, ends = [line], [line]
        across = [way for way in WAYS if not np.dot(way, np.subtract(line[-1], line[-2]))]
        if self.rng.random() < 0.3 and (one := self._line(line[-1], across)):
            opposite = tuple(np.sign(np.subtract(one[0], one[1])))
            if other := self._line(line[-1], [opposite]):
                lines, ends = [line, one[:0:-1] + other[1:]], [one, other]
        for each in lines:
            self.runs.append((self.medium, each, SIZES[depth]))
            self.free += [(p, depth) for p in steps(each)[2:-2] if p not in (*each, line[-1])]
        tips = [each[-1] for each in ends]
        for each in lines if self.back else ():
            beside = [moved(point, BESIDE) for point in each]
            for end, inward in ((0, 1), (-1, -2)) if self.medium == "hot" else ():
                if each[end] in tips:  # the return leaves the side of the pipe, short of its outlet
                    way = np.sign(np.subtract(each[inward], each[end]))
                    tee = moved(each[end], way, self.rng.choice((0.5, 1, 1.5)))
                    beside[end] = moved(tee, np.multiply(BESIDE, way == 0))
                    self.runs.append((self.back, [tee, beside[end]], SIZES[3]))
            self.runs.append((self.back, beside, SIZES[3 if self.medium == "hot" else depth]))
        for tip in tips:
            joints = {self.medium: tip} | ({"return": moved(tip, BESIDE)} if self.back == "return" else {})
            self.terminals.append((joints, *self.rng.choice(OUTLETS[self.medium])))

    def _ring(self):
        for _ in range(40 * (len(self.free) > 1)):
            one, other = self.rng.sample(self.free, 2)
            a, b = one[0], other[0]
            line = list(dict.fromkeys([a, (a[0], a[1], b[2]), (a[0], b[1], b[2]), b]))
            if len(points := steps(line)[1:-1]) > 2 and self.taken.isdisjoint(points):
                self.taken.update(points)
                self.free = [each for each in self.free if each not in (one, other)]
                self.free += [(p, 2) for p in points[1:-1] if p not in line and not self.back]
                self.runs.append((self.medium, line, SIZES[2]))
                return

    def _plant(self):
        if self.medium == "supply":
            self.terminals.append(({"supply": SOURCE, "return": BESIDE}, "boiler", {}))
        if self.medium == "hot":
            inlet, back = (0.0, 0.125, -0.125), {"circulation": BESIDE}
            if self.rng.random() < 0.5:  # the return enters the side of the cold feed
                line = [BESIDE, (0.125, 0.125, 0.625), (-2.0, 0.125, 0.625), (-2.0, 0.125, -0.125)]
                self.runs.append((back.popitem()[0], line, SIZES[3]))
            self.runs.append(("cold", [moved(inlet, WAYS[1], 5), inlet], SIZES[0]))
            self.terminals.append(({"cold": inlet, "hot": SOURCE, **back}, "water_heater", {}))

    def broken(self):
        """Pipes r<run>.<n>, with a fitting or device at each of their joints."""
        net, met = Net(), Counter()
        stops = {line[end] for _, line, _ in self.runs for end in (0, -1)} | {d[1] for d in self.devices}
        for number, (medium, line, size) in enumerate(self.runs):
            points = [line[0]]
            for a, b in pairwise(line):
                on = [p for p in stops - {a, b} if math.dist(a, p) + math.dist(p, b) < math.dist(a, b) + 1e-9]
                points += [*sorted(on, key=lambda p, a=a: math.dist(a, p)), b]
            net.run(f"r{number}.", medium, *points, drawn=size, material="Copper")
            met.update(each for pair in pairwise(points) for each in pair)
            met.update({(medium, point): 0 for point in points})
        media = {
            key[1]: key[0]
            for key in sorted((k for k in met if len(k) == 2), key=lambda k: k[0] != "circulation")
        }
        for number, (medium, point, category, settings) in enumerate(self.devices):
            net.piece(f"d{number}", category, medium, point, **settings)
            del media[point]
        for number, (point, medium) in enumerate(media.items()):
            if met[point] > 1:
                net.piece(f"f{number}", "tee" if met[point] > 2 else "elbow", medium, point)
        return self._with_terminals(net)

    def unbroken(self, bent=True):
        """Pipes r<run>.<n>, some drawn against the flow, with the devices set on them."""
        net = Net()
        for number, (medium, line, size) in enumerate(self.runs):
            for part, axis in enumerate([line] if bent else pairwise(line)):
                axis = tuple(axis[:: self.rng.choice((1, -1))])
                net.pipe(f"r{number}.{part}", medium, axis[0], axis[-1], size, "Copper")
                net.change(-1, shape=Shape(axis, sum(map(math.dist, axis, axis[1:])), size[0] / 1000))
        for number, (medium, point, category, settings) in enumerate(self.devices):
            net.cube(f"d{number}", category, medium, point, **settings)
        self._with_terminals(net)
        for number, (joints, *_) in enumerate(self.terminals):
            corners = np.array(
                [moved(p, way, 0.06) for p in joints.values() for way in product((-1, 1), repeat=3)]
            )
            net.cubes[f"o{number}"] = Body(corners, ConvexHull(corners).simplices)
        net.points = [[] for _ in net.points]
        return net

    def _with_terminals(self, net):
        for number, (joints, category, settings) in enumerate(self.terminals):
            net.terminal(f"o{number}", category, **joints, **settings)
        return net
