"""Numbers as people and locales write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from peakwise.model import Array

Cell = str | float  # a workbook or frame gives numbers as floats; all else is stripped text

_NOT_AVAILABLE = ("#N/A", "#NV", "#N/D", "#N/B", "#Н/Д")  # as Excel's languages write it
_MISSING_WORDS = ("", "na", "n/a", "n.a.", "nan", "null", "none", "nd", "n.d.", "n/d", "н/д", "-", "--", "–", "—")
MISSING = frozenset({*_MISSING_WORDS, *map(str.lower, _NOT_AVAILABLE)})
_USUAL_GAPS = MISSING | {"NA", "N/A", "ND", *_NOT_AVAILABLE}
_SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/]*[!?]|Err:\d{3}")
_FORMULA = re.compile(r"=(?!=)")
_SIMPLE = re.compile(r"-?\d+(?:[.,]\d+)?", re.ASCII)
_PLAIN = dict.fromkeys("\u2212\u2013\u2012", "-") | dict.fromkeys("\xa0\u202f\u2009'\u2019", " ")
_WIDE = re.compile("[\uff0b-\uff19]+")  # digits and signs typed on an East Asian keyboard
_EXPONENT = r"(?:[eE][+-]?\d+)?"


def _form(decimal: str, group: str) -> re.Pattern[str]:
    thousands = "|".join(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in (group, " "))
    whole = rf"\d+|{thousands}|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"  # the last is in lakhs
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}", re.ASCII)


def _proof(decimal: str, group: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """Lines that can only be read with this decimal mark: by their fraction, and by their thousands."""
    mark = f"[{decimal}]"
    fraction = rf"[\d ]*{mark}(?:\d\d?|\d{{4,}}|\d+[eE][+-]?\d+)|(?:0?|[\d ]{{4,}}){mark}\d+"
    grouped = rf"\d{{1,3}}(?:[{group}]\d{{3}})+(?:{mark}\d+|[{group}]\d{{3}})"
    return re.compile(rf"^[+-]?(?:{fraction})$", re.M), re.compile(rf"^[+-]?{grouped}$", re.M)


_OTHER = {".": ",", ",": "."}
_FORMS = {mark: _form(mark, other) for mark, other in _OTHER.items()}
_PROOFS = {mark: _proof(mark, other) for mark, other in _OTHER.items()}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str) or _SIMPLE.fullmatch(cell):
        return True
    text = _plain(cell)
    return any(form.fullmatch(text) for form in _FORMS.values())


def is_fault(cell: Cell) -> bool:
    """Whether a spreadsheet failed to work this cell out, as "#DIV/0!" says."""
    return isinstance(cell, str) and bool(_SPREADSHEET_ERROR.fullmatch(cell) or _FORMULA.match(cell))


def not_a_number(cell: str) -> str:
    cause = f'"{" ".join(cell[:40].split())}" is not a number'
    if _FORMULA.match(cell):
        return f"{cause}, but a formula with no result; open the file in a spreadsheet and save it again"
    return f"{cause}, but a spreadsheet's error" if is_fault(cell) else cause


def _plain(text: str) -> str:
    if not text.isascii() or "'" in text:
        text = _WIDE.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
        for sign, plain in _PLAIN.items():  # str.translate is far slower on a whole table
            text = text.replace(sign, plain)
    return text


class Notation:
    """What some cells show about their decimal mark. A column falls back on the notation of its whole `table`."""

    def __init__(self, cells: Sequence[Cell], table: "Notation | None" = None, separator: str = "") -> None:
        self._cells, self._table, self._separator = cells, table, separator

    def number(self, cell: Cell) -> float:
        """The cell's value, or NaN if it is empty. Raises ValueError with the cause."""
        value = self._parse(cell) if isinstance(cell, str) else cell
        if math.isinf(value):
            raise ValueError(f'"{cell}" is too large a number')
        return value

    def plain_numbers(self) -> Array | None:
        """All the cells at once, if they need no decisions one by one; otherwise None."""
        cells, text = self._cells, self._text
        if "_" in text:  # which float() would skip
            return None
        if "," in text:
            if re.search(r"\.\d", text) or self._comma_is() != "decimal":
                return None
            cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
        elif "." in text and self._point_is() != "decimal":
            return None
        try:
            values = np.array([math.nan if cell in _USUAL_GAPS else float(cell) for cell in cells])
        except ValueError:
            return None
        return None if np.isinf(values).any() else values

    @property
    def mixes_marks(self) -> bool:
        """Whether different columns among these cells might need different readings."""
        return "," in self._text and self._shows_point

    def _parse(self, cell: str) -> float:
        text = _plain(cell)
        if either := _EITHER.fullmatch(text):
            mark = either[1]
            role = self._comma_is() if mark == "," else self._point_is()
            if role is None:
                large, small = text.replace(mark, ""), text.replace(mark, ".")
                raise ValueError(f'"{cell}" could mean {large} or {small}; write it as {large} or {cell}0')
            return float(text.replace(mark, "." if role == "decimal" else ""))
        for mark, form in _FORMS.items():
            if form.fullmatch(text):
                return float(text.replace(_OTHER[mark], "").replace(" ", "").replace(",", "."))
        if cell.lower() in MISSING:
            return math.nan
        raise ValueError(not_a_number(cell))

    def _comma_is(self) -> str | None:
        """The comma's role in a number such as 1,234, or None if nothing settles it."""
        table = self._table or self
        for cells in (self, table):
            if cells._shows_comma:
                return None if cells._shows_point else "decimal"
            if cells._shows_point:
                return "thousands" if table._separator != ";" or table._groups_by_comma else None
        return "decimal" if table._separator == ";" else None

    def _point_is(self) -> str | None:
        table = self._table or self
        if not table._shows_comma or self._shows_point or (table._shows_point and not self._shows_comma):
            return "decimal"
        return "thousands" if table._groups_by_point else None

    @cached_property
    def _text(self) -> str:
        return _plain("\n".join([cell for cell in self._cells if isinstance(cell, str)]))

    @cached_property
    def _groups_by_comma(self) -> bool:
        return bool(re.search(r",\d\d\d[.,]", self._text) and _PROOFS["."][1].search(self._text))

    @cached_property
    def _groups_by_point(self) -> bool:
        return bool(re.search(r"\.\d\d\d[.,]", self._text) and _PROOFS[","][1].search(self._text))

    @cached_property
    def _shows_point(self) -> bool:
        return ("." in self._text and bool(_PROOFS["."][0].search(self._text))) or self._groups_by_comma

    @cached_property
    def _shows_comma(self) -> bool:
        return ("," in self._text and bool(_PROOFS[","][0].search(self._text))) or self._groups_by_point


def lone_number(text: str) -> float | None:
    """A number from a file's header, where a comma or point that could be either is the decimal mark."""
    try:
        value = Notation([], separator=";").number(text.strip())
    except ValueError:
        return None
    return None if math.isnan(value) else value
