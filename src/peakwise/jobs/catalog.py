"""The list of jobs. It imports none of them, so that `peakwise --help` starts at once."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from peakwise.jobs.job import Job

# Command: its module in this package, and its one-line help. A module lists its commands in `JOBS`.
COMMANDS = {
    "info": ("info", "Show what a file holds."),
    "convert": ("convert", "Write a run in an open format."),
    "integrate": ("integrate", "Find and measure the peaks of chromatograms."),
    "calibrate": ("calibrate", "Make a calibration from a sheet of standards."),
    "quantify": ("quantify", "Give concentrations from a calibration."),
    "library": ("library", "Keep a library of UV spectra and retentions."),
    "identify": ("identify", "Name peaks or EI spectra from a library."),
    "compare": ("compare", "Say how two chromatograms differ."),
    "features": ("features", "List the ions and components of LC-MS runs."),
    "protein": ("protein", "Name the protein behind a digest, by mass fingerprint."),
    "halogens": ("halogens", "Count Cl, Br and S in EI spectra and GC-MS runs."),
    "detect": ("detect", "Test for known targets against a blank."),
    "table": ("table", "Turn runs into a sample-by-feature table."),
    "train": ("train", "Learn to tell groups of samples apart."),
    "validate": ("validate", "Measure how well groups can be told apart."),
    "classify": ("classify", "Say which group a sample resembles."),
    "acquire": ("acquire", "Run a sequence of vials on an instrument."),
    "simulate": ("simulate", "Write simulated data with known truth."),
}


def jobs_of(command: str) -> "tuple[Job, ...]":
    """The job behind a command, or the several behind one with subcommands."""
    return tuple(importlib.import_module(f"peakwise.jobs.{COMMANDS[command][0]}").JOBS)


def find_job(name: str) -> "Job":
    """The job called `name`, such as "integrate" or "library add". Raises KeyError."""
    return {job.name: job for job in jobs_of(name.split(" ")[0])}[name]


def all_jobs() -> "list[Job]":
    return [job for command in COMMANDS for job in jobs_of(command)]
