"""From a tree with its flows to its sheet: which sizes each pipe may take, and which it would need."""

from collections.abc import Callable

from ifcsize.hydraulics.catalogue import Size
from ifcsize.job import Job
from ifcsize.model.vocabulary import GAS, HEATERS, OUTLET, PIPE
from ifcsize.network.tree import LIVE, SKIPPED, Link, Tree
from ifcsize.services.flows import add_fixed_loss
from ifcsize.sizing.sections import Ladder, Physics, Sheet
from ifcsize.sizing.sized import Sized
from ifcsize.sizing.strategy import Solution
from ifcsize.wording.text import counted, spoken


def is_kept(job: Job, link: Link) -> bool:
    """Whether a pipe is judged as drawn, rather than sized."""
    return job.mode == "check" or link.keep or job.roles[link.element].override.lock


def build_sheet(job: Job, tree: Tree, physics: Physics, charged: set[int]) -> Sheet:
    """The sheet of a tree, after saying what its pipes leave unknown.

    Each loss of the settings is charged once: `charged` holds the elements that have been.
    """
    no_length, no_size, estimated = [], [], []
    for link in tree.links:
        role = job.roles[link.element]
        burner = link.medium == GAS and role.category in HEATERS  # its loss is that of its water side
        if (
            role.override.loss_kpa is not None
            and link.state == LIVE
            and not (burner or link.element in charged)
        ):
            if link.kind != OUTLET or physics.closed:  # a mixer's loss is due on both its supplies
                charged.add(link.element)
            add_fixed_loss(link, role.override.loss_kpa, role.override.rated_flow_l_s)
        if link.kind != PIPE or link.state == SKIPPED:
            continue
        job.checked["unknown-length"] += 1
        if role.length_m is None:
            no_length.append(link.element)
        if is_kept(job, link):
            job.checked["unknown-size"] += 1
            drawn = job.pipework.drawn(link.element, link.medium)
            if drawn.size is None:
                no_size.append(link.element)
            elif drawn.estimated:
                estimated.append(link.element)
    for rule, pipes, what in (
        ("unknown-length", no_length, "length"),
        ("unknown-size", no_size, "drawn size"),
    ):
        if pipes:
            job.unsized.update(dict.fromkeys(pipes, f"its {what} is not known"))
            job.flag(
                rule,
                f"No {what} is known for {counted(len(set(pipes)), 'pipe')}, nor the pressure beyond.",
                pipes,
            )
    if estimated:
        message = (
            f"The outside of {counted(len(set(estimated)), 'pipe')} is no size of the series, and no bore "
            "is given."
        )
        job.flag(
            "assumed-bore", f"{message} The wall is taken in proportion to the nearest size's.", estimated
        )
    return Sheet(tree, physics, _ladders(job))


def _ladders(job: Job) -> Callable[[Link], Ladder]:
    known: dict[int, Ladder] = {}
    said = set()

    def ladder(link: Link) -> Ladder:
        if link.element not in known:
            series = job.pipework.series(link.element, link.medium)
            if is_kept(job, link):
                # A pipe of unknown size stands in at its best, so that no failure is laid at its door.
                known[link.element] = job.pipework.drawn(link.element, link.medium).size or series.sizes[-1]
            else:
                known[link.element] = series
            role = job.roles[link.element]
            if (case := (link.medium, role.series, role.material, role.override.series)) not in said:
                said.add(case)
                _say_series(job, link)
        return known[link.element]

    return ladder


def _say_series(job: Job, link: Link) -> None:
    role, medium, pipework = job.roles[link.element], link.medium, job.pipework
    if medium in pipework.given or role.override.series:
        return
    series = pipework.series(link.element, medium)
    if series.name == role.series:
        why = "where the model's material says so"
    else:
        why = (
            f'where the model has "{role.material}"' if role.material else "where the model names no material"
        )
    job.assume(
        f"{spoken(medium).capitalize()} pipes are {series.name}, {why} ({pipework.keys[medium]}).",
        3 if series.name == role.series else 1,
    )


def free_sheet(job: Job, sheet: Sheet) -> Sheet:
    """The same tree with every pipe free to take any size of the series that it is drawn in."""

    def ladder(link: Link) -> Ladder:
        drawn = job.pipework.drawn(link.element, link.medium).size
        if drawn and job.roles[link.element].override.lock:
            return drawn
        return drawn.series if drawn else job.pipework.series(link.element, link.medium)

    return Sheet(sheet.tree, sheet.physics, ladder)


def note_needed(sized: Sized, free: Sheet, solution: Solution) -> None:
    """Keep, for the oversizing rule, the larger of what the two strategies would choose."""
    if solution.boosted:
        return  # short of pressure, no pipe is too large
    choice = solution.chosen.clip(min=solution.by_handbook).tolist()
    needed: dict[int, Size] = {}
    for index, (link, section) in enumerate(zip(free.tree.links, free.section_of, strict=True)):
        if link.kind == PIPE and link.state == LIVE:
            needed[index] = free.options[section][choice[section]]
    sized.needed = needed
