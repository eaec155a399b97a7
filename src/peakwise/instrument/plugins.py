"""Finds the drivers that other packages offer."""

from importlib.metadata import entry_points

from peakwise.errors import PeakwiseError, SettingError
from peakwise.instrument.driver import Driver

GROUP = "peakwise.drivers"
VIRTUAL = "virtual"


def driver_names() -> list[str]:
    return [VIRTUAL, *sorted(entry_points(group=GROUP).names - {VIRTUAL})]


def load_driver(name: str, address: str | None) -> Driver:
    offered = entry_points(group=GROUP)
    if name not in offered.names:
        raise SettingError(f'the setting "driver" cannot be "{name}"; installed are: {", ".join(driver_names())}')
    try:
        driver = offered[name].load()(address)
    except Exception as error:
        raise PeakwiseError(f'the driver "{name}" cannot be loaded: {cause_of(error)}') from error
    if not isinstance(driver, Driver):
        raise PeakwiseError(f'the driver "{name}" cannot be used: {offered[name].value} is not a peakwise.Driver')
    return driver


def cause_of(error: Exception) -> str:
    """A driver may raise anything. Where the message alone would be cryptic, the kind of error goes with it."""
    plain = isinstance(error, PeakwiseError | OSError) and str(error)
    return plain or f"{type(error).__name__}: {error}".removesuffix(": ")
