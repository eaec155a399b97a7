"""Recognises vendors' closed formats, to say how each is converted."""

from peakwise.errors import InputError
from peakwise.formats.source import Source
from peakwise.model import Run

FORMAT = "closed vendor format"
_MSCONVERT = "convert it to mzML with MSConvert, which is free from proteowizard.sourceforge.io"
_THERMO = ("a Thermo .raw file", f"{_MSCONVERT}, or with ThermoRawFileParser")
_THERMO_MAGIC = b"\x01\xa1" + "Finnigan".encode("utf-16-le")
_SCIEX = ("a Sciex file", f"keep the .wiff.scan file beside it and {_MSCONVERT}")
_BRUKER = ("Bruker data", _MSCONVERT)
_BY_SUFFIX = {
    ".raw": ("a vendor's raw file", f"export it as ANDI (netCDF), or {_MSCONVERT}"),
    **dict.fromkeys((".wiff", ".wiff2", ".scan", ".t2d"), _SCIEX),
    **dict.fromkeys((".baf", ".tdf", ".tsf", ".tdf_bin", ".yep"), _BRUKER),
    ".lcd": (
        "a Shimadzu LabSolutions file",
        f"export it from LabSolutions as ASCII or ANDI, or for MS data {_MSCONVERT}",
    ),
    ".gcd": ("a Shimadzu LabSolutions file", "export it from LabSolutions as ASCII or ANDI (AIA)"),
    ".qgd": ("a Shimadzu GCMSsolution file", "export it from GCMSsolution as ANDI (AIA) or mzXML"),
    **dict.fromkeys((".sms", ".xms"), ("a Varian file", "export it as ANDI (netCDF), or convert it with OpenChrom")),
    **dict.fromkeys((".peg", ".smp"), ("a LECO file", "export it from ChromaTOF as ANDI (netCDF)")),
    ".cmbx": ("a Chromeleon archive", "export the injection from Chromeleon as text or ANDI (AIA)"),
    **dict.fromkeys((".mz5", ".mzmlb", ".uimf"), ("a mass-spectrometry database", _MSCONVERT)),
}
_BY_MEMBER = {
    "acqdata": ("Agilent MassHunter data", _MSCONVERT),
    **dict.fromkeys(("analysis.baf", "analysis.tdf", "analysis.tsf", "analysis.yep", "ser", "acqus"), _BRUKER),
    "_functns.inf": ("Waters MassLynx data", _MSCONVERT),
}


def matches(source: Source) -> bool:
    return _advice(source) is not None


def read(source: Source) -> Run:
    what, how = _advice(source) or ("a vendor's file", _MSCONVERT)
    raise InputError(f"it is {what}, in a format that Peakwise cannot read; {how}")


def _advice(source: Source) -> tuple[str, str] | None:
    if source.is_folder:
        try:
            members = sorted(member.name.lower() for member in source.path.iterdir())
        except OSError:
            return None
        return next((_BY_MEMBER[name] for name in members if name in _BY_MEMBER), None)
    if source.head.startswith(_THERMO_MAGIC):
        return _THERMO
    is_binary = b"\0\0\0\0" in source.head
    return _BY_SUFFIX.get(source.path.suffix.lower()) if is_binary else None
