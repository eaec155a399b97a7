"""Finds where the flank of a peak has come down."""

import numpy as np

from peakwise.chromatography.integration.finding.apexes import Apex
from peakwise.chromatography.integration.finding.smoothed import SmoothedTrace

# Slopes are shares of the peak's steepest, so a peak ends at the same place whatever its height.
FOOT_SLOPE = 0.001
OWN_STEEPNESS = 2.0
TAIL_WIDTHS = 3.0
STRAIGHT_SLOPE = 0.05  # below this, a slope that has stopped easing is the baseline's own
STRAIGHT_WIDTHS = 2.5
STRAIGHT_EASING = 0.9
NOISE_SIGMAS = 3.0
REACH_SHARE = 0.15  # the slope is averaged over this share of the distance from the top, each way
AHEAD = (0.25, 0.6)  # and compared with the slope these shares of that distance further on
BEND_WIDTHS = 2.5, 4.0
BEND_EASING = 0.8
LONGEST_FLANK = 25  # widths


def find_foot(trace: SmoothedTrace, apex: Apex, side: int, limit: int, gradient: float, fused: bool = False) -> int:
    """Where, to the left (`side` -1) or right (1) and up to `limit`, the trace runs parallel to `gradient`.

    Between `fused` peaks a steady fall is their own, not a bend of the baseline.
    """
    flank = apex.fall if side > 0 else apex.rise
    count = min(side * (limit - flank), LONGEST_FLANK * apex.width) + 1
    if count <= 1:
        return limit
    place = np.arange(count + round(BEND_WIDTHS[-1] * apex.width))
    distance = place + apex.width / 2
    reach = (REACH_SHARE * distance).astype(int) + 1
    onward = side * (gradient - trace.slope(flank + side * place, reach))
    # One flank of an overloaded peak is a cliff, beside which the other would seem level.
    steepness = min(max(OWN_STEEPNESS * onward[0], 0.1 * apex.steepness), apex.steepness)
    onward /= steepness
    place, distance, reach, descent = place[:count], distance[:count], reach[:count], onward[:count]
    near, far = (descent[np.minimum(place + (share * distance).astype(int), count - 1)] for share in AHEAD)
    steepest, gentlest = np.maximum(near, far), np.minimum(near, far)
    wander = trace.slope_noise(reach) * (apex.noise / trace.noise / steepness)
    # A flank that falls again further on has only paused, at a shoulder.
    stays_down = steepest < np.maximum(FOOT_SLOPE, NOISE_SIGMAS * wander)
    # A flank that has already sunk below the peak's other foot is no tail, so far out any steady slope will do.
    sunken = side * gradient <= 0
    allowed = STRAIGHT_SLOPE * np.maximum(1, sunken * distance / (STRAIGHT_WIDTHS * apex.width)) ** 2
    straight = (distance > apex.width) & (descent < allowed) & (gentlest > STRAIGHT_EASING * descent)
    # The longer a tail, the more area a given slope still stands for.
    level = FOOT_SLOPE * np.minimum(1, TAIL_WIDTHS * apex.width / distance)
    # A shoulder is soon over, but a bend of the baseline goes on falling.
    beyond = (onward[round(widths * apex.width) :][:count] for widths in BEND_WIDTHS)
    bends = (np.minimum(*beyond) > BEND_EASING * steepest) & (not fused)
    down = stays_down & (descent < level) | straight & (stays_down | bends | (STRAIGHT_EASING * steepest < descent))
    return flank + side * (int(down.argmax()) if down.any() else count - 1)


def lost_in_noise(trace: SmoothedTrace, apex: Apex, foot: int) -> bool:
    """Whether it was the noise that ended the flank at `foot`, so that the peak goes on a little further."""
    reach = int(REACH_SHARE * abs(foot - apex.top)) + 1
    return bool(trace.slope_noise(reach) > FOOT_SLOPE * apex.steepness and 2 * trace.fine_noise > trace.noise)
