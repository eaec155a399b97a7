"""The ordinates of an (X++(Y..Y)) table, plain or in the SQZ, DIF and DUP forms (McDonald and Wilks, 1988)."""

import math
import re
from collections.abc import Sequence

from peakwise.errors import InputError

# A letter stands for a sign and a first digit, and says whether the number is a value, a difference or a count.
_VALUES = {letter: str(digit) for digit, letter in enumerate("@ABCDEFGHI")} | {
    c: f"-{d}" for d, c in enumerate("abcdefghi", 1)
}
_DIFFERENCES = {letter: str(digit) for digit, letter in enumerate("%JKLMNOPQR")} | {
    c: f"-{d}" for d, c in enumerate("jklmnopqr", 1)
}
_REPEATS = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", 1)}
# E is also the letter for 5, so an exponent needs its sign.
_TOKEN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]\d{1,3})?|[@%A-Za-s]\d*\.?\d*|[^\s,;]")
_PLAIN_TOKEN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d{1,3})?|[^\s,;]")
_COMPRESSED = re.compile(r"[@%A-DF-Za-df-s]|(?<![\d.])[Ee]")


def ordinates(lines: Sequence[str], count: int) -> list[float]:
    """Exactly `count` values. Each line starts with its abscissa, which is dropped."""
    pattern = _TOKEN if any(map(_COMPRESSED.search, lines)) or not any("." in line for line in lines) else _PLAIN_TOKEN
    values: list[float] = []
    repeats_last = False
    for line in lines:
        row, ends_in_difference = _row(pattern.findall(line)[1:], count + 1 - len(values))
        if repeats_last and row:
            # After a difference the next line starts with the same value again, as a check.
            check = row.pop(0)
            if not math.isclose(check, values[-1], abs_tol=1e-6) and (check or len(values) < count):
                raise InputError("a line's check value does not match the line before; the data are damaged")
        values += row
        repeats_last = ends_in_difference
    if len(values) != count:
        raise InputError(f"it declares {count:,} points but has {len(values):,}; the file is damaged or truncated")
    return values


def _row(tokens: Sequence[str], most: int) -> tuple[list[float], bool]:
    row: list[float] = []
    step = None
    for token in tokens:
        lead, digits = token[0], token[1:]
        if lead in _DIFFERENCES and row:
            step = float(_DIFFERENCES[lead] + digits)
            row.append(row[-1] + step)
        elif lead in _REPEATS and row:
            if (times := float(_REPEATS[lead] + digits)) > most + 1 - len(row):
                raise InputError("it has more points than it declares")
            last = row[-1]
            row += [last + (step or 0) * repeat for repeat in range(1, int(times))]
        else:
            row.append(_value(token))
            step = None
    return row, step is not None


def _value(token: str) -> float:
    try:
        return float(_VALUES.get(token[0], token[0]) + token[1:])
    except ValueError:
        raise InputError(f'its data have "{token[:20]}" where a number belongs') from None
