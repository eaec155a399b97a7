"""A whole result, figures included, as stored in projects and in a batch's journal."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.stored import checked, from_json, to_json, unwrap
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Facts, Findings, InputRecord, Provenance, Stored
from peakwise.model.table import Column, Table

VERSION = 2  # version 1 had no `bounds`


def findings_bytes(findings: Findings) -> bytes:
    document = _shallow(findings) | {
        "tables": [_table_fields(table) for table in findings.tables],
        "facts": [_shallow(facts) for facts in findings.facts],
        "figures": [_shallow(f) | {"layers": [_layer_fields(layer) for layer in f.layers]} for f in findings.figures],
        "bounds": dict(findings.bounds),
        "stored": findings.stored and _shallow(findings.stored),
        "provenance": asdict(findings.provenance),
    }
    del document["answers"]
    return to_json({"format": "peakwise.result", "version": VERSION} | document)


def parse_findings(data: bytes | str) -> Findings:
    content = checked(unwrap(from_json(data), "result"), "result", VERSION).content
    try:
        made = content["provenance"]
        parts: dict[str, Any] = {
            "tables": [_table(table) for table in content["tables"]],
            "facts": [Facts(**facts) for facts in content["facts"]],
            "figures": [_figure(figure) for figure in content["figures"]],
            "stored": content["stored"] and Stored(**content["stored"]),
            "provenance": Provenance(**made | {"inputs": [InputRecord(**record) for record in made["inputs"]]}),
        }
        return Findings(**{**content, **parts})
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError("this stored result is damaged") from error


def _shallow(instance: Any) -> dict[str, Any]:
    return {field.name: getattr(instance, field.name) for field in fields(instance)}


def _table_fields(table: Table) -> dict[str, Any]:
    data = {column.name: table[column.name] for column in table.columns}
    return _shallow(table) | {"columns": [_shallow(column) for column in table.columns], "data": data}


def _layer_fields(layer: Layer) -> dict[str, Any]:
    arrays = {name: getattr(layer, name) for name in ("x", "y", "y2", "z")}
    return _shallow(layer) | {name: np.asarray(v, dtype=float) for name, v in arrays.items() if v is not None}


def _table(table: Mapping[str, Any]) -> Table:
    return Table(table["name"], table["title"], tuple(Column(**column) for column in table["columns"]), table["data"])


def _figure(figure: Mapping[str, Any]) -> Figure:
    others = {name: value for name, value in figure.items() if name != "layers"}
    return Figure(layers=[Layer(**layer) for layer in figure["layers"]], **others)
