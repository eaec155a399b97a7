"""Mass-spectrum formats, one module each."""

# Formats that mark themselves, then tables that might hold anything.
READERS: tuple[str, ...] = ("xml.mzml", "agilent_ms", "mgf", "msp")
PLAIN_READERS: tuple[str, ...] = ()
