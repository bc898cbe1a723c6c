"""Text as PDF operators. A report repeats most of its words, so each is encoded once."""

from reportlab.pdfbase.pdfmetrics import getFont
from reportlab.pdfgen.canvas import Canvas

from ifcsize.report.pdf.font import BOLD, REGULAR, runs


class Typesetter:
    """Encodes text in the fonts of one canvas."""

    def __init__(self, canvas: Canvas) -> None:
        self._document = canvas._doc  # fonts number their letters by document
        self._encoded: dict[tuple[str, float, bool], str] = {}

    def show(self, text: str, size: float, bold: bool) -> str:
        """The operators that show printable text at the current position."""
        if (key := (text, size, bold)) not in self._encoded:
            self._encoded[key] = " ".join(
                f"{font} {size:g} Tf <{codes.hex()}> Tj"
                for name, piece in runs(text, bold)
                for font, codes in self._codes(name, piece)
            )
        return self._encoded[key]

    def _codes(self, name: str, text: str) -> list[tuple[str, bytes]]:
        if name not in (REGULAR, BOLD):
            return [(self._document.getInternalFontName(name), text.encode("utf-16-be"))]
        font = getFont(name)
        subsets = font.splitString(text, self._document)
        return [(font.getSubsetInternalName(subset, self._document), codes) for subset, codes in subsets]
