"""Small models for the classification tests."""

import csv
from importlib import resources

from ifcsize.classify import classify
from ifcsize.gate.findings import finding_of
from ifcsize.model.elements import Element, Model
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
