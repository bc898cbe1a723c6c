"""The output formats, and the names of their files."""

from collections.abc import Iterable
from pathlib import Path

from ifcsize.errors import IfcSizeError, suggestion
from ifcsize.model.modes import ANNOTATED_ENDINGS

# Each report format: its file ending, and the module of report/ whose `write` makes it.
REPORTS = {
    "pdf": (".pdf", "pdf"),
    "json": (".json", "json_result"),
    "xlsx": (".xlsx", "xlsx"),
    "bcf": (".bcf", "bcf"),
    "junit": (".junit.xml", "junit"),
    "html": (".html", "html"),
}


def parse_formats(formats: str | Iterable[str], mode: str = "size") -> list[str]:
    """Format names from a list, or from one text with commas. Routing always writes its model."""
    names = formats.split(",") if isinstance(formats, str) else formats
    chosen = list(dict.fromkeys(filter(None, (name.strip().lower() for name in names))))
    for name in chosen:
        if name != "ifc" and name not in REPORTS:
            raise IfcSizeError(f'There is no format "{name}". {suggestion(name, ["ifc", *REPORTS])}')
    return ["ifc", *chosen] if mode == "route" and "ifc" not in chosen else chosen


def ending(name: str, mode: str) -> str:
    """What follows the model's stem in the name of a format's file."""
    return ANNOTATED_ENDINGS[mode] if name == "ifc" else REPORTS[name][0]


def output_paths(
    mode: str, models: list[Path], folder: Path, formats: list[str]
) -> tuple[list[Path], dict[str, Path]]:
    """Where each model's annotated copy goes, and where each report, by its format."""
    stems: list[str] = []
    for model in models:
        stem, number = model.stem, 1
        while stem.casefold() in map(str.casefold, stems):
            number += 1
            stem = f"{model.stem}-{number}"
        stems.append(stem)
    annotated = [folder / f"{stem}{ending('ifc', mode)}" for stem in stems if "ifc" in formats]
    del annotated[1 if mode == "route" else len(stems) :]  # one routed model serves them all
    return annotated, {
        name: folder / f"{stems[0]}{ending(name, mode)}" for name in formats if name in REPORTS
    }
