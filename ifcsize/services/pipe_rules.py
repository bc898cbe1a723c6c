"""The rules that judge a pipe by itself."""

from ifcsize.hydraulics.catalogue import Size
from ifcsize.job import Job
from ifcsize.model.vocabulary import GAS, RETURN, SUPPLY
from ifcsize.sizing.pose import outgrows
from ifcsize.sizing.sections import GRADIENT, MINIMUM, STRESS, VELOCITY, Section
from ifcsize.sizing.sized import Sized
from ifcsize.sizing.specification import USE_OF
from ifcsize.wording.text import spoken

OVERSIZED_STEPS = 2


def check_pipes(job: Job, sized: Sized) -> None:
    """Judge every section that was calculated."""
    sheet = sized.sheet
    broken = {
        limit: sections.tolist()
        for limit, sections in sheet.judge(sized.solution.chosen, sized.compression).items()
    }
    for index, (section, size) in enumerate(zip(sheet.sections, sized.sizes, strict=True)):
        pipes = [link.element for link in section.pipes if link.element not in job.unsized]
        if not pipes or size is None:
            continue
        _count(job, sized, index, len(pipes))
        title = f"Section {sized.names[index]} ({size.label})"
        free = len(sheet.options[index]) > 1
        largest = f" It is the largest size of {size.series.name}." if free else ""
        if broken[VELOCITY][index]:
            limit = sheet.velocity_limit[index]
            job.flag(
                "velocity",
                f"{title} runs at {sized.velocity[index]:.2f} m/s; the limit is {limit:g}.{largest}",
                pipes,
            )
        if broken[GRADIENT][index]:
            limit = sheet.gradient_limit[index]
            job.flag(
                "gradient",
                f"{title} loses {sized.gradient[index]:.0f} Pa/m; the limit is {limit:g}.{largest}",
                pipes,
            )
        if broken[MINIMUM][index]:
            job.flag(
                "minimum-size", f"{title} is under the smallest size for what it serves.{largest}", pipes
            )
        if broken[STRESS][index]:
            job.flag("wall-stress", f"{title} has too thin a wall for the supply pressure.", pipes)
        above = sized.sizes[section.parent] if section.parent >= 0 else None
        if section.live and above and outgrows(size, above):
            job.flag("size-growth", f"{title} is fed by a pipe of {above.label}.", pipes)
        _check_series(job, section, size, pipes, title)
    _check_oversizing(job, sized)


def _count(job: Job, sized: Sized, index: int, pipes: int) -> None:
    link = sized.sheet.sections[index].links[0]
    rules = ["size-growth", "gas-material" if link.medium == GAS else "unfit-series"]
    if sized.sheet.velocity_limit[index] < float("inf"):
        rules.append("velocity")
    if link.medium == GAS:
        rules.append("wall-stress")
    elif link.medium in (SUPPLY, RETURN):
        rules.append("gradient")
    else:
        rules.append("minimum-size")
    for rule in rules:
        job.checked[rule] += pipes


def _check_series(job: Job, section: Section, size: Size, pipes: list[int], title: str) -> None:
    medium = section.links[0].medium
    if USE_OF[medium] not in size.series.uses:
        rule = "gas-material" if medium == GAS else "unfit-series"
        job.flag(rule, f"{title} is of {size.series.name}, which is not meant for {spoken(medium)}.", pipes)


def _check_oversizing(job: Job, sized: Sized) -> None:
    found: dict[tuple[int, Size, Size], list[int]] = {}
    for index, needed in sized.needed.items():
        link, size = sized.sheet.tree.links[index], sized.size_at(index)
        if size is None or link.element in job.unsized or link.note:
            continue
        job.checked["oversized"] += 1
        if needed.series.step_of(size) - needed.series.step_of(needed) >= OVERSIZED_STEPS:
            found.setdefault((sized.sheet.section_of[index], size, needed), []).append(link.element)
    for (section, size, needed), pipes in found.items():
        job.flag(
            "oversized",
            f"Section {sized.names[section]} is drawn {size.label}, where {needed.label} would do.",
            pipes,
        )
