"""The page of a quantitation's report that a customer reads and an analyst signs. The rest is its annex.

It needs only the findings, so a result that was stored in a project gives the same page.
"""

from dataclasses import dataclass, replace

from peakwise.model.findings import Facts, Findings
from peakwise.model.table import Table
from peakwise.model.wording import first_few
from peakwise.report.names import FileNames

LEGEND = (
    "Results are for the undiluted sample. ± is the 95% interval from the calibration, and leaves out sampling and "
    "preparation. < alone means detected, but below that limit of quantitation."
)
# Labels of the facts that the view gives for each run.
INTERVAL, LIMITS = "95% interval", "Limits (LOD, LOQ)"


@dataclass(frozen=True)
class Front:
    laboratory: str
    details: Facts
    results: Table
    legend: str


def front_page(findings: Findings, names: FileNames) -> Front | None:
    """None for other jobs, and for a result that was stored without its rounded values."""
    main, settings = findings.tables[0], findings.provenance.settings
    if findings.provenance.job != "quantify" or "reported" not in main.data or None in main["reported"]:
        return None

    def recorded(label: str) -> list[str]:
        return list(dict.fromkeys(each.items[label] for each in findings.facts if label in each.items))

    calibrations = (names.of(each.name) for each in findings.provenance.inputs if each.role == "calibration")
    details = {
        "Customer": settings.get("customer"),
        "Analyst": settings.get("analyst") or first_few(recorded("Operator"), 3),
        "Instrument": first_few(recorded("Instrument"), 3),
        "Instrument method": first_few(recorded("Method"), 3),
        "Calibration": first_few(calibrations),
        INTERVAL: " ".join(recorded(INTERVAL)),
        LIMITS: " ".join(recorded(LIMITS)),
    }
    columns = {each.name: replace(each, detail=False) for each in main.columns}
    listed = [columns[name] for name in ("sample", "file", "compound", "reported", "unit", "flags")]
    return Front(
        settings.get("laboratory") or "",
        Facts("", {label: text for label, text in details.items() if text}),
        Table("results", "Results", tuple(listed), {each.name: main[each.name] for each in listed}),
        LEGEND,
    )
