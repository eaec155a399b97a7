"""Recognises the closed formats that are not read, to say how each is exported."""

from peakwise.errors import InputError
from peakwise.formats.source import Source
from peakwise.formats.text import head_text
from peakwise.formats.vendors.kinds import MSCONVERT
from peakwise.model import Run

FORMAT = "closed vendor format"
_ANDI = "export it as ANDI (AIA, netCDF)"
_SCIEX = ("a Sciex file", f"keep the .wiff.scan file beside it and {MSCONVERT}")
_BRUKER = ("Bruker data", MSCONVERT)
_BY_SUFFIX = {
    ".raw": ("a vendor's raw file, such as PerkinElmer's", f"{_ANDI}, or {MSCONVERT}"),
    **dict.fromkeys((".wiff", ".wiff2", ".scan", ".t2d"), _SCIEX),
    **dict.fromkeys((".baf", ".tdf", ".tsf", ".tdf_bin"), ("a part of a Bruker run", "give its whole .d folder")),
    ".yep": _BRUKER,
    **dict.fromkeys((".lcd", ".gcd", ".qgd"), ("a Shimadzu file", f"{_ANDI} or ASCII")),
    **dict.fromkeys((".sms", ".xms", ".run"), ("a Varian file", f"{_ANDI}, or convert it with OpenChrom")),
    **dict.fromkeys((".peg", ".smp"), ("a LECO file", f"{_ANDI} from ChromaTOF")),
    **dict.fromkeys((".cmb", ".cmbx"), ("a Chromeleon archive", "export the injection as text or ANDI (AIA)")),
    ".prm": ("a Clarity chromatogram", f"{_ANDI} or text"),
    ".dat": ("a vendor's data file, such as EZChrom's", f"{_ANDI} or ASCII; of a Waters run, give the .raw folder"),
    **dict.fromkeys((".mz5", ".uimf"), ("a mass-spectrometry database", MSCONVERT)),
}
_BY_MEMBER = {
    **dict.fromkeys(("analysis.yep", "ser", "acqus"), _BRUKER),
    "_functns.inf": ("Waters MassLynx data", MSCONVERT),
}


def matches(source: Source) -> bool:
    return _advice(source) is not None


def read(source: Source) -> Run:
    what, how = _advice(source) or ("a vendor's file", MSCONVERT)
    raise InputError(f"it is {what}, in a format that Peakwise cannot read; {how}")


def _advice(source: Source) -> tuple[str, str] | None:
    if "acqdata" in (source.path.name.lower(), source.path.parent.name.lower()) and (
        source.is_folder or source.suffix == ".bin"
    ):
        return "a part of a MassHunter run", "give its whole .d folder"
    if source.is_folder:
        try:
            members = sorted(member.name.lower() for member in source.path.iterdir())
        except OSError:
            return None
        return next((_BY_MEMBER[name] for name in members if name in _BY_MEMBER), None)
    is_binary = b"\0\0\0\0" in source.head or not head_text(source)  # what is packed or encrypted has no such zeros
    return _BY_SUFFIX.get(source.suffix) if is_binary else None
