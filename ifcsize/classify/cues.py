"""Words that give no category, but tell something more: see mappings/cues.toml."""

from functools import cache, lru_cache

from ifcsize.classify.rulebook import built_in_table, without_id
from ifcsize.classify.words import Lexicon, split
from ifcsize.model.elements import Element


@cache
def _lexicon(cue: str) -> Lexicon[None]:
    lexicon: Lexicon[None] = Lexicon()
    for listed in built_in_table("cues")[cue].values():
        lexicon.add(listed, None)
    return lexicon


@lru_cache(maxsize=1 << 14)
def _is_in(cue: str, text: str) -> bool:
    return bool(_lexicon(cue).fresh().find(split(text)))


def says(cue: str, *texts: str) -> bool:
    """Whether one of the texts has a word of this cue."""
    return any(_is_in(cue, text) for text in texts if text)


def titles(element: Element) -> tuple[str, str, str]:
    """The names that like elements share."""
    return without_id(element.name), element.object_type, element.type_name
