"""LC-MS feature detection: mass traces, deisotoping, and grouping of charge states.

1. Sort the scans into series of one polarity and analyser, and cut them into segments (`segments`).
2. Measure each segment's noise, mass precision and peak width (`measuring`).
3. Follow each m/z through time, and cut the traces into hills (`traces`).
4. Explain the hills as isotope envelopes, greedily by likelihood ratio, which gives the ions (`fitting`).
5. Join the ions across segments, and group those of one mass that elute together into components (`clusters`).
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from peakwise import progress
from peakwise.errors import InputError
from peakwise.lcms.features import clusters, overview
from peakwise.lcms.features.analysis import Analysis
from peakwise.lcms.features.result import Features, Ions, Measured
from peakwise.lcms.features.segments import Segmenter, Series
from peakwise.lcms.features.settings import FeaturesSettings
from peakwise.model import Array, Spectrum

# Below this resolving power masses are too rough to stand beside those of a better analyser.
LOW_RESOLVING_POWER = 3000
_SCANS_PER_PROGRESS = 50


def find_features(spectra: Iterable[Spectrum], settings: FeaturesSettings | None = None, file: str = "") -> Features:
    """The ions and components in the MS1 scans of `spectra`, which are read once, in order of time."""
    settings = settings or FeaturesSettings()
    segmenter = Segmenter(settings)
    analyses = [each for each in _analysed(segmenter, spectra, settings) if each.has_peaks]
    if not analyses:
        raise InputError(_why_nothing(segmenter, settings))
    analyses, passed_over = _best_resolved(analyses)
    parts = [analysis.ions() for analysis in analyses]
    tolerance = np.concatenate([each.tolerance(ions.mz) for each, (ions, _) in zip(analyses, parts, strict=True)])
    ions, peaks = Ions.with_peaks(parts)
    del parts
    if len(analyses) > 1:
        once = _each_once(ions, tolerance)
        ions, tolerance = ions.select(once), tolerance[once]
    width_min = float(np.nan_to_num([analysis.width_min for analysis in analyses]).max())
    components, component = clusters.components_of(ions, tolerance * np.abs(ions.charge), width_min)
    order = np.lexsort((ions.charge, component))
    components = replace(components, main_ion=np.argsort(order)[components.main_ion])
    measured = tuple(analysis.measured() for analysis in analyses)
    picture = overview.assemble([tile for analysis in analyses for tile in analysis.tiles])
    notes = tuple(_notes(segmenter.counts, measured, passed_over))
    return Features(ions.select(order), component[order], components, peaks, measured, picture, notes, file)


def _analysed(segmenter: Segmenter, spectra: Iterable[Spectrum], settings: FeaturesSettings) -> list[Analysis]:
    """This thread reads and traces the next segment while another extracts the last; the kernels release the GIL."""
    analyses: dict[Series, Analysis] = {}
    running: Future[None] | None = None
    with ThreadPoolExecutor(1, "features") as worker:
        for series, segment in segmenter.segments(_with_progress(spectra)):
            analysis = analyses.setdefault(series, Analysis(series, settings))
            if segment.mz.size < 2:
                continue
            traced = analysis.trace(segment)
            if running:
                running.result()
            running = worker.submit(analysis.add, traced)
        if running:
            running.result()
    return list(analyses.values())


def _with_progress(spectra: Iterable[Spectrum]) -> Iterator[Spectrum]:
    for count, spectrum in enumerate(spectra):
        if count % _SCANS_PER_PROGRESS == 0:
            progress.advance(count, 0, "scans")
        yield spectrum


def _best_resolved(analyses: Sequence[Analysis]) -> tuple[list[Analysis], list[Analysis]]:
    """Hybrid instruments follow each accurate scan with an ion-trap scan of the same ions, which adds nothing."""
    low = [each for each in analyses if each.precision.fwhm * LOW_RESOLVING_POWER > 1]
    resolved = {each.series.polarity for each in analyses if each not in low}
    passed_over = [each for each in low if each.series.polarity in resolved]
    return [each for each in analyses if each not in passed_over], passed_over


def _each_once(ions: Ions, tolerance: Array) -> Array:
    """Where scan ranges overlap an ion is found in both; the stronger finding stands."""
    label = clusters.same_ion(ions, tolerance, ions.start_min, ions.end_min, np.argsort(-ions.intensity))
    return clusters.largest_of(label, ions.intensity)


def _why_nothing(segmenter: Segmenter, settings: FeaturesSettings) -> str:
    if segmenter.series or segmenter.counts["no polarity"]:
        return "its MS1 scans have no peaks"
    if segmenter.counts["other polarity"]:
        return f"it has no MS1 scans of {settings.polarity} polarity"
    if segmenter.counts["fragment"]:
        return "it has only fragment (MS/MS) spectra, and features are found in MS1 scans"
    return "it has no mass spectra"


def _notes(counts: Counter[str], measured: Sequence[Measured], passed_over: Sequence[Analysis]) -> Iterator[str]:
    for each in passed_over:
        yield f"{each.series.scans} scans of low resolving power ({each.series.label}) were left out."
    if any(each.resolving_power < LOW_RESOLVING_POWER for each in measured):
        yield "The resolving power is low: masses are approximate, and high charges cannot be seen."
    if counts["no polarity"]:
        yield "The file states no polarity, so the ions are taken to be positive."
    if counts["out of order"]:
        yield (
            f"{counts['out of order']} scans have no time, or one no later than the scan before. "
            "Ions were not followed across them."
        )
