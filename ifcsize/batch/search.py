"""From the folders and files that were named to the models, each once."""

import os
import stat
from collections import deque
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ifcsize.errors import IfcSizeError
from ifcsize.model.modes import ANNOTATED_ENDINGS

MODEL_ENDINGS = (".ifc", ".ifczip")


class FoundModels(NamedTuple):
    """What a search gave."""

    models: list[Path]
    faults: dict[Path, str]  # paths that cannot be used, and why
    empty: list[Path]  # folders that were named, but hold no model


def identity(path: Path) -> Hashable:
    """The same for every spelling of a path and every symbolic link to it."""
    real = os.path.realpath(path)
    try:
        # Only the file system knows whether case tells two names apart.
        return real.casefold(), os.stat(real).st_ino
    except OSError:
        return real


def find_models(paths: Sequence[Path], output: Path, sized_too: bool = False) -> FoundModels:
    """The models, in the order of their paths. Raises IfcSizeError if there is none.

    With `sized_too`, a folder that holds no other model gives its sized copies.
    """
    found = FoundModels([], {}, [])
    reached: list[Path] = []
    for path in paths:
        if not os.path.isdir(path):
            reached.append(path)
            continue
        files = list(_search(path, output, found.faults))
        inside = [each for each in files if not each.name.lower().endswith(tuple(ANNOTATED_ENDINGS.values()))]
        if sized_too and not inside:
            inside = [each for each in files if each.name.lower().endswith(ANNOTATED_ENDINGS["size"])]
        if inside:
            reached += inside
        elif path not in found.faults:
            found.empty.append(path)
    once: dict[Hashable, Path] = {}
    for path in sorted(reached, key=os.path.islink):  # a file goes by its own name rather than a link's
        once.setdefault(identity(path), path)
    for path in sorted(once.values()):
        if fault := _fault(path):
            found.faults[path] = fault
        else:
            found.models.append(path)
    if not found.models:
        raise IfcSizeError(
            next(iter(found.faults.values()), "")
            or f"There is no .ifc or .ifczip file in {', '.join(map(str, paths))}. Check the path, and name "
            "outright any model that is hidden, in the output folder, or ends in .sized.ifc, .checked.ifc "
            "or .routed.ifc. To check a folder of .sized.ifc files, give --mode check."
        )
    return found


def _search(root: Path, output: Path, faults: dict[Path, str]) -> Iterator[Path]:
    seen = {identity(output)} - {identity(root)}
    folders = deque([root])
    while folders:
        folder = folders.popleft()
        if (key := identity(folder)) in seen:
            continue
        seen.add(key)
        try:
            entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        except OSError as error:
            faults[folder] = f"The folder {folder} cannot be read: {error.strerror}. Check its permissions."
            continue
        for path in entries:
            if os.path.isdir(path):
                (folders.append if os.path.islink(path) else folders.appendleft)(path)
            elif path.name.lower().endswith(MODEL_ENDINGS):
                yield path


def _fault(path: Path) -> str:
    try:
        regular = stat.S_ISREG(path.stat().st_mode)
    except FileNotFoundError:
        return f"{path} does not exist. Check the path."
    except OSError as error:
        return f"{path} cannot be read: {error.strerror}. Check the path and its permissions."
    return "" if regular else f"{path} is not a regular file. Save the model to a file first."
