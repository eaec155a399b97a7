"""The substances in the parts of a run where compounds are expected. Fits are remembered with the run's matrix."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from peakwise.chromatography.integration import Peak
from peakwise.chromatography.resolving.drawn import drawn_cluster, following_edit
from peakwise.chromatography.resolving.split import Target
from peakwise.chromatography.resolving.stretches import clusters, is_drawn
from peakwise.chromatography.resolving.substances import Substance, as_integrated, fit_cluster, resolve_cluster
from peakwise.chromatography.spectral.matrix import DataMatrix

MAX_REMEMBERED = 64
_REMEMBERED: WeakKeyDictionary[DataMatrix, dict[Hashable, list[Substance]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Wanted:
    """What is looked for in one cluster: compounds at `times_min`, and the numbered `targets` whose spectra are known.

    It is split `by_spectra`, or else by shape: always where peaks are fused, and `by_shape` even where they seem not.
    """

    times_min: Sequence[float]
    by_spectra: bool
    by_shape: bool = False
    targets: Sequence[tuple[int, Target]] = ()


def substances_in(
    matrix: DataMatrix, wanted_in: Callable[[Sequence[Peak]], Wanted | None], resolve: bool
) -> list[Substance]:
    """A substance's `target` is the number of the target whose spectrum it was given."""
    unedited = matrix.unedited if resolve else None
    before = substances_in(unedited, wanted_in, resolve) if unedited else []
    found: list[Substance] = []
    for peaks in clusters(matrix):
        if (wanted := wanted_in(peaks)) is None:
            continue
        kept = [following_edit(matrix, peak, before) for peak in peaks] if unedited else []
        if any(each is not None for each in kept):
            for peak, own in zip(peaks, kept, strict=True):
                found += [as_integrated(matrix, peak)] if own is None else own
        else:
            numbers = [number for number, _ in wanted.targets]
            own = _remembered(matrix, peaks, wanted, resolve)
            found += [each if each.target is None else replace(each, target=numbers[each.target]) for each in own]
    return found


def _remembered(matrix: DataMatrix, peaks: Sequence[Peak], wanted: Wanted, resolve: bool) -> list[Substance]:
    targets = [target for _, target in wanted.targets]
    known = tuple((t.rt_min, t.window_min, t.spectrum.tobytes(), t.max_angle_deg, t.width_min, t.tail) for t in targets)
    drawn = wanted.by_spectra and is_drawn(matrix, peaks)
    key = peaks[0].number, resolve, wanted.by_spectra, wanted.by_shape, known, drawn and tuple(wanted.times_min)
    memory = _REMEMBERED.setdefault(matrix, {})
    if (found := memory.get(key)) is None:
        if not resolve:
            found = [as_integrated(matrix, peak) for peak in peaks]
        elif drawn:
            found = drawn_cluster(matrix, peaks, wanted.times_min, targets)
        elif wanted.by_spectra:
            found = fit_cluster(matrix, peaks, targets)
        else:
            found = resolve_cluster(matrix, peaks, by_shape=wanted.by_shape)
        if len(memory) > MAX_REMEMBERED + 2 * len(matrix.integration.peaks):
            memory.clear()
        memory[key] = found
    return found
