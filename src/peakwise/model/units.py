"""Conversions that several areas need."""

import math

SECONDS_PER_MINUTE = 60
FWHM_PER_SIGMA = math.sqrt(8 * math.log(2))  # a Gaussian's full width at half height, in standard deviations
