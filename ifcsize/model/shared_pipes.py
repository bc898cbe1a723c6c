"""Which row speaks for a pipe that stands in several files."""

from collections.abc import Iterable

from ifcsize.model.outcome import PipeRow


def pipes_by_guid(pipes: Iterable[PipeRow]) -> dict[str, PipeRow]:
    """One row a pipe, in the order of the GlobalIds: the copy that was calculated, or else one in scope."""
    ranked = sorted(pipes, key=lambda row: (row.guid, row.status != "unsized", row.in_scope))
    return {row.guid: row for row in ranked}
