"""Interprets every spectrum of a file."""

from dataclasses import dataclass, replace

from peakwise import progress
from peakwise.ei.halogens.answers import HalogenCount, Interpretation
from peakwise.ei.halogens.classic import interpret_classically
from peakwise.ei.halogens.patterns import counts_text
from peakwise.ei.halogens.settings import HalogensSettings
from peakwise.ei.knowledge import Knowledge
from peakwise.ei.runs.components import Component, Deconvolution
from peakwise.ei.subjects import Subjects, subjects_of
from peakwise.errors import InputError
from peakwise.model import Run, Spectrum

# So many spectra of a file keep their peaks and their runners-up, to be explained in full.
MAX_EXPLAINED = 40
UNDETERMINED = "undetermined"
_RIVALS_EXPLAINED = 4
# Few of a run's components are halogenated, fewer than of a library's entries: the odds are lowered by this e-fold.
_RARITY_IN_RUNS = 2.0


@dataclass(frozen=True, eq=False, repr=False)
class JudgedSpectrum:
    """`number` is the spectrum's place in its file, or the component's in its run, from 1.

    `spectrum` is at unit mass, and for a run is the clean spectrum of the `component`.
    """

    number: int
    spectrum: Spectrum
    component: Component | None
    interpretation: Interpretation
    listed: bool
    explained: bool

    @property
    def best(self) -> HalogenCount | None:
        """The likeliest counts, with their confidence and molecular ion; None if undetermined."""
        return next(iter(self.interpretation.answers), None)

    @property
    def verdict(self) -> str:
        """Such as "Cl2Br", or "none" or "undetermined"."""
        return counts_text(self.best.cl, self.best.br) if self.best else UNDETERMINED

    def __repr__(self) -> str:
        return f"JudgedSpectrum({self.spectrum.name!r}, {self.verdict})"


@dataclass(frozen=True, eq=False, repr=False)
class HalogenSurvey:
    """The verdicts on the `spectra` of one file. `deconvolution` is None unless the file is a GC-MS run."""

    file: str
    spectra: tuple[JudgedSpectrum, ...]
    deconvolution: Deconvolution | None
    knowledge: Knowledge
    settings: HalogensSettings
    notes: tuple[str, ...]

    @property
    def halogenated(self) -> tuple[JudgedSpectrum, ...]:
        return tuple(each for each in self.spectra if each.best and each.best.halogenated)

    def __repr__(self) -> str:
        return f"HalogenSurvey({self.file!r}, {len(self.halogenated):,} of {len(self.spectra):,} halogenated)"


def survey_halogens(
    run: Run, knowledge: Knowledge, settings: HalogensSettings, notes: tuple[str, ...] = ()
) -> HalogenSurvey:
    subjects = subjects_of(run)
    judged = tuple(judge_all(subjects, knowledge, settings))
    return HalogenSurvey(run.name, judged, subjects.deconvolution, knowledge, settings, (*notes, *subjects.notes))


def judge_all(subjects: Subjects, knowledge: Knowledge, settings: HalogensSettings) -> list[JudgedSpectrum]:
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
        if run and run.selected:
            reason = "only selected ions were recorded, and isotope patterns need a full scan"
            found = Interpretation(found.heights, undetermined=reason)
        listed = not run or bool(wanted) or not found.answers or found.answers[0].halogenated
        explained = listed and room > 0
        room -= explained
        if not explained:
            found = replace(found, heights=found.heights[:0].copy())
        component = run.components[number - 1] if run else None
        judged.append(JudgedSpectrum(number, spectrum, component, found, listed, explained))
    return judged
