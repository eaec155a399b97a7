"""Reads and writes a project's methods."""

from collections.abc import Mapping
from typing import Any

from peakwise.errors import InputError, SettingError
from peakwise.formats.method import method_text, parse_method
from peakwise.formats.reading import naming
from peakwise.formats.text import decode_text
from peakwise.jobs.catalog import COMMANDS, jobs_of
from peakwise.jobs.job import Job
from peakwise.jobs.settings import settings_in
from peakwise.model.settings import Settings
from peakwise.services.project.writing import save_item, with_suffix
from peakwise.store.item import Item
from peakwise.store.store import Store


def method_source(store: Store, item: Item) -> str:
    return decode_text(store.read_bytes(item))


def method_settings(store: Store, item: Item, job: Job) -> dict[str, Any]:
    """The settings that the method sets for `job`, as JSON values."""
    with naming(item.path):
        return _given(settings_in(_settings_of(job), parse_method(method_source(store, item))))


def save_settings(store: Store, target: Item | str, job: Job, values: Mapping[str, Any], author: str = "") -> Item:
    """Put a job's settings in a method, or in a new one at a path. Other jobs' sections are kept."""
    kind = _settings_of(job)
    chosen = kind(**values)
    sections = parse_method(method_source(store, target)) if isinstance(target, Item) else {}
    sections[kind.section] = {}
    inherited = _given(settings_in(kind, sections)) if len(sections) > 1 else {}
    # What the user set back to its default must be written out, or another section's value would apply again.
    everything = chosen.model_dump(mode="json")
    own = {name: everything[name] for name in kind.model_fields if name in inherited or name in values}
    sections[kind.section] = {name: value for name, value in own.items() if inherited.get(name) != value}
    for name in [name for name, value in sections[kind.section].items() if value is None]:
        raise SettingError(f'"{name}" is set in another section of this method; remove it there, or save a new method')
    return write_method(store, target, method_text(sections), author)


def write_method(store: Store, target: Item | str, text: str, author: str = "") -> Item:
    sections = parse_method(text)
    for name in sections:
        _check_section(name, sections)
    target = target if isinstance(target, Item) else with_suffix(target, ".toml")
    return save_item(store, "method", target, text.encode(), {"sections": list(sections)}, author)


def _check_section(name: str, sections: Mapping[str, Mapping[str, Any]]) -> None:
    """A command with subcommands has several kinds of settings, and one that fits is enough."""
    faults = []
    for kind in [job.settings for job in jobs_of(name) if job.settings] if name in COMMANDS else [Settings]:
        try:
            settings_in(kind, sections)
            return
        except InputError as error:
            faults.append(error)
    if faults:
        raise faults[0]


def _settings_of(job: Job) -> type[Settings]:
    if job.settings is None:
        raise SettingError(f"{job.name} has no settings")
    return job.settings


def _given(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(mode="json", exclude_unset=True)
