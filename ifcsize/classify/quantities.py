"""Numbers and units written as text."""

import re
from typing import NamedTuple

from ifcsize.classify.words import fold

INCH_M = 0.0254
_NUMBER = r"\d+(?:[.,]\d+)?"
_FRACTIONS = str.maketrans(
    {"½": " 1/2", "¾": " 3/4", "¼": " 1/4", "⅜": " 3/8", "″": '"', "”": '"', "“": '"', "×": "x", "х": "x"}
)
_INCHES = re.compile(
    rf"(?<![\d.,/])(?:(?:(\d+)[ .-]+)?([1357])/([248])(?!\d)|({_NUMBER})(?= ?(?:\"|''|in\b|inch|zoll)))"
)
_WALLED = re.compile(rf"(?<![\d.,])({_NUMBER}) ?(?:mm)? ?[x*] ?({_NUMBER})")
_DN = re.compile(r"(?<![a-zа-я])(?:dn|nw|ду|dy) ?=?(\d+)")
_JIS = re.compile(r"(?<![\d.,a-z-])(10|15|20|25|32|40|50|65|80|100)a(?![a-z\d])")  # "15A" is DN 15
_OUTSIDE = re.compile(rf"(?<![a-zа-я])(?:[ø⌀∅φ]|d[ae]?|od|fi) ?=?({_NUMBER})")
_MEASURE = re.compile(rf"(?<![\d.,])({_NUMBER}) ?(mm|мм|cm|см|m|м)(?![a-zа-я²³\d/])")
_LOOSE_LENGTH = re.compile(r"(?<![\w.,])(\d+(?:[.,]\d+| \d{3})*) ?(mm|мм|cm|см|m|м)(?![\w²³/])")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_SPELT = re.compile(
    r"(?:(?<=\d)|(?<=\d ))(?:(?P<mm>millimet(?:er|re)s?\b|毫米)|(?P<cm>centimet(?:er|re)s?\b|厘米)"
    r"|(?P<m>(?:met(?:er|re)s?|lfm)\b|米))"
)
_IMPERIAL = re.compile(
    rf"(?:({_NUMBER}) ?(?:['′]|ft|feet)[ -]*)?"
    rf"(?:({_NUMBER})?(?:[ -]*(?<!\d)(\d+)/(\d+))? ?(?:\"|in|inch|inches))?"
)
_TIMES = re.compile(r"(?<![\w.,])([2-9]) ?[x×*] ?$")
_BARE = re.compile(rf"\s*({_NUMBER})\s*(?:[ø⌀∅]|-.*)?\s*")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[.,]\d{3})+")
_RATING = re.compile(
    r"(\d(?:[\d.,]|[ '](?=\d{3}(?!\d)))*)(?:e([+-]?\d\d?))? ?"
    r"([a-zа-я]+(?:/[a-zа-я]+)?|千?瓦)(?![a-zа-я/²\d])"
)
_PLUS = re.compile(rf"(?:^|[:=(] ?)((?:{_NUMBER} ?\+ ?)+)$")

LENGTH_M = {"mm": 1e-3, "мм": 1e-3, "cm": 0.01, "см": 0.01, "m": 1.0, "м": 1.0}
POWER_W = {
    **dict.fromkeys(("w", "watt", "watts", "вт", "瓦"), 1.0),
    **dict.fromkeys(("kw", "kilowatt", "kilowatts", "квт", "千瓦"), 1e3),
    **dict.fromkeys(("btu/h", "btu/hr", "btuh"), 0.29307107),
    **dict.fromkeys(("kcal/h", "kcal/hr", "ккал/ч"), 1.163),
    **dict.fromkeys(("mbh", "kbtu/h", "kbtu/hr", "kbtuh"), 293.07107),
    **dict.fromkeys(("mj/h", "mj/hr"), 1e6 / 3600),
    "mw": 1e6,
}


class Size(NamedTuple):
    """A diameter read from text. `form` is "dn", "inch", "walled", "outside", "measure" or "bare"."""

    form: str
    value: float  # in m, but as written if bare
    wall_m: float | None = None


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _with_short_units(text: str) -> str:
    """Text in lower case, with full-width signs as ASCII, and metric units by their symbols."""
    text = text[:200] if text.isascii() else text[:200].translate(_FULL_WIDTH)
    return _SPELT.sub(lambda found: found.lastgroup or "", text.lower())


def lengths_in(text: str) -> list[float]:
    """Each metric length in m that may be meant among other words. "6,000 mm" may be 6 m or 6 mm."""
    found = []
    for digits, unit in _LOOSE_LENGTH.findall(_with_short_units(text)):
        *groups, last = re.split("[.,]", digits.replace(" ", ""))
        found.append(float(f"{''.join(groups)}.{last}" if groups else last) * LENGTH_M[unit])
        if _GROUPED.fullmatch(digits) and LENGTH_M[unit] < 1:
            found.append(float("".join((*groups, last))) * LENGTH_M[unit])
    return found


def read_size(text: str) -> Size | None:
    """The first diameter in a text such as `DN20`, `1 1/4"`, `22 x 1`, `15 mm-15 mm` or `21,3`."""
    text = _with_short_units(text).translate(_FRACTIONS)
    for match in _WALLED.finditer(text):
        outer_mm, wall_mm = map(_number, match.groups())
        if outer_mm >= 6 and 0 < wall_mm < outer_mm / 4:
            return Size("walled", outer_mm / 1000, wall_mm / 1000)
    if found := _DN.search(text) or _JIS.search(text):
        return Size("dn", int(found[1]) / 1000)
    if found := _INCHES.search(text):
        whole, above, below, decimal = found.groups()
        inches = _number(decimal) if decimal else int(whole or 0) + int(above) / int(below)
        return Size("inch", inches * INCH_M)
    if found := _MEASURE.search(text):
        return Size("measure", _number(found[1]) * LENGTH_M[found[2]])
    if found := _OUTSIDE.search(text):
        return Size("outside", _number(found[1]) / 1000)
    found = _BARE.fullmatch(text)
    return Size("bare", _number(found[1])) if found else None


def read_length(text: str, unit_m: float | None) -> float | None:
    """A length in m, if the text has a unit or one is given."""
    if (found := _IMPERIAL.fullmatch(text[:200].lower().translate(_FRACTIONS).strip())) and any(
        found.groups()
    ):
        feet, inches, above, below = (_number(each or "0") for each in found.groups())
        return (12 * feet + inches + above / (below or 1)) * INCH_M
    text = "".join(_with_short_units(text).split())
    if found := _MEASURE.fullmatch(text):
        return _number(found[1]) * LENGTH_M[found[2]]
    return _number(text) * unit_m if unit_m and re.fullmatch(_NUMBER, text) else None


def unit_in_name(name: str) -> float | None:
    """The length in m of the unit that ends a name such as "Lengte (mm)"."""
    found = re.search(r"[\W_](mm|cm|m|мм|м|ft)\W*$", name.lower())
    return LENGTH_M.get(found[1], 12 * INCH_M) if found else None


def read_power(text: str) -> float | None:
    """The greatest power in W that a text gives with a unit: "1,2 kW", "1.200 W", "5-24 kW", "2 x 700 W".

    Figures with a plus between them are added up.
    """
    powers_w, end = list[float](), 0
    for found in _RATING.finditer(folded := fold(text[:200])):
        digits, exponent, unit = found.groups()
        if unit not in POWER_W:
            continue
        digits = re.sub("[ ']", "", digits).rstrip(".,")
        # Nobody states thousandths of a watt, so there a mark before three digits groups thousands.
        if POWER_W[unit] < 10 and not exponent and _GROUPED.fullmatch(digits):
            digits = re.sub("[.,]", "", digits)
        *groups, last = re.split("[.,]", digits)
        before, end = folded[end : found.start()], found.end()
        figure = float(f"{''.join(groups)}.{last}" if groups else last) * 10.0 ** int(exponent or 0)
        figure *= int(several[1]) if (several := _TIMES.search(before)) else 1
        figure += sum(map(_number, re.findall(_NUMBER, terms[1]))) if (terms := _PLUS.search(before)) else 0
        powers_w.append(figure * POWER_W[unit] + (powers_w[-1] if powers_w and before.strip() == "+" else 0))
    return -powers_w[0] if powers_w and text.lstrip().startswith("-") else max(powers_w, default=None)
