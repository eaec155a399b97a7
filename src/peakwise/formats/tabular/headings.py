"""Column headings: their spelling, their units and their other names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

MINUTES_PER = {
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten", "minutos", "мин", "минуты", "分"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "с", "сек", "секунды", "秒"), 1 / 60),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds", "мс"), 1 / 60_000),
    **dict.fromkeys(("h", "hr", "hour", "hours", "ч"), 60.0),
}
# Other names for the product's usual columns, best first. Case, spacing and units need no entry.
ALIASES: Mapping[str, Sequence[str]] = {
    "file": ("file name", "data file", "data file name", "raw file", "path", "file path", "файл"),
    "sample": ("sample name", "sample id", "samples", "образец", "проба"),
    "compound": (
        "compound name",
        "analyte",
        "substance",
        "component",
        "component name",
        "peak name",
        "name",
        "вещество",
        "компонент",
        "название",
    ),
    "target": ("target name", "compound", "compound name", "analyte", "name", "вещество", "название"),
    "concentration": (
        "conc",
        "std conc",
        "standard concentration",
        "nominal concentration",
        "nominal conc",
        "expected concentration",
        "exp conc",
        "amount",
        "amt",
        "konzentration",
        "концентрация",
    ),
    "unit": (
        "units",
        "concentration unit",
        "concentration units",
        "conc unit",
        "conc units",
        "amount unit",
        "amount units",
        "einheit",
        "единица",
        "единицы",
    ),
    "rt_min": (
        "retention time",
        "ret time",
        "r time",
        "tr",
        "retention",
        "expected rt",
        "exp rt",
        "expected retention time",
        "retentionszeit",
        "time",
        "время удерживания",
        "время",
    ),
    "dilution": (
        "dilution factor",
        "dil factor",
        "dilut factor",
        "dil fact",
        "dil",
        "diln",
        "df",
        "fold dilution",
        "sample dilution",
        "verdünnung",
        "verdünnungsfaktor",
        "разбавление",
        "разведение",
        "facteur de dilution",
        "factor de dilución",
        "稀释倍数",
        "希釈倍率",
    ),
    "multiplier": ("multiplication factor", "mult", "multiplier 1", "множитель"),
    "volume_ul": (
        "injection volume",
        "injected volume",
        "inj volume",
        "injection vol",
        "inj vol",
        "volume",
        "vol",
        "injektionsvolumen",
        "объем ввода",
        "объём ввода",
    ),
    "internal_concentration": (
        "internal standard concentration",
        "istd concentration",
        "istd conc",
        "is conc",
        "is concentration",
        "istd amount",
        "istd amt",
        "is amount",
        "internal standard amount",
        "int std",
    ),
    "vial": ("vial number", "vial no", "vial position", "position", "location", "sample location", "well"),
    "width_min": ("peak width", "fwhm", "ширина"),
    "mz": ("mass to charge", "m/e"),
    "group": ("class", "группа"),
}
_BRACKETED = re.compile(r"(.*?)\s*[(\[（]\s*([^()\[\]（）]*?)\s*[)\]）]", re.DOTALL)
_UNIT = re.compile(
    r"[mµμunpk]?(AU|V|A|S|RIU|Abs)(\*s|\*min)?|[mµμunp]?(M|g|mol|L|l)(/[mµμudk]?[Llg])?|nm|Da|Th|ppm|ppb|%|"
    r"(?i:counts?|cps|a\.u\.|m?au|LU|EU|bar|psi|MPa)|°C|"
    r"м[ВМ]|мкМ|(м|мк|н|п)?(г|л|моль)(/((м|мк|к)?[лг]|[дс]м[3³]))?|нм|(м?е\.о\.п|отн\. ?ед)\.?"
)
_MERE_LETTERS = ("A", "L", "M", "l", "g", "г", "л")  # "Detector A" is not in amperes
_NOT_TIMES = ("mS", "MS", "H")
_TIME = re.compile(r"(r|ret|retention|elapsed|run)?(time|zeit)|temps|tiempo|tempo|время|时间|時間|(rt|t|tr)\d*$")
_MAX_HEADING = 200


def key_of(heading: str) -> str:
    """The heading without case, spacing or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", heading).casefold()))


def is_unit(text: str) -> bool:
    return minutes_per(text) is not None or bool(_UNIT.fullmatch(text))


def split_unit(heading: str) -> tuple[str, str]:
    """Name and unit of "RT (min)", "Time [s]", "time_min", "Time / min" or "Время, мин"."""
    if len(heading) > _MAX_HEADING:
        return heading, ""
    if bracketed := _BRACKETED.fullmatch(heading):
        return bracketed[1], bracketed[2]
    for tail in re.finditer(r"(?: in |[\s_,/.])+", heading):
        unit = heading[tail.end() :]
        if tail.start() and is_unit(unit) and unit not in _MERE_LETTERS:
            return heading[: tail.start()], unit
    return heading, ""


def minutes_per(unit: str) -> float | None:
    return None if unit in _NOT_TIMES else MINUTES_PER.get(unit.lower().strip(" ."))


def is_time(heading: str) -> bool:
    return bool(_TIME.match(key_of(split_unit(heading)[0])) or (len(heading) > 2 and minutes_per(heading)))


def units_in(row: Sequence[object]) -> list[str] | None:
    """The units, if this row holds nothing else."""
    if not all(isinstance(cell, str) for cell in row):
        return None
    cells = [str(cell) for cell in row]
    units = [cell.strip("()[]- ") for cell in cells]
    pairs = zip(cells, units, strict=True)
    fits = all(not unit or is_unit(unit) or cell[0] + cell[-1] in ("()", "[]") for cell, unit in pairs)
    return units if fits and any(cells) else None


def match_columns(headings: Sequence[str], wanted: Mapping[str, Sequence[str]]) -> dict[str, list[int]]:
    """For each wanted name, the columns that fit it best: by the name, then without units, then by an alias."""
    whole: dict[str, list[int]] = {}
    bare: dict[str, list[int]] = {}
    for index, heading in enumerate(headings):
        whole.setdefault(key_of(heading), []).append(index)
        bare.setdefault(key_of(split_unit(heading)[0]), []).append(index)
    found: dict[str, list[int]] = {}
    taken: set[int] = set()
    for by_alias in (False, True):
        for name, aliases in wanted.items():
            keys = [key_of(each) for each in (aliases if by_alias else (name, split_unit(name)[0]))]
            fits = ([i for i in known.get(key, ()) if i not in taken] for key in keys for known in (whole, bare))
            if name not in found and (best := next(filter(None, fits), None)):
                found[name] = [i for i in best if headings[i] == name] or best
                taken.update(found[name])
    return found
