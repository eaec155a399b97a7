"""Agilent OpenLab result folders: .sirslt for a single injection and .rslt for a sequence, with a .dx for each."""

from dataclasses import replace
from pathlib import Path

from peakwise.errors import InputError
from peakwise.formats.places import at_place
from peakwise.formats.run_folders import RESULT_SUFFIXES
from peakwise.formats.source import Source
from peakwise.formats.traces.agilent import dx
from peakwise.formats.traces.parts import files_in
from peakwise.model import Run
from peakwise.model.wording import quoted

FORMAT = "Agilent OpenLab result folder"


def matches(source: Source) -> bool:
    return source.is_folder and source.path.absolute().suffix.lower() in RESULT_SUFFIXES


def read(source: Source) -> Run:
    injections: list[Path] = [path for name, path in files_in(source.path).items() if name.endswith(".dx")]
    if not injections:
        raise InputError("this OpenLab result holds no injection's .dx file")
    if len(injections) > 1:
        names = quoted(path.name for path in injections)
        raise InputError(f"this OpenLab result holds {len(injections)} injections, {names}; give one of those files")
    with at_place(injections[0].name):
        return replace(dx.read(Source(injections[0])), format=FORMAT)
