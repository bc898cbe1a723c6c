"""Elements to categories and media, by the rules in mappings/."""

from collections.abc import Collection, Sequence

from msgspec.structs import replace

from ifcsize.classify.angular import too_narrow
from ifcsize.classify.classifier import Classifier
from ifcsize.classify.copies import with_copies
from ifcsize.classify.doubles import with_doubles
from ifcsize.classify.fixtures import group_parts
from ifcsize.classify.in_line import with_mixers, with_unknown_devices
from ifcsize.classify.joined import with_lone_drains, with_piped_ends
from ifcsize.classify.misfits import right_classes, with_reasons, without_holders
from ifcsize.classify.neighbours import with_odd_sizes, without_lagging
from ifcsize.classify.overrides import type_key
from ifcsize.classify.passed_over import with_kitchens
from ifcsize.classify.proposals import with_proposals
from ifcsize.classify.roles import assign_roles
from ifcsize.classify.routed import routed_remarks
from ifcsize.classify.stated import with_stated
from ifcsize.classify.status import with_status
from ifcsize.classify.suspicions import with_suspicions
from ifcsize.classify.tokens import without_tokens
from ifcsize.classify.unscaled import needed_but_unscaled
from ifcsize.classify.witnesses import judged_by_body, with_disputes_settled
from ifcsize.model.elements import Model
from ifcsize.model.joints import Connections
from ifcsize.model.remarks import Flag, Remarking, gather
from ifcsize.model.roles import Role
from ifcsize.settings.keys import Settings

__all__ = ["classify", "settle_fixtures", "type_key"]


def classify(
    model: Model, settings: Settings, water_categories: Collection[str]
) -> tuple[list[Role], list[Flag]]:
    """One role for each element, with the user's settings applied, and what was doubtful on the way."""
    classifier = Classifier(model, settings, water_categories)
    roles, flags = _flagged(_roles(model, settings, classifier))
    flags += needed_but_unscaled(model, roles, classifier.book, settings.sizing.services)
    roles, passed_over = with_stated(
        model, roles, classifier.book, settings.sizing.services, settings.input.diameters
    )
    roles, suspected = with_suspicions(model, roles, classifier.book, settings.sizing.services)
    return roles, flags + passed_over + suspected


def settle_fixtures(
    model: Model, roles: Sequence[Role], connections: Connections, diameters: str = "cautious"
) -> Remarking[tuple[list[Role], Connections, dict[int, int]]]:
    """Roles and connections as the joints correct them, and the whole fixture that each part belongs to."""
    roles = yield from with_piped_ends(model, roles, connections)
    roles = yield from with_copies(model, roles, connections.copies)
    roles = yield from without_tokens(model, roles, connections)
    connections = yield from with_lone_drains(model, roles, connections)
    parts, flags = group_parts(model, roles, connections)
    yield from flags
    roles, parts = with_mixers(model, roles, connections, parts)
    roles = yield from with_unknown_devices(model, roles, connections)
    if diameters == "cautious":
        roles = yield from without_lagging(model, roles, connections)
    roles = yield from with_odd_sizes(model, roles, connections)
    roles = yield from with_copies(model, roles, {i: parts[i] for i in parts.keys() - connections.copies})
    roles, parts = yield from with_doubles(model, roles, connections, parts)
    yield from routed_remarks(model, roles, connections)
    return roles, connections, parts


def _flagged(step: Remarking[list[Role]]) -> tuple[list[Role], list[Flag]]:
    roles, remarks = gather(step)
    return roles, [remark for remark in remarks if isinstance(remark, Flag)]


def _roles(model: Model, settings: Settings, classifier: Classifier) -> Remarking[list[Role]]:
    roles, flags = assign_roles(model, classifier)
    righted = right_classes(model, roles, classifier.book)
    if changed := too_narrow(model, roles) | righted:
        elements = [changed.get(index, element) for index, element in enumerate(model.elements)]
        before, (roles, flags) = roles, assign_roles(replace(model, elements=elements), classifier)
        roles = yield from with_reasons(model, before, roles, righted)
    roles = yield from with_disputes_settled(model, roles, flags)
    roles = yield from with_status(model, without_holders(model, roles))
    roles = yield from with_proposals(model, roles)
    if "water" not in settings.sizing.services:
        return roles
    roles = yield from judged_by_body(model, roles)
    return (yield from with_kitchens(model, roles))
