"""The base of every job's settings."""

import difflib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import BaseModel, ConfigDict, ValidationError

from peakwise.errors import SettingError


class Settings(BaseModel):
    """Frozen, typed and documented. Each field is a keyword in Python, a flag, a method-file key and a form field.

    `section` names the class's table in a method file. A subclass also takes its bases' sections.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )
    section: ClassVar[str] = ""

    if not TYPE_CHECKING:  # which would hide the fields

        def __init__(self, /, **values: Any) -> None:
            try:
                super().__init__(**values)
            except ValidationError as error:
                raise SettingError(_explain(error.errors()[0], list(type(self).model_fields))) from None


def _explain(fault: Mapping[str, Any], known: list[str]) -> str:
    name = " ".join(str(part + 1) if isinstance(part, int) else part for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        close = difflib.get_close_matches(name, known, 1)
        return f'there is no setting "{name}"' + (f'; did you mean "{close[0]}"?' if close else "")
    if fault["type"] == "missing":
        return f'the setting "{name}" is needed'
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return f'the setting "{name}" cannot be {fault["input"]!r}: {cause}' if name else cause
