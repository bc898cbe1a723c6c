"""The chapter of floor plans: their paper and scale, and which storeys and parts are drawn."""

import math
from collections import Counter
from typing import NamedTuple

from ifcsize.model.findings import ERROR
from ifcsize.model.vocabulary import OUTLET
from ifcsize.report.pdf.document import BOTTOM, MARGIN, TOP, Document
from ifcsize.report.pdf.floors import Floor, distinct_floors
from ifcsize.report.pdf.formatting import listed
from ifcsize.report.pdf.lookup import Lookup
from ifcsize.report.pdf.page import LANDSCAPE, LARGE, PORTRAIT, Spot
from ifcsize.report.pdf.plan import POINTS_A_METRE, Labelled, Plan, Window, turned
from ifcsize.report.pdf.projection import grid_angle
from ifcsize.report.pdf.symbols import LEGEND_HEIGHT
from ifcsize.wording.text import counted

PLANS = "Floor plans"
MOST_PLANS, MOST_PARTS = 16, 3
SCALES = (20, 25, 50, 75, 100, 125, 150, 200, 250, 300, 400, 500, 750)  # then again, 50 times smaller
US_SCALES = (24, 48, 64, 96, 128, 192, 240, 360, 480, 600)
INSET = 22.0  # around the building, for labels
AROUND = 14 + 6 + 24 + LEGEND_HEIGHT  # the height of a plan's heading, caption and legend
CHAPTER_HEIGHT = 24
WALL_REACH_M = 12.0  # walls farther than this from all pipework do not widen the frame
STRAY_M = 100.0
FEW_SECTIONS, MANY_SECTIONS = 30, 55  # on a storey: the most for half an A4 page, and for a whole one
PART_SCALE, PART_REACH_M = 75, 4.0


class _Sheet(NamedTuple):
    paper: tuple[float, float]
    window: Window
    height: float  # of a drawing with its legend
    strays: int  # points that lie too far from the rest to be in the frame


def add_floor_plans(document: Document, lookup: Lookup) -> None:
    """A plan of each storey that holds pipes or fixtures, all at one scale."""
    floors = distinct_floors(lookup)
    if not floors:
        return
    ranked = sorted(floors, key=lambda floor: _rank(floor, lookup))
    drawn = sorted(ranked[:MOST_PLANS], key=lambda floor: floor.number)
    sheet = _sheet(drawn, lookup)
    document.chapter(PLANS, sheet.paper, keep=sheet.height + AROUND - LEGEND_HEIGHT - 40)
    for floor in drawn:
        labelled = _add_plan(document, lookup, floor, sheet, _title(floor, lookup))
        is_crowded = labelled.sections < 0.7 * labelled.of_sections and sheet.window.scale > PART_SCALE
        if is_crowded and floor in ranked[:MOST_PARTS]:
            scale = _scale_for(PART_SCALE * 0.6, lookup)
            window = sheet.window._replace(middle=_focus(floor, sheet.window, lookup), scale=scale)
            part = sheet._replace(window=window, height=max(sheet.height, 300))
            _add_plan(document, lookup, floor, part, f"{lookup.storeys.names[floor.number]}, a part enlarged")
    if notes := _left_out(ranked[MOST_PLANS:], sheet.strays, lookup):
        document.note(notes)


def _rank(floor: Floor, lookup: Lookup) -> tuple[bool, bool, bool, int]:
    critical = {each.critical_outlet for each in lookup.outcome.networks}
    return (
        not any(each.severity == ERROR for each in floor.marks),
        not any(each.guid in critical for _, each in floor.elements),
        not floor.marks,
        -len(floor.twins),
    )


def _title(floor: Floor, lookup: Lookup) -> str:
    level = lookup.storeys.level(floor.number)
    at = "" if level is None else f" at {lookup.level(level)} {lookup.system.unit('m').label}"
    return lookup.storeys.names[floor.number] + at + f", and {len(floor.twins)} alike" * bool(floor.twins)


def _add_plan(document: Document, lookup: Lookup, floor: Floor, sheet: _Sheet, title: str) -> Labelled:
    paper = "A3" if sheet.paper == LARGE else "A4"
    document.heading(f"{title}  ·  1:{sheet.window.scale:,} on {paper}", keep=sheet.height + 18)
    box = document.take(sheet.height)
    labelled = Plan(document.page, box, sheet.window, lookup).draw(floor)
    counts = zip(labelled[::2], labelled[1::2], ("sections", "findings", "fixtures and devices"), strict=True)
    partly = [f"{done:,} of {total:,} {noun}" for done, total, noun in counts if done < total]
    words = [f"Labelled: {'; '.join(partly)}."] * bool(partly)
    if floor.twins:
        names = listed([lookup.storeys.names[number] for number in floor.twins], 12)
        words.append(f"Alike, but for names, numbers and the sizes of risers: {names}.")
    if words:
        document.note(" ".join(words), 2)
    return labelled


def _left_out(floors: list[Floor], strays: int, lookup: Lookup) -> str:
    fabric, words = lookup.outcome.fabric(), []
    if names := [lookup.storeys.names[number] for each in floors for number in (each.number, *each.twins)]:
        failing = sum(1 + len(each.twins) for each in floors if not _rank(each, lookup)[0])
        words.append(
            f"Left out for length: {counted(len(names), 'storey')} ({listed(names, 20)}), "
            f"of which {failing:,} have an error."
        )
    pipes = sum(not each.axis for each in lookup.outcome.pipes_in_scope)
    fixtures = sum(each.kind == OUTLET and not each.position for each in lookup.elements.values())
    if missing := [counted(count, noun) for count, noun in ((pipes, "pipe"), (fixtures, "outlet")) if count]:
        words.append(f"The model gives no centre line or position for {' and '.join(missing)}.")
    if strays:
        words.append(
            f"Outside the frame, far from all else: {counted(strays, 'point')} of pipes or fixtures."
        )
    if fabric.unread:
        words.append(f"{counted(fabric.unread, 'part')} of the building could not be read.")
    elif not fabric.walls:
        words.append("The model has no walls. Give the architect's file too, and they are drawn.")
    return " ".join(words)


def _scale_for(least: float, lookup: Lookup) -> int:
    """The first usual scale that is no larger than 1:`least`."""
    scales, factor = US_SCALES if lookup.system.us else SCALES, 1
    while scales[-1] * factor < least:
        factor *= 50
    return next(each * factor for each in scales if each * factor >= least)


def _sheet(floors: list[Floor], lookup: Lookup) -> _Sheet:
    """The smallest paper that shows the storeys at a scale that can be read."""
    walls = [
        list(part.exterior.coords)
        for each in lookup.outcome.fabric().walls
        for part in getattr(each.outline, "geoms", [each.outline])
    ]
    pipes = [each[:2] for floor in floors for each in floor.straights]
    angle = grid_angle(walls or pipes)
    points = list({point[:2] for floor in floors for point in floor.points()})
    close = _without_strays(points)
    low, high = _bounds([turned(each, angle) for each in close])
    near = [
        spot
        for spot in (turned(each, angle) for wall in walls for each in wall)
        if all(low[axis] - WALL_REACH_M <= spot[axis] <= high[axis] + WALL_REACH_M for axis in (0, 1))
    ]
    low, high = _bounds([low, high, *near])
    across, up = high[0] - low[0], high[1] - low[1]
    middle = (low[0] + high[0]) / 2, (low[1] + high[1]) / 2
    if up > 1.3 * across:
        angle, across, up, middle = angle + math.pi / 2, up, across, (middle[1], -middle[0])
    sections = max(len({each.section.name for each in floor.straights if each.section}) for floor in floors)
    choices = [
        *[(PORTRAIT, 2, 150)] * (sections <= FEW_SECTIONS),
        *[(LANDSCAPE, 1, 200)] * (sections <= MANY_SECTIONS),
        (LARGE, 1, math.inf),
    ]
    for paper, to_a_page, smallest in choices:
        room = (paper[1] - TOP - BOTTOM - CHAPTER_HEIGHT) / to_a_page - AROUND - 2 * INSET
        least = POINTS_A_METRE * max(across / (paper[0] - 2 * MARGIN - 2 * INSET), up / room)
        if (scale := _scale_for(least, lookup)) <= smallest:
            break
    height = min(room, up * POINTS_A_METRE / scale + 50) + 2 * INSET + LEGEND_HEIGHT
    return _Sheet(paper, Window(angle, middle, scale), height, len(points) - len(close))


def _without_strays(points: list[Spot]) -> list[Spot]:
    """One element that was left at a far origin must not shrink the building to a dot."""
    middle = [sorted(along)[len(points) // 2] for along in zip(*points, strict=True)]
    distances = [math.dist(each, middle) for each in points]
    reach = max(STRAY_M, 5 * sorted(distances)[int(0.8 * len(points))])
    return [each for each, distance in zip(points, distances, strict=True) if distance <= reach]


def _bounds(spots: list[Spot]) -> tuple[Spot, Spot]:
    across, up = zip(*spots, strict=True)
    return (min(across), min(up)), (max(across), max(up))


def _focus(floor: Floor, window: Window, lookup: Lookup) -> Spot:
    """Where a crowded storey is enlarged: at an error, else a critical outlet, else where most pipes lie."""
    critical = {each.critical_outlet for each in lookup.outcome.networks}
    cells = Counter((each.start[0] // 4 * 4 + 2, each.start[1] // 4 * 4 + 2) for each in floor.straights)
    points = [
        *(each.point[:2] for each in floor.marks if each.severity == ERROR),
        *(point[:2] for point, each in floor.elements if each.guid in critical),
        *(cell for cell, _ in cells.most_common(1)),
        floor.points()[0][:2],
    ]
    spots = [turned(each, window.angle) for each in floor.points()]
    aim = turned(points[0], window.angle)
    low, high = _bounds([each for each in spots if math.dist(each, aim) < PART_REACH_M] or [aim])
    return (low[0] + high[0]) / 2, (low[1] + high[1]) / 2
