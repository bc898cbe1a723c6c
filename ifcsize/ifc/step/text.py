"""STEP strings: their escapes, and raw text in an encoding that the file does not declare."""

import re
from collections import Counter

_ESCAPE = re.compile(
    r"\\\\|\\X2\\((?:[0-9A-F]{4})*)\\X0\\|\\X4\\((?:[0-9A-F]{8})*)\\X0\\"
    r"|\\X\\([0-9A-F]{2})|\\S\\([ -~])|\\P([A-I])\\|(?-i:\\([NF])\\)",
    re.IGNORECASE,
)
_SYMBOLS = "°²³Øøµ×±–—½¼¾§®\u00a0"
# The letters beyond ASCII of each language, by Windows code page. The first of equals wins.
_ALPHABETS = {
    "cp1252": ("äöüß", "àâçéèêëîïôùûœ", "áéíóúñüºª", "áàâãçéêíóôõúºª", "àèéìòù", "åäöæøé", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áéíóöőúüű", "áčďéěíňóřšťúůýž", "áäčďéíľĺňóôŕšťúýž", "čćđšž", "ăâîşţ"),
}
_SAMPLE_WORDS = 5000


def unescape(text: str) -> str:
    """Decode what stands between a STEP string's quotes. A backslash that begins no escape is kept."""
    text = text.replace("''", "'").replace("\r", "").replace("\n", "")
    page = "iso8859-1"

    def decode(match: re.Match[str]) -> str:
        nonlocal page
        two_bytes, four_bytes, one_byte, shifted, alphabet, print_control = match.groups()
        if two_bytes is not None:
            return bytes.fromhex(two_bytes).decode("utf-16-be", "replace")
        if four_bytes is not None:
            return bytes.fromhex(four_bytes).decode("utf-32-be", "replace")
        if one_byte:
            return chr(int(one_byte, 16))
        if shifted:
            return bytes([ord(shifted) + 128]).decode(page, "replace")
        if alphabet:
            page = f"iso8859-{ord(alphabet.upper()) - ord('A') + 1}"
            return ""
        return "" if print_control else "\\"

    return _ESCAPE.sub(decode, text) if "\\" in text else text


def escape_run(match: re.Match[str]) -> str:
    """The STEP escape for the matched characters."""
    directive, codec = ("X4", "utf-32-be") if max(match[0]) > "\uffff" else ("X2", "utf-16-be")
    return f"\\{directive}\\{match[0].encode(codec, 'replace').hex().upper()}\\X0\\"


def escape_non_ascii(text: str) -> str:
    """Turn STEP text with raw letters into ASCII that means the same."""
    return re.sub(r"[^\0-\x7f]+", escape_run, text)


def decode_raw(raw: bytes, code_page: str) -> str:
    """Decode one string's bytes. Text that is valid UTF-8 is hardly ever anything else."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode(code_page, "replace")


def foreign_words(data: bytes) -> list[bytes]:
    """A sample of the words with raw bytes that are not UTF-8."""
    words = dict.fromkeys(re.findall(rb"[\x80-\xff][\x80-\xffA-Za-z]*", data))
    return [word for word in words if word.decode("utf-8", "ignore").encode() != word][:_SAMPLE_WORDS]


def guess_code_page(words: list[bytes]) -> str:
    """The Windows code page in which the words look most like one language."""
    counts = Counter(byte for word in words for byte in word if byte > 127)
    in_runs = sum(len(run) for word in words for run in re.findall(rb"[\xa8\xb8\xc0-\xff]{3,}", word))
    if 2 * in_runs > counts.total():
        return "cp1251"

    def score(page: str, alphabet: str) -> int:
        known = (alphabet + alphabet.upper() + _SYMBOLS).encode(page, "ignore")
        total = sum(count for byte, count in counts.items() if byte in known)
        # "³" in the middle of a word, or before its ending, is the Polish "ł".
        return total - sum(bool(re.search(rb"\xb3[A-Za-z]", word)) for word in words if page == "cp1252")

    return max(_ALPHABETS, key=lambda page: max(score(page, letters) for letters in _ALPHABETS[page]))
