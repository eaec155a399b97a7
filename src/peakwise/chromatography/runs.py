"""Integrates a run: its trace less the blank, then the method's events, its own events and its manual integration."""

from dataclasses import replace

from peakwise.chromatography.integration import Integration, integrate_chromatogram
from peakwise.chromatography.integration.lone_peak import plain_transition
from peakwise.chromatography.manual import ManualIntegration, RunEdits
from peakwise.chromatography.reprocessing import carried_over
from peakwise.chromatography.settings import PeakSettings
from peakwise.chromatography.traces import prepare_trace
from peakwise.formats.reading import naming
from peakwise.model import Chromatogram, Run
from peakwise.signal.ion_traces import polarity_note, series_note, split_polarity


def integrate_run(run: Run, settings: PeakSettings, blank: Run | None = None) -> Integration:
    """The run's peaks with its edits applied. Show the result's `edit_notes`, and mark each peak that is `manual`."""
    return integrate_trace(run, prepare_trace(run, settings, blank), settings)[0]


def integrate_trace(run: Run, trace: Chromatogram, settings: PeakSettings) -> tuple[Integration, ManualIntegration]:
    """As `integrate_run`, for a trace already taken from `run`; also gives the record that further edits extend."""
    edits = RunEdits.of(run)
    events = [event.model_copy(update={"file": None}) for event in settings.events if event.applies_to(run.name)]
    own = [*(event for event in settings.events if event.file and event.applies_to(run.name)), *edits.events]
    notes = [f"This injection has timed events of its own: {', '.join(map(str, own))}."] if own else []
    with naming(run.name):
        timed = settings.model_copy(update={"events": (*events, *edits.events)})
        found = plain_transition(trace, timed) or integrate_chromatogram(trace, timed)
        unasked = [] if split_polarity(found.channel.name)[1] else polarity_note(trace)
        unasked += series_note(trace, run.scans)
        return with_manual(replace(found, notes=(*found.notes, *unasked), edit_notes=tuple(notes)), edits)


def with_manual(automatic: Integration, edits: RunEdits) -> tuple[Integration, ManualIntegration]:
    """The peaks after the manual integration of this channel, if there is one, and their record."""
    channel, record, notes = automatic.channel.name, ManualIntegration.of(automatic), list(automatic.edit_notes)
    if manual := next((each for each in edits.integrations if each.channel == channel), None):
        record, changes = carried_over(manual, automatic)
        return replace(record.measured(automatic), edit_notes=(*record.notes(), *notes, *changes)), record
    if edits.integrations:
        # A baseline's height on one signal says nothing of its height on another.
        edited = " and ".join(f'"{each.channel}"' for each in edits.integrations)
        notes.append(f'The manual integration of {edited} was not used, because the channel here is "{channel}".')
    return replace(automatic, edit_notes=tuple(notes)), record
