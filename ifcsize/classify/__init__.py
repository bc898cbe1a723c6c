"""Elements to categories and media, by the rules in mappings/."""

from collections.abc import Collection

from ifcsize.classify.classifier import Classifier
from ifcsize.classify.overrides import type_key
from ifcsize.classify.roles import assign_roles
from ifcsize.classify.stated import with_stated
from ifcsize.model.elements import Model
from ifcsize.model.remarks import Flag
from ifcsize.model.roles import Role
from ifcsize.settings.keys import Settings

__all__ = ["classify", "type_key"]


def classify(
    model: Model, settings: Settings, water_categories: Collection[str]
) -> tuple[list[Role], list[Flag]]:
    """One role for each element, with the user's settings applied, and what was doubtful on the way."""
    roles, flags = assign_roles(model, Classifier(model, settings, water_categories))
    roles, passed_over = with_stated(model, roles)
    return roles, flags + passed_over
