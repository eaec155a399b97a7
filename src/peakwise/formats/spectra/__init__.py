"""Mass-spectrum formats, one module each."""

# Formats that mark themselves, then tables that might hold anything.
READERS: tuple[str, ...] = (
    "ptr_tof",
    "xml.mzml",
    "xml.mzxml",
    "xml.mzdata",
    "andi_ms",
    "agilent_ms",
    "jcamp.reader",
    "massbank",
    "mgf",
    "msp",
)
PLAIN_READERS: tuple[str, ...] = ("peak_list",)
