"""Finds a model's earlier result in the output folder of an earlier batch."""

import glob
import os
from pathlib import Path

from ifcsize.batch.search import identity
from ifcsize.errors import IfcSizeError


def check_baselines(folder: Path, output: Path) -> None:
    """Refuse a folder that can be no model's baseline."""
    if not os.path.isdir(folder):
        raise IfcSizeError(
            f"The baseline {folder} is not a folder. Give the output folder of an earlier batch."
        )
    if identity(folder) == identity(output):
        raise IfcSizeError(
            f"The outputs would replace the baselines in {folder}. Choose another folder with -o."
        )
    if not any(folder.glob("*.json")) and not any(folder.glob("[!.]*/*.json")):
        raise IfcSizeError(
            f"The baseline {folder} holds no JSON result. Run that batch with the format json."
        )


def baseline_of(folder: Path, model: Path, place: str) -> Path | None:
    """The one result that can be this model's. `place` is the subfolder that its outputs have now.

    The code in a subfolder's name changes with the model's path, so the rest of the name is tried too.
    A sized copy is compared with the run that made it.
    """
    places = [glob.escape(place), f"{glob.escape(place[:-8])}{'?' * 8}"] if place else ["."]
    for stem in (model.stem, model.stem.removesuffix(".sized")):
        for pattern in places:
            found = glob.glob(f"{pattern}/{glob.escape(stem)}.json", root_dir=folder)
            if len(found) == 1:
                return folder / found[0]
    return None
