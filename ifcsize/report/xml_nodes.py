"""XML that stays well formed, whatever the names in a model hold."""

from collections.abc import Sequence
from xml.etree import ElementTree

from ifcsize.wording.text import printable


def add_node(
    parent: ElementTree.Element, tag: str, text: str | Sequence[str] = "", /, **attributes: str
) -> ElementTree.Element:
    """Add an XML element that holds one line of text, or several."""
    node = ElementTree.SubElement(parent, tag, {key: printable(value) for key, value in attributes.items()})
    node.text = printable(text) if isinstance(text, str) else "\n".join(map(printable, text))
    return node


def xml_bytes(root: ElementTree.Element) -> bytes:
    """An XML document."""
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"
