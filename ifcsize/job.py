"""One calculation: what it starts from, and the ledger that each service writes into."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from ifcsize.hydraulics.catalogue import Size
from ifcsize.model.elements import Model, Point
from ifcsize.model.findings import Finding
from ifcsize.model.outcome import NetworkRow, OutletRow, PipeRow, Totals
from ifcsize.model.remarks import Source
from ifcsize.model.roles import Role
from ifcsize.network.graph import Graph
from ifcsize.settings.keys import Settings
from ifcsize.settings.library import Library
from ifcsize.sizing.specification import Pipework


@dataclass
class Job:
    """The state of a run between the network stage and the outcome."""

    mode: str
    model: Model
    roles: list[Role]
    media: list[str]
    graph: Graph
    settings: Settings
    library: Library
    pipework: Pipework

    findings: list[Finding] = field(default_factory=list)
    assumptions: dict[str, int] = field(default_factory=dict)  # each with its rank; 0 is the weightiest
    sources: set[tuple[str, Source]] = field(default_factory=set)
    methods: dict[str, str] = field(default_factory=dict)
    friction_figures: set[str] = field(default_factory=set)
    checked: Counter[str] = field(default_factory=Counter)  # by rule, the elements judged
    pipes: dict[int, PipeRow] = field(default_factory=dict)
    unsized: dict[int, str] = field(default_factory=dict)  # pipes that a service reached, with the reason
    outlets: dict[tuple[int, str], OutletRow] = field(default_factory=dict)
    networks: list[NetworkRow] = field(default_factory=list)
    demand: dict[str, float] = field(default_factory=dict)
    totals: dict[str, Totals] = field(default_factory=dict)
    reached: set[int] = field(default_factory=set)  # what some source leads to
    explained_ends: set[int] = field(default_factory=set)  # elements whose open ends need no further finding
    used_sources: set[int] = field(default_factory=set)
    # What pipes were left unsized for, with those pipes. If nothing else blocks it, the leftovers do.
    awaited: dict[int, list[int]] = field(default_factory=dict)
    wanting: dict[str, list[Point]] = field(default_factory=dict)  # where a medium seems to be missing
    sourceless: set[int] = field(default_factory=set)  # pipework for which no source could be found at all
    fitting_sizes: dict[int, tuple[Size | None, Size]] = field(default_factory=dict)  # drawn and chosen
    reducers: Counter[tuple[str, Size]] = field(default_factory=Counter)  # that the chosen sizes need
    numbers: Counter[str] = field(default_factory=Counter)

    def guid(self, element: int) -> str:
        """An element's GlobalId."""
        return self.model.elements[element].guid

    def label(self, element: int) -> str:
        """An element as messages name it."""
        each = self.model.elements[element]
        return f'"{each.name or each.type_name or each.guid}"'

    def flag(
        self,
        rule: str,
        message: str,
        elements: Iterable[int] = (),
        severity: str = "",
        at: Point | None = None,
    ) -> None:
        """Record a finding."""
        guids = tuple(dict.fromkeys(map(self.guid, elements)))
        self.findings.append(Finding(rule, message, guids, severity, at))

    def assume(self, text: str, rank: int = 2) -> None:
        """Record an assumption."""
        self.assumptions.setdefault(text, rank)

    def assume_default(self, section: str, key: str, text: str, rank: int = 2) -> None:
        """Record a setting's default as an assumption, unless the user gave the key. `{}` is its value."""
        table = getattr(self.settings, section)
        if key not in table.model_fields_set:
            value = getattr(table, key)
            self.assume(
                f"{text.format(value if isinstance(value, str) else f'{value:g}')} ({section}.{key}).", rank
            )

    def number(self, prefix: str) -> str:
        """The next name of a numbered run, such as C1, C2."""
        self.numbers[prefix] += 1
        return f"{prefix}{self.numbers[prefix]}"
