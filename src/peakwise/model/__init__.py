"""The frozen data types that every layer shares. Times are minutes; areas are signal unit times seconds."""

from peakwise.model.arrays import Array
from peakwise.model.chromatogram import Channel, Chromatogram
from peakwise.model.run import Run
from peakwise.model.scans import Scans
from peakwise.model.spectrum import Spectrum

__all__ = ["Array", "Channel", "Chromatogram", "Run", "Scans", "Spectrum"]
