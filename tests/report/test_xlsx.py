"""The workbook, read back with openpyxl."""

import errno
import io
import math

import openpyxl
import pytest

from ifcsize.gate.rules import RULES
from ifcsize.report import json_result, xlsx
from tests.support.outcomes import SAMPLES, editable, outcome_of, sample, with_awkward_text, written
from tests.support.values import edit


def book_of(outcome):
    return openpyxl.load_workbook(io.BytesIO(written(xlsx, outcome)))


def records(sheet):
    header, *rows = sheet.iter_rows(values_only=True)
    assert len(set(header)) == len(header)
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.fixture(scope="module")
def flats():
    return book_of(sample("size", "flats"))


def test_summary_records_the_run(flats):
    outcome = sample("size", "flats")
    summary = dict(flats["Summary"].iter_rows(values_only=True))
    assert summary["Verdict"] == "pass"
    assert summary["SHA-256"] == outcome.files[0].sha256
    assert summary["ifcsize version"] == outcome.version
    assert summary["water.supply_pressure_kpa"] == 400
    assert outcome.assumptions
    assert set(outcome.assumptions) <= set(summary.values())


def test_tables_have_filters_frozen_headers_and_widths(flats):
    assert flats.sheetnames == [
        *("Summary", "Findings", "Rules", "Networks", "Calculation", "Gas calculation", "Pipes"),
        *("Outlets", "Circuits", "Heat loss", "Pumps", "Plant", "Fixtures", "Demand", "Quantities"),
    ]
    for sheet in flats.worksheets[1:]:
        assert sheet.auto_filter.ref == sheet.dimensions
        assert sheet.freeze_panes == "B2"
        for header, *cells in sheet.iter_cols(values_only=True):
            if header.endswith(")"):
                assert all(cell is None or isinstance(cell, int | float) for cell in cells), header
    assert flats["Pipes"].column_dimensions["A"].width > 22  # a GlobalId


@pytest.mark.parametrize(
    ("name", "loss", "pressure", "flow", "a_second", "a_pressure_unit"),
    [
        ("Calculation", "Pa", "kPa", "l/s", 1e-3, 1000),
        ("Gas calculation", "mbar", "mbar", "m³/h", 1 / 3600, 1),
    ],
)
def test_calculation_can_be_checked_from_its_own_cells(
    flats, name, loss, pressure, flow, a_second, a_pressure_unit
):
    rows = {row["Section"]: row for row in records(flats[name])}
    chained = 0
    for row in rows.values():
        friction = row[f"Gradient R ({loss}/m)"] * row["Length L (m)"]
        total = friction + row[f"Fittings Z ({loss})"] + row[f"Equipment ({loss})"]
        assert row[f"Loss ({loss})"] == pytest.approx(total, abs=1e-4)
        if row["Length L (m)"]:  # v = Q / A, less the 2.5% by which 25 mbar compresses gas
            area_m2 = math.pi / 4 * (row["Bore (mm)"] / 1000) ** 2
            assert row["Velocity (m/s)"] == pytest.approx(
                row[f"Flow ({flow})"] * a_second / area_m2, rel=0.03
            )
        end = f"Pressure at end ({pressure})"
        if row["Fed by"] and row[end] is not None:
            drop = (total + row[f"Height loss ({loss})"]) / a_pressure_unit
            assert row[end] == pytest.approx(rows[row["Fed by"]][end] - drop, abs=1e-3)
            chained += 1
    assert chained > 5


def test_gas_is_in_its_own_units(flats):
    [network] = [row for row in records(flats["Networks"]) if row["Network"] == "Gas 1"]
    assert (network["Pressure given, gas (mbar)"], network["Pressure given (kPa)"]) == (25, None)
    cookers = [row for row in records(flats["Outlets"]) if row["Category"] == "gas_cooker"]
    # 9 kW at 34 MJ/m³, times the 0.621 that EKO-SZ-221-v02, annex 3, gives a single cooker
    assert [row["Flow, gas (m³/h)"] for row in cookers] == pytest.approx([0.621 * 9 * 3.6 / 34] * 6)


def test_pipes_agree_with_the_json_and_the_quantities(flats):
    pipes = records(flats["Pipes"])
    assert {row["GlobalId"]: (row["Size"], row["Section"], row["Size set by"]) for row in pipes} == {
        pipe["guid"]: (pipe["size"]["label"], pipe["section"], pipe["limit"])
        for pipe in json_result.as_dict(sample("size", "flats"))["pipes"]
    }
    metres = sum(row["Chosen (m)"] or 0 for row in records(flats["Quantities"]))
    assert metres == pytest.approx(sum(row["Length (m)"] for row in pipes))


def test_fixtures_circuits_and_pumps(flats):
    assert sum(row["Count"] for row in records(flats["Fixtures"]) if row["Category"] == "radiator") == 18
    circuits = [row for row in records(flats["Circuits"]) if row["Network"] == "Heating 1"]
    [pump] = [row for row in records(flats["Pumps"]) if row["Network"] == "Heating 1"]
    assert len(circuits) == 18
    assert pump["Flow (l/s)"] == pytest.approx(sum(row["Flow (l/s)"] for row in circuits), rel=1e-4)


def test_findings_have_a_row_an_element():
    outcome = editable("check", "flats_faulty")
    edit(outcome.findings[-1], waiver="Agreed")
    rows = records(book_of(outcome)["Findings"])
    assert [(row["Rule"], row["GlobalId"]) for row in rows] == [
        (finding.rule, guid) for finding in outcome.findings for guid in finding.elements or [None]
    ]
    [unknown] = [row for row in rows if row["Rule"] == "unknown-fixture"]
    assert (unknown["Storey"], unknown["Name"]) == ("Ground floor", "Object 0042")
    assert unknown["Cure"] == RULES["unknown-fixture"].cure
    assert (rows[0]["Waiver"], rows[-1]["Waiver"]) == (None, "Agreed")


def test_a_model_with_no_pipes_keeps_the_main_sheets():
    book = book_of(sample("size", "house_architect"))
    assert records(book["Calculation"]) == records(book["Pipes"]) == []
    assert sum(row["Count"] for row in records(book["Fixtures"])) == 9
    assert dict(book["Summary"].iter_rows(values_only=True))["Estimated peak flow (l/s)"] > 0


def test_changes_since_a_baseline(tmp_path):
    baseline = tmp_path / "before.json"
    baseline.write_bytes(written(json_result, sample("size", "house")))
    outcome = outcome_of("size", SAMPLES / "house.ifc", {"water": {"cold_series": "copper"}}, baseline)
    resized = [row for row in records(book_of(outcome)["Changes"]) if row["Change"] == "resized"]
    assert len(resized) == len(outcome.changes.resized) > 0


def test_text_stays_text():
    names = [
        "=1+1",
        "{=1+1}",
        "+1",
        "@A1",
        "0042",
        "1e3",
        "TRUE",
        "#N/A",
        "https://example.com",
        "<r>a&b</r>",
    ]
    outcome = editable("size", "house")
    rows = {row.guid: row for row in outcome.elements}
    for pipe, name in zip(outcome.pipes, names, strict=False):
        edit(rows[pipe.guid], name=name)
    edit(outcome, title="=A1")
    book = book_of(outcome)
    cells = {cell.value: cell for cell in (*book["Pipes"]["C"], *book["Summary"]["B"])}
    for name in (*names, "=A1"):
        assert (cells[name].data_type, cells[name].hyperlink) == ("s", None)


def test_control_characters_are_spelt_out():
    book = book_of(with_awkward_text(editable("size", "house_architect")))
    assert records(book["Findings"])[-1]["Name"] == (
        r'=1+1 <b a="c">&amp; ]]> \ \x00\x1b\n\r\t \ud800 \uffff Ciepła Ø20 Ванна 🚿'
    )


@pytest.mark.parametrize("letter", ["a", "🚿"])
def test_an_over_long_cell_is_cut_and_says_so(letter):
    outcome = editable("size", "house_architect")
    edit(outcome.findings[0], message=letter * 40_000)
    message = records(book_of(outcome)["Findings"])[0]["Message"]
    assert message.endswith(f"{letter} [cut]")
    assert 32_760 < len(message.encode("utf-16-le")) / 2 <= 32_767


def test_rows_past_the_limit_go_on_in_another_sheet(monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_ROWS", 30)
    outcome = sample("size", "house")
    sheets = [sheet for sheet in book_of(outcome) if sheet.title.startswith("Pipes")]
    assert len(sheets) > 1
    assert sum(len(records(sheet)) for sheet in sheets) == len(outcome.pipes)


def test_a_full_disk_is_an_os_error():
    class Full(io.RawIOBase):
        def write(self, data):
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match="No space"):
        xlsx.write(sample("size", "house"), Full())


def test_networks_give_the_least_pressure_of_any_sizes_and_own_up_to_a_missing_demand(flats):
    water, *_, gas = sample("size", "flats").networks
    rows = records(flats["Networks"])
    assert rows[0]["Needed with the largest sizes (kPa)"] == pytest.approx(water.floor_kpa)
    assert rows[-1]["Needed with the largest sizes, gas (mbar)"] == pytest.approx(gas.floor_kpa * 10)
    assert not any(row["Provisional"] for row in rows)
    faulty = records(book_of(sample("check", "flats_faulty"))["Networks"])
    assert [row["Network"] for row in faulty if row["Provisional"]] == ["Water 1", "Heating 1"]


def test_what_the_pdf_gives_for_a_check_by_hand_is_here_too(flats):
    summary = dict(flats["Summary"].iter_rows(values_only=True))
    assert summary["Meter loss, in water"].endswith("(grade 2: two secondary sources agree)")
    assert records(flats["Gas calculation"])[-1]["Loads and simultaneity"] == "1 cooker 9 kW × 0.621"
    limits = {row["Static limit (kPa)"] for row in records(flats["Outlets"]) if row["Medium"] == "cold_water"}
    assert limits == {600}
