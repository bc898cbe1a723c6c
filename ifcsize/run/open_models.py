"""Models that a program holds open in IfcOpenShell, as files that can be read like any other."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ifcsize.errors import IfcSizeError


def _is_open(model: object) -> bool:
    """With no import: whoever has such a file has made it already."""
    module = sys.modules.get("ifcopenshell")
    return module is not None and isinstance(model, module.file)


def _stem(model: Any) -> str:
    """An open file does not know its path, so it goes by the name in its header."""
    name = re.split(r"[/\\]", model.header.file_name.name or "")[-1]
    return re.sub(r'(?i)\.ifc(zip)?$|[<>:"|?*\x00-\x1f]', "", name)[:60].strip(". ") or "model"


@contextmanager
def as_paths(models: Any) -> Iterator[list[Path]]:
    """One model or several, each a path or an open file. Copies of open ones last as long as the block."""
    several = [models] if isinstance(models, str | os.PathLike) or _is_open(models) else list(models)
    with ExitStack() as stack:
        paths = []
        for model in {id(each): each for each in several}.values():
            if not _is_open(model):
                paths.append(Path(model))
                continue
            try:
                paths.append(Path(stack.enter_context(tempfile.TemporaryDirectory()), f"{_stem(model)}.ifc"))
                paths[-1].write_bytes(model.to_string().encode())
            except OSError as error:
                raise IfcSizeError(
                    f"The open model cannot be copied to the temporary folder: {error.strerror}. "
                    "Free some space there, or give the model's path."
                ) from None
        yield paths
