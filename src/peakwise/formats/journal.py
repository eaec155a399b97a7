"""An append-only file of results that survives being cut off anywhere: a header line, then a line per entry."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from peakwise.errors import InputError
from peakwise.formats.atomic import write_bytes
from peakwise.formats.findings import findings_bytes, parse_findings
from peakwise.formats.reading import naming
from peakwise.formats.stored import checked, from_json, unwrap
from peakwise.model.findings import Findings

VERSION = 1


def journal_identity(path: Path) -> str | None:
    """What the journal at `path` was started for, or None if there is none."""
    if not path.exists():
        return None
    with naming(str(path)), _opened(path) as file:
        header = checked(unwrap(from_json(file.readline(4096)), "journal"), "journal", VERSION)
    return str(header.content.get("identity"))


def start_journal(path: Path, identity: str) -> None:
    write_bytes(path, json.dumps({"format": "peakwise.journal", "version": VERSION, "identity": identity}).encode())


def append_entry(path: Path, labels: Mapping[str, Any], findings: Findings, durable: bool = False) -> None:
    """An entry starts its own line, so one that was cut off cannot spoil the next."""
    try:
        with path.open("ab") as file:
            file.write(b"\n" + json.dumps(labels).encode() + b"\t" + findings_bytes(findings))
            if durable:
                file.flush()
                os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"it cannot be written: {error.strerror}", path) from error


def read_entries(path: Path) -> Iterator[tuple[dict[str, Any], Findings]]:
    """The whole entries, oldest first."""
    with _opened(path) as file:
        file.readline()
        for line in file:
            labels, _, findings = line.partition(b"\t")
            try:
                yield from_json(labels), parse_findings(findings)
            except InputError:
                continue


def _opened(path: Path) -> BinaryIO:
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}", path) from error
