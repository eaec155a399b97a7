"""Moved to `chromatography/traces.py`."""

from peakwise.chromatography.traces import prepare_trace, unused_signals

__all__ = ["prepare_trace", "unused_signals"]
