"""Method files: TOML with a table of settings for each job."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from peakwise.errors import InputError
from peakwise.formats import limits
from peakwise.formats.source import PathLike, Source

VERSION = 1
Method = dict[str, dict[str, Any]]


def read_method(path: PathLike) -> Method:
    """The method's sections. Names are lower-cased, and a hyphen in a key counts as an underscore."""
    from peakwise.formats.text import decode_text

    source = Source(path)
    try:
        return parse_method(decode_text(source.read_bytes(limits.MAX_METHOD_BYTES)))
    except InputError as error:
        raise error.in_file(source.name) from None


def parse_method(text: str) -> Method:
    try:
        document = _normalised(tomllib.loads(text), 0)
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"it is not a valid TOML method file: {error}{_hint(text)}") from None
    version = document.pop("version", VERSION)
    if version != VERSION:
        raise InputError(f"this method has format version {version!r}; this Peakwise reads version {VERSION}")
    for key, value in document.items():
        if not isinstance(value, dict):
            raise InputError(f'"{key}" stands outside a section; put it under the job\'s name, such as [integrate]')
    return document


def method_text(method: Mapping[str, Mapping[str, Any]]) -> str:
    import tomli_w

    return tomli_w.dumps({"version": VERSION} | _without_none(method))


def _normalised(value: Any, depth: int) -> Any:
    if depth > limits.MAX_NESTING:
        raise RecursionError
    if isinstance(value, dict):
        keys = [key.strip().lower().replace("-", "_") for key in value]
        if len(set(keys)) < len(keys):
            raise ValueError(f'"{max(keys, key=keys.count)}" is given twice')
        return {key: _normalised(item, depth + 1) for key, item in zip(keys, value.values(), strict=True)}
    return [_normalised(item, depth + 1) for item in value] if isinstance(value, list) else value


def _without_none(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list | tuple) else value


def _hint(text: str) -> str:
    if re.search(r"=\s*-?\d+,\d+\s*$", text, re.MULTILINE):
        return "; write numbers with a decimal point"
    if re.search(r"=\s*[“”„«]", text):
        return '; write straight quotes (")'
    return '; write text in "quotes", and true and false in small letters' if re.search(r"=\s*[A-Za-z]", text) else ""
