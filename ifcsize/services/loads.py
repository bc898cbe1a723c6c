"""The loads of heat consumers and gas appliances, which are never guessed."""

from ifcsize.job import Job
from ifcsize.wording.sentences import word


def load_of(job: Job, element: int) -> float | None:
    """An element's load in W. Where it is not known, that is a finding."""
    role = job.roles[element]
    job.checked["missing-load"] += 1
    if role.load_w:
        return role.load_w
    why = word(role.load_note) or "the model gives none"
    job.flag("missing-load", f"{job.label(element)} has no usable load: {why}.", [element])
    return None
