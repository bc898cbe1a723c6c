"""What has changed since the baseline, in one line."""

from ifcsize.model.outcome import Changes, Outcome
from ifcsize.wording.text import counted

_NOT_SIZED = "not sized"


def changes_line(changes: Changes, outcome: Outcome) -> str:
    """A finding counts as fixed only if its elements are still there, and its rule was judged on them."""
    unjudged = {row.rule for row in outcome.rules if row.unchecked}
    present = {row.guid for row in outcome.elements}
    calculated = {row.guid for row in outcome.outlets if row.section}
    calculated |= {pipe.guid for pipe in outcome.pipes if pipe.status != "unsized"}
    lapsed = unjudged | {
        row.rule for row in outcome.rules if row.status == "not applicable" and not calculated
    }
    removed = set(changes.removed_pipes)
    gone = sum(
        not removed.isdisjoint(each.elements)
        or (each.rule in lapsed and not (each.elements and calculated.issuperset(each.elements)))
        or (each.severity == "error" and not present.issuperset(each.elements))
        for each in changes.fixed
    )
    lost = sum(now == _NOT_SIZED for _, _, now in changes.resized)
    gained = sum(before == _NOT_SIZED for _, before, _ in changes.resized)
    parts = [counted(len(changes.new), "new finding"), f"{len(changes.fixed) - gone:,} fixed"]
    if gone:
        parts.append(f"{gone:,} no longer judged")
    parts.append(f"{counted(len(changes.resized) - lost - gained, 'pipe')} resized")
    others = {
        "newly sized": gained,
        "no longer sized": lost,
        "added": len(changes.added_pipes),
        "removed": len(removed),
    }
    return ", ".join([*parts, *(f"{count:,} {what}" for what, count in others.items() if count)])
