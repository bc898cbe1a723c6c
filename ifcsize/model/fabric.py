"""The building around the pipes: plan outlines with levels, in metres and world coordinates."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from msgspec import Struct

if TYPE_CHECKING:
    from shapely import Geometry


class Part(Struct, frozen=True):
    """A piece of the building, as the upright prism around its body."""

    guid: str
    name: str
    outline: "Geometry"  # a valid Polygon or MultiPolygon, never empty
    bottom_m: float
    top_m: float

    def spans(self, level_m: float) -> bool:
        """Whether a level plane cuts it."""
        return self.bottom_m <= level_m <= self.top_m


class Fabric(Struct, frozen=True):
    """What a plan shows, and what a pipe must go along or around."""

    walls: tuple[Part, ...] = ()  # whole: their doors and windows are not cut out
    doors: tuple[Part, ...] = ()  # the holes in the walls, with those that have no leaf
    windows: tuple[Part, ...] = ()  # with curtain walls
    columns: tuple[Part, ...] = ()
    slabs: tuple[Part, ...] = ()  # floors and their finishes, less their openings
    stairs: tuple[Part, ...] = ()
    spaces: tuple[Part, ...] = ()
    shafts: tuple[Part, ...] = ()  # the spaces that are named as shafts for pipes
    lifts: tuple[Part, ...] = ()  # lifts and their shafts, and chimneys
    unread: int = 0  # parts with a body that could not be read

    def walls_at(self, level_m: float) -> "Geometry":
        """The walls and columns as a plan cut at one level shows them, with gaps at doors and windows."""
        import shapely

        solid, gaps = (
            shapely.union_all([part.outline for part in parts if part.spans(level_m)])
            for parts in (self.walls + self.columns, self.doors + self.windows)
        )
        return solid.difference(gaps.buffer(0.002, join_style="mitre"))


class LazyFabric:
    """Call it for the fabric, which is read on first use. A pickle holds no file, and so no fabric."""

    def __init__(self, read: Callable[[], Fabric] = Fabric) -> None:
        self._read = cache(read)

    def __call__(self) -> Fabric:
        return self._read()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return LazyFabric, ()

    def __deepcopy__(self, memo: object) -> "LazyFabric":
        return self


NO_FABRIC = LazyFabric()
