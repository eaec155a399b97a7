"""Works out a job's settings from a method file, a settings object and keywords."""

import difflib
import os
from collections.abc import Mapping
from typing import Any, TypeVar

from peakwise.errors import InputError, SettingError
from peakwise.formats.method import read_method
from peakwise.formats.source import PathLike
from peakwise.jobs.catalog import COMMANDS
from peakwise.jobs.inputs import is_path
from peakwise.model.settings import Settings

S = TypeVar("S", bound=Settings)
MethodSource = PathLike | Mapping[str, Mapping[str, Any]]


def resolve(kind: type[S], settings: Settings | None, method: MethodSource | None, options: Mapping[str, Any]) -> S:
    """Keywords win over the settings object, which wins over the method file, which wins over the defaults."""
    if settings is not None and not isinstance(settings, Settings):
        raise SettingError(f"settings must be a {kind.__name__}; give a method file as method=")
    if isinstance(settings, kind) and method is None and not options:
        return settings
    from_method = {} if method is None else _from_method(kind, method)
    given = {} if settings is None else {name: getattr(settings, name) for name in settings.model_fields_set}
    try:
        return kind(**from_method | given | dict(options))
    except SettingError as error:
        overridden = given.keys() | options.keys()
        if from_method and not any(f'"{name}' in str(error) for name in overridden):
            raise InputError(str(error), _label(method), f"section [{kind.section}]") from None
        raise


def _from_method(kind: type[Settings], method: MethodSource) -> dict[str, Any]:
    sections = method if isinstance(method, Mapping) else read_method(method)
    known = list(COMMANDS)
    for name in sections.keys() - set(known):
        close = difflib.get_close_matches(name, known, 1)
        raise InputError(
            f"no job is called [{name}]" + (f"; did you mean [{close[0]}]?" if close else ""), _label(method)
        )
    values: dict[str, Any] = {}
    for base in reversed(kind.__mro__):
        section = getattr(base, "section", "")
        if section and section != kind.section:
            values |= _inherited(section, sections.get(section, {}), base.model_fields, method)  # type: ignore[attr-defined]
    return values | dict(sections.get(kind.section, {}))


def _inherited(
    section: str, values: Mapping[str, Any], taken: Mapping[str, Any], method: MethodSource
) -> dict[str, Any]:
    """Another job's section may hold settings of its own, but a misspelt one must not pass unseen."""
    from peakwise.jobs.catalog import jobs_of

    if values.keys() - taken.keys() and section in COMMANDS:
        owned = {name for job in jobs_of(section) if job.settings for name in job.settings.model_fields}
        for name in values.keys() - taken.keys() - owned:
            raise InputError(f'there is no setting "{name}"', _label(method), f"section [{section}]")
    return {name: value for name, value in values.items() if name in taken}


def _label(method: MethodSource | None) -> str:
    return os.fspath(method) if is_path(method) else "the method"
