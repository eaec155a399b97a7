"""The jobs as a notebook sees them: each setting is in the function's signature and help, for completion.

`_api.pyi` gives type checkers the same signatures.
"""

import inspect
import textwrap
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from peakwise.jobs.catalog import find_job
from peakwise.model.settings import Settings

_WIDTH = 116
_RETURNS = "\nReturns\n-------"
_SHARED = {
    "settings": "The settings as one object. Single settings win over it.",
    "method": "A method file, or its sections as a dict. `settings` and single settings win over it.",
    "batch": "A `Batch`: the number of processes, a cluster, a journal.",
}


@cache
def __getattr__(name: str) -> Callable[..., Any]:
    try:
        job = find_job(name.replace("_", " "))
    except KeyError:
        raise AttributeError(name) from None
    if job.settings is not None:
        _show_settings(job.function, job.settings)
    return job.function


def _show_settings(function: Any, settings: type[Settings]) -> None:
    declared = inspect.signature(function)
    # Spelt out, the unions of types would bury the names.
    *named, options = (each.replace(annotation=each.empty) for each in declared.parameters.values())
    fields = {name: field for name, field in settings.model_fields.items() if name not in declared.parameters}
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None if field.is_required() else field.default)
        for name, field in fields.items()
    ]
    function.__signature__ = declared.replace(parameters=[*named, *added, options])
    described = {name: text for name, text in _SHARED.items() if name in declared.parameters}
    described |= {name: field.description or "" for name, field in fields.items()}
    head, returns, tail = inspect.cleandoc(function.__doc__ or "").partition(_RETURNS)
    function.__doc__ = "\n".join([head.rstrip(), *_entries(described), returns + tail])


def _entries(described: dict[str, str]) -> Iterator[str]:
    for name, text in described.items():
        yield name
        yield textwrap.fill(text, _WIDTH, initial_indent="    ", subsequent_indent="    ")
