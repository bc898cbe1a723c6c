"""The loads of heat consumers and gas appliances, which are never guessed."""

from ifcsize.model.remarks import Judged, Remarking, flag, phrase
from ifcsize.network.graph import Graph


def load_of(graph: Graph, element: int) -> Remarking[float | None]:
    """An element's load in W. Where it is not known, that is a finding."""
    role = graph.roles[element]
    yield Judged("missing-load")
    if not role.load_w:
        yield flag("missing-load.unusable", [element], why=role.load_note or phrase("missing-load.none"))
    return role.load_w or None
