"""Chromatogram formats, one module each."""

# Formats that mark themselves, then tables that might hold anything.
READERS: tuple[str, ...] = ()
PLAIN_READERS: tuple[str, ...] = ("table",)
