"""The list of contents, at the top of page two."""

import math

from ifcsize.report.pdf.document import BODY, Document
from ifcsize.report.pdf.font import wrap
from ifcsize.report.pdf.page import INK, RIGHT, WASH, Box

COLUMNS, GAP, STEP = 3, 16.0, BODY + 3.5
MOST_CHAPTERS, MOST_NETWORKS = 21, 8


def reserve_contents(document: Document, networks: int) -> Box:
    """Begin a document with room for its contents. Two chapters list the networks, if there are several."""
    document.chapter("Contents")
    entries = MOST_CHAPTERS + 2 * min(networks, MOST_NETWORKS) * (networks > 1)
    return document.take(STEP * math.ceil(entries / COLUMNS))


def fill_contents(document: Document, box: Box) -> None:
    """Every chapter, and as many of the networks under them as there is room for. The bookmarks have all."""
    page, headings = document.pages[0], document.headings[1:]
    spare = COLUMNS * round(box.height / STEP) - sum(not each.level for each in headings)
    listed, lesser = [], 0
    for heading in headings:
        lesser = lesser + 1 if heading.level else 0
        if lesser <= spare // 2:
            listed.append(heading)
    rows, width = math.ceil(len(listed) / COLUMNS), (box.width - GAP * (COLUMNS - 1)) / COLUMNS
    for place, heading in enumerate(listed):
        column, row = divmod(place, rows)
        line = Box(box.x + column * (width + GAP), box.y + row * STEP, width, STEP)
        title = wrap(heading.title, width - 30, BODY)[0]
        page.text(line.x + 8 * heading.level, line.y + 9, title, BODY, INK, not heading.level)
        page.text(line.x + width, line.y + 9, str(document.numbers[heading.title]), BODY, align=RIGHT)
        page.rule(line.x, line.y + STEP, width, WASH, 0.5)
        document.links.append((page, line, heading))
