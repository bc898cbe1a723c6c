"""What is known of the pipework before any joint is made."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from ifcsize.joints import compatibility
from ifcsize.joints.geometry.axes import Axes
from ifcsize.model.elements import Element, Model, Shape
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import PIPE
from ifcsize.settings.keys import Settings

_ROUNDING_M = 1e-5
_NO_SHAPE = Shape((), 0)

Link = tuple[int, int]  # indices into Model.ports
Rank = tuple[float, float, float, str, str, int, int]


class Survey(Struct, frozen=True):
    """The pipework as it is drawn. The sequences have an entry for every element."""

    model: Model
    roles: Sequence[Role]
    tolerance_m: float  # the widest gap that is a joint
    reach_m: float  # how far short of an outlet a pipe may stop
    axes: Axes
    ports: Mapping[int, Sequence[int]]  # each element's pipe ports
    carries: Sequence[bool]  # the medium that enters it is the one that leaves
    order: Mapping[int, Rank]  # breaks ties: the thinner pipe first, then the longer; only then by GlobalId
    live: Sequence[bool]  # it takes part in joining
    copies: Mapping[int, int] = {}  # a duplicate, which takes no part, to its original

    def is_furniture(self, element: int) -> bool:
        """Whether it is a piece of furniture that no rule names, and so perhaps a fixture."""
        role = self.roles[element]
        unnamed = not role.kind and not role.override.ignore and not role.override.category
        is_furnishing = "Furni" in self.model.elements[element].ifc_class
        return unnamed and is_furnishing and role.rule.startswith("class")

    def port_slot(self, port: int) -> int:
        """The slot of a port that is not a pipe's end."""
        return len(self.axes.points) + port

    def including(self, elements: Collection[int]) -> "Survey":
        """The survey in which these take part too."""
        if all(self.live[element] for element in elements):
            return self
        return replace(self, live=[live or index in elements for index, live in enumerate(self.live)])

    def without(self, copies: Mapping[int, int]) -> "Survey":
        """The survey with these duplicates left out."""
        if not copies:
            return self
        live = [live and index not in copies for index, live in enumerate(self.live)]
        return replace(self, live=live, axes=self.axes.without(copies), copies={**self.copies, **copies})


def disfavour(element: Element, role: Role) -> tuple[float, float, float]:
    """Lower for the pipe that loses more pressure: its outside, its bore and its length negated."""
    if role.kind != PIPE:
        return math.inf, math.inf, 0
    shape = element.shape or _NO_SHAPE
    outer_m = min(role.outer_m or role.nominal_m or math.inf, shape.outer_m or math.inf)
    bore_m = role.bore_m or shape.bore_m or math.inf
    length_m = (role.length_m or shape.length_m) if shape.understood else math.inf
    # The offsets keep round figures, whose last digits are noise, away from the points of rounding.
    return (round(outer_m + 1e-6, 4), round(bore_m + 1e-6, 4), -round(length_m + 1e-5, 3))


class _Ranks(dict[int, Rank]):
    """Worked out as they are asked for, since a model that is linked throughout has few ties."""

    def __init__(self, model: Model, roles: Sequence[Role]) -> None:
        self._model, self._roles = model, roles

    def __missing__(self, index: int) -> Rank:
        element, role = self._model.elements[index], self._roles[index]
        self[index] = rank = (*disfavour(element, role), role.category, element.guid, element.file, index)
        return rank


def survey_of(model: Model, roles: Sequence[Role], settings: Settings) -> Survey:
    """Survey a classified model."""
    tolerance_m = settings.network.tolerance_mm / 1000 + _ROUNDING_M
    ports = defaultdict(list)
    for index, port in enumerate(model.ports):
        if port.kind in ("", "PIPE", "NOTDEFINED", "USERDEFINED"):
            ports[port.element].append(index)
    return Survey(
        model,
        roles,
        tolerance_m,
        reach_m=max(settings.network.fixture_reach_mm / 1000 + _ROUNDING_M, tolerance_m),
        axes=Axes(model, roles),
        ports=dict(ports),
        carries=[compatibility.carries(role) for role in roles],
        order=_Ranks(model, roles),
        live=[bool(role.kind or role.candidate) and not role.override.ignore for role in roles],
    )
