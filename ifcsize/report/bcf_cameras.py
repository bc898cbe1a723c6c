"""Where to stand to see a set of elements. All lengths are metres in the model's world frame."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ifcsize.model.elements import Point
from ifcsize.model.findings import Finding
from ifcsize.model.outcome import Outcome
from ifcsize.model.vocabulary import EQUIPMENT, OUTLET

FIELD_OF_VIEW_DEG = 60  # BCF 2.1 leaves its direction open. Taken across the picture, it shows the least.
ASPECT = 16 / 9
_HALF_HEIGHT_RAD = math.atan(math.tan(math.radians(FIELD_OF_VIEW_DEG / 2)) / ASPECT)
# From the south-east and above, off the diagonal so that pipes on a square grid do not hide each other.
DIRECTION = (-0.48, 0.64, -0.6)
UP = (-0.36, 0.48, 0.8)
MARGIN_M = 1.0  # for the bodies around the points that are known of them
FIXTURE_MARGIN_M = 1.4  # a fixture's point may lie at one corner: a washing machine is 1.2 m across
CLOSE_M = 6.0  # elements spread wider than this get several views
MOST_CLOSE_VIEWS = 12
MOST_NEIGHBOURS = 500

Spot = tuple[str, Point]  # a GlobalId, or "" for a bare place, and a point of it


class View(NamedTuple):
    """A camera's place, and what it shows."""

    eye: Point | None  # None where no position is known
    selected: list[str]
    neighbours: list[str]  # other pipework in sight, nearest first
    places: Sequence[Point] = ()  # those that the findings give, such as open ends


class Scene:
    """The places of an outcome's elements."""

    def __init__(self, outcome: Outcome) -> None:
        self.points: dict[str, Sequence[Point]] = {
            row.guid: (row.position,) for row in reversed(outcome.elements) if row.position
        }
        self.points |= {pipe.guid: pipe.axis for pipe in outcome.pipes if pipe.axis}
        spots = [(guid, point) for guid in sorted(self.points) for point in self.points[guid]]
        self._bulky = {row.guid for row in outcome.elements if row.kind in (OUTLET, EQUIPMENT)}
        self._owners = [guid for guid, _ in spots]
        self._all = np.array([point for _, point in spots], float).reshape(-1, 3)

    def views(self, findings: Sequence[Finding]) -> list[View]:
        """One view of all that the findings name, then closer ones if that is spread wide."""
        guids = list(dict.fromkeys(guid for finding in findings for guid in finding.elements))
        spots = [spot for finding in findings for spot in self._spots(finding)]
        if not spots:
            return [View(_frame(self._all)[0] if len(self._all) else None, guids, [])]
        groups = _groups(sorted(set(spots)))
        places = {finding.position for finding in findings if finding.position}
        views = [self._view(spots, guids, places)]
        for group in groups if len(groups) > 1 else ():
            views.append(self._view(group, sorted({guid for guid, _ in group if guid}), places))
        return views

    def _spots(self, finding: Finding) -> list[Spot]:
        """The points of a finding's elements. Of a pipe that is open, only that end matters."""
        if finding.position and len(finding.elements) == 1 and finding.rule == "open-end":
            return [(finding.elements[0], finding.position)]
        spots = [(guid, point) for guid in finding.elements for point in self.points.get(guid, ())]
        if not spots and finding.position:
            return [(guid, finding.position) for guid in finding.elements or ("",)]
        return spots

    def _view(self, spots: Sequence[Spot], selected: list[str], places: set[Point]) -> View:
        margin_m = MARGIN_M if self._bulky.isdisjoint(selected) else FIXTURE_MARGIN_M
        eye, centre, radius = _frame(np.array([point for _, point in spots], float), margin_m)
        distances = np.linalg.norm(self._all - centre, axis=1)
        near = np.flatnonzero(distances <= 2 * radius)
        owners = dict.fromkeys(self._owners[each] for each in near[distances[near].argsort(kind="stable")])
        own = set(selected)
        neighbours = [guid for guid in owners if guid not in own][:MOST_NEIGHBOURS]
        return View(eye, selected, neighbours, [point for _, point in spots if point in places])


def _frame(points: np.ndarray, margin_m: float = MARGIN_M) -> tuple[Point, np.ndarray, float]:
    """The eye, centre and radius for a sphere around the points that just fills the height of the picture."""
    centre = (points.min(0) + points.max(0)) / 2
    radius = float(np.linalg.norm(points - centre, axis=1).max()) + margin_m
    x, y, z = (centre - np.array(DIRECTION) * radius / math.sin(_HALF_HEIGHT_RAD)).tolist()
    return (x, y, z), centre, radius


def _groups(spots: list[Spot]) -> list[list[Spot]]:
    """Halve the widest group until all are close, keeping each element in one piece."""
    points: dict[str, list[Point]] = {}
    for number, (guid, point) in enumerate(spots):
        points.setdefault(guid or str(number), []).append(point)
    means = {key: [sum(axis) / len(own) for axis in zip(*own, strict=True)] for key, own in points.items()}
    middles = np.array([means[guid or str(number)] for number, (guid, _) in enumerate(spots)])
    groups = [np.arange(len(spots))]
    while len(groups) < MOST_CLOSE_VIEWS:
        extents = np.array([np.ptp(middles[group], axis=0) for group in groups])
        widest, axis = np.unravel_index(extents.argmax(), extents.shape)
        if extents[widest, axis] <= CLOSE_M:
            break
        group = groups[widest]
        low = middles[group, axis] <= middles[group, axis].min() + extents[widest, axis] / 2
        groups[widest : widest + 1] = group[low], group[~low]
    return [[spots[each] for each in group] for group in groups]
