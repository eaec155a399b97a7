"""The list of targets, from its sheet."""

import math
from dataclasses import dataclass

import numpy as np

from peakwise.formats.sheet import Sheet, read_sheet
from peakwise.model import Array
from peakwise.model.units import FWHM_PER_SIGMA

_ALIASES = {
    "target": ("compound", "name", "analyte", "substance"),
    "mz": ("product_mz", "product", "product ion", "q3", "ion", "mass"),
    "precursor_mz": ("precursor", "precursor ion", "q1", "parent"),
    "width_min": ("width", "fwhm", "peak width"),
    "rt_window_min": ("rt window", "window"),
    "ratio_pct": ("ion ratio pct",),
}
_POLARITIES = {"": 0, "+": 1, "pos": 1, "positive": 1, "1": 1, "-": -1, "neg": -1, "negative": -1, "-1": -1}


@dataclass(frozen=True)
class Ion:
    """Which trace of a run is meant. All empty means its only one."""

    mz: float | None = None
    precursor_mz: float | None = None
    polarity: int = 0
    channel: str = ""

    def __str__(self) -> str:
        if self.channel or self.mz is None:
            return self.channel or "the signal"
        return f"{self.precursor_mz:g} > {self.mz:g}" if self.precursor_mz else f"m/z {self.mz:.8g}"


@dataclass(frozen=True, eq=False)
class Targets:
    """A row per ion of a target. Its first row is the one tested; later ones are qualifiers and point to it by `lead`.

    `centre` and `sigma` are in minutes, or in m/z where `in_spectrum`. Unknown values are NaN.
    `shapes`, from a standard, has each row's peak shape on `windows.SHAPE_GRID`; a row of NaN is Gaussian.
    """

    names: list[str]
    ions: list[Ion]
    ion_of: Array
    lead: Array
    centre: Array
    sigma: Array
    search: Array
    ratio_pct: Array
    in_spectrum: bool
    shapes: Array | None = None
    standard_height: Array | None = None

    @property
    def tested(self) -> Array:
        return np.flatnonzero(self.lead == np.arange(self.lead.size))


def read_targets(source: object, has_standard: bool) -> tuple[Targets, list[str]]:
    """The targets, and the sheet's notes. With a standard, widths and ion ratios may be left to it."""
    sheet = read_sheet(source, ["target"], _ALIASES, ["rt_min", "width_mz", "channel", "polarity"])
    names = sheet.texts("target")
    if "" in names:
        raise sheet.rows[names.index("")].error("the target has no name")
    first: dict[str, int] = {}
    lead = np.array([first.setdefault(name, row) for row, name in enumerate(names)])
    in_spectrum = "width_mz" in sheet and "rt_min" not in sheet
    centre, width = _positions(sheet, lead, in_spectrum, has_standard)
    ratio = _positive(sheet, "ratio_pct")
    unexplained = (lead != np.arange(lead.size)) & np.isnan(ratio) & (not has_standard)
    _refuse(sheet, unexplained, "this target is listed twice; if this row is a qualifier ion, give its ratio_pct")
    search = sheet.numbers("rt_window_min", math.nan) if "rt_window_min" in sheet else np.full(lead.size, np.nan)
    _refuse(sheet, search < 0, "rt_window_min cannot be negative")
    ions, ion_of = ([Ion()], np.zeros(lead.size, int)) if in_spectrum else _ions(sheet)
    targets = Targets(names, ions, ion_of, lead, centre, width / FWHM_PER_SIGMA, search, ratio, in_spectrum)
    return targets, list(sheet.notes)


def _positions(sheet: Sheet, lead: Array, in_spectrum: bool, has_standard: bool) -> tuple[Array, Array]:
    centre_column, width_column = ("mz", "width_mz") if in_spectrum else ("rt_min", "width_min")
    if centre_column not in sheet:
        raise sheet.error('it needs the columns "rt_min" and "width_min", or for a spectrum "mz" and "width_mz"')
    centre, width = sheet.numbers(centre_column, math.nan), _positive(sheet, width_column)
    width = np.where(np.isnan(width), width[lead], width)
    if not in_spectrum:
        centre = np.where(np.isnan(centre), centre[lead], centre)
    _refuse(sheet, np.isnan(centre), f'column "{centre_column}" needs a number')
    lacking = np.isnan(width) & (not has_standard)
    _refuse(sheet, lacking, f"give the peak's width at half height in \"{width_column}\", or give a standard's run")
    return centre, width


def _ions(sheet: Sheet) -> tuple[list[Ion], Array]:
    mz, precursor = (np.nan_to_num(_positive(sheet, column)).tolist() for column in ("mz", "precursor_mz"))
    channels, signs = (sheet.texts(each) if each in sheet else [""] * len(sheet) for each in ("channel", "polarity"))
    _refuse(sheet, np.array([sign.lower() not in _POLARITIES for sign in signs]), 'polarity is "+" or "-"')
    distinct: dict[tuple[float, float, str, str], int] = {}
    ion_of = np.array(
        [distinct.setdefault(key, len(distinct)) for key in zip(mz, precursor, signs, channels, strict=True)]
    )
    return [Ion(m or None, p or None, _POLARITIES[sign.lower()], name) for m, p, sign, name in distinct], ion_of


def _positive(sheet: Sheet, column: str) -> Array:
    values = sheet.numbers(column, math.nan) if column in sheet else np.full(len(sheet), np.nan)
    _refuse(sheet, values <= 0, f"{column} must be above 0")
    return values


def _refuse(sheet: Sheet, wrong: Array, cause: str) -> None:
    if wrong.any():
        raise sheet.rows[int(np.argmax(wrong))].error(cause)
