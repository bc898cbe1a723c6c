"""Placing labels on a drawing so that none covers another, and as few as may be cover a line."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from ifcsize.report.pdf.font import width_of
from ifcsize.report.pdf.page import GREY, WHITE, Box, Colour, Page, Spot

CELL = 1.5
DISTANCES = (3.5, 10, 19, 30, 44)
FAR_DISTANCES = (60, 80, 105)
DIRECTIONS = tuple(
    (math.cos(math.radians(angle)), math.sin(math.radians(angle)))
    for angle in (0, 180, -90, 90, -35, 145, -145, 35, -65, 115, -115, 65)
)


def anchors_on(paths: Sequence[Sequence[Spot]]) -> list[Spot]:
    """Places for a label to point at, on the longest straights."""
    straights = sorted(
        (pair for path in paths for pair in pairwise(path)), key=lambda pair: -math.dist(*pair)
    )
    places = [
        (straights[0], 0.5),
        *((pair, 0.5) for pair in straights[1:2]),
        (straights[0], 0.25),
        (straights[0], 0.75),
    ]
    spots = ((a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share) for (a, b), share in places)
    return list(dict.fromkeys(spots))


class _Grid:
    """Which cells of a frame are taken. A row is the bits of an integer."""

    def __init__(self, frame: Box) -> None:
        self.frame = frame
        self.rows = [0] * (int(frame.height / CELL) + 2)

    def _span(self, box: Box) -> tuple[range, int]:
        x, y = (box.x - self.frame.x) / CELL, (box.y - self.frame.y) / CELL
        first, last = max(0, int(x)), max(0, int(x + box.width / CELL))
        rows = range(max(0, int(y)), min(len(self.rows), int(y + box.height / CELL) + 1))
        return rows, (2 << last) - (1 << first)

    def _cells(self, start: Spot, end: Spot) -> Iterator[tuple[int, int]]:
        x, y = (start[0] - self.frame.x) / CELL, (start[1] - self.frame.y) / CELL
        across, down = (end[0] - start[0]) / CELL, (end[1] - start[1]) / CELL
        steps = int(max(abs(across), abs(down))) + 1
        for step in range(steps + 1):
            row, column = int(y + down * step / steps), int(x + across * step / steps)
            if 0 <= row < len(self.rows) and column >= 0:
                yield row, 1 << column

    def mark(self, box: Box) -> None:
        rows, bits = self._span(box)
        for row in rows:
            self.rows[row] |= bits

    def mark_line(self, start: Spot, end: Spot) -> None:
        for row, bit in self._cells(start, end):
            self.rows[row] |= bit

    def touches(self, box: Box) -> bool:
        rows, bits = self._span(box)
        return any(row & bits for row in self.rows[rows.start : rows.stop])

    def crosses(self, start: Spot, end: Spot) -> bool:
        return any(self.rows[row] & bit for row, bit in self._cells(start, end))


class Labels:
    """The labels of one drawing. Those placed first get the best places."""

    def __init__(self, page: Page, frame: Box) -> None:
        self.page, self.frame = page, frame
        self._labels, self._lines = _Grid(frame), _Grid(frame)

    def avoid(self, lines: Iterable[Sequence[Spot]]) -> None:
        """Keep labels off these lines."""
        for line in lines:
            for start, end in pairwise(line):
                self._lines.mark_line(start, end)

    def reserve(self, box: Box) -> None:
        """Keep labels out of this box."""
        self._lines.mark(box)

    def block(self, box: Box) -> None:
        """Keep even those that insist out of this box, which holds text."""
        self._labels.mark(box)

    def centre(self, spot: Spot, text: str, colour: Colour, size: float) -> None:
        """Write the text on or just beside a spot, if there is room."""
        width, height = width_of(text, size) + 2, size + 1
        for down in (0, 1.2, -1.2, 2.4, -2.4):
            box = Box(spot[0] - width / 2, spot[1] + height * (down - 0.5), width, height)
            is_inside = self.frame.holds(box[:2]) and self.frame.holds((box.x + width, box.y + height))
            if is_inside and not (self._lines.touches(box) or self._labels.touches(box)):
                self._labels.mark(box)
                self.page.text(box.x + 1, box.y + size * 0.86, text, size, colour)
                return

    def place(
        self,
        anchors: Sequence[Spot],
        text: str,
        colour: Colour,
        size: float = 6.2,
        bold: bool = False,
        insist: bool = False,
        far: bool = False,
    ) -> bool:
        """Label the first anchor that has room near it. `far` goes farther, and `insist` then over lines."""
        width, height = width_of(text, size, bold) + 2, size + 1
        passes = [(DISTANCES, True), (FAR_DISTANCES, True), (DISTANCES + FAR_DISTANCES, False)]
        for distances, off_lines in passes[: 3 if insist else 1 + far]:
            for anchor, foot, box in self._candidates(anchors, distances, width, height):
                if (off_lines and self._lines.touches(box)) or self._labels.touches(box):
                    continue
                if off_lines and self._labels.crosses(anchor, foot):
                    continue
                self._labels.mark(box)
                self._lines.mark_line(anchor, foot)
                self.page.lines([[anchor, foot]], GREY, 0.25)
                if not off_lines:
                    self.page.fill(box, WHITE)
                self.page.text(box.x + 1, box.y + size * 0.86, text, size, colour, bold)
                return True
        return False

    def _candidates(
        self, anchors: Sequence[Spot], distances: Sequence[float], width: float, height: float
    ) -> Iterator[tuple[Spot, Spot, Box]]:
        left, top = self.frame.x, self.frame.y
        right, bottom = left + self.frame.width - width, top + self.frame.height - height
        for distance in distances:
            for anchor in anchors:
                for across, down in DIRECTIONS:
                    foot = anchor[0] + across * distance, anchor[1] + down * distance
                    x = foot[0] - width * (0.5 if abs(across) < 0.1 else across < 0)
                    y = foot[1] - height * (0.5 if abs(down) < 0.1 else down < 0)
                    if left <= x <= right and top <= y <= bottom:
                        yield anchor, foot, Box(x, y, width, height)
