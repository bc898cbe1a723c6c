"""What each element is, and how the elements hang together: the output of classify/ and joints/."""

from collections.abc import Mapping, Sequence

from msgspec import Struct

from ifcsize.model.elements import Point
from ifcsize.model.remarks import Flag, Phrase
from ifcsize.model.vocabulary import UNKNOWN
from ifcsize.settings.keys import NO_OVERRIDE, Override

# How the detail of a joint begins where a valve or saddle sits on a pipe that is drawn through it.
SET_ON_PIPE = "set on an unbroken pipe"


class Role(Struct, frozen=True):
    """The meaning of one element. The user's settings for it are already applied."""

    kind: str  # a kind of the vocabulary, or "" for what is not pipework: ducts, chairs, plain proxies
    category: str  # "pipe" for pipes; "unknown" for an outlet that no rule names
    rule: str = ""  # what decided the category
    # The one medium stated for it, which may be ANY_WATER or ANY_HEATING; UNKNOWN for none or several.
    medium: str = UNKNOWN
    media: frozenset[str] = frozenset()  # every medium stated for it or its ports
    medium_rule: str = ""
    # Port index to the medium stated on that port, perhaps ANY_WATER or ANY_HEATING. Silent ports are absent.
    port_media: Mapping[int, str] = {}
    candidate: bool = False  # a proxy of no kind, which becomes an outlet if pipework ends at it
    series: str = ""  # the pipe series of its material, or the one that an earlier run wrote
    material: str = ""  # as the model words it
    length_m: float | None = None
    outer_m: float | None = None
    bore_m: float | None = None
    nominal_m: float | None = None
    load_w: float | None = None  # a combi boiler's is the greater of its two
    load_note: Phrase | None = None  # where the load came from, or why the model's is unusable
    outlet_pressure_pa: float | None = None  # a pressure reducer's setting
    head_pa: float | None = None  # a pump's pressure rise
    override: Override = NO_OVERRIDE
    part: str = ""  # of an outlet that is only a piece of its fixture: a tap, tray, head, cistern, ...


class Joint(Struct, frozen=True):
    """Two elements that the medium passes between. There is at most one for a pair and a medium."""

    a: int  # indices into Model.elements
    b: int
    point: Point | None  # where they meet; on a pipe this may be along its side
    basis: str  # ports, position, geometry or settings
    medium: str = UNKNOWN  # where two media meet, as a return does a hot pipe, either of them
    detail: str = ""  # for an inferred joint: how, such as "side branch, gap 2 mm"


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
