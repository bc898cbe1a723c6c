"""The PDF report: one page for the reader with two minutes, then all that a check by hand needs."""

from ifcsize.report.pdf.writer import lay_out, write

__all__ = ["lay_out", "write"]
