"""The PDF report of large models: folding, capping, and saying what was left out."""

import re

from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ifcsize.model.outcome import NetworkRow, Outcome, OutletRow, ProfilePoint, SectionRow, SizeRow
from ifcsize.report import pdf
from ifcsize.report.pdf import repeated_branches
from ifcsize.report.pdf.lookup import Lookup
from tests.report.test_pdf import Report, assert_tidy
from tests.support.values import edit, finding_under

SIZE = SizeRow("steel", "DN20", 26.9, 21.7, 20)


def street(houses, first=1, varied=False, supply_kpa=400.0):
    """A main with a house at each step, and four taps in a house. Each section loses 0.1 kPa."""
    sections, outlets = [], []

    def add(parent, step, length_m=1.0, is_tap=False):
        name = f"C{first + len(sections)}"
        start = parent.lines[0][-1] if parent else (0.0, 0.0, 0.0)
        pressure = round((parent.end_pressure_kpa if parent else supply_kpa) - 0.1, 6)
        sections.append(
            SectionRow(
                name, parent.name if parent else "", "cold_water", (f"pipe-{name}",),
                ((start, tuple(a + b for a, b in zip(start, step, strict=True))),),
                "Ground", length_m, 1, 0.1, 0.1, SIZE, 0.27, 2.0, 100 / length_m, None, 0.0, (),
                0.0, 0.0, 100.0, 0.0, 0.0, pressure, "velocity", f"tap-{name}" * is_tap,
            )
        )  # fmt: skip
        if is_tap:
            outlets.append(
                OutletRow(0, f"tap-{name}", "Tap", "tap", "cold_water", 0.1, pressure, 100, section=name)
            )
        return sections[-1]

    main, path = None, []
    for house in range(houses):
        main = add(main, (5.0, 0.0, 0.0))
        path.append(main)
        branch = add(main, (0.0, 3.0, 0.0), 3.0 + varied * house / 100)
        for tap in range(4):
            add(branch, (0.0, 0.3 * tap, 1.0), is_tap=True)
    path += [branch, sections[-1]]
    network = NetworkRow(
        f"Water {first}", "water", "", "meter", (0, 0, 0), 1.0, supply_kpa, False, 200.0, sections
    )
    edit(network, critical_outlet=sections[-1].outlet, critical_path=tuple(each.name for each in path))
    edit(network, profile=[ProfilePoint(0, supply_kpa, supply_kpa, "")])
    network.profile[1:] = [
        ProfilePoint(m, each.end_pressure_kpa, supply_kpa, each.name) for m, each in enumerate(path, 1)
    ]
    return network, outlets


def town(streets, failing=()):
    networks = [network for network, _ in streets]
    outlets = [outlet for _, own in streets for outlet in own]
    findings = [
        finding_under("minimum-size", f"Section {name} is too small.", (f"pipe-{name}",)) for name in failing
    ]
    return Outcome(
        "size",
        "fail" if failing else "pass",
        "1",
        "Town",
        [],
        {},
        [],
        [],
        [],
        outlets,
        networks,
        {},
        findings,
    )


def test_a_small_model_is_printed_in_full():
    assert len(Report(town([street(10)])).sheet()) == 60


def test_identical_branches_are_printed_once_with_the_worst_pressure():
    report = Report(town([street(50)]))
    assert len(report.sheet()) == 50 + 5  # the main, and the last house
    assert re.search(r"C2, C8, C14, .*C290: as C296, ×50 ", report.text)
    assert "has 394.8 kPa and needs 100.0 kPa" in report.text  # 50 sections of main, the branch and a tap
    assert "245 sections of identical branches are folded" in report.text
    assert "Left out" not in report.text


def test_off_the_critical_path_the_worst_copy_stands_for_the_others():
    network, outlets = street(50)
    edit(network.sections[-5], length_m=9.0)
    (shown,), _ = repeated_branches.choose(Lookup(town([(network, outlets)])))
    assert {head: fold.copies for head, fold in shown.folds.items()} == {"C290": 49}


def test_a_failing_branch_is_not_folded_into_a_sound_one():
    sheet = Report(town([street(50)], failing=["C63"])).sheet()
    assert "FAILS" in sheet["C63"] and "C62" in sheet


def test_identical_networks_are_printed_once():
    streets = [street(2, first=1 + 12 * number) for number in range(24)]
    report = Report(town([*streets, street(2, first=1001, supply_kpa=300.0)]))
    assert len(report.sheet()) == 2 * (2 + 5)  # of each kind of street, the main and one house
    assert "as Water 1, ×24" in report.text


def test_what_cannot_be_folded_is_capped_and_counted():
    outcome = town([street(200, varied=True)], failing=["C9", "C1000"])
    report = Report(outcome)
    sheet = report.sheet()
    left_out = re.search(r"Left out for length: ([\d,]+) sections, of which 0 fail", report.text)[1]
    assert len(sheet) + int(left_out.replace(",", "")) == 1200
    assert len(sheet) <= repeated_branches.SHEET_SECTIONS + 1
    assert {*outcome.networks[0].critical_path, "C9", "C1000"} <= sheet.keys()
    assert all(row[1] == "source" or row[1] in sheet for row in sheet.values())


def test_failing_sections_past_the_cap_are_counted():
    outcome = town([street(300, varied=True)], failing=[f"C{number}" for number in range(1, 1801)])
    (shown,), _ = repeated_branches.choose(Lookup(outcome))
    assert shown.failing_left_out == 1800 - len(shown.sections) > 0
    texts = [each.text for part in pdf.lay_out(outcome) for page in part.pages for each in page.texts]
    assert any(f"of which {shown.failing_left_out:,} fail a rule" in text for text in texts)
    assert any(text.startswith("And 1,650 more findings") for text in texts)


def test_hundreds_of_unlike_networks_keep_the_failing_one_and_a_tidy_layout():
    streets = [street(1, first=1 + 6 * number, supply_kpa=200.0 + number) for number in range(320)]
    outcome = town(streets, failing=["C1917"])
    assert_tidy(outcome)
    shown, dropped = repeated_branches.choose(Lookup(outcome))
    assert len(shown) + len(dropped) == 320
    assert shown[-1].network.name == "Water 1915"


@given(
    st.integers(42, 200), st.sets(st.integers(0, 1199), max_size=60), st.sets(st.integers(1, 252), max_size=9)
)
def test_every_section_is_printed_folded_or_counted(houses, odd, failing):
    network, outlets = street(houses)
    edit(
        network,
        sections=[
            replace(each, length_m=2 + place / 100) if place in odd else each
            for place, each in enumerate(network.sections)
        ],
    )
    lookup = Lookup(town([(network, outlets)], [f"C{number}" for number in failing]))
    (shown,), _ = repeated_branches.choose(lookup)
    printed = {each.name for each in shown.sections}
    assert set(network.critical_path) <= printed
    assert all(each.parent in printed for each in shown.sections if each.parent)
    assert {shown.branches.kind[name] for name in lookup.failing} <= {
        shown.branches.kind[name] for name in printed
    }
    if not shown.left_out:
        twins = sum(len(fold.twins) * shown.branches.count[head] for head, fold in shown.folds.items())
        assert len(printed) + twins == len(network.sections)
