"""What each element is taken for."""

from collections.abc import Mapping

from msgspec import Struct

from ifcsize.model.evidence import Evidence
from ifcsize.model.remarks import Phrase
from ifcsize.model.stated import NOTHING_STATED, Figure, Figures
from ifcsize.model.vocabulary import UNKNOWN
from ifcsize.settings.keys import NO_OVERRIDE, Override


class Role(Struct, frozen=True):
    """The meaning of one element. The user's settings for it are already applied."""

    kind: str  # a kind of the vocabulary, or "" for what is not pipework: ducts, chairs, plain proxies
    category: str  # "pipe" for pipes; "unknown" for an outlet that no rule names
    rule: str = ""  # what decided the category
    # The one medium stated for it, which may be ANY_WATER or ANY_HEATING; UNKNOWN for none or several.
    medium: str = UNKNOWN
    media: frozenset[str] = frozenset()  # every medium stated for it or its ports
    medium_rule: str = ""
    # By `Model.port_places`, the medium stated on each port that has one, perhaps ANY_WATER or ANY_HEATING.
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
    least_loss_pa: float = 0.0  # beside its ζ; only while a hidden loss is tried
    override: Override = NO_OVERRIDE
    part: str = ""  # of an outlet that is only a piece of its fixture: a tap, tray, head, cistern, ...
    count: int = 1  # how many outlets it is: 2 for a double basin
    stated: Figures = NOTHING_STATED  # as the model has them: the settings are not applied to these
    evidence: Evidence = Evidence()

    @property
    def has_own_loss(self) -> bool:
        """Whether the settings give its loss as a pressure, or else the model as a Kv or a pressure drop."""
        if self.override.loss_kpa is not None:
            return True
        is_stated = bool(self.stated.kv_m3_h or self.stated.drop_pa or self.stated.curve)
        return is_stated and self.override.zeta is None and self.category != "pump"

    @property
    def own_zeta(self) -> Figure | None:
        """The ζ that the model states, unless the settings or a stated loss outrank it."""
        return (
            self.stated.zeta
            if self.stated.zeta and self.override.zeta is None and not self.has_own_loss
            else None
        )
