"""Turns a job's settings into flags."""

import types
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import click
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from peakwise.model.settings import Settings

_METAVARS = {float: "NUMBER", int: "INTEGER"}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def setting_flags(settings: type[Settings]) -> list[click.Option]:
    """A flag for each setting, except lists of tables (such as timed events), which only a method file holds."""
    return [
        _option(name, field)
        for name, field in settings.model_fields.items()
        if not any(_is_model(part) for part in _leaves(field.annotation))
    ]


def given_settings(settings: type[Settings], values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that were typed. The settings class converts and checks them."""
    given: dict[str, Any] = {}
    for name, field in settings.model_fields.items():
        value = values.get(name)
        if isinstance(value, tuple) and value:
            given[name] = _items(value, field)
        elif value is not None and value != ():
            given[name] = value
    return given


def _items(typed: tuple[str, ...], field: FieldInfo) -> list[str]:
    """Numbers may also be separated by commas; text may hold commas, so it needs the flag repeated."""
    if str in _leaves(field.annotation):
        return [text for text in typed if text]
    return [part.strip() for text in typed for part in text.split(",") if part.strip()]


def _option(name: str, field: FieldInfo) -> click.Option:
    kind, default = _bare(field.annotation), field.default
    text = field.description or ""
    if kind is bool:
        names = f"{flag(name)}/{flag('no_' + name)}"
        return click.Option([names], default=None, help=text + (" [default: on]" if default else ""))
    if not field.is_required() and default not in (None, "", ()):
        text += f" [default: {', '.join(map(str, default)) if isinstance(default, tuple) else default}]"
    if get_origin(kind) is tuple:
        numbers = str not in _leaves(kind)
        return click.Option([flag(name)], multiple=True, metavar="A,B,..." if numbers else "TEXT", help=text)
    if get_origin(kind) is Literal and all(isinstance(choice, str) for choice in get_args(kind)):
        return click.Option([flag(name)], type=click.Choice(get_args(kind), case_sensitive=False), help=text)
    return click.Option([flag(name)], metavar=_METAVARS.get(kind, "TEXT"), help=text)


def _bare(annotation: Any) -> Any:
    """The annotation without `Annotated` and `| None`."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    if get_origin(annotation) in (Union, types.UnionType):
        others = [part for part in get_args(annotation) if part is not type(None)]
        return _bare(others[0]) if len(others) == 1 else annotation
    return annotation


def _leaves(annotation: Any) -> list[Any]:
    parts = get_args(annotation)
    return [leaf for part in parts for leaf in _leaves(part)] if parts else [annotation]


def _is_model(part: Any) -> bool:
    return isinstance(part, type) and issubclass(part, BaseModel)
