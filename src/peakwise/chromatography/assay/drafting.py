"""Guesses a sequence, and its compounds, from the runs themselves. Every guess is for a person to check."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from pathlib import PurePath

import numpy as np

from peakwise.chromatography.assay.plan import TYPE_NAMES, InjectionType
from peakwise.formats.tabular.headings import key_of
from peakwise.model import Channel, Chromatogram, Run
from peakwise.model.table import Cell

_WORDS: dict[InjectionType, str] = {
    "blank": "blank|blk|solvent|wash|diluent|холостая|бланк",
    "suitability": "sst|suit|suitability|syssuit",
    "qc": "[lmh]?qc[lmh]?|ccv|icv|check",
    "standard": "stds?|standards?|cal|calib|calibration|calibrator|calibrant|стандарт",
}
_UNIT = r"[mµμunp]?g[/_ ]?[mµμud]?[lL]|[mµμunp]M|ppm|ppb"
_MIN_QUALIFIER_CORRELATION = 0.2
_LEVEL = re.compile(rf"(?<![\d.,])(\d+(?:[.,p]\d+)?)[ _-]?({_UNIT})(?![a-zA-Z])")
_DATES = (
    "%d-%b-%y, %H:%M:%S",
    "%d-%b-%Y %H:%M:%S",
    "%d %b %y %I:%M %p",
    "%d.%m.%Y %H:%M:%S",
    "%Y%m%d%H%M%S%z",
    "%Y/%m/%d %H:%M:%S",
    "%Y/%m/%d %p %I:%M:%S",
    "%Y/%m/%d %I:%M:%S %p",
)


def draft_sequence(runs: Iterable[Run]) -> list[dict[str, Cell]]:
    """A row for each run, in order of injection if all say when, and else of their names. Their data are not used."""
    listed = sorted(runs, key=lambda run: _natural(run.name))
    times = {run: time for run in listed if (time := acquired_at(run))}
    if len(times) == len(listed):
        listed.sort(key=times.__getitem__)
    return [_row(run) for run in listed]


def draft_compounds(run: Run) -> list[dict[str, Cell]]:
    """A row for each precursor of an SRM run in each stretch of time, on its highest transition.

    A transition that was recorded more than once is given by its whole name. Other runs do not say what they hold.
    One that does not rise with the highest is no qualifier: its ion ratio would fail in every injection.
    """
    events: dict[tuple[float, float, float], list[Chromatogram]] = {}
    for trace in sorted(run.chromatograms, key=lambda each: -each.signal.max(initial=0)):
        channel = trace.channels[0]
        if channel.precursor_mz and channel.mz and trace.signal.size:
            start, end = trace.time_min[[0, -1]].round(1)
            events.setdefault((channel.precursor_mz, start, end), []).append(trace)
    channels = (trace.channels[0] for own in events.values() for trace in own)
    recorded = Counter((each.precursor_mz, each.mz) for each in channels)

    def written(each: Channel) -> str:
        return each.name if recorded[each.precursor_mz, each.mz] > 1 else f"{each.precursor_mz:.10g}/{each.mz:.10g}"

    rows: list[dict[str, Cell]] = []
    taken = Counter[float]()
    for (precursor, _, _), (first, *others) in sorted(events.items(), key=lambda each: each[0]):
        taken[precursor] += 1
        name = f"m/z {precursor:.10g}" + f", no. {taken[precursor]}" * (taken[precursor] > 1)
        qualifiers = (written(each.channels[0]) for each in others if _rises_with(first, each))
        rows.append({"compound": name, "channel": written(first.channels[0]), "qualifiers": "; ".join(qualifiers)})
    return rows


def _rises_with(first: Chromatogram, other: Chromatogram) -> bool:
    a, b = first.signal[:, 0], np.interp(first.time_min, other.time_min, other.signal[:, 0])
    return bool(((a - a.mean()) * (b - b.mean())).mean() > _MIN_QUALIFIER_CORRELATION * a.std() * b.std())


def _row(run: Run) -> dict[str, Cell]:
    details, path = run.metadata, PurePath(run.name.removesuffix(".gz"))
    names = [details.get("sample", ""), path.stem]
    stated = next((value for key, value in details.items() if key_of(key) == "sampletype"), "")
    # Instruments call everything a sample unless they are told otherwise, so that alone settles nothing.
    guesses = [TYPE_NAMES.get(key_of(stated)), *map(_type_in, [*names, path.parent.name])]
    kind = next((each for each in guesses if each and each != "sample"), "sample")
    level = next(filter(None, map(_LEVEL.search, names)), None) if kind in ("standard", "qc") else None
    return {
        "file": run.name,
        "type": kind,
        "sample": names[0] or names[1],
        "dilution": None,
        "vial": details.get("vial", ""),
        "acquired": details.get("acquired", ""),
        "level": float(re.sub("[,p]", ".", level[1])) if level else None,
        "unit": re.sub(r"g[/_ ]?(.?)[lL]", r"g/\1L", level[2]) if level else "",
    }


def _type_in(name: str) -> InjectionType | None:
    words = [word.casefold() for word in re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))]
    return next((kind for kind, known in _WORDS.items() if any(re.fullmatch(known, word) for word in words)), None)


def acquired_at(run: Run) -> datetime | None:
    """A date like 3/4/2020 is not read, since day and month could be either way round."""
    text = " ".join(run.metadata.get("acquired", "").split()).replace("上午", "AM").replace("下午", "PM")
    for form in ("", *_DATES):
        try:
            return (datetime.strptime(text, form) if form else datetime.fromisoformat(text)).replace(tzinfo=None)
        except ValueError:
            continue
    return None


def _natural(name: str) -> list[str | int]:
    return [int(part) if at % 2 else part.casefold() for at, part in enumerate(re.split(r"(\d+)", name))]
