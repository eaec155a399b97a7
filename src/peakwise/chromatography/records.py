"""What answers share: the base of those that are saved as JSON, and checked again when they are opened."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from peakwise.errors import InputError, SettingError
from peakwise.model import Run
from peakwise.model.findings import Stored
from peakwise.model.wording import first_few, quoted

T = TypeVar("T")


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    def __str__(self) -> str:
        return repr(self)


class StoredRecord(Record):
    kind: ClassVar[str]
    version: ClassVar[int] = 1

    def to_stored(self) -> Stored:
        return Stored(self.kind, self.version, self.model_dump(mode="json"))

    @classmethod
    def from_stored(cls, stored: Stored) -> Self:
        try:
            return cls.model_validate(dict(stored.content))
        except ValidationError as error:
            fault = error.errors()[0]
            place = " ".join(str(part + 1) if isinstance(part, int) else part for part in fault["loc"])
            cause = fault["msg"].removeprefix("Value error, ")
            raise InputError(f"the {cls.kind} is damaged: {cause[0].lower()}{cause[1:]}", place=place or None) from None
        except SettingError as error:
            raise InputError(f"the {cls.kind} is damaged: {error}") from None


def named(compound: str, known: Mapping[str, T]) -> T:
    """Names are compared without regard to case."""
    for name, value in known.items():
        if name.casefold() == str(compound).casefold():
            return value
    raise KeyError(f'there is no compound "{compound}"; there are: {quoted(known)}')


def details_of(run: Run) -> Run:
    """The run's name, details and notes without its data, of which an answer keeps only what it measured."""
    return replace(run, chromatograms=(), scans=None)


def gathered_notes(noted: Mapping[str, Sequence[str]]) -> list[str]:
    """Each note once, after the names of the runs that have it, unless all do."""
    files: dict[str, list[str]] = {}
    for name, notes in noted.items():
        for note in dict.fromkeys(notes):
            files.setdefault(note, []).append(name)
    return [note if len(names) == len(noted) else f"{first_few(names)}: {note}" for note, names in files.items()]


def blank_notes(blank: Run | None) -> list[str]:
    return [] if blank is None else [f"The blank: {note}" for note in blank.notes]
