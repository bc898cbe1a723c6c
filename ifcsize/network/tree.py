"""What a network is: pipes, devices and outlets, each with the fittings that lead into it."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from msgspec import Struct

from ifcsize.hydraulics.local import Passage
from ifcsize.model.elements import Point
from ifcsize.network.sources import Inlet
from ifcsize.network.walk import Walk

DEVICE = "device"


class Link(Struct, frozen=True):
    """A pipe, or its span between two side branches; or, with no length, a device or an outlet."""

    element: int
    parent: int
    kind: str  # PIPE, DEVICE or OUTLET
    medium: str
    length_m: float
    path: tuple[Point, ...]  # from the parent's end to its own
    level_m: float | None  # of its end
    passages: tuple[Passage, ...]


class Tree(Struct, frozen=True, dict=True):
    """What one source leads to. Links are in depth-first order: each subtree is one stretch of the list."""

    links: Sequence[Link]
    walk: Walk
    start: Point | None
    feeder: Mapping[int, int]  # an element's own last link, else the one before
    # On a solved ring: the visit of a junction, to the link that ends there.
    junctions: Mapping[int, int] = {}
    # Sources that share the flow hang from a first link that is put in. Each starts with a link of no length.
    entries: Mapping[int, Inlet] = {}

    @cached_property
    def elements(self) -> list[int]:
        """By link."""
        return [link.element for link in self.links]

    @cached_property
    def lengths_m(self) -> list[float]:
        """By link."""
        return [link.length_m for link in self.links]

    def leaves(self) -> list[int]:
        """The links that feed none."""
        parents = {link.parent for link in self.links}
        return [index for index in range(len(self.links)) if index not in parents]

    def upstream(self, index: int) -> list[int]:
        """A link and all that feed it, back to the source."""
        path = []
        while index >= 0:
            path.append(index)
            index = self.links[index].parent
        return path
