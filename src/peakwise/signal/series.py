"""Tells apart the kinds of scan that take turns in a run, which scan by scan would make a sawtooth.

- Signals that look at the same ions in different ways are alternatives, and a trace is of one of them: ChemStation's
  MSD1 and MSD2, Waters' functions, two analysers, selected ions beside full scans.
- Parts that look at different ions add up, each interpolated across the others' scans: scan ranges, groups of
  selected ions and FAIMS voltages.
"""

import re
from collections import defaultdict

import numpy as np

from peakwise.model import Array, Scans
from peakwise.model.spectrum import FAIMS, SELECTED_IONS

MAX_SIM_IONS = 60
MIN_TURNS = 8  # a group of ions must come round this often to be taken for one
MIN_REGULAR_SHARE = 0.9
MAX_MISSED_TURNS = 4
MIN_OVERLAP_SHARE = 0.1  # signals that share less of their time than this follow one another
_ANALYSER = re.compile(r"[A-Z]{2,4}MS\b")  # at the start of a Thermo filter


def series_names(scans: Scans, places: Array) -> Array:
    """What the scans at `places` are called: their series, or where there are several analysers, their analyser."""
    names = scans.series[places]
    found = (_ANALYSER.match(scans.metadata[place].get("filter", "")) for place in places.tolist())
    analysers = [each[0] if each else "" for each in found]
    if len(set(analysers)) < 2:
        return names
    return np.array([f"{analyser} {name}".strip() for analyser, name in zip(analysers, names.tolist(), strict=True)])


def alternatives(names: Array) -> dict[str, Array]:
    """For each signal, a mask of its scans and of those of the signals that follow it in time. The main one is first.

    The choice rests on the method alone, not on what eluted, so that all the runs of a sequence give the same one.
    """
    if not names.size or (names == names[0]).all():
        return {"": np.ones(names.size, bool)}
    signals = np.char.strip(np.char.partition(names, FAIMS)[:, 0])
    masks = {name: signals == name for name in np.unique(signals).tolist()}
    spans = {name: np.flatnonzero(mask)[[0, -1]] for name, mask in masks.items()}
    longest = max(np.ptp(span) for span in spans.values())
    most = max(mask.sum() * (SELECTED_IONS not in name) for name, mask in masks.items())

    def rank(name: str) -> tuple[object, ...]:
        return np.ptp(spans[name]) < longest / 2, SELECTED_IONS in name, masks[name].sum() < most / 2, len(name), name

    chains: list[list[str]] = []
    for name in sorted(masks, key=rank):
        free = (chain for chain in chains if not any(_overlap(spans[name], spans[other]) for other in chain))
        if chain := next(free, None):
            chain.append(name)
        else:
            chains.append([name])
    return {chain[0] or "main": np.any([masks[name] for name in chain], axis=0) for chain in chains}


def _overlap(one: Array, other: Array) -> bool:
    shared = min(one[1], other[1]) - max(one[0], other[0])
    return bool(shared >= 0 and shared >= MIN_OVERLAP_SHARE * min(np.ptp(one), np.ptp(other)))


def parts_of(scans: Scans) -> Array | None:
    """Each scan's part as a number, if the scans, which are of one signal and in order of time, have several."""
    if len(scans) < 4:
        return None
    voltages = np.unique(np.char.partition(scans.series, FAIMS)[:, 2], return_inverse=True)[1]
    ranges = _alternating_ranges(scans)
    labels = voltages * (len(scans) + 1) + (_ion_groups(scans) if ranges is None else ranges)
    return np.unique(labels, return_inverse=True)[1] if np.ptp(labels) else None


def combined(time_min: Array, values: Array, parts: Array, combine: np.ufunc = np.add) -> Array:
    """The parts' values, each interpolated across the scans of the others for as long as it takes turns with them."""
    total, places = np.zeros(values.size), np.arange(values.size)
    for part in np.unique(parts[parts >= 0]):
        own = np.flatnonzero(parts == part)
        turn = int(np.median(np.diff(own))) if own.size > 1 else 1
        # The run's ends count as its own scans, if they are within a turn.
        marks = np.concatenate([[-1] * int(own[0] < turn), own, [values.size] * int(values.size - own[-1] <= turn)])
        after = marks.searchsorted(places).clip(0, marks.size - 1)
        gaps = marks[after] - marks[after - 1]
        bridged = (parts == part) | (marks[0] < places) & (places < marks[-1]) & (gaps <= MAX_MISSED_TURNS * turn)
        total = combine(total, np.interp(time_min, time_min[own], values[own]) * bridged)
    return total


def _alternating_ranges(scans: Scans) -> Array | None:
    """Each scan's range as a number, if a few ranges take turns throughout the run."""
    bounds = np.column_stack([scans.mz_low, scans.mz_high])
    if not np.isfinite(bounds).all():
        return None
    distinct, ranges = np.unique(bounds.round(), axis=0, return_inverse=True)
    counts = np.bincount(ranges)
    takes_turns = np.mean(ranges[1:] != ranges[:-1]) > 0.6 and counts.min() >= max(2, counts.max() / 4)
    return ranges if len(distinct) > 1 and takes_turns else None


def _ion_groups(scans: Scans) -> Array:
    """A number above 0 for each set of a few masses that comes round at a fixed interval, with other scans between."""
    sizes, by_masses = np.diff(scans.offsets), defaultdict(list)
    for place in np.flatnonzero((sizes > 0) & (sizes <= MAX_SIM_IONS)).tolist():
        by_masses[scans.mz[scans.offsets[place] : scans.offsets[place + 1]].tobytes()].append(place)
    groups = np.zeros(len(scans), int)
    for number, places in enumerate((each for each in by_masses.values() if len(each) >= MIN_TURNS), 1):
        steps = np.diff(places)
        if np.mean(steps > 1) >= MIN_REGULAR_SHARE and np.mean(steps == np.roll(steps, 1)) >= MIN_REGULAR_SHARE:
            groups[places] = number
    return groups
