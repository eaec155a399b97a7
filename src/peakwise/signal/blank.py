"""Subtracts a blank run."""

import numpy as np

from peakwise.errors import InputError
from peakwise.model import Channel, Chromatogram
from peakwise.signal.grid import resample

SAME_WAVELENGTH_NM = 0.5
UNCOVERED_SHARE = 0.02  # runs of one method differ a little in length


def subtract_blank(sample: Chromatogram, blank: Chromatogram) -> Chromatogram:
    """The sample less the blank, channel by channel, at the sample's times."""
    time, covered = sample.time_min, blank.time_min
    slack = UNCOVERED_SHARE * (time[-1] - time[0])
    if covered[0] > time[0] + slack or covered[-1] < time[-1] - slack:
        raise InputError(
            f"the blank covers {covered[0]:.4g} to {covered[-1]:.4g} min but the run {time[0]:.4g} to "
            f"{time[-1]:.4g} min; set start_min and end_min to a range that both cover"
        )
    identical = {channel: column for column, channel in enumerate(blank.channels)}
    columns = [identical[each] if each in identical else _counterpart(each, sample, blank) for each in sample.channels]
    background = resample(covered, blank.signal[:, columns], time)
    return Chromatogram(time, sample.signal - background, sample.channels, name=sample.name)


def _counterpart(channel: Channel, sample: Chromatogram, blank: Chromatogram) -> int:
    same = [_same(channel, other, len(sample.channels) == len(blank.channels) == 1) for other in blank.channels]
    if not any(same):
        raise InputError(f'the blank has no channel "{channel.name}"')
    column = int(np.argmax(same))
    unit = blank.channels[column].unit
    if unit and channel.unit and unit != channel.unit:
        raise InputError(f"the blank is in {unit} but the run is in {channel.unit}")
    return column


def _same(channel: Channel, other: Channel, only_one: bool) -> bool:
    if channel.wavelength_nm is not None and other.wavelength_nm is not None:
        return abs(channel.wavelength_nm - other.wavelength_nm) <= SAME_WAVELENGTH_NM
    return only_one or channel.name == other.name
