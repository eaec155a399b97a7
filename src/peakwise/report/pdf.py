"""PDF through Typst. The content goes in as JSON data, so no user's text is ever read as markup."""

import json
import tempfile
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from typing import Any

from peakwise.model.findings import Facts, Findings
from peakwise.report.certificate import is_certified, lay_out_certificate
from peakwise.report.layout import Section, lay_out
from peakwise.report.plot import svg_bytes


def report_pdf(findings: Findings) -> bytes:
    import matplotlib
    import typst

    template, content_of = ("certificate.typ", _certificate) if is_certified(findings) else ("report.typ", _report)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        content = json.dumps(_common(findings) | content_of(findings, folder), ensure_ascii=False)
        (folder / "content.json").write_bytes(content.encode(errors="replace"))
        for each in (template, "parts.typ"):
            (folder / each).write_bytes(files("peakwise.report").joinpath("templates", each).read_bytes())
        # matplotlib's DejaVu Sans is on every machine that has Peakwise, and covers Greek and Cyrillic.
        fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
        return typst.compile(str(folder / template), root=name, font_paths=[str(fonts)])


def _common(findings: Findings) -> dict[str, Any]:
    return {
        "made": f"Peakwise {findings.provenance.version}, {findings.provenance.created}",
        "summary": list(findings.summary),
        "notes": list(findings.notes),
        "failures": list(findings.failures),
    }


def _certificate(findings: Findings, folder: Path) -> dict[str, Any]:
    layout = lay_out_certificate(findings)
    return vars(layout) | {
        "details": _facts(layout.details),
        "results": [asdict(table) for table in layout.results],
        "parts": [
            _section(Section(part.heading, figures=list(part.figures)), folder, f"part{number}")
            | {"remark": part.remark, "tables": [asdict(table) for table in part.tables]}
            for number, part in enumerate(layout.parts)
        ],
        "record": [_facts(facts) for facts in layout.record],
    }


def _report(findings: Findings, folder: Path) -> dict[str, Any]:
    layout = lay_out(findings)
    front, results = layout.front, layout.results
    return {
        "summary": layout.summary,
        "notes": layout.notes,
        "failures": layout.failures,
        "front": front and {"laboratory": front.laboratory, "details": _facts(front.details), "legend": front.legend},
        "results": results and asdict(results),
        "key": _facts(layout.key),
        "files": [
            {"name": file.name, "sections": [_section(s, folder, f"file{n}_{m}") for m, s in enumerate(file.sections)]}
            for n, file in enumerate(layout.files)
        ],
        "title": findings.title,
        "subject": layout.subject,
        "overviews": [_section(each, folder, f"overview{n}") for n, each in enumerate(layout.overviews)],
        "tables": [asdict(table) for table in layout.tables],
        "details": [_section(each, folder, f"detail{n}") for n, each in enumerate(layout.details)],
        "record": [_facts(facts) for facts in layout.record],
        "left_out": layout.left_out,
    }


def _section(section: Section, folder: Path, stem: str) -> dict[str, Any]:
    figures = []
    for number, figure in enumerate(section.figures):
        file = f"{stem}_{number}.svg"
        (folder / file).write_bytes(svg_bytes(figure))
        figures.append({"file": file, "title": figure.title, "caption": figure.caption, "size": figure.size})
    return {"heading": section.heading, "figures": figures, "facts": [_facts(facts) for facts in section.facts]}


def _facts(facts: Facts) -> dict[str, Any]:
    return {"title": facts.title, "items": [[str(label), str(value)] for label, value in facts.items.items()]}
