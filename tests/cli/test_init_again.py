"""`ifcsize init` on settings that exist, and the waivers that it drafts."""

import codecs
import re
import tomllib

import pytest
from typer.testing import CliRunner

import ifcsize
from ifcsize.cli import app
from ifcsize.report.settings_merge import merged
from tests.support.outcomes import SAMPLES

HOUSE = SAMPLES / "house.ifc"
OWN = "# Größe, agreed\r\n[Water]  # by letter\r\nsupply_pressure_kpa = 20  # low\r\n"


def init(path):
    return CliRunner().invoke(app, ["init", str(HOUSE), "-o", str(path)])


@pytest.mark.parametrize(
    ("encoding", "mark"), [("utf-8", b""), ("cp1252", b""), ("utf-16-be", codecs.BOM_UTF16_BE)]
)
def test_own_lines_stay_and_nothing_is_added_twice(encoding, mark, tmp_path):
    path = tmp_path / "project.toml"
    path.write_bytes(mark + OWN.encode(encoding))
    assert init(path).exit_code == 0
    once = path.read_bytes()
    text = once.removeprefix(mark).decode(encoding)
    lines = iter(text.splitlines(keepends=True))
    assert once.startswith(mark) and all(line in lines for line in OWN.splitlines(keepends=True))
    assert tomllib.loads(text) == tomllib.loads(OWN)
    assert text.index("[Water]") < text.index("# method =") < text.index("supply_pressure_kpa = 20")
    assert "# supply_pressure_kpa" not in text and "[water]" not in text
    assert "nothing to add" in init(path).output and path.read_bytes() == once


def test_a_drafted_waiver_lifts_its_finding_once_it_has_a_reason(tmp_path):
    path = tmp_path / "project.toml"
    path.write_text(OWN, encoding="utf-8", newline="")
    init(path)
    draft = re.sub(
        r"(?m)^# ", "", path.read_text(encoding="utf-8").partition("--- Waivers")[2].partition("\n")[2]
    )
    settings = tomllib.loads(OWN + draft)
    with pytest.raises(ifcsize.IfcSizeError, match="reason"):
        ifcsize.check(HOUSE, settings)
    for waiver in settings["waivers"]:
        waiver["reason"] = "Agreed"
    assert [ifcsize.check(HOUSE, each).verdict for each in (path, settings)] == ["fail", "pass"]


def test_entries_are_matched_as_the_settings_match_them():
    own = 'types = { "BASIN" = { category = "washbasin" } }\n[elements.aB]\nlock = true'
    blocks = [
        '# [types."Basin"]\n# category = "?"',
        '# [elements."aB"]\n# zeta = 1',
        '# [elements."Ab"]\n# zeta = 2',
    ]
    assert merged(own, "\n\n".join(["## Preface", *blocks])) == (
        own.replace("lock", "# zeta = 1\nlock") + f"\n\n{blocks[2]}\n"
    )
