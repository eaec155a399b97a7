"""Applies a job to many files: in this process, in several, or on a cluster."""

from peakwise.jobs.batch.each import each_file
from peakwise.jobs.batch.options import Batch

__all__ = ["Batch", "each_file"]
