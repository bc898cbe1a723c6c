"""What is new, fixed and resized since an earlier result."""

import json
from pathlib import Path
from typing import NamedTuple

from ifcsize.errors import IfcSizeError
from ifcsize.model.findings import INFO, Finding
from ifcsize.model.outcome import RESULT_FORMAT, Changes, Outcome


class Baseline(NamedTuple):
    """What is compared of an earlier JSON result."""

    name: str
    findings: list[Finding]
    sizes: dict[str, tuple[str, str]]  # by GlobalId: series and label


def read_baseline(path: Path) -> Baseline:
    """Read the JSON of an earlier run."""
    try:
        data = json.loads(path.read_bytes())
        if data["format"] > RESULT_FORMAT:
            raise IfcSizeError(f"{path} was written by a later ifcsize. Upgrade, or choose another baseline.")
        findings = [
            Finding(
                str(each["rule"]),
                str(each["message"]),
                tuple(map(str, each["elements"])),
                str(each["severity"]),
            )
            for each in data["findings"]
        ]
        sizes = {str(pipe["guid"]): _size(pipe["size"] or {}) for pipe in data["pipes"]}
    except OSError as error:
        raise IfcSizeError(f"The baseline {path} cannot be read: {error.strerror}. Check the path.") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise IfcSizeError(
            f"The baseline {path} is not a result of ifcsize. Give the .json of an earlier run."
        ) from None
    return Baseline(path.name, findings, sizes)


def _size(size: dict[str, object]) -> tuple[str, str]:
    return str(size.get("series") or ""), str(size.get("label") or "not sized")


def _only_in(findings: list[Finding], others: list[Finding]) -> list[Finding]:
    """Findings cut down to the elements that the others do not name under the same rule."""
    known = {(other.rule, each) for other in others for each in other.elements or ("",)}
    only = []
    for finding in findings:
        elements = tuple(each for each in finding.elements if (finding.rule, each) not in known)
        if finding.severity != INFO and (elements or not (finding.elements or (finding.rule, "") in known)):
            only.append(
                Finding(finding.rule, finding.message, elements, finding.severity, waiver=finding.waiver)
            )
    return only


def compare(outcome: Outcome, baseline: Baseline) -> Changes:
    """Compare by rule and element, so that a figure that changes in a message is no new finding."""
    sizes = {
        pipe.guid: (pipe.size.series, pipe.size.label) if pipe.size else _size({}) for pipe in outcome.pipes
    }
    resized = []
    for guid, now in sizes.items():
        if (before := baseline.sizes.get(guid, now)) != now:
            same_series = before[0] == now[0]
            old, new = (
                label if same_series else f"{series} {label}".strip() for series, label in (before, now)
            )
            resized.append((guid, old, new))
    return Changes(
        baseline.name,
        _only_in(outcome.findings, baseline.findings),
        _only_in(baseline.findings, outcome.findings),
        resized,
        [guid for guid in sizes if guid not in baseline.sizes],
        [guid for guid in baseline.sizes if guid not in sizes],
    )
