"""Mends what too much substance does to a run. Times here are in scans.

A saturated detector clips the tallest ions, which flattens isotope patterns. Each clipped stretch is rebuilt from an
ion that was not clipped, scaled as the two stand on the peak's flanks.

A solvent also floods the ion source: its peak is a box, inside which ions react with molecules and the spectrum keeps
changing. Only the scans on the edges of the box show the substance's own spectrum.
"""

from dataclasses import dataclass, replace

import numpy as np

from peakwise.ei.runs.ions import IonTraces
from peakwise.model import Array

# A detector's response bends a little before it stops rising.
_NEAR_CEILING = 0.95
_FLANK_SCANS = 4
_REFERENCE_IONS = 12
# Width at 70% of the height over that at 25%. A Gaussian peak has 0.51.
_MIN_SQUARENESS = 0.72
_MIN_FLOOD_WIDTHS = 2.5


@dataclass(frozen=True, eq=False)
class Flood:
    """The scans from `start` up to `stop`, and the `heights` by ion on their edges, whose tallest is `ion`'s."""

    start: int
    stop: int
    ion: int
    heights: Array


def clipped_points(traces: IonTraces) -> Array:
    """By ion and scan. A ceiling shows as a top value that recurs more exactly than counting noise would allow."""
    top = float(traces.signal.max())
    at_top = traces.signal >= top - min(1e-4 * top, 0.02 * float(traces.noise_at(np.array(top))))
    return traces.signal >= (_NEAR_CEILING * top if at_top.sum() >= 3 else np.inf)


def without_clipping(traces: IonTraces, clipped: Array) -> IonTraces:
    signal = traces.signal.copy()
    for ion in np.flatnonzero(clipped.any(axis=1)).tolist():
        for start, stop in _stretches(clipped[ion]):
            flanks = np.r_[max(start - _FLANK_SCANS, 0) : start, stop : min(stop + _FLANK_SCANS, signal.shape[1])]
            flanks = flanks[~clipped[ion, flanks]]
            usable = ~clipped[:, start:stop].any(axis=1) & traces.signal[:, flanks].any(axis=1)
            if usable.any():
                rebuilt = _rebuilt(traces.signal, ion, np.flatnonzero(usable), slice(start, stop), flanks)
                signal[ion, start:stop] = np.maximum(signal[ion, start:stop], rebuilt)
    return replace(traces, signal=signal)


def _rebuilt(signal: Array, ion: int, others: Array, inside: slice, flanks: Array) -> Array:
    """From the strong ion that runs most nearly parallel on the flanks."""
    others = others[np.argsort(-signal[others, inside].sum(axis=1))[:_REFERENCE_IONS]]
    own, theirs = signal[ion, flanks], signal[others][:, flanks]
    best = int((theirs @ own / np.linalg.norm(theirs, axis=1)).argmax())
    return signal[others[best], inside] * own.sum() / theirs[best].sum()


def find_floods(traces: IonTraces, width: float) -> list[Flood]:
    """Box-shaped peaks, several usual `width`s wide, among the tallest of the run."""
    tallest, floods = traces.signal.max(axis=0), []
    for start, stop in _stretches(tallest > 0.25 * tallest.max()):
        ion = int(traces.signal[:, start:stop].sum(axis=1).argmax())
        trace = traces.signal[ion]
        level = float(trace[start:stop].max())
        flat = np.count_nonzero(trace[start:stop] > 0.7 * level)
        # A steady background ion never falls, or falls only while the filament is off.
        is_peak = np.median(trace) < 0.05 * level
        if is_peak and flat >= max(_MIN_FLOOD_WIDTHS * width, _MIN_SQUARENESS * (stop - start), 6):
            edges = [
                scan
                for scan in (start - 2, start - 1, stop, stop + 1, stop + 2)
                if 0 <= scan < trace.size and trace[scan] > 0.003 * level
            ]
            if edges:
                heights = traces.signal[:, edges].mean(axis=1)
                # The background and the neighbours do not fall with the box.
                heights *= np.median(traces.signal[:, start:stop], axis=1) > 1.5 * heights
                if heights.any():
                    floods.append(Flood(start, stop, ion, heights))
    return floods


def _stretches(marked: Array) -> list[list[int]]:
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).tolist()
