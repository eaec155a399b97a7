"""Interprets every spectrum of a file."""

from dataclasses import dataclass, replace

from peakwise import progress
from peakwise.ei.halogens.answers import Interpretation
from peakwise.ei.halogens.classic import interpret_classically
from peakwise.ei.halogens.settings import HalogensSettings
from peakwise.ei.knowledge import Knowledge
from peakwise.ei.runs.components import Component
from peakwise.ei.subjects import Subjects
from peakwise.errors import InputError

# So many spectra of a file keep their peaks and their runners-up, to be explained in full.
MAX_EXPLAINED = 40
_RIVALS_EXPLAINED = 4
# Few of a run's components are halogenated, fewer than of a library's entries: the odds are lowered by this e-fold.
_RARITY_IN_RUNS = 2.0


@dataclass(frozen=True, eq=False)
class Judged:
    """`number` is the spectrum's place in its file, or the component's in its run, from 1."""

    number: int
    name: str
    rt_min: float | None
    component: Component | None
    interpretation: Interpretation
    listed: bool
    explained: bool


def judge_all(subjects: Subjects, knowledge: Knowledge, settings: HalogensSettings) -> list[Judged]:
    """Of a run's components, the halogenated, the undetermined and any asked for by name are `listed`."""
    run, wanted = subjects.deconvolution, (settings.spectrum or "").casefold()
    chosen = [(n, spectrum) for n, spectrum in enumerate(subjects.spectra, 1) if wanted in spectrum.name.casefold()]
    if wanted and not chosen:
        raise InputError(f'no {"component" if run else "spectrum"} has "{settings.spectrum}" in its name')
    judged, room = [], MAX_EXPLAINED
    for done, (number, spectrum) in enumerate(chosen):
        progress.advance(done, len(chosen), "spectra")
        top = max(settings.top, _RIVALS_EXPLAINED if room else 1)
        if settings.classic:
            found = interpret_classically(spectrum, knowledge, top)
        else:
            from peakwise.ei.halogens.interpret import interpret

            found = interpret(spectrum, knowledge, top, _RARITY_IN_RUNS if run else 0.0, explain=room > 0)
        if run and run.traces.selected:
            reason = "only selected ions were recorded, and isotope patterns need a full scan"
            found = Interpretation(found.heights, undetermined=reason)
        listed = not run or bool(wanted) or not found.answers or found.answers[0].halogenated
        explained = listed and room > 0
        room -= explained
        if not explained:
            found = replace(found, heights=found.heights[:0].copy())
        component = run.components[number - 1] if run else None
        judged.append(Judged(number, spectrum.name, spectrum.rt_min, component, found, listed, explained))
    return judged
