"""Small networks for the engine's tests, made with no IFC. Ports that share a point are linked."""

import copy
import math
import random
from itertools import pairwise, product

import numpy as np
from msgspec.structs import replace
from scipy.spatial import ConvexHull

from ifcsize.model.elements import Body, Element, Meshes, Model, Port, Property, Shape, System
from ifcsize.pipeline import calculate
from ifcsize.run import prepare
from ifcsize.settings.loading import as_settings

SYSTEMS = {
    "cold": System("Cold water", predefined_type="DOMESTICCOLDWATER"),
    "hot": System("Hot water", predefined_type="DOMESTICHOTWATER"),
    "circulation": System("Hot water circulation"),
    "supply": System("Heating supply", predefined_type="HEATING"),
    "return": System("Heating return", predefined_type="HEATING"),
    "gas": System("Natural gas", predefined_type="GAS"),
}


class Net:
    def __init__(self):
        self.elements, self.points, self.overrides, self.cubes = [], [], {}, {}

    def _add(self, element, points, override):
        self.elements.append(element)
        self.points.append([(medium, tuple(map(float, point))) for medium, point in points])
        if override:
            self.overrides[element.guid] = override
        return element.guid

    def change(self, index, **values):
        self.elements[index] = replace(self.elements[index], **values)

    def pipe(self, name, medium, start, end, drawn=None, material="", **override):
        """`drawn` is the outer diameter and bore in mm."""
        axis = (tuple(map(float, start)), tuple(map(float, end)))
        sizes = zip(("OuterDiameter", "InnerDiameter"), drawn or (), strict=False)
        element = Element(
            name,
            "IfcPipeSegment",
            "Pipe",
            systems=(SYSTEMS[medium],),
            materials=(material,) if material else (),
            properties=tuple(
                Property("Pset_PipeSegmentTypeCommon", key, mm / 1000, "length") for key, mm in sizes
            ),
            shape=Shape(axis, math.dist(*axis)),
        )
        return self._add(element, [(medium, point) for point in axis], override)

    def run(self, name, medium, *points, **options):
        """Pipes name0, name1, ... with no fittings between them."""
        return [self.pipe(f"{name}{n}", medium, a, b, **options) for n, (a, b) in enumerate(pairwise(points))]

    def piece(self, name, category, medium, *points, **override):
        """A fitting, valve or device in the line. With one point, all the pipes that end there join it."""
        element = Element(name, "IfcPipeFitting", "Piece", systems=(SYSTEMS[medium],), position=points[0])
        return self._add(element, [(medium, point) for point in points], {"category": category, **override})

    def cube(self, name, category, medium, centre, **override):
        """A valve or device with no ports, drawn as a cube of 8 cm."""
        self.piece(name, category, medium, centre, **override)
        self.points[-1] = []
        corners = np.array(list(product((-0.04, 0.04), repeat=3))) + centre
        self.cubes[name] = Body(corners, ConvexHull(corners).simplices)

    def terminal(self, name, category, space="", **connections):
        """An outlet or heater. Keys that are media give its connections; the others are its settings."""
        points = [
            (key.rstrip("_"), connections.pop(key)) for key in list(connections) if key.rstrip("_") in SYSTEMS
        ]
        element = Element(
            name, "IfcFlowTerminal", "X1", position=points[0][1] if points else None, space_guid=space
        )
        return self._add(element, points, ({"category": category} if category else {}) | connections)

    def model(self, order=None):
        order = list(range(len(self.elements))) if order is None else order
        model, meeting = Model([self.elements[index] for index in order]), {}
        for place, index in enumerate(order):
            for medium, point in self.points[index]:
                meeting.setdefault(point, []).append((place, medium))
        for point, members in meeting.items():
            members.sort(
                key=lambda each: (model.elements[each[0]].shape is not None, model.elements[each[0]].guid)
            )
            (hub, hub_medium), *others = members
            for other, medium in others:
                model.links.append((len(model.ports), len(model.ports) + 1))
                model.ports.append(Port(hub, point, systems=(SYSTEMS[hub_medium],)))
                model.ports.append(Port(other, point, systems=(SYSTEMS[medium],)))
            if not others:
                model.ports.append(Port(hub, point, systems=(SYSTEMS[hub_medium],)))
        bodies = {
            index: self.cubes[each.guid]
            for index, each in enumerate(model.elements)
            if each.guid in self.cubes
        }
        return replace(model, bodies=lambda wanted: Meshes({i: bodies[i] for i in wanted if i in bodies}))

    def calculate(self, mode="size", order=None, **settings):
        overrides = copy.deepcopy(self.overrides)
        for guid, extra in settings.pop("elements", {}).items():
            overrides.setdefault(guid, {}).update(extra)
        settings = as_settings({**settings, "elements": overrides})
        return Answer(calculate(self.model(order), settings, prepare(settings), mode))

    def redrawn(self, answer):
        """The same network, drawn at the sizes of an answer."""
        net = copy.deepcopy(self)
        for index, element in enumerate(net.elements):
            if (pipe := answer.pipes.get(element.guid)) and pipe.size:
                properties = (
                    Property("IfcSize_Sizing", "OuterDiameter", pipe.size.outer_mm / 1000, "length"),
                    Property("IfcSize_Sizing", "InnerDiameter", pipe.size.bore_mm / 1000, "length"),
                    Property("IfcSize_Sizing", "Series", pipe.size.series),
                )
                net.change(index, properties=properties)
        return net


class Answer:
    def __init__(self, outcome):
        self.outcome, self.verdict = outcome, outcome.verdict
        self.pipes = {pipe.guid: pipe for pipe in outcome.pipes}
        self.outlets = {(row.guid, row.medium): row for row in outcome.outlets}
        self.networks = {network.name: network for network in outcome.networks}
        self.labels = {guid: pipe.size and pipe.size.label for guid, pipe in self.pipes.items()}

    def pressure(self, guid, medium="cold_water"):
        return self.outlets[guid, medium].pressure_kpa

    def findings(self, rule):
        return [finding for finding in self.outcome.findings if finding.rule == rule]

    def flagged(self, rule):
        return {guid for finding in self.findings(rule) for guid in finding.elements}


def comb(categories, medium="cold", spacing=1.0, net=None, **options):
    """A main m0, m1, ... along x from an open end at the origin, with a branch b<n> to each outlet o<n>."""
    net = net or Net()
    for n, category in enumerate(categories):
        at, end = ((n + 1) * spacing, 0, 0), ((n + 1) * spacing, 1, 0)
        net.pipe(f"m{n}", medium, (n * spacing, 0, 0), at, **options)
        net.piece(f"t{n}", "tee" if n + 1 < len(categories) else "elbow", medium, at)
        net.pipe(f"b{n}", medium, at, end, **options)
        category, extra = (category, {}) if isinstance(category, str | None) else category
        net.terminal(f"o{n}", category, **{medium: end}, **extra)
    return net


def random_tree(seed, nodes):
    """Points and parents of a tree whose pipes never coincide."""
    rng = random.Random(seed)
    points, parents = [(0.0, 0.0, 0.0)], [-1]
    for index in range(1, nodes):
        free = [n for n in range(1, index) if parents.count(n) < 2]
        parents.append(rng.choice(free[-4:]) if free else 0)
        x, y, z = points[parents[-1]]
        points.append(
            (
                round(x + rng.uniform(1, 6), 3),
                round(y + rng.uniform(-5, 5), 3),
                round(z + rng.uniform(-0.5, 1.5), 3),
            )
        )
    return rng, points, parents


def random_network(seed, nodes, medium, outlet):
    """A random tree of pipes p<n>. `outlet(rng)` gives each leaf's category and settings."""
    rng, points, parents = random_tree(seed, nodes)
    net = Net()
    for index in range(1, nodes):
        sides = [(medium, 0, "p")] if medium != "heating" else [("supply", 0, "p"), ("return", 0.2, "r")]
        ends = {}
        for side, lift, prefix in sides:
            start, end = ((x, y, z + lift) for x, y, z in (points[parents[index]], points[index]))
            net.pipe(f"{prefix}{index}", side, start, end)
            ends[side] = end
            if index in parents:
                net.piece(f"f{prefix}{index}", "tee" if parents.count(index) > 1 else "elbow", side, end)
        if index not in parents:
            category, extra = outlet(rng)
            net.terminal(f"o{index}", category, **ends, **extra)
    if medium == "heating":
        net.terminal("boiler", "boiler", supply=(0, 0, 0), return_=(0, 0, 0.2))
    return net, parents
