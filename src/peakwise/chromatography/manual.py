"""The record of a run's manual integration: the automatic peaks, and each step that an analyst took from them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Literal, Self

import numpy as np

from peakwise.chromatography.integration import Bounds, Integration, LeftOut, remeasure
from peakwise.chromatography.integration.blocks import level
from peakwise.chromatography.integration.measure import ANCHOR_WIDTHS
from peakwise.chromatography.records import Record
from peakwise.chromatography.settings import Event
from peakwise.model import Run
from peakwise.model.edited_run import EditedRun
from peakwise.model.wording import counted


class Step(Record):
    """One edit: what was done, by whom and when, and the peaks that it took away and left."""

    description: str
    author: str
    time: str
    removed: tuple[Bounds, ...]
    added: tuple[Bounds, ...]

    @classmethod
    def between(cls, before: Iterable[Bounds], after: Iterable[Bounds], description: str, author: str) -> Self:
        # Measuring fills in anchors, so peaks that were not touched are recognised without them.
        old, new = ({replace(each, anchors=None): each for each in peaks} for peaks in (before, after))
        return cls(
            description=description,
            author=author,
            time=datetime.now(UTC).isoformat(timespec="seconds"),
            removed=tuple(each for key, each in old.items() if key not in new),
            added=tuple(each for key, each in new.items() if key not in old),
        )


class ManualIntegration(Record):
    """The peaks of one channel. It holds the automatic ones, so that a later version reopens exactly these.

    `levels` pairs each limit of an edited run with the trace's mean within `reach_min` of it. They tell whether the
    trace is still the one that was edited. Version 1 had no `channel` and no `levels`; see `drawn_on`.
    """

    format: Literal["peakwise.edits"] = "peakwise.edits"
    version: Literal[1, 2] = 2
    channel: str = ""
    automatic: tuple[Bounds, ...]
    automatic_notes: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    steps: tuple[Step, ...] = ()
    reach_min: float = 0.0
    levels: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, automatic: Integration) -> Self:
        bounds = tuple(peak.bounds for peak in automatic.peaks)
        notes = (*automatic.notes, *automatic.edit_notes)
        return cls(channel=automatic.channel.name, automatic=bounds, automatic_notes=notes, left_out=automatic.left_out)

    def bounds(self) -> list[Bounds]:
        current = list(self.automatic)
        for step in self.steps:
            removed = set(step.removed)
            current = [*(each for each in current if each not in removed), *step.added]
        return current

    def notes(self) -> list[str]:
        return [f"The peaks were edited by hand, in {counted(len(self.steps), 'step')}."] if self.steps else []

    def measured(self, integration: Integration) -> Integration:
        """The stored bounds measured again, with no search for peaks."""
        bounds = self.bounds()
        deleted = tuple(
            (each.start_min, each.end_min)
            for each in within(integration, set(self.automatic) - set(bounds))
            if not any(each.overlaps(other) for other in bounds)
        )
        return remeasure(replace(integration, deleted=tuple(sorted(deleted))), within(integration, bounds))

    def after(self, integration: Integration, bounds: Sequence[Bounds], description: str, author: str) -> Self:
        """With one more step, which leaves `bounds`; unchanged if they are the present ones."""
        step = Step.between(within(integration, self.bounds()), bounds, description, author)
        return self.with_steps(integration, (*self.steps, step)) if step.removed or step.added else self

    def with_steps(self, integration: Integration, steps: Sequence[Step]) -> Self:
        return self.model_copy(update={"steps": tuple(steps)}).drawn_on(integration)

    def drawn_on(self, integration: Integration) -> Self:
        """With the channel and levels of the trace that the bounds belong to. Those beyond its ends are kept."""
        reach = self.reach_min or ANCHOR_WIDTHS * integration.width_min
        peaks = within(integration, self.bounds()) if self.steps else []
        times = {time for each in peaks for time in (each.start_min, each.end_min)}
        levels = dict(self.levels) | {time: trace_level(integration, time, reach) for time in times}
        known = {"channel": integration.channel.name, "reach_min": reach, "levels": tuple(sorted(levels.items()))}
        return self.model_copy(update={"version": 2, **known})


class RunEdits(Record):
    """All that belongs to one injection: a manual integration for each channel that has one, and timed events."""

    integrations: tuple[ManualIntegration, ...] = ()
    events: tuple[Event, ...] = ()

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls.model_validate_json(run.edits) if isinstance(run, EditedRun) else cls()

    def including(self, manual: ManualIntegration) -> Self:
        """With `manual` in place of what its channel had."""
        others = tuple(each for each in self.integrations if each.channel != manual.channel)
        return self.model_copy(update={"integrations": (*others, manual) if manual.steps else others})

    def to_bytes(self) -> bytes:
        return self.model_dump_json().encode() if self.integrations or self.events else b""


def within(integration: Integration, bounds: Iterable[Bounds]) -> list[Bounds]:
    first, last = integration.time_min[[0, -1]]
    return [each for each in bounds if first <= each.start_min and each.end_min <= last]


def trace_level(integration: Integration, time_min: float, reach_min: float) -> float:
    span = time_min - reach_min, time_min + reach_min
    return float(np.asarray(level(integration.time_min, integration.trace, span)[1]))
