"""Chromatogram formats, one module each."""

# Formats that mark themselves, then tables that might hold anything.
READERS: tuple[str, ...] = (
    "andi",
    "agilent.uv",
    "agilent.ch",
    "agilent.dx",
    "agilent.folder",
    "agilent.results",
    "agilent.chromtab",
    "allotrope",
    "waters.raw",
    "shimadzu",
    "chromeleon",
    "ezchrom",
    "waters.arw",
)
PLAIN_READERS: tuple[str, ...] = ("table",)
