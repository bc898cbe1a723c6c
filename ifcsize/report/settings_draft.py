"""The project.toml that `ifcsize init` writes. Every value in it is commented out, so it confirms nothing."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import BinaryIO, get_args

from ifcsize.model import vocabulary as v
from ifcsize.model.outcome import Outcome, ProposedMethod
from ifcsize.report.settings_draft_entries import BLANK, Chapter, chapters, literal
from ifcsize.report.settings_draft_waivers import with_waivers
from ifcsize.services.water.methods import METHODS
from ifcsize.settings.keys import Settings, Tables
from ifcsize.settings.library import Library, load_library
from ifcsize.wording.sentences import word
from ifcsize.wording.text import printable

WIDTH = 110

_DEFAULTS = Settings()


def write(outcome: Outcome, stream: BinaryIO) -> None:
    """Write the file, from the outcome of a `check` with no settings."""
    library = load_library(Tables())
    lines = [*_preface(outcome), *_main_settings(outcome, library)]
    for chapter in with_waivers(chapters(outcome, library), outcome):
        lines += _chapter(chapter)
    stream.write("".join(f"{line}\n" for line in lines).encode())


def _prose(text: str) -> list[str]:
    """Two marks, so that it stays a comment when an editor uncomments a whole block."""
    lines = textwrap.wrap(printable(text), WIDTH - 3, break_long_words=False, break_on_hyphens=False)
    return [f"## {line}" for line in lines]


def _key(key: str, value: str, remark: str = "") -> str:
    return f"# {key} = {value}" + (f"  # {remark}" if remark else "")


def _default(section: str, key: str, remark: str = "") -> str:
    return _key(key, literal(getattr(getattr(_DEFAULTS, section), key)), remark)


def _choices(what: str, names: Iterable[str]) -> list[str]:
    return _prose(f"{what}: {', '.join(names)}.")


def _allowed(section: str, key: str) -> tuple[str, ...]:
    return get_args(type(getattr(_DEFAULTS, section)).model_fields[key].annotation)


def _preface(outcome: Outcome) -> Iterator[str]:
    names = ", ".join(file.path.name for file in outcome.files)
    yield from _prose(f"ifcsize settings for {names}. Give this file to `size` or `check` with -c.")
    yield "##"
    yield '## To use a line, delete its leading "# ", and that of the [heading] above it.'
    yield f"## Replace {BLANK} with your value: text in quotes, a number without."
    yield "## The main settings show their defaults. The report lists those that it used as assumptions."


def _services(outcome: Outcome) -> set[str]:
    """What the model has, or may have once its unknown media are known."""
    media = {row.medium for row in outcome.elements if row.kind == v.PIPE}
    if v.UNKNOWN in media:
        return {"water", "heating", "gas", *media}
    found = {v.SERVICE_OF[medium] for medium in media if medium in v.SERVICE_OF}
    found |= {network.service for network in outcome.networks}
    for category in {row.category for row in outcome.elements if row.kind == v.OUTLET} - {v.UNKNOWN}:
        found.add("heating" if category == v.RADIATOR else "gas" if category in v.GAS_OUTLETS else "water")
    return (found or {"water"}) | media


def _main_settings(outcome: Outcome, library: Library) -> Iterator[str]:
    services = _services(outcome)
    yield from (
        "",
        "[project]",
        _key("name", literal(outcome.title)),
        _key("number", '""'),
        _key("engineer", '""'),
    )
    yield from ("", "[sizing]", _default("sizing", "strategy", " or ".join(_allowed("sizing", "strategy"))))
    yield _default("sizing", "services", "remove what is not yours to calculate")
    if outcome.idle_drains:
        yield '## The model has drains. To calculate them too, add "drainage" to services.'
    if "water" in services:
        yield from _water(library, outcome.proposed_method)
    if v.CIRCULATION in services:
        yield from ("", "[circulation]", _default("circulation", "temperature_c", "leaving the heater"))
        yield _default("circulation", "insulation_mm", "on the hot pipes, whose heat loss sets the flow")
        yield _default("circulation", "ambient_temperature_c")
    if "heating" in services:
        yield from ("", "[heating]", _default("heating", "supply_temperature_c"))
        yield _default("heating", "return_temperature_c")
        yield _default("heating", "max_gradient_pa_m")
        yield _key("pump_head_kpa", BLANK, "only if the pump is already chosen")
        yield from _series("series", "heating", library)
    if "gas" in services:
        yield from ("", "[gas]", _pressure("gas", "supply_pressure_mbar"))
        yield _default("gas", "calorific_value_mj_m3")
        yield _default("gas", "meter_loss_mbar")
        yield from _series("series", "gas", library)
    if "drainage" in services:
        yield from ("", "[drainage]", _default("drainage", "system", "of EN 12056-2: 1, 2 or 4"))
    if outcome.open_ends:
        yield from ("", "[network]", _default("network", "tolerance_mm", "ends this close are joined"))
        yield _default("network", "fixture_reach_mm", "a pipe may stop this short of its fixture")


def _pressure(section: str, key: str) -> str:
    """A fact of the site, so its default is not offered as a value to uncomment."""
    assumed = getattr(getattr(_DEFAULTS, section), key)
    return _key(key, BLANK, f"at the source; without it `size` assumes {assumed:g} and `check` is incomplete")


def _water(library: Library, proposal: ProposedMethod | None) -> Iterator[str]:
    yield from ("", "[water]", _pressure("water", "supply_pressure_kpa"))
    yield "## The methods, and the building types that each knows:"
    for name, method in METHODS.items():
        yield f"##   {name}: {', '.join(method.buildings() or ['any'])}"
    if proposal:
        signs = "; ".join(map(word, proposal.signs))
        yield from _prose(f"The model points to {proposal.method}, not to the default: {signs}.")
    yield _key("method", literal(proposal.method), "proposed") if proposal else _default("water", "method")
    yield _default("water", "building")
    yield _default("water", "cold_temperature_c")
    yield _default("water", "hot_temperature_c")
    yield from _series("cold_series", "cold", library, proposal.cold_series if proposal else "")
    yield from _series("hot_series", "hot", library, proposal.hot_series if proposal else "")
    if proposal and proposal.method == "ipc":
        yield from ("", "[report]", _key("units", '"us"', "proposed: gpm, psi, ft and inches"))


def _series(key: str, use: str, library: Library, proposed: str = "") -> Iterator[str]:
    yield from _choices(
        f"Series for {use}", (name for name, each in library.series.items() if use in each.uses)
    )
    value = literal(proposed) if proposed else BLANK
    yield _key(key, value, f"{'proposed; ' * bool(proposed)}only to overrule the model's material")


def _chapter(chapter: Chapter) -> Iterator[str]:
    yield from ("", "", f"## {f'--- {chapter.title} ':-<{WIDTH - 3}}")
    for text in chapter.advice:
        yield from _prose(text)
    for entry in chapter.entries:
        yield ""
        for note in entry.notes:
            yield from _prose(note)
        if entry.keys:
            yield f"# {entry.heading}"
            yield from (_key(key, *value) for key, value in entry.keys.items())
