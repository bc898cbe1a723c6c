"""Whose report it is, of which date and revision, and the places to sign it."""

from ifcsize.model.outcome import Outcome
from ifcsize.report.pdf.document import BOTTOM, MARGIN
from ifcsize.report.pdf.font import short, wrap
from ifcsize.report.pdf.page import GREY, INK, Box, Page

ROW = 25.0
HEIGHT = 2 * ROW + 10


def _given(outcome: Outcome, key: str) -> str:
    return str(outcome.settings.get("project", {}).get(key, ""))


def issue_line(outcome: Outcome) -> str:
    """What every page says of the project's number, the revision and the date."""
    parts = (("No. ", "number"), ("Rev. ", "revision"), ("", "date"))
    return "  ·  ".join(word + short(text, 20) for word, key in parts if (text := _given(outcome, key)))


def draw_title_block(page: Page, outcome: Outcome) -> None:
    """At the foot of a page. What the settings do not give is left blank, to be filled in by hand."""
    width, y = page.width - 2 * MARGIN, page.height - BOTTOM + 4 - HEIGHT
    facts = (("Client", "client", 1 / 3), ("Project number", "number", 1 / 3), ("Date", "date", 0.2))
    signers = (("Designed by", "engineer"), ("Checked by", ""), ("Approved by", ""))
    for height, cells in (
        (ROW - 2, [*facts, ("Revision", "revision", 1 / 3 - 0.2)]),
        (ROW + 12, [(f"{title}: name, date, signature", key, 1 / 3) for title, key in signers]),
    ):
        x = MARGIN
        for title, key, share in cells:
            page.outline(Box(x, y, share * width, height), INK, 0.5)
            page.text(x + 3, y + 7.5, title, 6.2, GREY)
            page.text(x + 3, y + 18, wrap(_given(outcome, key), share * width - 6, 8.5)[0], 8.5)
            x += share * width
        y += height
