"""The task of running one model, its result, and its row in the summary."""

from collections import Counter
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from ifcsize.model.modes import EXIT_CODES

if TYPE_CHECKING:
    from ifcsize.settings.keys import Settings

ERROR = "error"
VERDICTS = (ERROR, "fail", "incomplete", "pass")  # gravest first
TOP_CAUSES = 3


@dataclass(frozen=True)
class ModelTask:
    """The run of one model. It writes into a folder of drafts, which the batch empties."""

    mode: str
    model: Path
    settings: "Settings"
    formats: tuple[str, ...]
    drafts: Path
    baseline: Path | None = None


@dataclass(frozen=True)
class Cause:
    """A model's findings of one rule and severity."""

    severity: str
    rule: str
    count: int
    example: str  # the first one's message

    def __str__(self) -> str:
        return f"{self.rule} ×{self.count}"


@dataclass(frozen=True)
class ModelResult:
    """What the summary says of a model. The figures mean nothing where the verdict is `error`."""

    verdict: str
    message: str = ""  # why the run could not be made, or which services it left out
    sha256: str = ""
    pipes: int = 0
    calculated: int = 0
    waived: int = 0
    causes: tuple[Cause, ...] = ()  # errors, blocks and warnings that stand, gravest first
    changes: str = ""  # since the baseline

    def count(self, severity: str) -> int:
        """How many findings of a severity stand."""
        return sum(cause.count for cause in self.causes if cause.severity == severity)

    @property
    def top_causes(self) -> tuple[Cause, ...]:
        """The causes that a summary names."""
        return self.causes[:TOP_CAUSES]

    @property
    def percent_calculated(self) -> int:
        """Rounded down, so that 100 means every pipe."""
        return 100 * self.calculated // self.pipes if self.pipes else 0


@dataclass(frozen=True)
class Row:
    """A model's line in the summary."""

    model: Path
    result: ModelResult
    outputs: tuple[str, ...] = ()  # relative to the output folder, with forward slashes
    skipped: bool = False


Work = Callable[[ModelTask], ModelResult]


class Runner(Protocol):
    """Where tasks run: in processes on this machine, or on a cluster."""

    def results(self, tasks: Sequence[ModelTask]) -> Generator[tuple[ModelTask, ModelResult], None, None]:
        """Each task with its result, as they finish. Closing the generator ends what still runs."""


def exit_code(rows: Sequence[Row]) -> int:
    """The code of the gravest verdict."""
    return EXIT_CODES[gravest_first(rows)[0].result.verdict]


def gravest_first(rows: Sequence[Row]) -> list[Row]:
    """The rows by verdict, and otherwise in their order."""
    return sorted(rows, key=lambda row: VERDICTS.index(row.result.verdict))


def tally(rows: Sequence[Row]) -> str:
    """Such as "5 models: 1 fail, 4 pass"."""
    counts = Counter(row.result.verdict for row in gravest_first(rows))
    listed = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items())
    return f"{len(rows):,} model{'s' * (len(rows) != 1)}: {listed}"


def short_names(rows: Sequence[Row]) -> dict[Path, str]:
    """Each model's file name, with as many of its folders as tell it from the others."""
    endings = Counter(row.model.parts[start:] for row in rows for start in range(len(row.model.parts)))
    names = {}
    for row in rows:
        parts = row.model.parts
        start = next((start for start in reversed(range(len(parts))) if endings[parts[start:]] == 1), 0)
        names[row.model] = Path(*parts[start:]).as_posix()
    return names
