"""What is said of a run as a whole: its methods, its range, and why nothing was calculated if so."""

from collections import Counter

from ifcsize.gate import verdict as gate
from ifcsize.job import Job
from ifcsize.model.vocabulary import OTHER, UNKNOWN
from ifcsize.services.water.methods.base import Method
from ifcsize.wording.text import counted, spoken


def say_common(job: Job, method: Method) -> None:
    """Add the findings, assumptions and method texts that belong to no one service."""
    job.sources |= method.sources
    job.checked["method-range"] += bool(method.sources)
    for remark, severity in method.remarks.items():
        job.flag("method-range", f"{method.name}: {remark}.", severity=severity)
    for rule, severity in job.settings.rules.items():
        job.assume(
            f"The settings make every finding of {rule} a{'n' * (severity in ('error', 'info'))} {severity}.",
            0,
        )
    job.checked.update(
        {
            "dropped-data": len(job.model.files),
            gate.NOTHING_CHECKED: 1,
            "stale-waiver": len(job.settings.waivers),
        }
    )
    job.checked["unused-setting"] += (
        len(job.settings.elements) + len(job.settings.types) + len(job.settings.systems)
    )
    if not job.pipes:
        job.flag(gate.NOTHING_CHECKED, f"No pipe was calculated: {_why_nothing(job)}.")
        return
    job.methods["Friction and fittings"] = (
        "Friction is Darcy-Weisbach with Colebrook-White, and 64/Re below Re 2320, on the bore and each "
        "pipe's own length. A fitting's ζ is charged to the pipe that leaves it on the side away from the "
        "source, at that pipe's velocity: Z = Σζ ρv²/2. A pipe smaller than the one that feeds it pays "
        "for one reducer, drawn or not."
    )
    job.methods["Density, viscosity and roughness"] = " ".join(sorted(job.friction_figures))
    if job.mode == "size":
        _say_strategy(job)


def _say_strategy(job: Job) -> None:
    cost = "the price list" if job.library.prices else "the volume of pipe wall"
    job.methods["Choice of sizes"] = (
        f"The sizes of least cost, by {cost}, that meet every limit"
        if job.settings.sizing.strategy == "least-cost"
        else "The smallest sizes within the limits, enlarged along the worst path until every outlet has "
        "its pressure"
    ) + (
        ". A section has one size, and no pipe is smaller than one of its material that it feeds. Where no "
        "sizes give every outlet its pressure, they are those for a boosted supply, and low-pressure fails."
    )
    if job.settings.sizing.strategy == "least-cost" and not job.library.prices:
        job.assume("Cost is the volume of pipe wall (tables.prices).", 3)
    unpriced: dict[str, list[int]] = {}
    for pipe in job.pipes.values() if job.library.prices else ():
        job.checked["missing-price"] += 1
        if pipe.size and (pipe.size.series, pipe.size.outer_mm) not in job.library.prices:
            unpriced.setdefault(f"{pipe.size.series} {pipe.size.label}", []).append(pipe.index)
    for label, pipes in sorted(unpriced.items()):
        job.flag(
            "missing-price",
            f"{label} has no price. It is costed by its wall, like the nearest size that has one.",
            pipes,
        )


def _why_nothing(job: Job) -> str:
    media = Counter(job.media[element] for element in job.unsized)
    words = {OTHER: "out of scope (such as drains or chilled water)", UNKNOWN: "of unknown medium"}
    found = (
        f"{counted(count, 'pipe')} {words.get(medium, f'of {spoken(medium)}')}"
        for medium, count in sorted(media.items())
    )
    return f"the model has {', '.join(found)}" if media else "the model has no pipes"
