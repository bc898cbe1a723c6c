"""The manual's commands and examples run, its links lead somewhere, and it leaves out no key or rule."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest

from ifcsize.gate.rules import RULES
from ifcsize.settings.keys import Override, Section, Settings
from ifcsize.settings.loading import as_settings
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.md"


def text(page):
    return page.read_text(encoding="utf-8")


def blocks(page, *languages):
    return re.findall(rf"^```({'|'.join(languages)})\n(.*?)^```", text(page), re.S | re.M)


def pages_with(*languages):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, *languages)], ids=lambda page: page.name
    )


@pages_with("console", "python")
def test_commands_and_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "sample_models", tmp_path / "sample_models")
    for language, code in blocks(page, "console", "python"):
        lines = (
            [
                shlex.split(line[2:], comments=True)
                for line in code.replace("\\\n", " ").splitlines()
                if line.startswith("$ ")
            ]
            if language == "console"
            else []
        )
        commands = [["-m", *words] if words[0] == "ifcsize" else words[1:] for words in lines] or [
            ["-c", code]
        ]
        for command in commands:
            done = subprocess.run(
                [sys.executable, *command],
                cwd=tmp_path,
                capture_output=True,
                text=True,
                check=False,
                env=os.environ | {"PYTHONPATH": str(ROOT)},
            )
            verdicts = (0, 1, 3) if command[:2] == ["-m", "ifcsize"] else (0,)
            assert done.returncode in verdicts, (command, done.stderr)
            assert "Traceback" not in done.stderr


def test_the_tutorial_reaches_a_pass_with_the_exit_codes_and_output_that_it_shows(tmp_path):
    """Its figures are regression pins. The settings so far replace the draft, as the reader is told."""
    shutil.copytree(ROOT / "sample_models", tmp_path / "sample_models")
    settings, codes = "", []
    for language, code in blocks(TUTORIAL, "console", "toml", "text"):
        if language == "text":
            assert code in text(tmp_path / "project.toml")
        elif language == "toml":
            settings += code
            (tmp_path / "project.toml").write_text(settings, encoding="utf-8")
        for line, exit_code, shown in re.findall(
            r"^\$ (.*?)  # exits with (\d)\n((?:[^$].*\n)*)", code, re.M
        ):
            done = subprocess.run(
                [sys.executable, "-m", *shlex.split(line)],
                cwd=tmp_path,
                capture_output=True,
                encoding="utf-8",
                check=False,
                env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"},
            )
            assert (done.returncode, done.stderr) == (int(exit_code), ""), line
            pattern = re.escape(shown).replace(re.escape("...\n"), r"(?:.*\n)*?")
            assert re.fullmatch(pattern, done.stdout.replace(os.sep, "/")), done.stdout
            codes.append(done.returncode)
    assert codes == [1, 0, 1, 1, 0, 0]


@pages_with("toml")
def test_settings_examples_are_valid(page):
    for _, code in blocks(page, "toml"):
        data = tomllib.loads(code)
        assert as_settings(data).model_fields_set == set(data)


def test_the_readmes_first_command_passes(tmp_path):
    words = shlex.split(blocks(PAGES[0], "text")[0][1].rpartition("&& .venv/bin/")[2])
    words[words.index("-o") + 1] = str(tmp_path)
    assert subprocess.run([sys.executable, "-m", *words], cwd=ROOT, check=False).returncode == 0
    assert (tmp_path / "flats.pdf").is_file()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_every_key_and_rule_is_documented():
    keys = list(Override.model_fields)
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, Section):
            keys += [f"{name}.{key}" for key in type(field.default).model_fields]
    assert [key for key in keys if f"`{key}`" not in text(ROOT / "docs" / "settings.md")] == []
    assert sorted(re.findall(r"^\| `([\w-]+)` \|.*\|.*\|", text(ROOT / "docs" / "rules.md"), re.M)) == sorted(
        RULES
    )
