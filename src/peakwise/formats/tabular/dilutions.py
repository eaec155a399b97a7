"""Dilutions as they are written at the bench: "10x", "10-fold", "1:10", "1 in 10" and "1+9" are all the factor 10."""

import re

from peakwise.formats.tabular.numbers import Cell, Notation

_NUMBER = r"(\d[\d.,]*)"
_TIMES = re.compile(rf"[x×х*]\s*{_NUMBER}|{_NUMBER}[\s-]*(?:[x×х]|fold|fach|times)", re.IGNORECASE)
_RATIO = re.compile(rf"{_NUMBER}\s*(:|/|in|to|\+)\s*{_NUMBER}", re.IGNORECASE)
_MADE_A_TIME = re.compile(r"\d+:\d\d:\d\d|\d{4}-\d\d-\d\d.*|0\d:\d\d")
_UNDILUTED = ("neat", "undiluted")


def dilution_factor(cell: Cell, notation: Notation) -> float:
    """The final volume over that of the sample, or NaN for an empty cell. Raises ValueError with the cause."""
    if not isinstance(cell, str):
        return notation.number(cell)
    if cell.lower() in _UNDILUTED:
        return 1.0
    if times := _TIMES.fullmatch(cell):
        return notation.number(times[1] or times[2])
    if _MADE_A_TIME.fullmatch(cell):
        raise ValueError(f'"{cell}" is a time or a date, as a spreadsheet makes of 1:10; write the factor, such as 10')
    if not (ratio := _RATIO.fullmatch(cell)):
        return notation.number(cell)
    sample, other = notation.number(ratio[1]), notation.number(ratio[3])
    if not sample or (ratio[2] != "+" and sample >= other):  # 1:1 is undiluted to some, and halved to others
        raise ValueError(f'"{cell}" could mean more than one dilution; write the factor, such as 2 for half strength')
    return other / sample + (ratio[2] == "+")


def dilution_notes(written: dict[str, float]) -> list[str]:
    """How the first of each doubtful kind was read, given the factor of each cell's text."""
    ratios = [f'The dilution "{text}" was read as a factor of {written[text]:g}.' for text in written if ":" in text]
    below_one = [
        f"A dilution of {factor:g} means that the solution was concentrated; for 1 in {1 / factor:g}, write "
        f"{1 / factor:g}."
        for factor in written.values()
        if 0 < factor < 1
    ]
    return ratios[:1] + below_one[:1]
