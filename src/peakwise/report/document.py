"""Writes a report in the format that its name asks for."""

from pathlib import Path

from peakwise.errors import SettingError
from peakwise.formats.atomic import write_bytes
from peakwise.formats.source import PathLike
from peakwise.model.findings import Findings


def check_report_path(path: PathLike) -> str:
    """The report's suffix, if such a report can be written."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".html", ".htm", ".pdf"):
        raise SettingError(f"{path}: the name of a report must end in .html or .pdf")
    return suffix


def write_report(path: PathLike, findings: Findings) -> None:
    if check_report_path(path) == ".pdf":
        from peakwise.report.pdf import report_pdf

        write_bytes(path, report_pdf(findings))
    else:
        from peakwise.report.html import report_html

        write_bytes(path, report_html(findings).encode(errors="xmlcharrefreplace"))
