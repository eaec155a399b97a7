"""Everything a job has to show, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from peakwise.model.figure import Figure
from peakwise.model.table import Cell, Table


@dataclass(frozen=True)
class Facts:
    """A titled list of labelled statements: sample details, measured values, steps of reasoning.

    `about` ties it to rows of the main table, as for a figure.
    """

    title: str
    items: Mapping[str, str]
    about: Mapping[str, Cell] = field(default_factory=dict)


@dataclass(frozen=True)
class InputRecord:
    role: str
    name: str
    sha256: str


@dataclass(frozen=True)
class Provenance:
    """What it takes to make a result again."""

    job: str = ""
    version: str = ""
    created: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    inputs: Sequence[InputRecord] = ()


@dataclass(frozen=True, eq=False)
class Stored:
    """A calibration, library or model as it is saved: JSON values and numpy arrays under a format version."""

    kind: str
    version: int
    content: Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """The first table is the main one. `summary` is the answer in sentences; `notes` are cautions about it.

    `failures` has a message for each file of a batch that could not be processed. `answers` are the typed objects that
    all this was formatted from; they are not stored. `bounds` has, for each integrated file, its peaks' limits and
    baselines as JSON, from which a stored result is reopened.
    """

    title: str
    tables: Sequence[Table]
    _: KW_ONLY
    summary: Sequence[str] = ()
    notes: Sequence[str] = ()
    facts: Sequence[Facts] = ()
    figures: Sequence[Figure] = ()
    stored: Stored | None = None
    failures: Sequence[str] = ()
    provenance: Provenance = field(default_factory=Provenance)
    answers: Sequence[Any] = ()
    bounds: Mapping[str, str] = field(default_factory=dict)
