"""An `Outcome` into the IFC. The way in is `write_model`."""

from ifcsize.ifc.write.annotated_model import write_model

__all__ = ["write_model"]
