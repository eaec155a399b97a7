"""A peak's area in each wavelength, relative to a reference wavelength."""

from collections.abc import Sequence

from peakwise.chromatography.channels import choose_channel
from peakwise.chromatography.integration import Integration, Peak
from peakwise.errors import SettingError
from peakwise.model import Array, Channel

REFERENCE_NM = 210.0  # nearly everything absorbs here; further down the solvent does too


def reference_index(channels: Sequence[Channel], wanted: str | None) -> int:
    if wanted is None:
        return next((index for index, each in enumerate(channels) if (each.wavelength_nm or 0) >= REFERENCE_NM), 0)
    index = choose_channel(channels, wanted).index
    if index is None:
        raise SettingError(f'the setting "reference_channel" must name one channel, not "{wanted}"')
    return index


def area_ratios(integration: Integration, peak: Peak, reference: int) -> Array | None:
    """None if the peak does not rise above the noise in the reference channel."""
    visible = peak.areas[reference] > 0 and peak.heights[reference] > integration.channel_noise(reference)
    return peak.areas / peak.areas[reference] if visible else None
