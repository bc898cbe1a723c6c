"""What pipework that ifcsize proposed says of itself."""

from collections.abc import Sequence

from msgspec.structs import replace

from ifcsize.model.elements import Model
from ifcsize.model.proposal import IS_SOURCE, proposed
from ifcsize.model.remarks import Remarking, flag
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import PIPE


def with_proposals(model: Model, roles: Sequence[Role]) -> Remarking[list[Role]]:
    """The roles, with each proposed service pipe as a source unless the settings speak of that."""
    roles = list(roles)
    pipes = {
        i: own for i, role in enumerate(roles) if role.kind == PIPE and (own := proposed(model.elements[i]))
    }
    for index, own in pipes.items():
        override = roles[index].override
        if own.get(IS_SOURCE) is True and "source" not in override.model_fields_set:
            roles[index] = replace(roles[index], override=override.model_copy(update={"source": True}))
    if pipes:
        yield flag("proposal.route", pipes=len(pipes))
    return roles
