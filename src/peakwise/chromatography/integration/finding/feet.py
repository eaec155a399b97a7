"""Finds where the flank of a peak has come down."""

import numpy as np

from peakwise.chromatography.integration.finding.apexes import Apex
from peakwise.chromatography.integration.finding.smoothed import SmoothedTrace

# Slopes are shares of the peak's steepest, so a peak ends at the same place whatever its height.
FOOT_SLOPE = 0.001
TAIL_WIDTHS = 3.0
RESUMING_SLOPE = 0.005  # a flank that falls this steeply again has only paused, at a shoulder
STRAIGHT_SLOPE = 0.05  # below this, a slope that has stopped easing is the baseline's own
STRAIGHT_WIDTHS = 2.5
STRAIGHT_EASING = 0.9
NOISE_SIGMAS = 3.0
REACH_SHARE = 0.15  # the slope is averaged over this share of the distance from the top, each way
AHEAD = (0.25, 0.6)  # and compared with the slope these shares of that distance further on
ARCH_START = 2.0  # widths beyond the flank
ARCH_WIDTHS = 4.0  # a shorter arch may be a shoulder
ARCH_SHARE = 0.005  # of about the peak's height
LONGEST_FLANK = 25  # widths


def find_foot(trace: SmoothedTrace, apex: Apex, side: int, limit: int, gradient: float) -> int:
    """Where, to the left (`side` -1) or right (1) and up to `limit`, the trace runs parallel to `gradient`."""
    flank = apex.fall if side > 0 else apex.rise
    count = min(side * (limit - flank), LONGEST_FLANK * apex.width) + 1
    if count <= 1:
        return limit
    place = np.arange(count)
    distance = place + apex.width / 2
    reach = (REACH_SHARE * distance).astype(int) + 1
    descent = side * (gradient - trace.slope(flank + side * place, reach)) / apex.steepness
    near, far = (descent[np.minimum(place + (share * distance).astype(int), count - 1)] for share in AHEAD)
    steepest, gentlest = np.maximum(near, far), np.minimum(near, far)
    stays_down = steepest < np.maximum(RESUMING_SLOPE, NOISE_SIGMAS * trace.slope_noise(reach) / apex.steepness)
    # A flank that has already sunk below the peak's other foot is no tail, so far out any steady slope will do.
    sunken = side * gradient <= 0
    allowed = STRAIGHT_SLOPE * np.maximum(1, sunken * distance / (STRAIGHT_WIDTHS * apex.width)) ** 2
    straight = (distance > apex.width) & (descent < allowed) & (gentlest > STRAIGHT_EASING * descent)
    # The longer a tail, the more area a given slope still stands for.
    level = FOOT_SLOPE * np.minimum(1, TAIL_WIDTHS * apex.width / distance)
    down = stays_down & (descent < level) | straight & (stays_down | (STRAIGHT_EASING * steepest < descent))
    foot = int(down.argmax()) if down.any() else count - 1
    near = round(ARCH_START * apex.width)
    long = foot > near + ARCH_WIDTHS * max(apex.width, trace.width)
    if long and _arches(trace, apex, flank + side * near, flank + side * foot):
        foot = int(descent[: near + 1].argmin())
    return flank + side * foot


def _arches(trace: SmoothedTrace, apex: Apex, near: int, foot: int) -> bool:
    """A tail sags. A long flank that arches is a hump in the baseline, down which the foot has run."""
    arch = trace.above_chord(*sorted((near, foot))).mean()
    return bool(arch > max(NOISE_SIGMAS * trace.noise, ARCH_SHARE * apex.steepness * apex.width))


def lost_in_noise(trace: SmoothedTrace, apex: Apex, foot: int) -> bool:
    """Whether it was the noise that ended the flank at `foot`, so that the peak goes on a little further."""
    reach = int(REACH_SHARE * abs(foot - apex.top)) + 1
    return bool(trace.slope_noise(reach) > FOOT_SLOPE * apex.steepness and 2 * trace.fine_noise > trace.noise)
