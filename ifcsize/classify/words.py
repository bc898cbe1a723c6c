"""Names to words, and words to the phrases of a vocabulary."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")

BREAK = ","  # between clauses: "Water Closet - Wall Mounted"
TYPE_BREAK = ":"  # between a family and its type
_LONGEST_WORD = 60
_LONGEST_TEXT = 1000
_PLACES = 100  # positions to a word, so that one number orders words and the letters in them

_CAMEL = re.compile(r"(?<=[a-zß-ÿа-яąćęłńśźżőű]{2})(?=[A-ZÀ-ÞА-ЯŁŚŹŻ])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_ACCENTS = re.compile("[\u0300-\u036f]")
_LETTERS = (("ł", "l"), ("ı", "i"), ("ø", "o"), ("æ", "ae"), ("œ", "oe"), ("ð", "d"), ("þ", "th"))
_TYPED_OUT = (("ü", "ue"), ("ö", "oe"), ("ä", "ae"), ("ø", "oe"), ("å", "aa"))
_CLAUSE = re.compile(r" [-–—] |[;|(),、]")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_WITH = re.compile(r"[&+]| c/(?= )")
# Chinese and Japanese have no spaces. Each sign counts as a word, and so their words are phrases.
_SIGNS = "\u3041-\u30fa\u30fc\u3400-\u9fff"
_WORD = re.compile(rf"[{_SIGNS}]|[^\W\d_{_SIGNS}]+|\d+|[,:]")
_PATTERN = re.compile(rf"[{_SIGNS}]|\*?[^\W\d_{_SIGNS}]+\*?|\d+|,")
_BETWEEN_SIGNS = re.compile(rf"(?<=[{_SIGNS}]) (?=[{_SIGNS}])")
_CYRILLIC = re.compile("[а-я]")
_LOOK_ALIKES = {"b": "в", "t": "т", "k": "к"}  # Latin letters typed in Russian system codes
_FILLERS = frozenset(("a", "d", "l", "de", "da", "do", "di", "du", "des", "del", "la", "le", "of", "the"))


def fold(text: str) -> str:
    """Text without its case and accents."""
    if text.isascii():
        return text.lower()
    text = text.replace("°", " deg ").replace("º", " deg ")
    text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text.casefold()))
    for letter, plain in _LETTERS:
        text = text.replace(letter, plain)
    return unicodedata.normalize("NFC", text)  # kana keep their voicing marks


def split(text: str) -> list[str]:
    """The folded words and numbers of a name, with marks between its clauses and no articles."""
    folded = _DECIMAL_COMMA.sub(".", fold(_CAMEL.sub(" ", text[:_LONGEST_TEXT])))
    folded = _CLAUSE.sub(BREAK, _WITH.sub(" with ", folded))
    words = _WORD.findall(folded)
    if _CYRILLIC.search(folded):
        words = [_LOOK_ALIKES.get(word, word) for word in words]
    return [word[:_LONGEST_WORD] for word in words if word not in _FILLERS] or words


def phrases(listed: str) -> Iterator[list[str]]:
    """The phrases of a list with commas, and their spellings with "ue" for "ü" and the like."""
    listed = unicodedata.normalize("NFC", _CAMEL.sub(" ", listed) if not listed.islower() else listed).lower()
    if not listed.isascii():
        typed_out = listed
        for letter, pair in _TYPED_OUT:
            typed_out = typed_out.replace(letter, pair)
        if typed_out != listed:
            listed = ",".join(dict.fromkeys(f"{listed},{typed_out}".split(",")))
    for phrase in " ".join(_PATTERN.findall(fold(listed))).split(BREAK):
        words = phrase.split()
        if len(words) > 1:
            words = [word for word in words if word not in _FILLERS] or words
        if words:
            yield words


def _fits(pattern: str, word: str) -> bool:
    if pattern[0] == "*":
        return pattern[1:-1] in word if pattern[-1] == "*" else word.endswith(pattern[1:])
    if pattern[-1] == "*":
        return word.startswith(pattern[:-1])
    return word == pattern or (len(pattern) > 2 and word == pattern + "s")


def _patterns_of(word: str) -> Iterator[tuple[str, int, int]]:
    """Every pattern that a word fits, with the letters that it covers."""
    size = len(word)
    yield word, 0, size
    stems = (word, word[:-1]) if size > 3 and word[-1] == "s" else (word,)
    for stem in stems[1:]:
        yield stem, 0, size
    for stem in stems:
        for start in range(len(stem) - 1):
            yield "*" + stem[start:], start, size
    for end in range(2, size + 1):
        yield word[:end] + "*", 0, end
        for start in range(end - 2):
            yield f"*{word[start:end]}*", start, end


class Hit(NamedTuple, Generic[T]):
    """A phrase found in a text."""

    start: int
    end: int
    meaning: T
    language: str
    text: str  # the words that it was found in

    @property
    def first(self) -> int:
        """The index of its first word."""
        return self.start // _PLACES

    @property
    def last(self) -> int:
        """The index of its last word."""
        return self.end // _PLACES


class Lexicon(Generic[T]):
    """Phrases and their meanings. A "*" at either end of a word stands for any further letters."""

    def __init__(self) -> None:
        self._by_first: dict[str, list[tuple[list[str], T, str]]] = {}
        self._by_word: dict[str, list[tuple[int, int, list[str], T, str]]] = {}

    def add(self, listed: str, meaning: T, language: str = "") -> None:
        """Add phrases. One of several words is also known written as one."""
        index = self._by_first
        for words in phrases(listed):
            index.setdefault(words[0], []).append((words[1:], meaning, language))
            if len(words) > 1 and "*" not in (joined := "".join(words))[1:-1]:
                index.setdefault(joined, []).append(([], meaning, language))

    def fresh(self) -> "Lexicon[T]":
        """The same phrases, without the memory of the words looked up so far."""
        lexicon: Lexicon[T] = Lexicon()
        lexicon._by_first = self._by_first
        return lexicon

    def _starting_with(self, word: str) -> list[tuple[int, int, list[str], T, str]]:
        if word not in self._by_word:
            self._by_word[word] = [
                (start, end, *entry)
                for pattern, start, end in _patterns_of(word)
                for entry in self._by_first.get(pattern, ())
            ]
        return self._by_word[word]

    def find(self, words: Sequence[str]) -> list[Hit[T]]:
        """Every phrase in the words, overlapping ones too."""
        hits = []
        for index, word in enumerate(words):
            for start, end, rest, meaning, language in self._starting_with(word):
                last = index + len(rest)
                if last < len(words) and all(map(_fits, rest, words[index + 1 : last + 1])):
                    stop = last * _PLACES + (len(words[last]) if rest else end)
                    text = _BETWEEN_SIGNS.sub("", " ".join(words[index : last + 1]))
                    hits.append(Hit(index * _PLACES + start, stop, meaning, language, text))
        return hits


def longest(hits: Sequence[Hit[T]]) -> list[Hit[T]]:
    """The hits that do not lie inside a longer one: "dish washer" hides "washer"."""
    return [
        hit
        for hit in hits
        if not any(
            other.start <= hit.start
            and hit.end <= other.end
            and other.end - other.start > hit.end - hit.start
            for other in hits
        )
    ]
