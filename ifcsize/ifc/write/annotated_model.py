"""The annotated model: the input's own bytes, with the results spliced in."""

from typing import BinaryIO

from ifcsize.ifc.read import Loaded
from ifcsize.ifc.step.index import bulk_work
from ifcsize.ifc.write import appearance, results
from ifcsize.ifc.write.sets import SetWriter, earlier_results
from ifcsize.ifc.write.splice import Splice
from ifcsize.ifc.write.standard_set import CommonSets
from ifcsize.model.outcome import Outcome
from ifcsize.settings import keys as settings


@bulk_work()
def write_model(
    loaded: Loaded,
    file_index: int,
    outcome: Outcome,
    stream: BinaryIO,
    report_name: str | None,
    options: settings.Annotate,
) -> None:
    """Write one input with its results, in place of any from an earlier run."""
    file = loaded.files[file_index]
    elements = {
        index: element for index, element in enumerate(loaded.model.elements) if element.file == file_index
    }
    step = appearance.with_drawn_bodies(file, elements.values())
    splice = Splice(step)
    earlier = earlier_results(step)
    splice.remove(earlier)
    rows = results.pipe_rows(elements, outcome)
    pipes = results.pipe_results(elements, rows, outcome, rerun=bool(earlier))
    is_sizing = outcome.mode == "size"
    common = CommonSets(
        splice, [pipe.element for pipe in pipes if is_sizing and pipe.is_current], bool(earlier)
    )
    splice.collect()

    history = int(step.column([file.project], 2)[0])
    writer = SetWriter(splice, file.units, history if history >= 0 else None, common.guids)
    results.write_project(writer, file, outcome, report_name)
    results.write_demand(writer, file, outcome)
    results.write_outlets(writer, elements, outcome)
    written = zip(pipes, results.write_pipes(writer, pipes), strict=True)
    common.write(writer, [(pipe.element, own) for pipe, own in written if is_sizing and pipe.is_current])

    if options.colour or options.redraw:
        colours = appearance.colours(rows, outcome) if options.colour else {}
        sizes = {pipe.element.step_id: pipe.size for pipe in pipes if options.redraw}
        looks = [
            appearance.Look(element, colours.get(index, ""), sizes.get(element.step_id))
            for index, element in elements.items()
            if index in colours or element.step_id in sizes
        ]
        appearance.Painter(splice, file).paint(looks)
    splice.write(stream)
