"""Runs a sequence of vials on an instrument, and processes each run as it ends."""

from peakwise.jobs.acquire.command import JOBS, acquire

__all__ = ["JOBS", "acquire"]
