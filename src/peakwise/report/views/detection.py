"""What `detect` shows: a verdict per target, the evidence for it, and how far the noise model can be trusted."""

from collections.abc import Iterator

import numpy as np

from peakwise.detection.extraction import Extractor
from peakwise.detection.matched import CHECKED_RATE, Calibration
from peakwise.detection.screening import Screening
from peakwise.detection.settings import DetectSettings
from peakwise.detection.thinning import Thinned
from peakwise.model import Array
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.table import Column, Table
from peakwise.model.wording import first_few
from peakwise.report.views.detection_figures import ion_name, target_figures

TITLE = "Target detection"
FEW_PROBES = 30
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


def detection_view(sample: Extractor, screening: Screening, settings: DetectSettings) -> Findings:
    file, calibration = sample.run.name, screening.calibration
    unit = f"{sample.unit} {'m/z' if screening.targets.in_spectrum else 's'}".strip()
    return Findings(
        TITLE,
        [_target_table(file, screening, unit), _qualifier_table(file, screening, unit)],
        summary=_summary(screening, settings),
        notes=[*sample.run.notes, *(_cautions(calibration, settings) if calibration else ())],
        facts=[_noise_facts(sample, calibration)] if calibration else [],
        figures=target_figures(sample, screening),
    )


def thinning_view(file: str, thinned: Thinned, settings: DetectSettings) -> Findings:
    columns = (
        Column("file", "File"),
        Column("mz", "m/z", format=".4f"),
        Column("intensity", "Sample"),
        Column("blank", "Blank"),
    )
    kept = thinned.detected
    data = vars(thinned) | {"intensity": thinned.sample}
    data = {name: values[kept] for name, values in data.items()} | {"file": [file] * int(kept.sum())}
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


def _verdicts(screening: Screening) -> Array:
    conditions = [~screening.measured, screening.confirmed, screening.detected]
    return np.select(conditions, ["not measured", "confirmed", "detected"], "not detected").astype(object)


def _target_table(file: str, screening: Screening, unit: str) -> Table:
    targets, found, rows = screening.targets, screening.found, screening.targets.tested
    area, margin, limit = (each * screening.unit_area for each in (found.height, found.margin, found.limit))
    position = np.where(screening.measured, found.centre, targets.centre)
    masses = np.array([ion.mz or np.nan for ion in targets.ions])[targets.ion_of]
    data = {
        "target": np.array(targets.names, object),
        "mz": position if targets.in_spectrum else masses,
        "rt_min": np.full(position.size, np.nan) if targets.in_spectrum else position,
        "verdict": _verdicts(screening),
        "p_value": found.p_value,
        "p_adjusted": screening.p_adjusted,
        "detected": np.where(screening.measured, screening.detected.astype(object), np.array(None)),
        "area": area,
        "area_low": area - margin,
        "area_high": area + margin,
        "detection_limit": limit,
        "detection_limit_pct": 100 * limit / _standard_area(screening),
        "flags": _flags(screening),
    }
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
    return Table(
        "targets", "Targets", columns, {name: each[rows] for name, each in data.items()} | {"file": [file] * rows.size}
    )


def _standard_area(screening: Screening) -> Array | float:
    targets = screening.targets
    return np.nan if targets.standard_height is None else targets.standard_height * screening.unit_area


def _flags(screening: Screening) -> Array:
    misfit, detected = screening.found.misfit > 0, screening.detected
    flags = np.select([misfit & detected, misfit], ["shape differs", "interference"], "").astype(object)
    for row, reason in screening.objections.items():
        lead = screening.targets.lead[row]
        if reason and detected[lead] and reason not in flags[lead]:
            flags[lead] = f"{flags[lead]}; {reason}".removeprefix("; ")
    return flags


def _qualifier_table(file: str, screening: Screening, unit: str) -> Table:
    targets, found = screening.targets, screening.found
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
    rows = (
        {
            "file": file,
            "target": targets.names[row],
            "ion": ion_name(screening, row),
            "p_value": found.p_value[row],
            "area": found.height[row] * screening.unit_area[row],
            "ratio_pct": screening.ratio_pct[row] if screening.detected[targets.lead[row]] else None,
            "expected_ratio_pct": targets.ratio_pct[row],
            "confirms": screening.detected[targets.lead[row]] and not reason,
            "flags": reason if screening.detected[targets.lead[row]] else "",
        }
        for row, reason in screening.objections.items()
    )
    return Table.from_rows("qualifiers", "Qualifier ions", columns, rows)


def _summary(screening: Screening, settings: DetectSettings) -> list[str]:
    rows = screening.targets.tested
    measured, hits = int(screening.measured[rows].sum()), np.flatnonzero(screening.detected)
    names = first_few(screening.targets.names[row] for row in hits)
    confirmed = f", {screening.confirmed.sum():,} of them confirmed" if screening.objections and hits.size else ""
    found = f"{hits.size:,} of {measured:,} targets detected{confirmed}" + (f": {names}" if names else "")
    lines = [f"{found}. {_RATES[settings.correction].format(settings.alpha)}"] if measured else []
    if measured < rows.size:
        lines.append(
            f"{rows.size - measured:,} not measured: the sample or a blank did not record that ion at that time."
        )
    return lines


def _cautions(calibration: Calibration, settings: DetectSettings) -> Iterator[str]:
    noise = calibration.noise
    if settings.algorithm != "matched":
        ions = noise.gain / (settings.gain or 1)
        if not 0.7 < ions < 1.4 or noise.correlation[:1] > (0.1,) or noise.wanders or calibration.inflation > 1:
            yield (
                "The classic tests hold their false-alarm rate only for plain ion counts, and these runs differ by "
                f"other noise (measured gain {noise.gain:.3g}). Use the default algorithm."
            )
        return
    if calibration.probes < FEW_PROBES:
        yield "The runs hold little signal away from the targets, so the noise is poorly known."
    if calibration.inflation > 1.2:
        yield (
            f"Sample and blank differ {calibration.inflation:.1f} times more than their noise explains, even where "
            "there are no targets. The p-values allow for that; a closer blank would be more sensitive."
        )
    if calibration.contradicted:
        yield (
            f"The data contradict the noise model: the blank exceeds the sample in {calibration.alarm_rate:.1%} "
            f"of empty stretches, where {CHECKED_RATE:.0%} is expected. The errors were widened; still take p-values "
            "near the limit with caution."
        )
    if calibration.scatter > 0.2:
        yield (
            f"The blank's own peaks vary by {calibration.scatter:.0%} between the runs, more than their noise. "
            "A target that is in the blank must exceed it by that much more."
        )
    if not 1 / 3 < noise.drift < 3:
        yield f"The sample's background is {noise.drift:.3g} times the blank's. Is this the right blank?"


def _noise_facts(sample: Extractor, calibration: Calibration) -> Facts:
    noise = calibration.noise
    electronic = np.sqrt(noise.curve.electronic / (1 + noise.drift * noise.blank_share))
    items = {
        "Blanks": str(len(noise.pairs.blanks)),
        "Drift (sample over blank)": f"{noise.drift:.4g}",
        "Gain (intensity per ion)": f"{noise.gain:.3g}" if noise.gain else "no counting noise",
        "Electronic noise": f"{electronic:.3g} {sample.unit}",
        "Noise proportional to the signal": f"{np.sqrt(noise.curve.proportional / 2):.1%}",
        "Correlation of neighbouring points": f"{(*noise.correlation, 0)[0]:.2f}",
        "Baseline": "fitted under each peak" if noise.wanders else "the scaled blank",
        "Background peaks vary between runs by": f"{calibration.scatter:.0%}",
        "Check on empty stretches": f"{calibration.alarm_rate:.1%} of {calibration.probes:,} pass p = {CHECKED_RATE}",
    }
    if sample.reads_scans:
        items["Mass tolerance"] = str(sample.tolerance)
    return Facts("Measured noise", items, {"file": sample.run.name})
