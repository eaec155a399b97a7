"""Conversions that several areas need."""

import math

SECONDS_PER_MINUTE = 60
PEPTIDE_ISOTOPE_STEP_DA = 1.00286  # the mean over a peptide's envelope, for placing its far isotopes
FWHM_PER_SIGMA = math.sqrt(8 * math.log(2))  # a Gaussian's full width at half height, in standard deviations
