"""Isometric drawings of sections and of pipes that were not sized."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from operator import itemgetter

from ifcsize.model.elements import Point
from ifcsize.model.outcome import PipeRow, SectionRow
from ifcsize.model.vocabulary import CIRCULATION, COLD, GAS, HOT, MEDIA, OTHER, RETURN, SUPPLY, UNKNOWN
from ifcsize.report.pdf.document import SMALL
from ifcsize.report.pdf.font import short, width_of
from ifcsize.report.pdf.formatting import titled
from ifcsize.report.pdf.labels import Labels
from ifcsize.report.pdf.lookup import Lookup
from ifcsize.report.pdf.page import GREY, HIGHLIGHT, INK, RED, RULE, WHITE, Box, Colour, Page, Spot
from ifcsize.report.pdf.projection import Line, View

MEDIUM_COLOURS: dict[str, Colour] = {
    COLD: (0.0, 0.42, 0.75),
    HOT: (0.85, 0.35, 0.0),
    CIRCULATION: (0.55, 0.22, 0.7),
    SUPPLY: (0.76, 0.14, 0.42),
    RETURN: (0.0, 0.5, 0.52),
    GAS: (0.42, 0.46, 0.0),
    OTHER: (0.55, 0.57, 0.6),
    UNKNOWN: INK,
}
DASH = "3 3"
LEGEND_HEIGHT = 23.0
MOST_LABELS = 100
MOST_STOREYS = 12


@dataclass
class Scene:
    """What one drawing holds."""

    sections: Sequence[SectionRow] = ()
    labelled: Sequence[SectionRow] = ()  # the weightiest first
    critical: set[str] = field(default_factory=set)
    unsized: Sequence[PipeRow] = ()
    background: Sequence[Line] = ()  # calculated pipes, as a faint setting
    start: tuple[Point, str] | None = None
    end: tuple[Point, str] | None = None

    def lines(self) -> list[Line]:
        """All that is drawn."""
        marks = [(mark[0], mark[0]) for mark in (self.start, self.end) if mark]
        own = [line for section in self.sections for line in section.lines]
        return [*own, *(pipe.axis for pipe in self.unsized), *self.background, *marks]


def draw_isometric(page: Page, box: Box, scene: Scene, lookup: Lookup) -> set[str]:
    """Draw a scene that has some lines, with its legend. Gives the names of the sections labelled."""
    frame = box._replace(height=box.height - LEGEND_HEIGHT)
    view, labels = View(scene.lines(), frame), Labels(page, frame)
    right, bottom = frame.x + frame.width, frame.y + frame.height
    page.lines(
        [[(frame.x, frame.y), (right, frame.y), (right, bottom), (frame.x, bottom), frame[:2]]], RULE, 0.4
    )
    paths = {each.name: [view.path(line) for line in each.lines] for each in scene.sections if each.lines}
    _draw_pipes(page, view, labels, scene, paths)
    labels.reserve(view.draw_axes(page))
    crosses = [_anchors(own)[0] for name, own in paths.items() if name in lookup.failing]
    for spot in crosses:
        _cross(page, spot)
        labels.reserve(Box(spot[0] - 2, spot[1] - 2, 4, 4))
    marks = [
        (view.spot(mark[0]), mark[1], draw)
        for mark, draw in ((scene.start, _square), (scene.end, _ring))
        if mark
    ]
    for spot, _, draw in marks:
        draw(page, spot)
        labels.reserve(Box(spot[0] - 3.5, spot[1] - 3.5, 7, 7))
    for spot, text, _ in marks:
        labels.place([spot], text, INK, 6.8, bold=True, insist=True)
    any_floors = _mark_storeys(page, view, labels, scene, lookup)
    placed = set()
    for section in [each for each in scene.labelled if each.name in paths][:MOST_LABELS]:
        failing, critical = section.name in lookup.failing, section.name in scene.critical
        text = (
            f"{section.name}: {short(section.size.label, 20)}"
            if section.size and section.pipes
            else section.name
        )
        colour = RED if failing else MEDIUM_COLOURS[section.medium]
        if labels.place(
            _anchors(paths[section.name]), text, colour, bold=failing or critical, insist=critical
        ):
            placed.add(section.name)
    _legend(page, box._replace(y=bottom), scene, bool(crosses), any_floors)
    return placed


def _draw_pipes(
    page: Page, view: View, labels: Labels, scene: Scene, paths: dict[str, list[list[Spot]]]
) -> None:
    width = 1.1 if len(paths) + len(scene.unsized) < 200 else 0.5
    page.lines(map(view.path, scene.background), RULE, width * 0.7)
    page.lines((path for name, own in paths.items() if name in scene.critical for path in own), HIGHLIGHT, 5)
    for medium in MEDIA:
        sections = [each for each in scene.sections if each.medium == medium and each.lines]
        solid = [path for each in sections if not each.is_unsized for path in paths[each.name]]
        dashed = [path for each in sections if each.is_unsized for path in paths[each.name]]
        dashed += [view.path(pipe.axis) for pipe in scene.unsized if pipe.medium == medium]
        page.lines(solid, MEDIUM_COLOURS[medium], width)
        page.lines(dashed, MEDIUM_COLOURS[medium], width * (1.5 if scene.background else 0.9), DASH)
        page.dots(
            (paths[each.name][-1][-1] for each in sections if each.outlet),
            MEDIUM_COLOURS[medium],
            width * 2.8,
        )
        labels.avoid(solid + dashed)


def _anchors(paths: list[list[Spot]]) -> list[Spot]:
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
    return [(a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share) for (a, b), share in places]


def _mark_storeys(page: Page, view: View, labels: Labels, scene: Scene, lookup: Lookup) -> bool:
    """Mark each floor where pipes pass through it, else one of its pipes. Tells if any floor was marked."""
    levels = lookup.outcome.storeys
    lines: dict[str, list[Line]] = {}
    for section in scene.sections:
        if section.storey and section.lines:
            lines.setdefault(section.storey, []).extend(section.lines)
    names = sorted(lines, key=lambda name: levels.get(name, lines[name][0][-1][2]))
    rising = [
        pair for own in lines.values() for line in own for pair in pairwise(line) if pair[0][2] != pair[1][2]
    ]
    any_floors = False
    for name in names[:: math.ceil(len(names) / MOST_STOREYS) or 1]:
        spots = sorted(map(view.spot, _crossings(rising, levels[name]))) if name in levels else []
        if spots:
            spots, text = spots[:1] + spots[1:][-1:], f"{short(name, 28)} {lookup.level(levels[name])}"
            for spot in spots:
                _floor(page, spot)
                labels.reserve(Box(spot[0] - 5, spot[1] - 2, 10, 4))
            any_floors = True
        else:
            lowest = sorted((min(line, key=itemgetter(2)) for line in lines[name]), key=itemgetter(2))
            point = lowest[len(lowest) // 2]  # the middle one, as a riser may start in the storey below
            spots, text = [view.spot(point)], f"{short(name, 28)}, pipe at {lookup.level(point[2])}"
        labels.place(spots, text, GREY, 6.4, insist=True)
    return any_floors


def _crossings(straights: Iterable[tuple[Point, Point]], level: float) -> Iterable[Point]:
    for a, b in straights:
        if 0 <= (share := (level - a[2]) / (b[2] - a[2])) <= 1:
            yield a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share, level


def _floor(page: Page, spot: Spot) -> None:
    x, y = spot
    page.lines([[(x - 5, y), (x, y - 2.9), (x + 5, y), (x, y + 2.9), (x - 5, y)]], GREY, 0.4)


def _square(page: Page, spot: Spot) -> None:
    page.fill(Box(spot[0] - 2.8, spot[1] - 2.8, 5.6, 5.6), INK)


def _ring(page: Page, spot: Spot) -> None:
    for colour, diameter in ((INK, 8), (WHITE, 6), (INK, 2.8)):
        page.dots([spot], colour, diameter)


def _cross(page: Page, spot: Spot) -> None:
    x, y = spot
    page.lines([[(x - 2.3, y - 2.3), (x + 2.3, y + 2.3)], [(x - 2.3, y + 2.3), (x + 2.3, y - 2.3)]], RED, 1.1)


def _legend(page: Page, box: Box, scene: Scene, any_failing: bool, any_floors: bool) -> None:
    x, y = box.x, box.y + 8

    def entry(text: str) -> Spot:
        nonlocal x, y
        width = width_of(text, SMALL - 0.5) + 27
        if x + width - 9 > box.x + box.width:
            x, y = box.x, y + 10
        page.text(x + 17, y + 2.3, text, SMALL - 0.5, GREY)
        x += width
        return x - width + 7, y

    def stroke(text: str, colour: Colour, width: float, dash: str = "") -> None:
        middle, level = entry(text)
        page.lines([[(middle - 6, level), (middle + 6, level)]], colour, width, dash)

    media = {each.medium for each in scene.sections} | {pipe.medium for pipe in scene.unsized}
    for medium in (each for each in MEDIA if each in media):
        words = {OTHER: "Out of scope", UNKNOWN: "Unknown medium"}.get(medium, titled(medium))
        stroke(words, MEDIUM_COLOURS[medium], 1.3)
    if scene.background:
        stroke("Calculated", RULE, 1.3)
    if scene.unsized or any(each.is_unsized for each in scene.sections):
        stroke("Not sized", GREY, 0.9, DASH)
    if any(each.name in scene.critical for each in scene.sections):
        stroke("Critical path", HIGHLIGHT, 5)
    if any(each.outlet for each in scene.sections):
        page.dots([entry("Outlet")], GREY, 3.1)
    for shown, text, draw in (
        (any_floors, "Floor", _floor),
        (any_failing, "Fails a rule", _cross),
        (scene.start, "Start", _square),
        (scene.end, "Critical end", _ring),
    ):
        if shown:
            draw(page, entry(text))
