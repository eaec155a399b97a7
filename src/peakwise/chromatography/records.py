"""The base of what is saved as JSON, and checked again when it is opened."""

from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from peakwise.errors import InputError, SettingError
from peakwise.model.findings import Stored


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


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
