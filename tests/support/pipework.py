"""Tiny hand-made buildings for the tests of joining. Lengths are in metres."""

import math
from itertools import pairwise, product

import numpy as np
from msgspec.structs import replace

from ifcsize.gate.findings import finding_of
from ifcsize.joints.connect import connect
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Body, Element, Meshes, Model, Port, Shape
from ifcsize.model.roles import Role
from ifcsize.settings.keys import Network, Override, Settings

_BOX_FACES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def box(centre, size):
    corners = np.array(list(product((-0.5, 0.5), repeat=3))) * size + centre
    return Body(corners, np.array([t for a, b, c, d in _BOX_FACES for t in ((a, b, c), (a, c, d))], np.int32))


def _lathe(rings):
    """A surface through rings of 12 points, open at both ends."""
    quads = [(12 * r + k, 12 * r + (k + 1) % 12) for r in range(len(rings) - 1) for k in range(12)]
    triangles = [t for a, b in quads for t in ((a, b, b + 12), (a, b + 12, a + 12))]
    return Body(np.concatenate(rings), np.array(triangles, np.int32))


def _ring(centre, axis, radius):
    across = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
    across /= np.linalg.norm(across)
    angles = np.arange(12)[:, None] * math.pi / 6
    return centre + radius * (np.cos(angles) * across + np.sin(angles) * np.cross(axis, across))


def tube(start, stop, radius=0.013):
    axis = np.subtract(stop, start) / math.dist(start, stop)
    return _lathe([_ring(np.array(end, float), axis, radius) for end in (start, stop)])


def sphere(centre, radius):
    up = np.array([0.0, 0, 1])
    angles = np.linspace(0, math.pi, 9)
    return _lathe([_ring(centre + up * radius * math.cos(a), up, radius * math.sin(a)) for a in angles])


def merged(*bodies):
    offsets = np.cumsum([0] + [len(body.vertices) for body in bodies])
    triangles = [body.triangles + offset for body, offset in zip(bodies, offsets, strict=False)]
    return Body(np.concatenate([body.vertices for body in bodies]), np.concatenate(triangles))


def _kind(category):
    kinds = ((v.FITTINGS, v.FITTING), (v.VALVES, v.VALVE), (v.EQUIPMENTS, v.EQUIPMENT), (("",), ""))
    return next((kind for categories, kind in kinds if category in categories), v.OUTLET)


class Site:
    """Elements by name. The name is the GlobalId."""

    def __init__(self):
        self.elements, self.roles, self.ports, self.links = [], [], [], []
        self.bodies, self.index, self.meshed = {}, {}, set()

    def _add(self, name, role, medium, shape, file, settings):
        self.index[name] = len(self.elements)
        self.elements.append(Element(name, "IfcElement", shape=shape, file=file))
        media = frozenset({medium} - {v.UNKNOWN})
        self.roles.append(replace(role, medium=medium, media=media, override=Override(**settings)))
        return name

    def change_element(self, index, **values):
        self.elements[index] = replace(self.elements[index], **values)

    def change_role(self, index, **values):
        self.roles[index] = replace(self.roles[index], **values)

    def pipe(self, name, *axis, medium=v.COLD, outer=0.02, file=0, **settings):
        axis = tuple(tuple(map(float, point)) for point in axis)
        shape = Shape(axis, sum(math.dist(a, b) for a, b in pairwise(axis)), outer) if axis else None
        return self._add(name, Role(v.PIPE, "pipe"), medium, shape, file, settings)

    def thing(self, name, category, body=None, medium=v.UNKNOWN, file=0, **settings):
        """A fitting, valve, outlet or piece of equipment; with no category, a proxy."""
        if body is not None:
            self.bodies[len(self.elements)] = body
        role = Role(_kind(category), category, candidate=not category)
        return self._add(name, role, medium, None, file, settings)

    def port(self, name, position=None, medium=None, kind=""):
        if medium:
            index = self.index[name]
            place = sum(port.element == index for port in self.ports)
            self.change_role(index, port_media={**self.roles[index].port_media, place: medium})
        self.ports.append(Port(self.index[name], position and tuple(map(float, position)), kind=kind))
        return len(self.ports) - 1

    def link(self, a, b, position=None, medium=None, kind=""):
        self.links.append((self.port(a, position, medium, kind), self.port(b, position, kind=kind)))

    def chain(self, *names):
        for a, b in pairwise(names):
            self.link(a, b)

    def moved(self, matrix, offset, order):
        """The same building turned, shifted and with its elements in another order."""

        def move(point):
            return point and tuple((matrix @ point + offset).tolist())

        site, place = Site(), {old: new for new, old in enumerate(order)}
        for old in order:
            element, shape = self.elements[old], self.elements[old].shape
            shape = shape and shape._replace(axis=tuple(map(move, shape.axis)))
            site.elements.append(replace(element, shape=shape))
            site.roles.append(self.roles[old])
        site.bodies = {
            place[i]: Body(b.vertices @ matrix.T + offset, b.triangles) for i, b in self.bodies.items()
        }
        site.ports = [replace(p, element=place[p.element], position=move(p.position)) for p in self.ports]
        site.links = self.links
        return site

    def connect(self, **network):
        def bodies(indices):
            self.meshed |= {self.elements[index].guid for index in indices}
            return Meshes({index: self.bodies[index] for index in indices if index in self.bodies})

        model = Model(self.elements, self.ports, self.links, bodies=bodies)
        return Joined(self, connect(model, self.roles, Settings(network=Network(**network))))


class Joined:
    """Connections, by name. A pair is written "a-b" in alphabetical order."""

    def __init__(self, site, connections):
        names = [element.guid for element in site.elements]
        self.connections, self.elements = connections, site.elements
        self.all = [("-".join(sorted((names[j.a], names[j.b]))), j) for j in connections.joints]
        self.joints = dict(self.all)
        self.pairs = sorted(pair for pair, _ in self.all)
        self.media = dict(zip(names, connections.media, strict=True))
        self.copies = {names[copy]: names[original] for copy, original in connections.copies.items()}
        self.open = [names[end.element] for end in connections.open_ends]
        self.nearest = {
            end.point: names[end.nearest] for end in connections.open_ends if end.nearest is not None
        }

    def findings(self, rule):
        return [finding_of(each, self.elements) for each in self.connections.flags if each.rule == rule]
