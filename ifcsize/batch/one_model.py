"""What a worker process does with a task."""

from ifcsize.batch.tasks import Cause, ModelResult, ModelTask
from ifcsize.gate.verdict import NOTHING_CHECKED
from ifcsize.model.findings import INFO, SEVERITIES
from ifcsize.report.changes import changes_line
from ifcsize.report.listings import services_left_out
from ifcsize.run import run


def run_model(task: ModelTask) -> ModelResult:
    """Run one model as `ifcsize size` or `ifcsize check` would."""
    outcome = run(task.mode, [task.model], task.settings, task.drafts, task.formats, task.baseline).outcome
    messages: dict[tuple[str, str], list[str]] = {}
    for finding in outcome.findings:
        if finding.severity != INFO and not finding.waiver:
            messages.setdefault((finding.severity, finding.rule), []).append(finding.message)
    causes = [Cause(*key, len(texts), texts[0]) for key, texts in messages.items()]
    # That nothing was checked follows from the other blocks, which say what to fix.
    causes.sort(key=lambda cause: (SEVERITIES.index(cause.severity), cause.rule == NOTHING_CHECKED))
    pipes = outcome.pipes_in_scope
    return ModelResult(
        outcome.verdict,
        message=services_left_out(outcome),
        sha256=outcome.files[0].sha256,
        pipes=len(pipes),
        calculated=sum(pipe.status != "unsized" for pipe in pipes),
        waived=sum(bool(finding.waiver) for finding in outcome.findings),
        causes=tuple(causes),
        changes=changes_line(outcome.changes) if outcome.changes else "",
    )
