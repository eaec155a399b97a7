"""The one list of jobs. It imports none of them, so that `peakwise --help` starts at once."""

import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from peakwise.jobs.job import Job

FILES, HPLC, MS, GROUPS, LABORATORY = "Files", "HPLC-UV", "Mass spectrometry", "Groups of samples", "The laboratory"


@dataclass(frozen=True)
class Command:
    """The module `name` of this package, which lists its job, or its subcommands' jobs, in `JOBS`.

    `heading` and `summary` place it in `peakwise --help`. `title` names it in the workbench, which offers it for the
    kinds of item in `offered_for` (a run is also a "trace" or "spectra" if it holds those). `demo` is the module of
    `jobs/demo` that shows it.
    """

    name: str
    heading: str
    title: str
    summary: str
    offered_for: str = ""
    demo: str = ""


_LIST = (
    Command("info", FILES, "Info", "Show what a file holds.", demo="traces"),
    Command("integrate", HPLC, "Integrate", "Find and measure the peaks of chromatograms.", "trace", "integration"),
    Command("calibrate", HPLC, "Calibrate", "Make a calibration from a sheet of standards.", demo="hplc"),
    Command("quantify", HPLC, "Quantify", "Give concentrations from a calibration.", "trace calibration"),
    Command(
        "assay", HPLC, "Assay a sequence", "Take a sequence to concentrations, checks and a certificate.", demo="assay"
    ),
    Command("library", HPLC, "Add to a library", "Keep a library of UV spectra and retentions.", "trace"),
    Command("identify", HPLC, "Identify", "Name peaks or EI spectra from a library.", "run library"),
    Command("compare", HPLC, "Compare", "Say how two chromatograms differ.", "trace"),
    Command("features", MS, "Find features", "List the ions and components of LC-MS runs.", "spectra", "lcms"),
    Command("protein", MS, "Name a protein", "Name the protein behind a digest, by mass fingerprint.", "spectra fasta"),
    Command("halogens", MS, "Count halogens", "Count Cl, Br and S in EI spectra and GC-MS runs.", "spectra", "ei"),
    Command("detect", MS, "Detect targets", "Test for known targets against a blank.", "trace", "detection"),
    Command("table", GROUPS, "Make a table", "Turn runs into a sample-by-feature table.", "run", "cohort"),
    Command("train", GROUPS, "Train", "Learn to tell groups of samples apart."),
    Command("validate", GROUPS, "Validate", "Measure how well groups can be told apart."),
    Command("classify", GROUPS, "Classify", "Say which group a sample resembles.", "run model"),
    Command("acquire", LABORATORY, "Run a sequence", "Run a sequence of vials on an instrument.", demo="instrument"),
    Command("convert", FILES, "Convert", "Write a run in an open format.", "run"),
    Command("simulate", FILES, "Simulate", "Write simulated data with known truth."),
)
COMMANDS = {command.name: command for command in _LIST}


def jobs_of(command: str) -> "tuple[Job, ...]":
    """The job behind a command, or the several behind one with subcommands. Raises KeyError."""
    return tuple(importlib.import_module(f"peakwise.jobs.{COMMANDS[command].name}").JOBS)


def find_job(name: str) -> "Job":
    """The job called `name`, such as "integrate" or "library add". Raises KeyError."""
    return {job.name: job for job in jobs_of(name.split(" ")[0])}[name]


def all_jobs() -> "list[Job]":
    return [job for command in COMMANDS for job in jobs_of(command)]
