"""Checked conversion of the numbers that describe a spectrum."""

import math

from peakwise.errors import InputError
from peakwise.model.spectrum import FAIMS

MAX_MS_LEVEL = 100
MAX_CHARGE = 10_000


def number(text: str, what: str) -> float:
    """A finite number, with a decimal point or a decimal comma."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{what} is {text[:40]!r}, which is not a number")
    return value


def optional_number(text: str | None, what: str) -> float | None:
    return number(text, what) if text and text.strip() else None


def whole_number(text: str, what: str, most: int = 2**40, least: int = 0) -> int:
    value = int(text) if len(text) < 12 and text.isdecimal() else number(text, what)
    if value != int(value) or not least <= value <= most:
        raise InputError(f"{what} cannot be {value:g}")
    return int(value)


def ms_level_of(text: str | None) -> int:
    """Writers that do not know the level leave it out or give 0."""
    return whole_number(text or "1", "the MS level", MAX_MS_LEVEL) or 1


def charge_of(text: str | None) -> int:
    return whole_number(text or "0", "the charge", MAX_CHARGE, -MAX_CHARGE)


def scanned_range(low: str | None, high: str | None) -> tuple[float, float] | None:
    start, end = optional_number(low, "the lowest m/z"), optional_number(high, "the highest m/z")
    return (start, end) if start is not None and end is not None and start < end else None


def given(**texts: str | None) -> dict[str, str]:
    """A spectrum's metadata: those of `texts` that the file gives."""
    return {key: text for key, text in texts.items() if text}


def faims_series(voltage: str | None) -> str:
    """The series of the scans taken at one compensation voltage. Converters write 0 where there is no FAIMS."""
    volts = optional_number(voltage, "the compensation voltage")
    return f"{FAIMS} {volts:g} V" if volts else ""
