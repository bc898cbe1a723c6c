"""Which results belong to which objects of a file, and the sets that hold them."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from operator import attrgetter
from typing import Any

from msgspec import Struct

from ifcsize.ifc.read.file import SourceFile
from ifcsize.ifc.step.index import text_of
from ifcsize.ifc.write.sets import DEMAND, OUTLET, RESULT, SetWriter
from ifcsize.model.annotation import SIZING, WRITTEN_BODY, standard_outer_m, written_size
from ifcsize.model.elements import Element
from ifcsize.model.outcome import Outcome, PipeRow, SizeRow, StoreyDemand
from ifcsize.model.shared_pipes import pipes_by_guid
from ifcsize.model.vocabulary import OUTLET as OUTLET_KIND

FORMAT_VERSION = 1
MILLI = 0.001
KILO = 1000.0
_SAME_MM = 0.5
EARLIER_SIZE = "Not calculated in this run; the size is that of an earlier run."
_DISPUTED = "The model stated more than one size."


class PipeResult(Struct, frozen=True):
    """What is written for a pipe."""

    element: Element
    row: PipeRow
    size: SizeRow
    drawn_outer_mm: float | None
    drawn_bore_mm: float | None
    is_current: bool  # False if the size is carried over from an earlier run
    # What the standard set said, if that was overruled. It may be left so, which is then no sign of an edit.
    overruled_mm: float | None
    was_disputed: bool  # the witnesses of its drawn size disagreed, so a wider one is no edit either
    body_mm: float | None = None  # of a body that the size was chosen for, if it is not at the drawn size


def pipe_rows(elements: dict[int, Element], outcome: Outcome) -> dict[int, PipeRow]:
    """The row of each pipe among a file's elements."""
    by_guid = pipes_by_guid(outcome.pipes)
    return {index: by_guid[element.guid] for index, element in elements.items() if element.guid in by_guid}


def pipe_results(
    elements: dict[int, Element], rows: dict[int, PipeRow], outcome: Outcome, rerun: bool
) -> list[PipeResult]:
    """The pipes that were calculated now, and those that only an earlier run sized."""
    results = []
    disputed = {guid for each in outcome.findings if each.rule == "size-mismatch" for guid in each.elements}
    for index, element in elements.items():
        row = rows.get(index)
        earlier = written_size(element.properties) if rerun else {}
        if not row and not earlier:
            continue
        if earlier:
            drawn = (_mm(earlier.get("DrawnOuterDiameter")), _mm(earlier.get("DrawnInnerDiameter")))
        else:
            drawn = (row.drawn_outer_mm, row.drawn_bore_mm) if row else (None, None)
        stated = _mm(earlier.get("StatedOuterDiameter") if earlier else standard_outer_m(element.properties))
        overruled = stated if stated and drawn[0] and abs(stated - drawn[0]) > 0.5 else None
        was_disputed = element.guid in disputed or "DrawnSizeNote" in earlier
        if row and row.size and row.status != "unsized":
            body = element.shape and element.shape.outer_m
            is_plain = not earlier and (not body or abs(body / MILLI - (drawn[0] or 0)) < _SAME_MM)
            body_mm = None if is_plain else _body_mm(_mm(body), drawn[0], row, earlier)
            results.append(PipeResult(element, row, row.size, *drawn, True, overruled, was_disputed, body_mm))
        elif earlier:
            note = f"{EARLIER_SIZE} {row.reason if row else ''}".strip()
            medium = row.medium if row else text_of(earlier.get("Medium"))
            row = PipeRow(index, element.guid, element.name, medium, "unsized", note)
            outer, bore, nominal = (
                _mm(earlier.get(f"{name}Diameter")) or 0 for name in ("Outer", "Inner", "Nominal")
            )
            size = SizeRow(text_of(earlier.get("Series")), text_of(earlier.get("Size")), outer, bore, nominal)
            body_mm = _mm(earlier.get(WRITTEN_BODY))
            results.append(PipeResult(element, row, size, *drawn, False, overruled, was_disputed, body_mm))
    return results


def _body_mm(
    body_mm: float | None, drawn_mm: float | None, row: PipeRow, earlier: dict[str, Any]
) -> float | None:
    """The diameter of a body that is thinner than the written size, unless that is the drawn size."""
    is_ours = body_mm and abs(body_mm - (_mm(earlier.get("OuterDiameter")) or 0)) < _SAME_MM
    if earlier and (is_ours or row.status != "sized"):
        return _mm(earlier.get(WRITTEN_BODY))
    if body_mm and row.size and body_mm < row.size.outer_mm and abs(body_mm - (drawn_mm or 0)) >= _SAME_MM:
        return round(body_mm, 2)
    return None


def _mm(length_m: Any) -> float | None:
    return length_m / MILLI if type(length_m) is float else None


def write_pipes(writer: SetWriter, pipes: Sequence[PipeResult]) -> list[Sequence[int | None]]:
    """Add each pipe's IfcSize_Sizing. Returns their three diameter properties."""

    def column(field: str) -> Iterator[Any]:
        return map(attrgetter(field), pipes)

    def texts(name: str, field: str) -> list[int | None]:
        return list(map(writer.text, repeat(name), column(field)))

    def measures(name: str, quantity: str, field: str, to_si: float = 1.0) -> list[int | None]:
        return list(map(writer.measure, repeat(name), repeat(quantity), column(field), repeat(to_si)))

    diameters = [
        writer.own_lengths(f"{name}Diameter", [mm * MILLI for mm in column(f"size.{field}_mm")])
        for name, field in (("Outer", "outer"), ("Inner", "bore"), ("Nominal", "nominal"))
    ]
    properties = zip(
        *diameters,
        texts("Series", "size.series"),
        texts("Size", "size.label"),
        measures("FlowRate", "flow", "row.flow_l_s", MILLI),
        measures("Velocity", "velocity", "row.velocity_m_s"),
        measures("PressureLoss", "pressure", "row.loss_pa"),
        measures("DrawnOuterDiameter", "length", "drawn_outer_mm", MILLI),
        measures("DrawnInnerDiameter", "length", "drawn_bore_mm", MILLI),
        measures("StatedOuterDiameter", "length", "overruled_mm", MILLI),
        [writer.measure(WRITTEN_BODY, "length", mm, MILLI) if mm else None for mm in column("body_mm")],
        texts("Status", "row.status"),
        texts("Medium", "row.medium"),
        texts("Section", "row.section"),
        texts("Note", "row.reason"),
        [writer.text("DrawnSizeNote", _DISPUTED) if pipe.was_disputed else None for pipe in pipes],
        strict=True,
    )
    writer.attach(SIZING, *zip(column("element.step_id"), column("element.guid"), properties, strict=True))
    return list(zip(*diameters, strict=True))


def write_outlets(writer: SetWriter, elements: dict[int, Element], outcome: Outcome) -> None:
    """Add IfcSize_Outlet to every outlet, whether or not a source reaches it."""
    categories = {
        row.guid: row.category for row in outcome.elements if row.kind == OUTLET_KIND and not row.part_of
    }
    categories |= {guid: row.category for row in outcome.fixtures for guid in row.guids}
    pressures: dict[str, dict[str, float | None]] = {}
    for outlet in outcome.outlets:
        categories[outlet.guid] = outlet.category
        name = f"{outlet.medium.title().replace('_', '')}Pressure"
        pressures.setdefault(outlet.guid, {})[name] = outlet.pressure_kpa
    on_loops = {row.guid: row for network in outcome.networks for row in network.loop_radiators}
    holders = []
    for element in elements.values():
        if element.guid in categories:
            found = sorted(pressures.get(element.guid, {}).items())
            properties = [writer.text("Category", categories[element.guid])]
            properties += [writer.measure(name, "pressure", value, KILO) for name, value in found]
            if row := on_loops.get(element.guid):
                properties += [
                    writer.text("OnePipeLoop", row.loop),
                    writer.number("LoopSharePercent", row.share_percent),
                    writer.number("SupplyCelsius", row.supply_temperature_c),
                    writer.number("ReturnCelsius", row.end_temperature_c),
                ]
            holders.append((element.step_id, element.guid, properties))
    writer.attach(OUTLET, *holders)


def _demand(writer: SetWriter, demand: StoreyDemand | None) -> list[int | None]:
    if demand is None:
        return []
    return [
        writer.integer("FixtureCount", demand.fixtures),
        writer.measure("ColdFlowRate", "flow", demand.cold_l_s, MILLI),
        writer.measure("HotFlowRate", "flow", demand.hot_l_s, MILLI),
        writer.measure("TotalFlowRate", "flow", demand.total_l_s, MILLI),
    ]


def write_demand(writer: SetWriter, file: SourceFile, outcome: Outcome) -> None:
    """Add IfcSize_Demand to the storeys and the building; to the project, if it has no one building."""
    by_storey = {demand.storey: demand for demand in outcome.storey_demand}
    for key, name in sorted(file.storey_names.items(), key=lambda storey: storey[::-1]):
        writer.attach(DEMAND, (key, text_of(file.step[key][1]), _demand(writer, by_storey.pop(name, None))))
    properties = _demand(writer, by_storey.get(None))
    if estimate := outcome.estimate:
        properties += [
            writer.text("ServiceSeries", estimate.size.series),
            writer.text("ServiceSize", estimate.size.label),
            writer.measure("ServiceOuterDiameter", "length", estimate.size.outer_mm, MILLI),
            writer.measure("ServiceInnerDiameter", "length", estimate.size.bore_mm, MILLI),
            writer.measure("ServiceFlowRate", "flow", estimate.flow_l_s, MILLI),
            writer.measure("RequiredSupplyPressure", "pressure", estimate.pressure_kpa, KILO),
        ]
    buildings = file.step.all("IfcBuilding").tolist()
    holder = buildings[0] if len(buildings) == 1 else file.project
    writer.attach(DEMAND, (holder, text_of(file.step[holder][1]), properties))


def write_project(writer: SetWriter, file: SourceFile, outcome: Outcome, report_name: str | None) -> None:
    """Add IfcSize_Result and the reference to the report."""
    guid = text_of(file.step[file.project][1])
    properties = [
        writer.integer("FormatVersion", FORMAT_VERSION),
        writer.text("Mode", outcome.mode),
        writer.text("Verdict", outcome.verdict),
        writer.text("Version", outcome.version),
        writer.checksum(),
    ]
    writer.attach(RESULT, (file.project, guid, properties))
    if report_name:
        writer.refer_to_report(file.project, guid, report_name)
