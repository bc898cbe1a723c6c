"""Size and check the water, heating and gas pipework of IFC models.

The names below are the whole public interface. Every module inside the package is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ifcsize.errors import IfcSizeError
from ifcsize.version import VERSION

if TYPE_CHECKING:
    from ifcsize.api import Result, check, route, size
    from ifcsize.settings.keys import Settings

__all__ = ["IfcSizeError", "Result", "Settings", "check", "route", "size"]
__version__ = VERSION


def __getattr__(name: str) -> Any:
    """Import on first use, so that `ifcsize --help` starts at once."""
    if name in __all__:
        return getattr(
            importlib.import_module("ifcsize.settings.keys" if name == "Settings" else "ifcsize.api"), name
        )
    raise AttributeError(f"module 'ifcsize' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
