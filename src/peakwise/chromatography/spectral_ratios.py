"""A peak's area in each wavelength, relative to a reference wavelength."""

from collections.abc import Sequence

from peakwise.chromatography.channels import choose_channel
from peakwise.chromatography.integration import Integration, Peak
from peakwise.errors import SettingError
from peakwise.model import Array, Channel


def reference_index(channels: Sequence[Channel], wanted: str | None) -> int:
    index = 0 if wanted is None else choose_channel(channels, wanted).index
    if index is None:
        raise SettingError(f'the setting "reference_channel" must name one channel, not "{wanted}"')
    return index


def area_ratios(integration: Integration, peak: Peak, reference: int) -> Array | None:
    """None if the peak does not rise above the noise in the reference channel."""
    visible = peak.areas[reference] > 0 and peak.heights[reference] > integration.channel_noise[reference]
    return peak.areas / peak.areas[reference] if visible else None
