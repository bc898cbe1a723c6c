"""The method and the series that a model's address, units, language and pipe sizes point to."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache

from ifcsize.classify.rulebook import mapping_table
from ifcsize.classify.words import Lexicon, split
from ifcsize.model.elements import InputFile
from ifcsize.model.outcome import ProposedMethod
from ifcsize.model.remarks import Phrase, Remarking, assume, phrase
from ifcsize.model.vocabulary import COLD, HOT, OUTLET, PIPE
from ifcsize.network.graph import Graph
from ifcsize.settings.keys import Water
from ifcsize.settings.library import Library
from ifcsize.sizing.specification import local_series

LEAST_NAMES, MOST_NAMES = 2, 300  # of the different names that speak for a country, and of those read
_FOOT_AND_INCH_M = (0.3048, 0.0254)
# Copper tube sizes, and the trade sizes that some programs draw in their place. No metric pipe has these.
_INCH_OUTERS_MM = (9.525, 12.7, 15.875, 19.05, 22.225, 25.4, 28.575, 31.75, 38.1, 41.275, 50.8)


@cache
def _lexicon(kind: str) -> Lexicon[str]:
    lexicon: Lexicon[str] = Lexicon()
    for method, lists in mapping_table("countries").items():
        lexicon.add(lists[kind], method)
    return lexicon


def _methods_in(kind: str, text: str) -> set[str]:
    return {hit.meaning for hit in _lexicon(kind).fresh().find(split(text))}


def _signs(graph: Graph, files: Sequence[InputFile], pipes: Sequence[int]) -> Iterator[tuple[str, Phrase]]:
    """Each sign with the method that it speaks for, the weightiest first."""
    for file in files:
        if len(found := _methods_in("names", file.country)) == 1:
            yield found.pop(), phrase("sign.address", country=file.country)
    if any(round(file.length_unit_m, 4) in _FOOT_AND_INCH_M for file in files):
        yield "ipc", phrase("sign.units")
    named = (
        each for each in graph.order if graph.roles[each].kind == OUTLET or graph.media[each] in (COLD, HOT)
    )
    elements = [graph.elements[each] for each in named]
    names = {each.type_name or each.name for each in elements}
    names.update(system.name for each in elements for system in each.systems)
    votes = Counter(
        method for name in sorted(names)[:MOST_NAMES] for method in sorted(_methods_in("words", name))
    )
    for method, count in votes.most_common(1):
        if count >= LEAST_NAMES:
            yield method, phrase("sign.language")
    outers = Counter(outer for each in pipes if (outer := graph.roles[each].outer_m))
    inch = (n for outer, n in outers.items() if any(abs(outer * 1000 - mm) < 0.04 for mm in _INCH_OUTERS_MM))
    if sum(inch) > outers.total() / 2:
        yield "ipc", phrase("sign.sizes")


def propose_method(
    graph: Graph, files: Sequence[InputFile], water: Water, library: Library
) -> Remarking[ProposedMethod | None]:
    """Where the settings name no method and the model points away from the default, say so."""
    if "method" in water.model_fields_set:
        return None
    pipes = [
        each for each in graph.order if graph.roles[each].kind == PIPE and graph.media[each] in (COLD, HOT)
    ]
    signs = list(_signs(graph, files, pipes))
    if not signs or (method := signs[0][0]) == water.method:
        return None
    said = tuple(dict.fromkeys(sign for each, sign in signs if each == method))
    yield assume("assumed.other-country", -1, method=water.method, proposed=method, signs=said)
    local = local_series(method)

    def series(medium: str, use: str) -> str:
        """That of most pipes, else the usual one of the country."""
        own = (graph.roles[each].series for each in pipes if graph.media[each] == medium)
        names = (local.get(name, name) for name in own)
        fit = Counter(name for name in names if name in library.series and use in library.series[name].uses)
        return max(sorted(fit), key=fit.__getitem__, default=local.get(use, ""))

    return ProposedMethod(method, series(COLD, "cold"), series(HOT, "hot"), said)
