"""Tells what an instrument logs about itself, such as pressure or %B, from what its detectors measure."""

import re
from collections.abc import Sequence

from peakwise.model import Channel

_NAMES = re.compile(
    r"\b(press(ure)?|backpressure|ripple|temp(erature|eratur)?|oven|flow(rate)?|pump|pmp|gradient|solvent|eluent|"
    r"composition|conc b|b conc|percent b|[a-d] pct|pct [a-d]|ph|vacuum|humidity|valve|lamp|elution volume|"
    r"instrument log|^vol(ume)?$|druck|fluss|давление|температура|поток|расход)\b|% ?[a-d]\b|^[a-d] ?%"
)
_UNITS = re.compile(r"m?bar|psi|[hkm]?pa|kgf/cm.|torr|[°º] ?[cf]|℃|deg ?c|[mµμun]l(/min)?|% ?[a-d]")
_DETECTOR_UNITS = re.compile(r"[mµμu]?(AU|RIU)|pA|(?i:counts|cps)")


def first_detector(channels: Sequence[Channel]) -> int:
    """The place of the first channel that is a detector's, or 0 if none is."""
    return next((index for index, channel in enumerate(channels) if not is_auxiliary(channel)), 0)


def is_auxiliary(channel: Channel) -> bool:
    if channel.wavelength_nm or channel.mz or _DETECTOR_UNITS.fullmatch(channel.unit):
        return False
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|[_.]|(?<=[a-z])(?=\d)", " ", channel.name).casefold()
    is_share = channel.unit == "%" and words in ("a", "b", "c", "d")
    return is_share or bool(_NAMES.search(words) or _UNITS.fullmatch(channel.unit.casefold()))
