"""How much of a model was calculated, by medium."""

import math
from collections import Counter
from collections.abc import Iterator

from ifcsize.model.outcome import FixtureRow, Outcome
from ifcsize.model.vocabulary import (
    COLD,
    GAS,
    GAS_OUTLETS,
    HOT,
    MEDIA,
    RADIATOR,
    SERVICE_OF,
    SUPPLY,
    UNKNOWN,
    WASTE,
)
from ifcsize.report.listings import services_asked
from ifcsize.report.pdf.document import AnyRow, Cell, Row
from ifcsize.report.pdf.formatting import titled
from ifcsize.report.pdf.page import AMBER, INK
from ifcsize.report.units import system_of


def percent(part: float, whole: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{100 if part >= whole else math.floor(100 * part / whole)}%" if whole else "–"


def _media_of(fixture: FixtureRow) -> list[str]:
    """The media that a fixture which no source reaches would draw."""
    draws = {
        COLD: fixture.cold_l_s,
        HOT: fixture.hot_l_s,
        SUPPLY: fixture.category == RADIATOR,
        GAS: fixture.category in GAS_OUTLETS,
    }
    return [medium for medium, drawn in draws.items() if drawn] or [UNKNOWN]


def unreached(outcome: Outcome) -> Iterator[tuple[str, str]]:
    """The fixture and medium of each supply that no source reaches. A half-piped mixer lacks none."""
    reached = {(each.guid, each.medium) for each in outcome.outlets}
    cut_off = {guid for each in outcome.findings if each.rule == "disconnected" for guid in each.elements}
    settled = {guid for guid, _ in reached} - cut_off
    asked = services_asked(outcome)
    for row in outcome.fixtures:
        for medium in _media_of(row):
            # A service that is left out lacks nothing. A fixture of unknown medium may be on any.
            is_asked = SERVICE_OF.get(medium, "water") in asked
            guids = (guid for guid in row.guids if is_asked or (medium == UNKNOWN and guid in cut_off))
            yield from (
                (guid, medium) for guid in guids if guid not in settled and (guid, medium) not in reached
            )


def coverage_rows(outcome: Outcome) -> Iterator[AnyRow]:
    """A row for each medium: pipes, metres, their share, and outlets."""
    pipes, metres, outlets = (
        Counter[tuple[str, bool]](),
        dict[tuple[str, bool], float](),
        Counter[tuple[str, bool]](),
    )
    for pipe in outcome.pipes_in_scope:
        key = pipe.medium, pipe.status != "unsized"
        pipes[key] += 1
        metres[key] = metres.get(key, 0.0) + (pipe.length_m or 0.0)
    outlets.update(
        (each.medium, each.pressure_kpa is not None or each.medium == WASTE) for each in outcome.outlets
    )
    outlets.update((medium, False) for _, medium in unreached(outcome))
    for medium in MEDIA:
        done, undone = (medium, True), (medium, False)
        if not (pipes[done] or pipes[undone] or outlets[done] or outlets[undone]):
            continue
        length, reached = metres.get(done, 0.0) + metres.get(undone, 0.0), outlets[done] + outlets[undone]
        texts = [
            "Unknown medium" if medium == UNKNOWN else titled(medium),
            f"{pipes[done]:,} of {pipes[done] + pipes[undone]:,}",
            " of ".join(system_of(outcome).number(each, "m", 1) for each in (metres.get(done, 0.0), length)),
            percent(metres.get(done, 0.0), length),
            f"{outlets[done]:,} of {reached:,}" if reached else "–",
        ]
        yield Row([Cell(text, AMBER if pipes[undone] or outlets[undone] else INK) for text in texts])
