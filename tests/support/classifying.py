"""Small models for the classification tests."""

import csv
from importlib import resources
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull

from ifcsize.classify import classify
from ifcsize.gate.findings import finding_of
from ifcsize.model.elements import Body, Element, Model
from ifcsize.settings.keys import Settings

with resources.files("ifcsize.tables").joinpath("fixtures.csv").open(encoding="utf-8") as file:
    WATER = [row["category"] for row in csv.DictReader(file)]


def element(ifc_class, name="", guid="g", **values):
    return Element(guid, f"Ifc{ifc_class}", name, **values)


def run(*elements, ports=(), **settings):
    roles, flags = classify(Model(list(elements), list(ports)), Settings(**settings), WATER)
    return roles, [finding_of(each, elements) for each in flags]


def role_of(one, **settings):
    return run(one, **settings)[0][0]


def box(low, size, turn_deg=0):
    """A box from its lowest corner, turned about that corner in plan."""
    unit = np.array(list(product((0, 1), repeat=3)), float)
    cos, sin = np.cos(np.radians(turn_deg)), np.sin(np.radians(turn_deg))
    return Body(
        unit * size @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) + low, ConvexHull(unit).simplices
    )
