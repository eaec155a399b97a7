"""What `detect` shows: a verdict per target, the evidence for it, and how far the noise model can be trusted."""

import numpy as np

from peakwise.detection.matched import CHECKED_RATE
from peakwise.detection.result import Detection, MeasuredNoise
from peakwise.detection.thinning import Thinned
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.on_demand import OnDemand
from peakwise.model.table import Column, Table
from peakwise.model.wording import first_few
from peakwise.report.views.detection_figures import target_figures

TITLE = "Target detection"
_RATES = {
    "holm": "The chance of any false alarm is at most {:g}.",
    "fdr": "At most {:g} of the alarms are expected to be false.",
    "none": "The chance of a false alarm is at most {:g} for each target.",
}
_TEST_COLUMNS = (
    Column("p_value", "p", format=".2g"),
    Column("p_adjusted", "p, corrected", format=".2g"),
    Column("detected", "Detected", detail=True),
)


def detection_view(found: Detection) -> Findings:
    unit = f"{found.unit} {'m/z' if found.in_spectrum else 's'}".strip()
    return Findings(
        TITLE,
        [_target_table(found, unit), _qualifier_table(found, unit)],
        summary=_summary(found),
        notes=found.notes,
        facts=[_noise_facts(found, found.noise)] if found.noise else [],
        figures=OnDemand(lambda: target_figures(found)),
    )


def thinning_view(thinned: Thinned) -> Findings:
    file, settings = thinned.file, thinned.settings
    columns = (
        Column("file", "File"),
        Column("mz", "m/z", format=".4f"),
        Column("intensity", "Sample"),
        Column("blank", "Blank"),
    )
    kept = thinned.detected
    data = vars(thinned) | {"intensity": thinned.sample}
    data = {name: values[kept] for name, values in data.items() if isinstance(values, np.ndarray)} | {
        "file": [file] * int(kept.sum())
    }
    layers = [
        Layer("sticks", thinned.mz, thinned.sample, label="sample", colour="muted"),
        Layer("sticks", thinned.mz[kept], thinned.sample[kept], label="above the blank"),
        Layer("sticks", thinned.mz, -thinned.blank, label="blank", colour=1),
    ]
    return Findings(
        TITLE,
        [Table("points", "Points above the blank", (*columns, *_TEST_COLUMNS), data)],
        summary=[
            f"{kept.sum():,} of {kept.size:,} points stand above the blank.",
            _RATES[settings.correction].format(settings.alpha),
        ],
        notes=["The exact test takes intensities to be counts of ions; if they are not, give the gain."]
        * (not settings.gain),
        figures=[Figure("Sample and blank", "m/z", "Intensity", layers, about={"file": file}, x_column="mz")],
    )


def _target_table(found: Detection, unit: str) -> Table:
    columns = (
        Column("file", "File"),
        Column("target", "Target"),
        Column("mz", "m/z", format=".7g"),
        Column("rt_min", "RT", "min", ".3f"),
        Column("verdict", "Verdict"),
        *_TEST_COLUMNS,
        Column("area", "Net area", unit, ".4g"),
        Column("area_low", "95% from", format=".4g"),
        Column("area_high", "to", format=".4g"),
        Column("detection_limit", "Limit", unit, ".3g"),
        Column("detection_limit_pct", "Limit", "% of standard", ".2g"),
        Column("flags", "Flags"),
    )
    return Table.from_rows("targets", "Targets", columns, (vars(each) | {"file": found.file} for each in found.targets))


def _qualifier_table(found: Detection, unit: str) -> Table:
    columns = (
        Column("file", "File"),
        Column("target", "Target"),
        Column("ion", "Ion"),
        _TEST_COLUMNS[0],
        Column("area", "Net area", unit, ".4g"),
        Column("ratio_pct", "Ion ratio", "%", ".1f"),
        Column("expected_ratio_pct", "Expected", "%", ".1f"),
        Column("confirms", "Confirms"),
        Column("flags", "Flags"),
    )
    rows = [vars(each) | {"file": found.file, "target": own.target} for own in found.targets for each in own.qualifiers]
    return Table.from_rows("qualifiers", "Qualifier ions", columns, sorted(rows, key=lambda row: row["sheet_row"]))


def _summary(found: Detection) -> list[str]:
    measured, detected = sum(each.detected is not None for each in found.targets), found.detected
    text = f"{len(detected):,} of {measured:,} targets detected"
    if detected and any(each.qualifiers for each in found.targets):
        text += f", {sum(each.verdict == 'confirmed' for each in detected):,} of them confirmed"
    if detected:
        text += f": {first_few(each.target for each in detected)}"
    lines = [f"{text}. {_RATES[found.settings.correction].format(found.settings.alpha)}"] if measured else []
    if missed := len(found.targets) - measured:
        lines.append(f"{missed:,} not measured: the sample or a blank did not record that ion at that time.")
    return lines


def _noise_facts(found: Detection, noise: MeasuredNoise) -> Facts:
    items = {
        "Blanks": str(noise.blanks),
        "Drift (sample over blank)": f"{noise.drift:.4g}",
        "Gain (intensity per ion)": f"{noise.gain:.3g}" if noise.gain else "no counting noise",
        "Electronic noise": f"{noise.electronic:.3g} {found.unit}",
        "Noise proportional to the signal": f"{noise.proportional:.1%}",
        "Correlation of neighbouring points": f"{noise.correlation:.2f}",
        "Baseline": "fitted under each peak" if noise.wanders else "the scaled blank",
        "Background peaks vary between runs by": f"{noise.scatter:.0%}",
        "Check on empty stretches": f"{noise.alarm_rate:.1%} of {noise.probes:,} pass p = {CHECKED_RATE}",
    }
    if noise.tolerance:
        items["Mass tolerance"] = noise.tolerance
    return Facts("Measured noise", items, {"file": found.file})
