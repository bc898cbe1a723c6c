"""The isometric projection of some pipework into a frame."""

import math
from collections.abc import Sequence
from itertools import pairwise

from ifcsize.model.elements import Point
from ifcsize.report.pdf.page import CENTRE, GREY, Box, Page, Spot

Line = Sequence[Point]

COS_30 = math.sqrt(3) / 2
LARGEST_SCALE = 110.0  # points a metre
SMALLEST_STEP = 0.4  # points


class View:
    """Looks at the pipes from above a corner, with the walls that they follow on the isometric axes."""

    def __init__(self, lines: Sequence[Line], frame: Box, inset: Spot = (46, 24)) -> None:
        points = [point for line in lines for point in line]
        room = frame.width - 2 * inset[0], frame.height - 2 * inset[1]
        self.frame = frame
        grid = grid_angle(lines)
        fits = [_fit(points, angle - grid, room) for angle in (0, math.pi / 2)]
        self.scale, self._cos, self._sin, self._middle = fits[fits[1][0] > 1.1 * fits[0][0]]

    def spot(self, point: Point) -> Spot:
        """Where a point falls on the page."""
        across, up = _project(point, self._cos, self._sin)
        return (
            self.frame.x + self.frame.width / 2 + (across - self._middle[0]) * self.scale,
            self.frame.y + self.frame.height / 2 - (up - self._middle[1]) * self.scale,
        )

    def path(self, line: Line) -> list[Spot]:
        """A polyline on the page, without steps too small to see."""
        spots = [self.spot(point) for point in line]
        kept = spots[:1]
        for spot in spots[1:-1]:
            if math.dist(spot, kept[-1]) > SMALLEST_STEP:
                kept.append(spot)
        return [*kept, spots[-1]]

    def draw_axes(self, page: Page) -> Box:
        """Draw the model's axes in a corner, and give the room that they take."""
        x, y = self.frame.x + 26, self.frame.y + self.frame.height - 20
        for name, unit in (("x", (1, 0, 0)), ("y", (0, 1, 0)), ("z", (0, 0, 1))):
            across, up = _project(unit, self._cos, self._sin)
            page.lines([[(x, y), (x + 12 * across, y - 12 * up)]], GREY, 0.4)
            page.text(x + 16 * across, y - 16 * up + 2, name, 6, GREY, align=CENTRE)
        return Box(x - 24, y - 22, 48, 40)


def _project(point: Point, cos: float, sin: float) -> Spot:
    x, y = point[0] * cos - point[1] * sin, point[0] * sin + point[1] * cos
    return (x - y) * COS_30, (x + y) / 2 + point[2]


def _fit(points: list[Point], angle: float, room: Spot) -> tuple[float, float, float, Spot]:
    cos, sin = math.cos(angle), math.sin(angle)
    across, up = zip(*(_project(point, cos, sin) for point in points), strict=True)
    spans = max(across) - min(across), max(up) - min(up)
    scale = min([LARGEST_SCALE, *(each / span for each, span in zip(room, spans, strict=True) if span > 0)])
    return scale, cos, sin, (min(across) + spans[0] / 2, min(up) + spans[1] / 2)


def grid_angle(lines: Sequence[Sequence[Sequence[float]]]) -> float:
    """The direction in plan, within a quarter turn, that most of the lines follow."""
    lengths: dict[int, float] = {0: 0.0}
    for line in lines:
        for start, end in pairwise(line):
            x, y = end[0] - start[0], end[1] - start[1]
            if x or y:
                degrees = (round(math.degrees(math.atan2(y, x))) + 45) % 90 - 45
                lengths[degrees] = lengths.get(degrees, 0.0) + math.hypot(x, y)
    return math.radians(max(lengths, key=lengths.__getitem__))
