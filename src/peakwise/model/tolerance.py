"""A mass tolerance that knows its unit."""

import re
from dataclasses import dataclass
from typing import Any, Literal

from pydantic_core import core_schema

_WRITTEN = re.compile(r"\s*(\d+(?:[.,]\d*)?|[.,]\d+)\s*(ppm|mda|da)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Tolerance:
    """Half the width of a mass window. As a setting it is written "10 ppm", "0.5 Da" or "5 mDa"."""

    value: float
    unit: Literal["ppm", "Da"] = "ppm"

    def at(self, mz: Any) -> Any:
        """The half-width in daltons at `mz`, a number or an array."""
        return mz * self.value * 1e-6 if self.unit == "ppm" else mz * 0 + self.value

    @classmethod
    def parse(cls, text: object) -> "Tolerance":
        if isinstance(text, Tolerance):
            return text
        written = _WRITTEN.fullmatch(str(text))
        if not written or not (value := float(written[1].replace(",", "."))):
            raise ValueError('write a positive number with its unit, such as "10 ppm" or "0.5 Da"')
        unit = written[2].lower()
        return cls(value) if unit == "ppm" else cls(value / 1000 if unit == "mda" else value, "Da")

    def __str__(self) -> str:
        return f"{self.value:.10f}".rstrip("0").rstrip(".") + f" {self.unit}"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            cls.parse,
            json_schema_input_schema=core_schema.str_schema(),
            serialization=core_schema.to_string_ser_schema(),
        )
