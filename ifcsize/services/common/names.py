"""The texts in which a model names what some pipework carries."""

from collections.abc import Iterable

from ifcsize.network.graph import Graph


def system_names(graph: Graph, elements: Iterable[int]) -> list[str]:
    """The names of these elements' systems, each once."""
    systems = {system for each in elements for system in graph.elements[each].systems}
    return sorted(
        {text for each in systems for text in (each.name, each.object_type, each.description) if text}
    )
