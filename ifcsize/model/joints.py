"""How the elements hang together."""

from collections.abc import Sequence

from msgspec import Struct

from ifcsize.model.elements import Point
from ifcsize.model.remarks import Flag
from ifcsize.model.vocabulary import UNKNOWN

# How the detail of a joint begins where a valve or saddle sits on a pipe that is drawn through it.
SET_ON_PIPE = "set on an unbroken pipe"


class Joint(Struct, frozen=True):
    """Two elements that the medium passes between. There is at most one for a pair and a medium."""

    a: int  # indices into Model.elements
    b: int
    point: Point | None  # where they meet; on a pipe this may be along its side
    basis: str  # ports, position, geometry or settings
    medium: str = UNKNOWN  # where two media meet, as a return does a hot pipe, either of them
    detail: str = ""  # for an inferred joint: how, such as "side branch, gap 2 mm"
    gap_m: float = 0.0  # between its two sides, less what a missing fitting would fill
    rise_m: float = 0.0  # how far an outlet's own port lies above the point


class OpenEnd(Struct, frozen=True):
    """A pipe end, or a port of a fitting or valve, that joins nothing."""

    element: int
    point: Point | None
    nearest: int | None = None  # the likeliest element to join it to
    distance_m: float | None = None


class Connections(Struct, frozen=True):
    """The joints of a model, and each element's settled medium."""

    joints: list[Joint]
    # By element, a medium of MEDIA. It is meant for pipes, fittings, valves and in-line equipment;
    # for what several media meet in (a boiler, a basin) read the joints' media.
    media: list[str]
    open_ends: list[OpenEnd] = []
    copies: dict[int, int] = {}  # an overlapping duplicate to its original
    flags: Sequence[Flag] = ()
    all_ends: Sequence[OpenEnd] = ()  # the open ends of every medium, with no search for their nearest
