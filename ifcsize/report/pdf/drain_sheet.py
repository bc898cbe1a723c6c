"""The calculation sheet of drains, which have slopes and capacities in place of pressures."""

from collections.abc import Iterator

from ifcsize.model.outcome import SectionRow
from ifcsize.report.pdf.document import AnyRow, Cell, Column, Document, Row, figure
from ifcsize.report.pdf.font import short, short_quotes
from ifcsize.report.pdf.formatting import NOT_KNOWN, fixed, listed
from ifcsize.report.pdf.lookup import Lookup
from ifcsize.report.pdf.page import INK, NAVY, RED, WASH
from ifcsize.report.pdf.repeated_branches import Shown
from ifcsize.wording.text import spoken

DRAIN_KEY = (
    "A section is a run of one flow and size, listed from the outfall upstream. Its flow is K √ΣDU, and no "
    "less than its largest discharge unit. Its slope and capacity are those where it is flattest."
)
_COLUMNS = [
    Column("Section\n", 34),
    Column("Flows\ninto", 34),
    Column("Part\n", 46),
    figure("Length\nm", 36),
    figure("Fixtures\n", 36),
    figure("ΣDU\nl/s", 36),
    figure("Flow\nl/s", 36),
    figure("Size\n", 46),
    figure("Bore\nmm", 32),
    figure("DN\n", 26),
    figure("Slope\n%", 34),
    figure("Capacity\nl/s", 40),
    Column("Size set by\n", 62),
    Column("Notes\n", most_lines=6),
]


def add_drain_table(document: Document, lookup: Lookup, shown: Shown, size: float) -> None:
    """A row for each section of one network."""
    document.table(_COLUMNS, _rows(shown, lookup), size)


def _rows(shown: Shown, lookup: Lookup) -> Iterator[AnyRow]:
    for section in shown.sections:
        if fold := shown.folds.get(section.name):
            twins = listed(fold.twins, 100)
            yield Row([Cell(f"{twins}: as {section.name}, with all that flows into them.", NAVY)], WASH)
        drain, size = section.drain, section.size
        assert drain
        texts = [
            section.parent or "outfall",
            drain.part,
            fixed(section.length_m, 2),
            f"{section.outlet_count:,}",
            fixed(section.total, 2),
            fixed(section.flow_l_s, 2),
            short(size.label, 20) if size else NOT_KNOWN,
            fixed(size.bore_mm if size else None, 1),
            fixed(drain.dn, 0),
            fixed(drain.slope_percent, 2),
            fixed(drain.capacity_l_s, 2),
            section.limit,
            "; ".join(_notes(section, lookup)),
        ]
        colour = RED if section.name in lookup.failing else INK
        yield Row([Cell(section.name, colour, True), *(Cell(text, colour) for text in texts)])


def _notes(section: SectionRow, lookup: Lookup) -> Iterator[str]:
    if rules := lookup.failing.get(section.name):
        yield f"FAILS {', '.join(rules)}"
    if section.size:
        yield short(section.size.series, 40)
    if element := lookup.elements.get(section.outlet):
        yield f"from {spoken(element.category) if element.kind == 'outlet' else short(element.name, 40)}"
    if section.note:
        yield short_quotes(section.note, 40)
